package access

import (
	"cmp"
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
)

// NoResource answers for a resource that doesn't exist, and in the same words for one that is out of sight.
func NoResource() *fault.Error {
	return fault.New(fault.NoResource, "There is no such resource, or you may not view it.")
}

// MaySeeResources is open to whoever can view or create resources of some type.
func (a Actor) MaySeeResources() error {
	if a.canOnSomeType(Modify) || a.canOnSomeType(View) {
		return nil
	}
	return fault.New(fault.Permissions, "Your role {role} has no capability to view any type of resource.", a.InForce().Role.Name)
}

// MayCreateAnyResource reports whether there is a type of which the actor may create resources.
func (a Actor) MayCreateAnyResource() error {
	if slices.ContainsFunc(a.Catalog.ResourceTypes, func(t ResourceType) bool { return a.MayCreateResources(t) == nil }) {
		return nil
	}
	if err := a.MayChangeAnything(); err != nil {
		return err
	}
	if !a.canOnSomeType(Modify) {
		return fault.New(fault.Permissions, "Your role {role} has no capability to create any type of resource.", a.InForce().Role.Name)
	}
	return notAllowed("Resources are created in the application, and then appear here.")
}

func (a Actor) canOnSomeType(action Privilege) bool {
	return slices.ContainsFunc(a.Catalog.ResourceTypes, func(t ResourceType) bool { return a.Can(string(action), t.ID, nil) })
}

// MayAskAboutOthers covers decisions and searches on any subject but the actor.
func (a Actor) MayAskAboutOthers() error { return cmp.Or(a.MaySeeMembers(), a.MaySeeRoles()) }

// MayAlter judges renaming (Modify), and moving or deleting (Manage).
func (a Actor) MayAlter(privilege Privilege, r Resource) error {
	if err := cmp.Or(a.MayChangeAnything(), a.MayDo(privilege, r)); err != nil || !r.Managed || a.IsProduct {
		return err
	}
	return notAllowed("{resource} belongs to the application. It can be shared here, and is renamed, moved or deleted there.", cmp.Or(r.Title, r.String()))
}

// MayDo judges the action view, modify or manage on a resource.
func (a Actor) MayDo(privilege Privilege, r Resource) error { return a.judge(a, privilege, r) }

// judge hides the resource unless the actor views it, or may do what is asked by the role that counts.
func (a Actor) judge(counting Actor, privilege Privilege, r Resource) error {
	action, known := a.Catalog.Action(r.Type, string(privilege))
	verdict := counting.Decide(action, r.EffectiveACL.ACL)
	switch {
	case known && verdict == Allowed:
		return nil
	case !a.WithoutPlan().Views(r):
		return NoResource()
	case verdict == NotInPlan:
		return a.NeedsInPlan(action.Capability)
	}
	err := fault.Of(fault.Permissions, counting.WhyNot(verdict, action, r, a.ViewsSource(r.EffectiveACL)))
	if verdict != LacksPrivilege {
		err.Capability = action.Capability
	}
	return err
}

// MayCreateResources is the least that creating a resource of a type takes.
func (a Actor) MayCreateResources(t ResourceType) error {
	if t.Managed && !a.IsProduct {
		return notAllowed("Resources of the type {type} are created in the application, and then appear here.", t.Name)
	}
	return a.InForce().Needs(t.Actions[string(Modify)].Capability)
}

// MayCreateIn needs the modify privilege on the parent, and none of the parent's capabilities.
func (a Actor) MayCreateIn(parent Resource) error {
	switch {
	case a.InForce().Under(parent.EffectiveACL.ACL).Has(Modify):
		return nil
	case !a.Views(parent):
		return NoResource().At("parent")
	}
	return fault.Of(fault.Permissions, a.WhyNot(LacksPrivilege, Action{Privilege: Modify}, parent, a.ViewsSource(parent.EffectiveACL))).At("parent")
}

// MayManageACL is the least that changing a resource's ACL takes. A temporary role doesn't count, and nor does the plan, so that access can always be taken away.
func (a Actor) MayManageACL(r Resource) error {
	return cmp.Or(a.MayChangeAnything(), a.judge(a.standing().WithoutPlan(), Manage, r))
}

// Protected is what a change by the actor must leave a role on a resource: all that it has
// now, if it is another role that is not below.
func (a Actor) Protected(role Role, r Resource) Grant {
	if role.ID == a.Role.ID || a.Outranks(role.Rank) {
		return 0
	}
	return r.EffectiveACL.ACL.Of(role)
}

// ProtectedOfTeam is what a change by the actor must leave a team: its entry in the ACL in force, unless it is below.
func (a Actor) ProtectedOfTeam(team Team, r Resource) Grant {
	if a.Outranks(team.Rank) {
		return 0
	}
	return r.EffectiveACL.ACL[TeamKey(team.ID)]
}

// ProtectedOfMember is what a change by the actor must leave a member: their own entry, if their rank is higher.
// Peers may take back what they shared with each other.
func (a Actor) ProtectedOfMember(member ListedMember, r Resource) Grant {
	if member.Rank <= a.Role.Rank {
		return 0
	}
	return r.EffectiveACL.ACL[MemberKey(member.ID)]
}

// ListedMember is a member with an entry of their own. Rank is that of their standing role.
type ListedMember struct {
	ID, Name string
	Rank     int
}

// Grantees is who could lose by a change to an ACL: all of the hub's roles, and the teams and members in the ACL in force.
type Grantees struct {
	Roles   []Role
	Teams   []Team
	Members []ListedMember
}

// MayChangeACL judges putting another ACL in force on a resource.
func (a Actor) MayChangeACL(r Resource, after ACL, grantees Grantees) error {
	if err := cmp.Or(a.MayManageACL(r), a.mayWiden(r, after)); err != nil || after == nil {
		return err
	}
	for _, role := range grantees.Roles {
		if lost := a.Protected(role, r) &^ after.Of(role); lost != 0 {
			return fault.New(fault.NotAllowed, "{role} has rank {rank}, which is not below your rank {your_rank}, so it must keep {privileges} on {resource}.", role.Name, role.Rank, a.Role.Rank, lost, r).At("acl")
		}
	}
	for _, team := range grantees.Teams {
		if lost := a.ProtectedOfTeam(team, r) &^ after[TeamKey(team.ID)]; lost != 0 {
			return fault.New(fault.NotAllowed, "The team {team} has rank {rank}, which is not below your rank {your_rank}, so it must keep {privileges} on {resource}.", team.Name, team.Rank, a.Role.Rank, lost, r).At("acl")
		}
	}
	for _, member := range grantees.Members {
		if lost := a.ProtectedOfMember(member, r) &^ after[MemberKey(member.ID)]; lost != 0 {
			if a.MaySeeMembers() != nil {
				return fault.New(fault.NotAllowed, "A member who has access has a higher rank than you, so they must keep {privileges} on {resource}.", lost, r).At("acl")
			}
			return fault.New(fault.NotAllowed, "{member} has a higher rank than you, so they must keep {privileges} on {resource}.", member.Name, lost, r).At("acl")
		}
	}
	return nil
}
