// Package plans is the operations on a hub's plan. What a plan refuses is in the rules, and seats are counted in package invites.
package plans

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Status is a hub's plan, with its own number of seats, and how much of it is in use. Without a plan, its id is empty.
type Status struct {
	access.Plan
	SeatsUsed, KeysUsed int
	UpgradeURL          string
}

// Get is open to every actor, since anyone can meet a limit.
func (s *Service) Get(ctx context.Context, caller hubs.Caller) (Status, error) {
	return hubs.Read(ctx, s.Core, caller, statusOf)
}

func statusOf(sc *hubs.Scope) (status Status, err error) {
	policy := sc.Policy()
	status = Status{Plan: *cmp.Or(policy.Plan, &access.Plan{}), UpgradeURL: policy.UpgradeURL()}
	status.Seats = invites.SeatLimit(sc)
	status.Features = slices.DeleteFunc(slices.Clone(access.Features), func(feature access.Feature) bool { return !policy.Has(feature) })
	if status.SeatsUsed, err = invites.SeatsUsed(sc); err != nil {
		return status, err
	}
	live, err := sc.DB.CountLiveKeys(sc.Hub.ID, sc.Now)
	status.KeysUsed = live.Total()
	return status, err
}

// Set takes a token with the scope provision. An empty id is no plan, and nil seats are the plan's own. It takes nothing from anyone.
func (s *Service) Set(ctx context.Context, caller hubs.Caller, id string, seats *int) (Status, error) {
	return hubs.Write(ctx, s.Core, caller.OnlyToken(access.ScopeProvision), models.PlanChanged, func(c *hubs.Change) (Status, error) {
		c.SetTarget(hubs.HubTarget(c.Hub))
		if err := cmp.Or(settings.CheckPlan(c.Catalog, "id", id), settings.CheckSeats(id, seats)); err != nil {
			return Status{}, err
		}
		c.SetChanges(c.PlanChange(c.Hub.Plan, id).Value("seats", seatWords(c.Hub.Seats), seatWords(seats)))
		if c.Unchanged = len(c.Entry.Changes) == 0; !c.Unchanged {
			c.Hub.Plan, c.Hub.Seats = id, seats
			c.Hub.Touch(c.Now, c.NextVersion())
		}
		// A real change stores the hub with its audit entry. The preview must read it before that.
		if caller.IsDryRun() {
			if err := c.DB.SetHubRules(c.Hub); err != nil {
				return Status{}, err
			}
		}
		return statusOf(c.Scope)
	})
}

func seatWords(seats *int) string {
	if seats == nil {
		return ""
	}
	return strconv.Itoa(*seats)
}
