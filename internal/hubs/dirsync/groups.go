package dirsync

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/scim"
	"github.com/hubkeep/hubkeep/models"
)

// Group is one of the directory's teams. Users is nil unless they were asked for.
type Group struct {
	models.Team
	Users []models.DirectoryUser
}

// usersInAPage ends a page of groups early.
const usersInAPage = 100_000

// Groups has only the directory's own teams.
func (s *Service) Groups(ctx context.Context, caller hubs.Caller, query scim.Query, withUsers bool) (Page[Group], error) {
	return read(ctx, s, caller, func(sc *hubs.Scope) (page Page[Group], err error) {
		found, total, err := sc.DB.SearchGroups(sc.Hub.ID, query)
		page.Total = total
		for users := 0; err == nil && len(page.Items) < len(found) && users < usersInAPage; {
			var group Group
			group, err = groupOf(sc, found[len(page.Items)], withUsers)
			page.Items, users = append(page.Items, group), users+len(group.Users)
		}
		return page, err
	})
}

// Group finds one by its team's id.
func (s *Service) Group(ctx context.Context, caller hubs.Caller, id string, withUsers bool) (Group, error) {
	return read(ctx, s, caller, func(sc *hubs.Scope) (Group, error) {
		team, err := findGroup(sc, id)
		if err != nil {
			return Group{}, err
		}
		return groupOf(sc, team, withUsers)
	})
}

func findGroup(sc *hubs.Scope, id string) (models.Team, error) {
	team, _ := sc.Teams().Find(id)
	if !team.IsGroup() {
		return team, fault.New(fault.NotFound, "There is no such group.")
	}
	return team, nil
}

func groupOf(sc *hubs.Scope, team models.Team, withUsers bool) (group Group, err error) {
	if group.Team = team; withUsers {
		group.Users, err = sc.DB.UsersInGroup(team.InHub)
	}
	return group, err
}

// CreateGroup always makes a new team: taking one over by its name would give the group that team's access.
func (s *Service) CreateGroup(ctx context.Context, caller hubs.Caller, given scim.GroupChange) (Group, error) {
	return write(ctx, s, caller, models.TeamCreated, func(c *change) (group Group, err error) {
		c.SetTarget(hubs.TeamTarget(models.Team{Name: *given.DisplayName}))
		name, err := c.teamNameFor(models.Team{}, *given.DisplayName)
		if err := cmp.Or(c.Actor.NeedsFeature(access.Directory), err); err != nil {
			return group, err
		}
		var team models.Team
		err = c.part(models.TeamCreated, func(part *hubs.Change) (err error) {
			team, err = teams.CreateIn(part, teams.Edit{Name: &name, Identifier: new(c.freeIdentifier(name))})
			return err
		})
		if err != nil {
			return group, err
		}
		team.GroupName = *given.DisplayName
		return c.saveGroup(models.Team{}, team, given, true)
	})
}

// ChangeGroup is all or nothing.
func (s *Service) ChangeGroup(ctx context.Context, caller hubs.Caller, id string, given scim.GroupChange, withUsers bool) (Group, error) {
	return write(ctx, s, caller, models.TeamUpdated, func(c *change) (Group, error) {
		before, err := findGroup(c.Scope, id)
		if err != nil {
			return Group{}, err
		}
		c.SetTarget(hubs.TeamTarget(before))
		after := before
		if after.GroupName = *cmp.Or(given.DisplayName, &before.GroupName); after.GroupName != before.GroupName {
			if after.Name, err = c.teamNameFor(before, after.GroupName); err != nil {
				return Group{}, err
			}
		}
		if after.Name != before.Name {
			c.AlsoRecord(models.TeamUpdated, hubs.TeamTarget(before), models.Changes{}.Value("name", before.Name, after.Name))
		}
		return c.saveGroup(before, after, given, withUsers)
	})
}

func (c *change) saveGroup(before, after models.Team, given scim.GroupChange, withUsers bool) (Group, error) {
	after.GroupExternalID = *cmp.Or(given.ExternalID, &before.GroupExternalID)
	if after.GroupName != before.GroupName || after.GroupExternalID != before.GroupExternalID {
		if err := c.Update(&after); err != nil {
			return Group{}, err
		}
		c.TeamsChanged().Put(after)
		// The hub's row, and so the mark that its teams have changed, is stored only with an entry.
		if !c.HasParts() {
			c.AlsoRecord(models.TeamUpdated, hubs.TeamTarget(after), models.Changes{}.Value("directory", before.GroupName+" "+before.GroupExternalID, after.GroupName+" "+after.GroupExternalID))
		}
	}
	if err := c.regroup(after, given); err != nil {
		return Group{}, err
	}
	return groupOf(c.Scope, after, withUsers)
}

// teamNameFor is a group's name, with more if a team that is no group has that already.
func (c *change) teamNameFor(team models.Team, groupName string) (string, error) {
	if slices.ContainsFunc(c.Teams().Groups(), func(other models.Team) bool {
		return other.ID != team.ID && strings.EqualFold(other.GroupName, groupName)
	}) {
		return "", scim.Refuse(scim.Uniqueness, i18n.T("There is already a group called {group}.", groupName))
	}
	const roomForMore = len(" (directory 1000)")
	team.Name = cmp.Or(input.AsName(groupName, input.MaxName), "Group")
	for n := 1; ; n++ {
		if _, taken := c.Teams().Namesake(team); !taken {
			return team.Name, nil
		}
		team.Name = fmt.Sprintf("%s (directory%s)", cmp.Or(input.AsName(groupName, input.MaxName-roomForMore), "Group"), hubs.OnlyIf(n > 1, fmt.Sprint(" ", n)))
	}
}

func (c *change) freeIdentifier(name string) string {
	const roomForNumber = len("-10000")
	stem := input.Slugify(name)
	stem = cmp.Or(strings.TrimRight(stem[:min(len(stem), input.MaxSlug-roomForNumber)], "-"), "group")
	for identifier, n := stem, 2; ; identifier, n = fmt.Sprint(stem, "-", n), n+1 {
		if _, taken := c.Teams().Identified(identifier); !taken && input.IsSlug(identifier) && !input.IsID(identifier) {
			return identifier
		}
	}
}

// DeleteGroup deletes the team, and takes the role that it gave.
func (s *Service) DeleteGroup(ctx context.Context, caller hubs.Caller, id string) error {
	return hubs.ErrorOf(write(ctx, s, caller, models.TeamDeleted, func(c *change) (team models.Team, err error) {
		if team, err = findGroup(c.Scope, id); err != nil {
			return team, err
		}
		var people []models.Member
		if team.TiedRoleID != nil {
			people, err = c.DB.DirectoryMembersIn(c.Hub.ID, []string{team.ID})
		}
		if err == nil {
			err = c.part(models.TeamDeleted, func(part *hubs.Change) error { return teams.DeleteIn(part, team, 0) })
		}
		for _, member := range people {
			if err == nil {
				err = c.giveRole(member)
			}
		}
		return team, err
	}))
}

// giveRole is for a member who has joined or left a tied group.
func (c *change) giveRole(member models.Member) error {
	return members.GiveByGroups(c.Change, member, cmp.Or(c.Teams().TiedRole(member.Teams, c.Roles), c.Directory.DefaultRoleID))
}

// wantedMembers says of memberships whether they are in the team afterwards. It passes over users who have none.
func (c *change) wantedMembers(team models.Team, given scim.GroupChange) (map[string]bool, error) {
	named, err := c.DB.DirectoryUsersByID(c.Hub.ID, slices.DeleteFunc(slices.Collect(maps.Keys(given.Members)), func(id string) bool { return !input.IsID(id) }))
	if err != nil {
		return nil, err
	}
	known := models.ByID(named, func(user models.DirectoryUser) string { return user.ID })
	for id, isIn := range given.Members {
		if isIn && known[id].ID == "" {
			return nil, scim.Refuse(scim.InvalidValue, i18n.T("There is no user with the id “{id}”, so the group is as it was.", input.Printable(id, input.MaxSlug)))
		}
	}
	if given.OnlyThese {
		inIt, err := c.DB.UsersInGroup(team.InHub)
		if named = append(named, inIt...); err != nil {
			return nil, err
		}
	}
	wanted := map[string]bool{}
	for _, user := range named {
		if user.MemberID != nil {
			wanted[*user.MemberID] = given.Members[user.ID]
		}
	}
	return wanted, nil
}

func (c *change) regroup(team models.Team, given scim.GroupChange) error {
	wanted, err := c.wantedMembers(team, given)
	if err != nil || len(wanted) == 0 {
		return err
	}
	people, err := c.DB.MembersByID(c.Hub.ID, slices.Collect(maps.Keys(wanted)))
	if err != nil {
		return err
	}
	var joining, leaving []string
	for _, member := range people {
		switch only := access.NewTeamIDs(team.ID); {
		case wanted[member.ID] == member.Teams.Has(team.ID):
			continue
		case wanted[member.ID]:
			member.Teams, joining = member.Teams.With(team.ID), append(joining, member.ID)
			c.AlsoRecord(models.TeamMemberAdded, hubs.MemberTarget(member), c.TeamsChange("", only))
			err = cmp.Or(c.checkMayGiveTo(member), c.Actor.NeedsFeature(access.Teams), c.CheckTeamsOfMember(len(member.Teams.List())))
		default:
			member.Teams, leaving = member.Teams.Without(team.ID), append(leaving, member.ID)
			c.AlsoRecord(models.TeamMemberRemoved, hubs.MemberTarget(member), c.TeamsChange(only, ""))
		}
		if err == nil && team.TiedRoleID != nil {
			err = c.giveRole(member)
		}
		if err != nil {
			return err
		}
	}
	return c.DB.Regroup(team.InHub, joining, leaving)
}
