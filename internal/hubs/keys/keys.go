// Package keys is the operations on API keys: creating, changing, rotating and revoking them.
package keys

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Filter narrows a list of keys.
type Filter struct {
	States []models.KeyState
	// RoleID keeps one role's keys, unless it is empty.
	RoleID      string
	OnlyFlagged bool
	// SeenBy keeps those whose secret an account saw, unless it is empty.
	SeenBy string
	// Can keeps the live keys that may do something, unless it is nil. It needs the right to ask about others.
	Can *decisions.Permission
}

// List needs api-keys-manage.
func (s *Service) List(ctx context.Context, caller hubs.Caller, filter Filter, page models.Page) (models.List[models.Key], error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (list models.List[models.Key], err error) {
		if err := cmp.Or(sc.Actor.MaySeeKeys(), input.CheckFilterID("role", filter.RoleID), input.CheckFilterID("seen_by", filter.SeenBy)); err != nil {
			return list, err
		}
		query := models.KeyFilter{States: filter.States, RoleID: filter.RoleID, OnlyFlagged: filter.OnlyFlagged, SeenBy: filter.SeenBy}
		if query.RoleIDs, err = decisions.KeyRolesFilter(sc, filter.Can); err != nil {
			return list, err
		}
		if filter.Can != nil {
			query.States = []models.KeyState{models.KeyLive}
		} else {
			sc.UsesToRead(access.KeysManage)
		}
		return ListIn(sc, query, page)
	})
}

// ListIn lists keys with their states and flags, for a caller who has been checked.
func ListIn(sc *hubs.Scope, filter models.KeyFilter, page models.Page) (list models.List[models.Key], err error) {
	if filter.OnlyFlagged {
		handovers, err := sc.DB.KeyHandovers(sc.Hub.ID, sc.Now)
		if err != nil {
			return list, err
		}
		filter.Invalid = slices.DeleteFunc(handovers, func(h models.Handover) bool { return sc.WhyFlagged(h.GiverRoleID, h.RoleID) == "" })
	}
	list, err = sc.DB.ListKeys(sc.Hub.ID, filter, page, sc.Now)
	for i := range list.Items {
		sc.SetKeyState(&list.Items[i])
	}
	return list, err
}

// Get needs api-keys-manage.
func (s *Service) Get(ctx context.Context, caller hubs.Caller, id string) (models.Key, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (models.Key, error) {
		if err := sc.Actor.MaySeeKeys(); err != nil {
			return models.Key{}, err
		}
		sc.UsesToRead(access.KeysManage)
		return Find(sc, id)
	})
}

// Find answers a miss with the refusal, if there is one, so that ids can't be probed.
func Find(sc *hubs.Scope, id string) (models.Key, error) {
	key, err := sc.DB.Key(sc.Hub.ID, id)
	sc.SetKeyState(&key)
	return key, models.OrElse(err, cmp.Or(sc.Actor.MaySeeKeys(), error(fault.New(fault.NoKey, "This hub has no such API key."))))
}

// All is those that are not revoked. It needs api-keys-manage.
func (s *Service) All(ctx context.Context, caller hubs.Caller) iter.Seq2[models.Key, error] {
	return hubs.Stream(ctx, s.Core, caller, func(sc *hubs.Scope, last models.Key) ([]models.Key, error) {
		if err := sc.Actor.MaySeeKeys(); err != nil {
			return nil, err
		}
		sc.UsesToRead(access.KeysManage)
		unrevoked := models.KeyFilter{States: []models.KeyState{models.KeyLive, models.KeyExpired}}
		keys, err := sc.DB.KeysAfter(sc.Hub.ID, unrevoked, models.Cursor{After: last.ID, Limit: hubs.StreamBatch}, sc.Now)
		for i := range keys {
			sc.SetKeyState(&keys[i])
		}
		return keys, err
	})
}
