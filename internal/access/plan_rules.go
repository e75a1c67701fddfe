package access

import (
	"cmp"
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// A plan refuses only additions. No rule in this file stands in the way of taking access away, or decides whether an invite is void.

var featureRefusals = map[Feature]struct{ notOffered, notInPlan i18n.Message }{
	CustomRoles:    {"This application doesn't offer custom roles.", "The {plan} plan doesn't include custom roles."},
	Teams:          {"This application doesn't offer teams.", "The {plan} plan doesn't include teams."},
	TemporaryRoles: {"This application doesn't offer temporary roles.", "The {plan} plan doesn't include temporary roles."},
	Reviews:        {"This application doesn't offer access reviews.", "The {plan} plan doesn't include access reviews."},
	RolesAsCode:    {"This application doesn't offer roles as code.", "The {plan} plan doesn't include roles as code."},
	AuditLog:       {"This application doesn't offer the audit log.", "The {plan} plan doesn't include the audit log."},
	Webhooks:       {"This application doesn't offer webhooks.", "The {plan} plan doesn't include webhooks."},
	SSO:            {"This application doesn't offer single sign-on.", "The {plan} plan doesn't include single sign-on."},
	Directory:      {"This application doesn't offer directory sync.", "The {plan} plan doesn't include directory sync."},
}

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
		refusal := fault.New(fault.Plan, featureRefusals[feature].notOffered)
		refusal.Lack = fault.Lack{Feature: string(feature), NotOffered: true}
		return refusal
	}
	better := p.Catalog.FirstPlanWith(func(plan *Plan) bool { return slices.Contains(plan.Features, feature) })
	return p.refuse(fault.Lack{Feature: string(feature)}, i18n.T(featureRefusals[feature].notInPlan, p.Plan.Name), includedIn(better))
}

// includedIn follows the sentence that says what the hub's plan doesn't include.
func includedIn(better *Plan) i18n.Text {
	if better == nil {
		return i18n.Text{}
	}
	return i18n.T("The {plan} plan does.", better.Name)
}

func (p Policy) refuse(lack fault.Lack, sentences ...i18n.Text) *fault.Error {
	refusal := fault.Of(fault.Plan, i18n.Sentences(sentences...))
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
	better := p.Catalog.FirstPlanWith(func(plan *Plan) bool { return !plan.Denies(capability) })
	refusal := p.refuse(fault.Lack{}, i18n.T("The {plan} plan doesn't include “{capability_description}”.", p.Plan.Name, entry.Description), includedIn(better))
	refusal.Capability = capability
	return refusal
}

// NeedsSeat refuses one more, where so many of the seats are in use.
func (p Policy) NeedsSeat(used, seats int) error {
	if used < seats || p.Unlimited {
		return nil
	}
	return p.refuse(fault.Lack{Limit: "seats", Max: &seats},
		i18n.N("No seat is free: you have {n} on the {plan} plan, and members and pending invites take {used}.",
			"No seat is free: you have {n} on the {plan} plan, and members and pending invites take {used}.", seats, p.Plan.Name, used),
		i18n.N("Free {n} by removing or suspending members, or by revoking invites.",
			"Free {n} by removing or suspending members, or by revoking invites.", used-seats+1),
		p.more(seats, func(plan *Plan) *int { return plan.Seats }))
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
		return p.refuse(lack, i18n.T("The {plan} plan doesn't include API keys.", p.Plan.Name), includedIn(p.firstWithMore(0, limitOf)))
	}
	return p.refuse(lack,
		i18n.N("There is no room for another API key: the {plan} plan allows {n}. Revoke one first.",
			"There is no room for another API key: the {plan} plan allows {n}. Revoke one first.", *limit, p.Plan.Name),
		p.more(*limit, limitOf))
}

func (p Policy) firstWithMore(limit int, limitOf func(*Plan) *int) *Plan {
	return p.Catalog.FirstPlanWith(func(plan *Plan) bool { return plan != p.Plan && *cmp.Or(limitOf(plan), new(limit+1)) > limit })
}

func (p Policy) more(limit int, limitOf func(*Plan) *int) i18n.Text {
	if better := p.firstWithMore(limit, limitOf); better != nil {
		return i18n.T("The {plan} plan has more.", better.Name)
	}
	return i18n.Text{}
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
