package access

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
)

// A plan refuses only additions. No rule in this file stands in the way of taking access away, or decides whether an invite is void.

// Has reports whether the hub can use a feature.
func (p Policy) Has(feature Feature) bool {
	return p.Unlimited || p.Catalog.Offers(feature) && (p.Plan == nil || slices.Contains(p.Plan.Features, feature))
}

// NeedsFeature refuses what the product doesn't offer, or the hub's plan lacks.
func (p Policy) NeedsFeature(feature Feature) error {
	switch {
	case p.Has(feature):
		return nil
	case !p.Catalog.Offers(feature):
		refusal := fault.New(fault.Plan, "This application doesn't offer {words}.", feature.Words())
		refusal.Lack = fault.Lack{Feature: string(feature), NotOffered: true}
		return refusal
	}
	better := p.Catalog.FirstPlanWith(func(plan *Plan) bool { return slices.Contains(plan.Features, feature) })
	return p.refuse(fault.Lack{Feature: string(feature)}, p.lacks(feature.Words(), better))
}

func (p Policy) lacks(what string, better *Plan) string {
	if better == nil {
		return fmt.Sprintf("The %s plan doesn't include %s.", p.Plan.Name, what)
	}
	return fmt.Sprintf("The %s plan doesn't include %s. The %s plan does.", p.Plan.Name, what, better.Name)
}

func (p Policy) refuse(lack fault.Lack, message string) *fault.Error {
	refusal := fault.New(fault.Plan, "{message}", message)
	if refusal.Lack = lack; p.UpgradeURL != nil {
		refusal.Lack.UpgradeURL = p.UpgradeURL()
	}
	return refusal
}

// NeedsInPlan refuses a capability that the plan denies to everyone.
func (p Policy) NeedsInPlan(capability string) error {
	if !p.Plan.Denies(capability) {
		return nil
	}
	entry, _ := p.Catalog.Capability(capability)
	refusal := p.refuse(fault.Lack{}, p.lacks("“"+entry.Description+"”", p.Catalog.FirstPlanWith(func(plan *Plan) bool { return !plan.Denies(capability) })))
	refusal.Capability = capability
	return refusal
}

// NeedsSeat refuses one more, where so many of the seats are in use.
func (p Policy) NeedsSeat(used, seats int) error {
	if used < seats || p.Unlimited {
		return nil
	}
	return p.refuse(fault.Lack{Limit: "seats", Max: &seats}, fmt.Sprintf("No seat is free: you have %d on the %s plan, and members and pending invites take %d. ", seats, p.Plan.Name, used)+
		fmt.Sprintf("Free %d by removing or suspending members, or by revoking invites.", used-seats+1)+p.more(seats, func(plan *Plan) *int { return plan.Seats }))
}

// KeyLimit is how many live keys the hub may have, or nil for any number.
func (p Policy) KeyLimit() *int {
	if p.Plan == nil || p.Unlimited {
		return nil
	}
	return p.Plan.APIKeys
}

// NeedsRoomForKey refuses one more, where so many are live.
func (p Policy) NeedsRoomForKey(live int) error {
	limit := p.KeyLimit()
	if limit == nil || live < *limit {
		return nil
	}
	lack, limitOf := fault.Lack{Limit: "api_keys", Max: limit}, func(plan *Plan) *int { return plan.APIKeys }
	if *limit == 0 {
		return p.refuse(lack, p.lacks("API keys", p.firstWithMore(0, limitOf)))
	}
	return p.refuse(lack, fmt.Sprintf("There is no room for another API key: the %s plan allows %d. Revoke one first.", p.Plan.Name, *limit)+p.more(*limit, limitOf))
}

func (p Policy) firstWithMore(limit int, limitOf func(*Plan) *int) *Plan {
	return p.Catalog.FirstPlanWith(func(plan *Plan) bool { return plan != p.Plan && *cmp.Or(limitOf(plan), new(limit+1)) > limit })
}

func (p Policy) more(limit int, limitOf func(*Plan) *int) string {
	if better := p.firstWithMore(limit, limitOf); better != nil {
		return " The " + better.Name + " plan has more."
	}
	return ""
}

// WithoutPlan is the actor as they would be if the plan denied no capability.
func (a Actor) WithoutPlan() Actor {
	a.Plan = nil
	return a
}

// mayCustomise lets a plan without custom roles still take from a role, and reset it to its default.
func (a Actor) mayCustomise(before, after Role) error {
	sameWords := func(a, b Role) bool { return a.Name == b.Name && a.Description == b.Description }
	gains := !before.Capabilities.All && (after.Capabilities.All || slices.ContainsFunc(after.Capabilities.Specific, func(id string) bool { return !before.Capabilities.Has(id) }))
	onlyTakes := sameWords(before, after) && after.Rank <= before.Rank && !gains
	resets := slices.ContainsFunc(a.Catalog.DefaultRoles, func(original Role) bool {
		return sameWords(original, after) && original.Rank == after.Rank && original.Capabilities.Equal(after.Capabilities)
	})
	if before.Identifier == after.Identifier && (onlyTakes || resets) {
		return nil
	}
	return a.NeedsFeature(CustomRoles)
}

// widensFor lists the keys to which a new ACL gives what the one before doesn't.
func widensFor(before, after ACL) (keys []string) {
	for key, grant := range after {
		if grant&^before[key] != 0 {
			keys = append(keys, key)
		}
	}
	return keys
}

// MayShareWithTeams judges a resource's own ACL. What it inherits from teams stays in force under any plan.
func (a Actor) MayShareWithTeams(before, after ACL) error {
	if slices.ContainsFunc(widensFor(before, after), func(key string) bool { return ParseGrantee(key).Kind == TeamGrantee }) {
		return a.NeedsFeature(Teams)
	}
	return nil
}

// mayWiden lets a plan that denies managing a type still narrow its ACLs.
func (a Actor) mayWiden(r Resource, after ACL) error {
	before := r.EffectiveACL.ACL
	widens := before != nil && (after == nil || len(widensFor(before, after)) > 0)
	if manage, _ := a.Catalog.Action(r.Type, string(Manage)); widens {
		return a.NeedsInPlan(manage.Capability)
	}
	return nil
}
