package decisions

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions/cache"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
)

// resolveTimeout is how long a database that has stopped answering can hold up the look-up of an external id.
const resolveTimeout = 3 * time.Second

// admitToken checks what never changes about a token's secret. The cache checks that it still works.
func (s *Service) admitToken(caller hubs.Caller) error {
	return cmp.Or(caller.CheckToken(s.Clock()), caller.NeedsScope(access.ScopeDecide))
}

// readHub runs fn on a fresh view of a hub, maybe more than once, and returns its last result. A token must still be live.
func (s *Service) readHub(hubID string, caller hubs.Caller, fn func(*cache.View) error) error {
	var tokenSecret []byte
	if caller.IsService() {
		tokenSecret = caller.SecretHash()
	}
	var refusal error
	err := s.Cache.Read(hubID, tokenSecret, s.Clock(), func(view *cache.View) { refusal = fn(view) })
	if errors.Is(err, cache.ErrNoToken) {
		return hubs.InvalidToken()
	}
	if caller.IsService() {
		s.Usage.NoteToken(caller.ID(), s.Clock())
	}
	return cmp.Or(err, refusal)
}

// readNamedHub is readHub for the caller's own. It first tries the hub that an external id stood for
// the last time, and looks the name up only if that hub is gone or no longer has it.
func (s *Service) readNamedHub(caller hubs.Caller, fn func(*cache.View) error) error {
	err := s.readHub(s.GuessHub(caller).HubID(), caller, fn)
	if caller.IsService() && caller.NamesHub() && (errors.Is(err, cache.ErrNoHub) || fault.Is(err, fault.WrongHub)) {
		ctx, cancel := context.WithTimeout(context.Background(), resolveTimeout)
		defer cancel()
		resolved, resolveErr := s.ResolveHub(ctx, caller)
		if resolveErr != nil {
			return resolveErr
		}
		err = s.readHub(resolved.HubID(), caller, fn)
	}
	if errors.Is(err, cache.ErrNoHub) {
		return caller.NotInHub()
	}
	return err
}
