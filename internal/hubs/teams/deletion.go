package teams

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// membersRecorded is how many of a deleted team's members its audit entry names.
const membersRecorded = 1000

// Delete needs hubs-members-manage and a lower rank, and is judged as removing each member by hand.
// The team's entries go with it, and every ACL stays in force.
func (s *Service) Delete(ctx context.Context, caller hubs.Caller, name string, revision int64) (Visible, error) {
	return hubs.Write(ctx, s.Core, caller, models.TeamDeleted, func(c *hubs.Change) (Visible, error) {
		team, err := c.FindTeam(name)
		if err != nil {
			return Visible{}, err
		}
		return Visible{Team: team}, DeleteIn(c, team, revision)
	})
}

// DeleteIn is Delete inside another change.
func DeleteIn(c *hubs.Change, team models.Team, revision int64) error {
	c.SetTarget(hubs.TeamTarget(team))
	c.SetChanges(describe(&team, nil))
	if err := cmp.Or(c.Actor.MayManageTeam(team.Access()), c.CheckRevision(team.Revision, revision)); err != nil {
		return err
	}
	holders, err := c.DB.CountTeamHolders(c.Hub.ID, []string{team.ID}, c.Member.ID)
	if err != nil {
		return err
	}
	var held []access.Role
	for _, group := range holders {
		if role := c.Roles.Of(group.RoleID); !isOwnerThemselves(c.Scope, role) {
			held = append(held, role)
		}
	}
	if err := c.Actor.MayDeleteTeam(team.Access(), held); err != nil {
		return err
	}

	people, err := describeMembers(c, team)
	if err != nil {
		return err
	}
	entries, err := c.DropEntries(access.Grantee{Kind: access.TeamGrantee, ID: team.ID})
	if err != nil {
		return err
	}
	c.HiddenChanges = slices.Concat(people, entries)
	if err := c.DB.DropTeamFromInvites(c.Hub.ID, team.ID); err != nil {
		return err
	}
	c.TeamsChanged().Remove(team.ID)
	return c.DB.Delete(&team)
}

func describeMembers(c *hubs.Change, team models.Team) (models.Changes, error) {
	emails, err := c.DB.TeamEmails(team.InHub, membersRecorded)
	if err != nil {
		return nil, err
	}
	counts, err := c.DB.CountTeamMembers(c.Hub.ID, []string{team.ID})
	return models.Changes{}.Value("member count", strconv.Itoa(counts[team.ID]), "").List("members", emails, nil), err
}
