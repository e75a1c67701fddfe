package access

import (
	"cmp"
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Policy is the state of a hub that the rules depend on, besides its roles.
type Policy struct {
	Catalog          *Catalog
	StrictDelegation bool
	// ACLs gives every ACL of the hub. It is a function because few rules need them.
	ACLs func() *ACLs
	// Plan is nil for a hub without one. UpgradeURL is for refusals, and may be nil.
	Plan       *Plan
	UpgradeURL func() string
	// Unlimited lifts features and limits, for the operator's upkeep.
	Unlimited     bool
	DirectoryIsOn bool
	SSOIsOn       bool
}

// Actor is a member or an API key, as the rules see it. Its May methods return nil,
// or a refusal that names its cause.
type Actor struct {
	Policy
	// Role is the standing role, by which every change to who may do what is judged.
	Role Role
	// Temporary takes its place in decisions and in what a member sees.
	Temporary *Role
	// Membership counts with either role.
	Membership    Membership
	IsKey         bool
	HasTwoFactors bool
	// IsProduct is set for a service token, also one that acts as a member, and for the operator.
	IsProduct bool
	// IsSupport is set for one of the product's staff, who sees what the Owner does and changes nothing.
	IsSupport bool
	// IsDirectory is set for the hub's own, which acts with the Owner's rank. HoldsSetupLink is set for an IT admin, who has no role.
	IsDirectory, HoldsSetupLink bool
	// ThroughProduct marks a member for whom a product vouches, and whose second factor is therefore the product's.
	ThroughProduct bool
}

// InForce is the actor with a temporary role in the place of the standing one.
func (a Actor) InForce() Actor {
	if a.Temporary != nil {
		a.Role = *a.Temporary
	}
	return a.standing()
}

func (a Actor) standing() Actor {
	a.Temporary = nil
	return a
}

// Under is the actor's privileges under an ACL: those of their role, their teams and their own entry together.
func (a Actor) Under(acl ACL) Grant {
	grant := acl.Of(a.Role)
	if grant != Everything {
		grant |= acl.OfMembership(a.Membership)
	}
	return grant
}

// Holds reports whether the actor's role has the capability, and so may hand it on.
func (a Actor) Holds(capability string) bool {
	return a.Catalog.Has(capability) && a.Role.Capabilities.Has(capability)
}

// Allows reports whether the actor may use the capability.
func (a Actor) Allows(capability string) bool {
	entry, known := a.Catalog.Capability(capability)
	return known && a.Role.Capabilities.Has(capability) && (a.IsKey || !entry.KeysOnly) && !a.Plan.Denies(capability)
}

// InEffect lists the capabilities that the actor may use.
func (a Actor) InEffect() []string {
	return slices.DeleteFunc(a.Catalog.Expand(a.Role.Capabilities), func(id string) bool { return !a.Allows(id) })
}

// MayChangeAnything refuses a support visit.
func (a Actor) MayChangeAnything() error {
	if a.IsSupport {
		return OnlyLooking()
	}
	return nil
}

// OnlyLooking is the refusal for a support visit.
func OnlyLooking() error {
	return notAllowed("A support visit only looks. It changes nothing, and downloads nothing.")
}

// Needs refuses a change unless the actor may use one of the capabilities.
func (a Actor) Needs(anyOf ...string) error { return cmp.Or(a.MayChangeAnything(), a.needs(anyOf)) }

// NeedsToSee is Needs for reading, for which a temporary role counts.
func (a Actor) NeedsToSee(anyOf ...string) error { return a.InForce().needs(anyOf) }

func (a Actor) needs(anyOf []string) error {
	if slices.ContainsFunc(anyOf, a.Allows) {
		return nil
	}
	if err := a.NeedsInPlan(anyOf[0]); err != nil {
		return err
	}
	err := fault.Of(fault.Permissions, a.lacksAll(anyOf))
	err.Capability = anyOf[0]
	return err
}

func (a Actor) lacksAll(capabilities []string) i18n.Text {
	if len(capabilities) == 1 {
		return i18n.T("This needs the capability {capability}, which your role {role} lacks.", capabilities[0], a.Role.Name)
	}
	var others any = capabilities[1]
	for _, next := range capabilities[2:] {
		others = i18n.Or([]any{others, next})
	}
	return i18n.T("This needs the capability {capability} or {other_capability}, which your role {role} lacks.", capabilities[0], others, a.Role.Name)
}

// Outranks reports whether rank is strictly below the actor's.
func (a Actor) Outranks(rank int) bool { return rank < a.Role.Rank }

func (a Actor) needsBelow(role Role, field string) error {
	if a.Outranks(role.Rank) {
		return nil
	}
	return fault.New(fault.NotAllowed, "{role} has rank {rank}, which is not below your rank {your_rank}.", role.Name, role.Rank, a.Role.Rank).At(field)
}

// Covers refuses unless the actor's role can do everything that role can.
func (a Actor) Covers(role Role) error {
	if role.Capabilities.All && !a.Role.Capabilities.All {
		return fault.New(fault.NotAllowed, "{role} has all capabilities, future ones too, and your role {your_role} does not.", role.Name, a.Role.Name).At("role_id")
	}
	// Only one is named, because the actor may have no right to see the role's list.
	if id, found := a.firstNotHeld(role.Capabilities, Capabilities{}); found {
		err := fault.New(fault.NotAllowed, "{role} has the capability {capability}, which your role {your_role} lacks.", role.Name, id, a.Role.Name).At("role_id")
		err.Capability = id
		return err
	}
	if a.Role.IsOwner() {
		return nil
	}
	switch effective, found := a.ACLs().roleBeyond(role, a.Role); {
	case !found:
		return nil
	case a.ViewsSource(effective):
		return fault.New(fault.NotAllowed, "{role} has a privilege on {resource} that your role {your_role} lacks.", role.Name, effective.From, a.Role.Name).At("role_id")
	default:
		return fault.New(fault.NotAllowed, "{role} has a privilege on a resource that your role {your_role} lacks.", role.Name, a.Role.Name).At("role_id")
	}
}

func (a Actor) firstNotHeld(set, except Capabilities) (string, bool) {
	for _, id := range set.Specific {
		if a.Catalog.Has(id) && !except.Has(id) && !a.Holds(id) {
			return id, true
		}
	}
	return "", false
}
