// Package expiry records what runs out by the clock, so that it is an event like any change. Nothing
// depends on it for access: every decision judges expiry by the clock itself.
package expiry

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/models"
)

const (
	// batch is how many of each kind one hold of a hub's lock records.
	batch = 500
	// workers lets several hubs' commits share a write to the disk, and leaves most connections to requests.
	workers = 4
)

// Record works through every hub in which something has run out. Any number of servers may do so at once.
func Record(ctx context.Context, core *hubs.Core) error {
	due, err := core.Store.DB(ctx).HubsWithExpiries(core.Clock.Now())
	if err != nil {
		return err
	}
	var group errgroup.Group
	var failures atomic.Int64
	group.SetLimit(workers)
	for _, expiries := range due {
		group.Go(func() error {
			err := recordHub(ctx, core, expiries)
			if err != nil {
				failures.Add(1)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return fmt.Errorf("in %d of %d hubs, the first with: %w", failures.Load(), len(due), err)
	}
	return nil
}

func recordHub(ctx context.Context, core *hubs.Core, due models.Expiries) (err error) {
	for full := true; full && err == nil; {
		full, err = hubs.Write(ctx, core, hubs.Hubkeep(due.HubID), models.InviteRanOut, func(c *hubs.Change) (bool, error) {
			c.RecordOnlyParts()
			invites, invitesErr := onlyIf(due.Invites, c, recordInvites)
			keys, keysErr := onlyIf(due.Keys, c, recordKeys)
			roles, rolesErr := onlyIf(due.Roles, c, temporary.RecordExpired)
			return max(invites, keys, roles) == batch, errors.Join(invitesErr, keysErr, rolesErr)
		})
	}
	if fault.Is(err, fault.NotFound) { // The hub has been deleted meanwhile.
		return nil
	}
	return err
}

func onlyIf(isDue bool, c *hubs.Change, record func(c *hubs.Change, limit int) (int, error)) (int, error) {
	if !isDue {
		return 0, nil
	}
	return record(c, batch)
}

func recordInvites(c *hubs.Change, limit int) (int, error) {
	invites, err := c.DB.TakeExpiredInvites(c.Hub.ID, c.Now, limit)
	for _, invite := range invites {
		c.RecordExpiry(models.InviteRanOut, hubs.InviteTarget(invite), nil, invite.ExpiresAt)
	}
	return len(invites), err
}

func recordKeys(c *hubs.Change, limit int) (int, error) {
	keys, err := c.DB.TakeExpiredKeys(c.Hub.ID, c.Now, limit)
	for _, key := range keys {
		c.RecordExpiry(models.KeyRanOut, hubs.KeyTarget(key), nil, *key.ExpiresAt)
	}
	return len(keys), err
}
