package api

import (
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/plans"
	"github.com/hubkeep/hubkeep/internal/wire"
)

func planShape(status plans.Status, _ *references) wire.Plan {
	shaped := wire.Plan{
		Seats: status.Seats, SeatsUsed: status.SeatsUsed, APIKeys: status.APIKeys, APIKeysUsed: status.KeysUsed,
		Features: shapes(status.Features, func(feature access.Feature) string { return string(feature) }), Without: append([]string{}, status.Without...),
	}
	if status.ID != "" {
		shaped.ID, shaped.Name = &status.ID, &status.Name
	}
	return shaped
}

func showPlan(c call, _ *Keyed) (*answer[wire.One[wire.Plan]], error) {
	status, err := c.Plans.Get(c.ctx, c.caller)
	return one(c, Including{}, status, err, planShape)
}

type planChange struct {
	Keyed
	Body body[wire.PlanInput]
}

func setPlan(c call, in *planChange) (*answer[wire.One[wire.Plan]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	// Taken for none, an id that was left out or left empty would lift every limit.
	if given.ID.Value == "" && !given.ID.Null {
		return nil, fault.Missing("id", `Give a plan's id, or null for no plan and no limits.`)
	}
	status, err := c.Plans.Set(c.ctx, c.caller, given.ID.Value, given.Seats)
	return one(c, Including{}, status, err, planShape)
}
