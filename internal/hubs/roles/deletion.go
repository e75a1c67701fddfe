package roles

import (
	"cmp"
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Deletion names a role to delete.
type Deletion struct {
	ID string
	// ReplacementID is the role that its holders get. A role without holders needs none.
	ReplacementID string
	// Revision is the one that the actor saw, or zero.
	Revision int64
	// OnlyUnheld refuses a role that someone has as their temporary one, which would otherwise end.
	OnlyUnheld bool
}

// Delete needs hubs-roles-manage and a lower rank. Moving its holders is judged as if
// the actor had changed each member and key by hand, sent each invite and ended each temporary role.
func (s *Service) Delete(ctx context.Context, caller hubs.Caller, deletion Deletion) (models.Role, error) {
	return hubs.Write(ctx, s.Core, caller, models.RoleDeleted, func(c *hubs.Change) (models.Role, error) { return DeleteIn(c, deletion) })
}

// DeleteIn is Delete inside another change.
func DeleteIn(c *hubs.Change, deletion Deletion) (models.Role, error) {
	role, err := c.FindRole(deletion.ID)
	if err != nil {
		return role, err
	}
	c.SetTarget(hubs.RoleTarget(role))
	if err := cmp.Or(c.Actor.MayDeleteRole(role.Access()), c.CheckRevision(role.Revision, deletion.Revision)); err != nil {
		return role, err
	}
	counts, err := CountHolders(c.Scope)
	if err != nil {
		return role, err
	}
	holders := counts.of(role.ID)
	if deletion.OnlyUnheld && holders.Temporary > 0 {
		return role, fault.New(fault.InUse, "{role} is in use as a temporary role (members: {members}). End those first.", role.Name, holders.Temporary)
	}
	if err := temporary.MayEndHoldsOf(c.Scope, role); err != nil {
		return role, err
	}
	replacement, err := chooseReplacement(c, role, holders, deletion.ReplacementID)
	if err != nil {
		return role, err
	}
	if replacement, err = releaseFromDirectory(c, role, replacement, deletion.ReplacementID); err != nil {
		return role, err
	}
	if replacement, err = releaseFromSSO(c, role, replacement, deletion.ReplacementID); err != nil {
		return role, err
	}
	c.SetChanges(append(describeChanges(c.Scope, &role, nil), c.RoleField("replaced with", "", replacement.ID)...))
	c.HiddenChanges = privilegesOf(c.Scope, role)
	// Invites go first: moving their senders could turn a void one into a pending one that nobody judged.
	for _, release := range []func(c *hubs.Change, from, to string) error{invites.Move, temporary.EndHoldsOf, members.Move, keys.Move} {
		if err := release(c, role.ID, replacement.ID); err != nil {
			return role, err
		}
	}
	if c.Actor.DirectoryIsOn {
		if err := members.FollowTies(c, c.Roles); err != nil {
			return role, err
		}
	}
	listed, err := c.DB.DropFromACLs(c.Hub.ID, role.ID, c.Now, c.NextVersion())
	if err != nil {
		return role, err
	}
	if listed {
		c.ACLsChanged()
	}
	return role, c.DB.Delete(&role)
}

// releaseFromDirectory has it give the replacement instead, which such a role needs even without holders.
func releaseFromDirectory(c *hubs.Change, role models.Role, chosen access.Role, replacementID string) (access.Role, error) {
	if c.Hub.Directory == "" {
		return chosen, nil
	}
	directory, err := c.DB.Directory(c.Hub.ID)
	tied := slices.DeleteFunc(c.Teams().Groups(), func(team models.Team) bool { return hubs.OrEmpty(team.TiedRoleID) != role.ID })
	if err != nil || directory.DefaultRoleID != role.ID && len(tied) == 0 {
		return chosen, err
	}
	replacement, err := inPlaceOfGiven(c, role, replacementID,
		"The directory gives {role}. Choose a role to replace it, or first change that on the page Directory.")
	if err != nil {
		return chosen, err
	}
	for _, team := range tied {
		team.TiedRoleID = &replacement.ID
		err = cmp.Or(err, c.Update(&team))
		c.TeamsChanged().Put(team)
	}
	if directory.DefaultRoleID == role.ID {
		directory.DefaultRoleID = replacement.ID
		err = cmp.Or(err, c.Update(&directory))
	}
	return replacement.Access(), err
}

// releaseFromSSO is the same for the role that newcomers get.
func releaseFromSSO(c *hubs.Change, role models.Role, chosen access.Role, replacementID string) (access.Role, error) {
	if c.Hub.SSOJoinRoleID != role.ID {
		return chosen, nil
	}
	replacement, err := inPlaceOfGiven(c, role, replacementID,
		"Single sign-on gives {role}. Choose a role to replace it, or first change that on the page Single sign-on.")
	c.Hub.SSOJoinRoleID = replacement.ID
	return replacement.Access(), err
}

// inPlaceOfGiven judges deleting a role that people get without anyone's say, and finds its replacement.
func inPlaceOfGiven(c *hubs.Change, role models.Role, replacementID string, inUse i18n.Message) (models.Role, error) {
	if err := cmp.Or(c.Actor.MayDeleteGivenRole(role.Access()), c.Caller.CheckFresh()); err != nil {
		return role, err
	}
	replacement, err := c.FindRole(replacementID)
	if err != nil || replacement.Access().IsOwner() || replacement.ID == role.ID {
		return role, fault.New(fault.InUse, inUse, role.Name).At("replace_with")
	}
	return replacement, nil
}

// privilegesOf describes the role's entry in each ACL that has one.
func privilegesOf(sc *hubs.Scope, role models.Role) (entries models.Changes) {
	for _, effective := range sc.ACLs().All {
		entries = append(entries, hubs.PrivilegesLost(effective, role.ID)...)
	}
	return entries
}

func chooseReplacement(c *hubs.Change, role models.Role, holders Holders, id string) (access.Role, error) {
	replacement, missing := c.FindRole(id)
	switch {
	case id == "" && holders.Any():
		return access.Role{}, fault.New(fault.InUse, "{role} is in use (members: {members}, live keys: {keys}, pending invites: {invites}). Choose a role to replace it.",
			role.Name, holders.Members, holders.Keys, holders.Invites).At("replace_with")
	case id != "" && missing != nil:
		return access.Role{}, hubs.NoRole().At("replace_with")
	case replacement.ID == role.ID:
		return access.Role{}, fault.Invalid("replace_with", "A role can't replace itself.")
	case !holders.Any():
		return access.Role{}, nil
	}
	if refusal := fault.As(holders.MayMove(c.Actor, role.Access(), replacement.Access())); refusal != nil {
		return access.Role{}, refusal.At("replace_with")
	}
	return replacement.Access(), nil
}

// MayMove judges giving these holders of one role another.
func (h Holders) MayMove(actor access.Actor, from, to access.Role) error {
	var members, keys, invites error
	if h.Members > 0 {
		members = actor.MayChangeMemberRole(from, to)
	}
	if h.Keys > 0 {
		keys = actor.MayChangeKey(from, to)
	}
	if h.Invites > 0 {
		invites = actor.MayInvite(to)
	}
	return cmp.Or(members, keys, invites)
}
