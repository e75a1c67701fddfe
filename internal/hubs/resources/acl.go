package resources

import (
	"cmp"
	"context"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// SetACL replaces a resource's own ACL, or removes it when acl is nil. It needs the action manage,
// and must leave what they had to every other role and every team that is not below the actor, and to members above.
func (s *Service) SetACL(ctx context.Context, caller hubs.Caller, name access.ResourceName, acl access.ACL, revision int64) (models.Resource, error) {
	return s.EditACL(ctx, caller, name, ACLEdit{ACL: acl}, revision)
}

// EditACL is SetACL for a request or a file, which may not speak of every kind of entry.
func (s *Service) EditACL(ctx context.Context, caller hubs.Caller, name access.ResourceName, edit ACLEdit, revision int64) (models.Resource, error) {
	return hubs.Write(ctx, s.Core, caller, models.ACLChanged, func(c *hubs.Change) (models.Resource, error) { return EditACLIn(c, name, edit, revision) })
}

// EditACLIn is EditACL inside another change.
func EditACLIn(c *hubs.Change, name access.ResourceName, edit ACLEdit, revision int64) (models.Resource, error) {
	before, err := findTarget(c, name)
	if err != nil {
		return before, err
	}
	if err := cmp.Or(c.Actor.MayManageACL(before.Access()), c.CheckRevision(before.Revision, revision)); err != nil {
		return before, err
	}
	acl, err := edit.Over(before.ACL)
	if err != nil {
		return before, err
	}
	return storeACL(c, before, acl)
}

func storeACL(c *hubs.Change, before models.Resource, acl access.ACL) (models.Resource, error) {
	after, err := withInherited(c, before, acl)
	if err != nil {
		return before, err
	}
	c.Unchanged = before.ACL.Equal(after.ACL)
	if c.Unchanged {
		return before, nil
	}
	if err := c.Update(&after); err != nil {
		return before, err
	}
	c.ACLsChanged()
	if before.ACL != nil && after.ACL != nil {
		return after, nil
	}
	return after, c.DB.HandDownACL(after, before.ACLSourceID)
}

// withInherited is withACL for a stored resource, whose parent it looks up.
func withInherited(c *hubs.Change, resource models.Resource, acl access.ACL) (_ models.Resource, err error) {
	var parent models.Resource
	if resource.ParentID != nil {
		if parent, err = c.DB.Resource(c.Hub.ID, resource.Path.Parent().Last()); err != nil {
			return resource, err
		}
	}
	return withACL(c, resource, acl, parent)
}

// withACL judges and describes giving a resource an ACL of its own, or none. It stores nothing.
func withACL(c *hubs.Change, before models.Resource, acl access.ACL, parent models.Resource) (after models.Resource, err error) {
	if !setsACLs(c.Caller) {
		return before, fault.New(fault.Permissions, "A service token never sets an ACL without the scope provision.").At("acl")
	}
	after = before
	after.ACL, after.ACLSourceID, after.ACLSourcePath, after.SourceACL = nil, parent.ACLSourceID, parent.ACLSourcePath, parent.SourceACL
	if acl != nil {
		// One that the catalog allowed earlier stays in force, so it must stay editable.
		if t, _ := c.Catalog.ResourceType(before.Type); !t.OwnACL && before.ACL == nil {
			return before, takesNoACL(t)
		}
		if after.ACL, err = StoredACL(c.Scope, acl); err != nil {
			return before, err
		}
		after.ACLSourceID, after.ACLSourcePath, after.SourceACL = &after.ID, after.Path, after.ACL
	}
	c.UsesAction(c.Actor, access.Manage, before.Type)
	changes, err := aclChanges(c.Scope, before, after)
	if err != nil {
		return before, err
	}
	c.SetChanges(append(c.Entry.Changes, changes...))
	grantees, err := granteesOf(c.Scope, before.SourceACL)
	return after, cmp.Or(err, c.Actor.MayChangeACL(before.Access(), after.SourceACL, grantees), c.Actor.MayShareWithTeams(before.SourceACL, after.ACL))
}

func setsACLs(caller hubs.Caller) bool {
	return !caller.IsService() || caller.HasScope(access.ScopeProvision)
}

func takesNoACL(t access.ResourceType) error {
	return fault.Invalid("acl", "A resource of type {type_id} has no ACL of its own.", t.ID)
}

func granteesOf(sc *hubs.Scope, acl access.ACL) (access.Grantees, error) {
	grantees := access.Grantees{Roles: sc.Roles.Access(), Teams: sc.TeamsOf(access.NewTeamIDs(acl.IDs(access.TeamGrantee)...))}
	members, err := membersByID(sc, acl.IDs(access.MemberGrantee))
	for _, member := range members {
		grantees.Members = append(grantees.Members, listed(sc, member))
	}
	return grantees, err
}

func listed(sc *hubs.Scope, member models.Member) access.ListedMember {
	return access.ListedMember{ID: member.ID, Name: member.Label(), Rank: sc.Roles.Of(member.RoleID).Rank}
}

func membersByID(sc *hubs.Scope, ids []string) ([]models.Member, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	return sc.DB.MembersByID(sc.Hub.ID, ids)
}

func aclChanges(sc *hubs.Scope, before, after models.Resource) (models.Changes, error) {
	source := func(resource models.Resource) string {
		switch {
		case resource.ACL != nil:
			return "its own"
		case resource.ACLSourceID != nil:
			return "inherited"
		default:
			return "none"
		}
	}
	changes := models.Changes{}.Value("ACL", source(before), source(after))
	describe := func(field, of, key string) {
		changes = append(changes, hubs.PrivilegesChange(field, of, before.ACL[key], after.ACL[key])...)
	}

	differing := access.ACL{}
	for _, acl := range []access.ACL{before.ACL, after.ACL} {
		for key := range acl {
			if before.ACL[key] != after.ACL[key] {
				differing[key] = access.Everything
			}
		}
	}
	for _, role := range sc.Roles {
		if differing[role.ID] != 0 {
			describe("privileges of "+sc.RoleWords(role.ID), "role:"+role.Identifier, role.ID)
		}
	}
	if ids := differing.IDs(access.TeamGrantee); len(ids) > 0 {
		for _, team := range sc.Teams().Of(access.NewTeamIDs(ids...)) {
			describe("privileges of the team "+hubs.NameWords(team.Name, team.Identifier), access.TeamKey(team.Identifier), access.TeamKey(team.ID))
		}
	}
	members, err := membersByID(sc, differing.IDs(access.MemberGrantee))
	for _, member := range members {
		describe(hubs.MemberEntryField(member), "", access.MemberKey(member.ID))
		changes = hubs.OfMember(changes, member)
	}
	return changes, err
}
