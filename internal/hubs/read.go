package hubs

import (
	"cmp"
	"context"

	"github.com/hubkeep/hubkeep/models"
)

// Read runs fn on the hub as it was at one moment.
func Read[T any](ctx context.Context, s *Core, caller Caller, fn func(*Scope) (T, error)) (result T, err error) {
	turn := func() (func(), error) { return s.reads.take(ctx, caller, readShare) }
	err = s.Store.SnapshotInTurn(ctx, turn, func(db models.DB) error {
		last, _ := ctx.Value(lastScopeKey{}).(*lastScope)
		sc, err := s.open(db, caller, func() (known knownRows, err error) {
			switch {
			case last.isOf(db, caller):
				return last.known, nil
			case caller.inInstallation:
				known.hub, err = db.InstallationLog()
			default:
				known.hub, err = db.Hub(caller.hubID)
			}
			return known, err
		})
		if err != nil {
			return err
		}
		if last != nil {
			*last = lastScope{db, caller, knownRows{sc.Hub, sc.Member, sc.Key, true}}
		}
		if result, err = fn(sc); err == nil {
			sc.noteUses()
		}
		return cmp.Or(sc.loadErr, err)
	})
	return result, err
}

// ShareReads is for a request that only reads: its operations share one snapshot, and read their hub and their caller once. It must call stop before it answers.
func (s *Core) ShareReads(ctx context.Context) (_ context.Context, stop func()) {
	ctx = s.Store.ShareSnapshots(context.WithValue(ctx, lastScopeKey{}, &lastScope{}))
	return ctx, func() { models.StopSharing(ctx) }
}

type lastScopeKey struct{}

// lastScope is what a request's latest Read was opened with.
type lastScope struct {
	db     models.DB
	caller Caller
	known  knownRows
}

// isOf reports whether that was in the same snapshot, and with the same credentials.
func (l *lastScope) isOf(db models.DB, c Caller) bool {
	return l != nil && l.db == db && l.caller.hubID == c.hubID && l.caller.party == c.party && l.caller.token == c.token && l.caller.portalSessionID == c.portalSessionID
}
