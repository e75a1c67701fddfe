package teams

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Edit sets the fields that are not nil. An empty identifier is made from the name.
type Edit struct {
	Name, Identifier, Description *string
	Rank                          *int
	// OthersMayRename leaves it to a change of many teams to call CheckName at its end.
	OthersMayRename bool
	// Revision is the one that the edit was made from, or zero.
	Revision int64
}

// Create needs hubs-members-manage and a lower rank. The rank is 0 unless given.
func (s *Service) Create(ctx context.Context, caller hubs.Caller, edit Edit) (Visible, error) {
	return hubs.Write(ctx, s.Core, caller, models.TeamCreated, func(c *hubs.Change) (Visible, error) {
		team, err := CreateIn(c, edit)
		return oneVisible(c.Scope, team, err)
	})
}

// CreateIn is Create inside another change.
func CreateIn(c *hubs.Change, edit Edit) (models.Team, error) {
	team, err := Draft(c, edit)
	if err != nil {
		return team, cmp.Or(c.Actor.Needs(access.MembersManage), err)
	}
	c.SetChanges(describe(nil, &team))
	if err := cmp.Or(c.Actor.MayCreateTeam(team.Access()), edit.CheckFits(c, team)); err != nil {
		return team, err
	}
	c.SetTarget(hubs.TeamTarget(team))
	err = c.Insert(&team)
	c.TeamsChanged().Put(team)
	return team, err
}

// Draft is a new team, neither judged nor stored.
func Draft(c *hubs.Change, edit Edit) (models.Team, error) {
	edit.Identifier = cmp.Or(edit.Identifier, new(""))
	if strings.TrimSpace(hubs.OrEmpty(edit.Name)) == "" {
		edit.Name = edit.Identifier
	}
	c.SetTarget(hubs.TeamTarget(models.Team{Name: *edit.Name}))
	return applyEdit(c, models.Team{InHub: c.NewID(), Creator: c.Caller.Party()}, edit)
}

// CheckFits refuses a new team whose identifier or name is taken, or for which there is no room.
func (e Edit) CheckFits(c *hubs.Change, team models.Team) error {
	return cmp.Or(checkIdentifier(c, team), e.checkName(c, models.Team{}, team), hubs.CheckLimit(hubs.TeamLimit, c.Teams().Count(), c.Limits.Teams))
}

// Update needs hubs-members-manage, and a lower rank before and after.
func (s *Service) Update(ctx context.Context, caller hubs.Caller, name string, edit Edit) (Visible, error) {
	return hubs.Write(ctx, s.Core, caller, models.TeamUpdated, func(c *hubs.Change) (Visible, error) {
		team, err := c.FindTeam(name)
		if err == nil {
			team, err = UpdateIn(c, team, edit)
		}
		return oneVisible(c.Scope, team, err)
	})
}

// UpdateIn is Update inside another change.
func UpdateIn(c *hubs.Change, before models.Team, edit Edit) (models.Team, error) {
	c.SetTarget(hubs.TeamTarget(before))
	after, err := applyEdit(c, before, edit)
	if err == nil {
		c.SetChanges(describe(&before, &after))
	}
	if err := cmp.Or(c.Actor.MayManageTeam(before.Access()), c.CheckRevision(before.Revision, edit.Revision), err,
		c.Actor.MayEditTeam(before.Access(), after.Access()), checkIdentifier(c, after), edit.checkName(c, before, after)); err != nil {
		return before, err
	}
	c.Unchanged = len(c.Entry.Changes) == 0
	if c.Unchanged {
		return before, nil
	}
	err = c.Update(&after)
	c.TeamsChanged().Put(after)
	return after, err
}

// applyEdit reports every field that is malformed.
func applyEdit(c *hubs.Change, team models.Team, edit Edit) (models.Team, error) {
	var nameErr, identifierErr, descriptionErr, rankErr error
	if edit.Name != nil {
		team.Name, nameErr = input.Name("name", *edit.Name)
	}
	if edit.Identifier != nil {
		given := strings.TrimSpace(*edit.Identifier)
		if given == "" {
			given = input.SlugFor(team.Name, team.Identifier, "team", func(identifier string) (string, bool) {
				other, taken := c.Teams().Identified(identifier)
				return other.Name, taken
			})
		}
		team.Identifier, identifierErr = input.Slug("identifier", given)
	}
	if edit.Description != nil {
		team.Description, descriptionErr = input.Line("description", *edit.Description, input.MaxDescription)
	}
	if edit.Rank != nil {
		team.Rank, rankErr = *edit.Rank, access.CheckRank(*edit.Rank)
	}
	return team, errors.Join(nameErr, identifierErr, descriptionErr, rankErr)
}

func checkIdentifier(c *hubs.Change, team models.Team) error {
	if other, taken := c.Teams().Identified(team.Identifier); taken && other.ID != team.ID {
		return fault.New(fault.Duplicate, "The team {team} already has the identifier {identifier}.", other.Name, team.Identifier).At("identifier")
	}
	return nil
}

// checkName leaves alone a name that stays, since teams of earlier releases may share one.
func (e Edit) checkName(c *hubs.Change, before, after models.Team) error {
	if e.OthersMayRename || input.FoldName(before.Name) == input.FoldName(after.Name) {
		return nil
	}
	return CheckName(c.Scope, after)
}

// CheckName refuses a name that another team has: people choose a team by it.
func CheckName(sc *hubs.Scope, team models.Team) error {
	if other, taken := sc.Teams().Namesake(team); taken {
		return fault.New(fault.Duplicate, "There is already a team called {team}.", other.Name).At("name")
	}
	return nil
}

// describe takes nil for the side on which the team doesn't exist.
func describe(before, after *models.Team) models.Changes {
	rank := func(team *models.Team) string {
		if team == nil {
			return ""
		}
		return strconv.Itoa(team.Rank)
	}
	from, to := cmp.Or(before, &models.Team{}), cmp.Or(after, &models.Team{})
	return models.Changes{}.
		Value("name", from.Name, to.Name).
		Value("identifier", from.Identifier, to.Identifier).
		Value("description", from.Description, to.Description).
		Value("rank", rank(before), rank(after))
}
