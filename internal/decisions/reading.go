package decisions

import (
	"cmp"
	"errors"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions/cache"
	"github.com/hubkeep/hubkeep/internal/hubs"
)

// admitToken checks what never changes about a token's secret. The cache checks that it still works.
func (s *Service) admitToken(caller hubs.Caller) error {
	return cmp.Or(caller.CheckToken(s.Clock()), caller.NeedsScope(access.ScopeDecide))
}

// readHub runs fn on a fresh view of the hub with an id or external id, maybe more than once, and returns its last result. A token must still be live.
func (s *Service) readHub(hub string, caller hubs.Caller, fn func(*cache.View) error) error {
	var tokenSecret []byte
	if caller.IsService() {
		tokenSecret = caller.SecretHash()
	}
	var refusal error
	err := s.Cache.Read(hub, tokenSecret, s.Clock(), func(view *cache.View) { refusal = fn(view) })
	if errors.Is(err, cache.ErrNoToken) {
		return hubs.InvalidToken()
	}
	if caller.IsService() {
		s.Usage.NoteToken(caller.ID(), s.Clock())
	}
	return cmp.Or(err, refusal)
}

// readNamedHub is readHub for the caller's own.
func (s *Service) readNamedHub(caller hubs.Caller, fn func(*cache.View) error) error {
	err := s.readHub(caller.HubName(), caller, fn)
	if errors.Is(err, cache.ErrNoHub) {
		return caller.NotInHub()
	}
	return err
}
