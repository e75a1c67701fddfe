// Package expiry records what runs out by the clock, so that it is an event like any change. Nothing
// depends on it for access: every decision judges expiry by the clock itself.
package expiry

import (
	"context"
	"errors"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/models"
)

// batch is how many of each kind one hold of a hub's lock records.
const batch = 500

// Record works through every hub in which something has run out. Any number of servers may do so at once.
func Record(ctx context.Context, core *hubs.Core) error {
	for {
		hubIDs, err := core.Store.DB(ctx).HubsWithExpiries(core.Clock.Now())
		if err != nil {
			return err
		}
		var failures []error
		more := false
		for _, id := range hubIDs {
			full, err := hubs.Write(ctx, core, hubs.Hubkeep(id), models.InviteRanOut, recordIn)
			if err != nil && !fault.Is(err, fault.NotFound) {
				failures = append(failures, err)
			}
			more = more || full
		}
		if len(failures) > 0 || !more {
			return errors.Join(failures...)
		}
	}
}

func recordIn(c *hubs.Change) (full bool, err error) {
	c.RecordOnlyParts()
	invites, invitesErr := c.DB.TakeExpiredInvites(c.Hub.ID, c.Now, batch)
	for _, invite := range invites {
		c.RecordExpiry(models.InviteRanOut, hubs.InviteTarget(invite), nil, invite.ExpiresAt)
	}
	keys, keysErr := c.DB.TakeExpiredKeys(c.Hub.ID, c.Now, batch)
	for _, key := range keys {
		c.RecordExpiry(models.KeyRanOut, hubs.KeyTarget(key), nil, *key.ExpiresAt)
	}
	roles, rolesErr := temporary.RecordExpired(c, batch)
	return max(len(invites), len(keys), roles) == batch, errors.Join(invitesErr, keysErr, rolesErr)
}
