package directory

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/models"
)

// Edit changes the fields that are set. Teams and roles go by their ids or identifiers.
type Edit struct {
	Enabled, RevokeKeys *bool
	DefaultRole         *string
	// GroupRoles takes the place of all ties, or with KeepOtherTies of those that it names. An empty role is none.
	GroupRoles    map[string]string
	KeepOtherTies bool
}

// Update is for the Owner. Turning the directory on ends a set-up link, and turning it off removes nobody.
func (s *Service) Update(ctx context.Context, caller hubs.Caller, edit Edit) (Status, error) {
	return hubs.Write(ctx, s.Core, caller, models.DirectoryUpdated, func(c *hubs.Change) (Status, error) {
		directory, err := begin(c, c.Actor.MayRunDirectory())
		if err != nil {
			return Status{}, err
		}
		return update(c, directory, edit)
	})
}

func update(c *hubs.Change, before models.Directory, edit Edit) (Status, error) {
	after, tiesBefore, stateBefore := before, tieWords(c.Scope), c.Hub.Directory
	after.RevokeKeys = *cmp.Or(edit.RevokeKeys, &before.RevokeKeys)
	if edit.DefaultRole != nil {
		role, err := givenRole(c.Scope, "default_role", *edit.DefaultRole)
		if after.DefaultRoleID = role.ID; err != nil {
			return Status{}, err
		}
	}
	if edit.GroupRoles != nil {
		if err := tie(c, edit, after.DefaultRoleID); err != nil {
			return Status{}, err
		}
	}
	if edit.Enabled != nil {
		if err := turn(c, *edit.Enabled); err != nil {
			return Status{}, err
		}
	}
	c.SetChanges(c.RoleField("default role", before.DefaultRoleID, after.DefaultRoleID).Value("state", string(stateBefore), string(c.Hub.Directory)).
		Value("revoke keys", settings.OnOff(before.RevokeKeys), settings.OnOff(after.RevokeKeys)).List("group roles", tiesBefore, tieWords(c.Scope)))
	if c.Unchanged = len(c.Entry.Changes) == 0; !c.Unchanged {
		if err := c.Update(&after); err != nil {
			return Status{}, err
		}
	}
	return statusOf(c.Scope, after, "")
}

func givenRole(sc *hubs.Scope, field, name string) (models.Role, error) {
	role, err := sc.FindRole(name)
	switch {
	case name == "":
		return role, fault.Missing(field, "Choose a role.")
	case err != nil:
		return role, cmp.Or(sc.CheckNotDeleted(name, field), error(hubs.NoRole().At(field)))
	case role.Access().IsOwner():
		return role, fault.Invalid(field, "A directory never makes anyone the Owner. Choose another role.")
	}
	return role, nil
}

func turn(c *hubs.Change, on bool) error {
	switch {
	case on == (c.Hub.Directory == models.DirectoryOn):
		return nil
	case !on:
		c.Hub.Directory = models.DirectoryOff
		return forgetOwnersDeactivation(c)
	}
	if err := c.Actor.NeedsFeature(access.Directory); err != nil {
		return err
	}
	c.Hub.Directory = models.DirectoryOn
	return cmp.Or(c.DB.EndSetupLink(c.Hub.ID), members.FollowTies(c, c.Roles))
}

func forgetOwnersDeactivation(c *hubs.Change) error {
	owner, err := c.DB.Owner(c.Hub.ID)
	if err != nil || !owner.Deactivated {
		return err
	}
	owner.Deactivated = false
	return c.Update(&owner)
}

func groupRoles(sc *hubs.Scope) map[string]string {
	ties := map[string]string{}
	for _, team := range sc.Teams().Groups() {
		if team.TiedRoleID != nil {
			ties[team.Identifier] = sc.Roles.Of(*team.TiedRoleID).Identifier
		}
	}
	return ties
}

func tieWords(sc *hubs.Scope) (words []string) {
	for team, role := range groupRoles(sc) {
		words = append(words, team+" → "+role)
	}
	slices.Sort(words)
	return words
}

// wantedTies has each role's id under its team's.
func wantedTies(sc *hubs.Scope, edit Edit) (map[string]string, error) {
	wanted := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(edit.GroupRoles)) {
		field := "/group_roles/" + name
		team, err := sc.FindTeam(name)
		if err != nil {
			return nil, fault.As(err).At(field)
		}
		if _, repeated := wanted[team.ID]; repeated {
			return nil, fault.Invalid(field, "The team {team} is named twice.", team.Name)
		}
		if !team.IsGroup() {
			return nil, fault.Invalid(field, "The team {team} is no group of the directory's, so it can't give a role.", team.Name)
		}
		var role models.Role
		if edit.GroupRoles[name] != "" {
			role, err = givenRole(sc, field, edit.GroupRoles[name])
		}
		if wanted[team.ID] = role.ID; err != nil {
			return nil, err
		}
	}
	return wanted, nil
}

// tie gives the members of each group whose role changes the role that they have now.
func tie(c *hubs.Change, edit Edit, defaultRoleID string) error {
	wanted, err := wantedTies(c.Scope, edit)
	if err != nil {
		return err
	}
	before := c.Teams().Clone()
	var changed []string
	for _, team := range before.Groups() {
		roleID, named := wanted[team.ID]
		if roleID == hubs.OrEmpty(team.TiedRoleID) || !named && edit.KeepOtherTies {
			continue
		}
		if team.TiedRoleID = nil; roleID != "" {
			team.TiedRoleID, err = &roleID, c.Actor.NeedsFeature(access.Directory)
		}
		if err := cmp.Or(err, c.Update(&team)); err != nil {
			return err
		}
		c.TeamsChanged().Put(team)
		changed = append(changed, team.ID)
	}
	people, err := c.DB.DirectoryMembersIn(c.Hub.ID, changed)
	for _, member := range people {
		if err == nil {
			err = members.GiveByGroups(c, member, cmp.Or(c.Teams().TiedRole(member.Teams, c.Roles), hubs.OnlyIf(before.TiedRole(member.Teams, c.Roles) != "", defaultRoleID)))
		}
	}
	return err
}
