package hubs

import (
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// FindTeam looks a team up by its id, or else by its identifier.
func (sc *Scope) FindTeam(name string) (models.Team, error) {
	team, found := sc.Teams().Find(name)
	if !found {
		team, found = sc.Teams().Identified(name)
	}
	if !found {
		return team, fault.New(fault.NoTeam, "This hub has no team “{team}”. It may have been deleted.", input.Printable(name, input.MaxSlug))
	}
	return team, nil
}

// ChosenTeams finds the teams that the field team_ids names for one member.
func (sc *Scope) ChosenTeams(names []string) (access.TeamIDs, error) {
	if err := sc.CheckTeamsOfMember(len(names)); err != nil {
		return "", fault.As(err).At("team_ids")
	}
	ids := make([]string, len(names))
	for i, name := range names {
		team, err := sc.FindTeam(name)
		if err != nil {
			return "", fault.As(err).At("team_ids")
		}
		ids[i] = team.ID
	}
	return access.NewTeamIDs(ids...), nil
}

// CheckTeamsOfMember refuses more teams than one member can be in.
func (sc *Scope) CheckTeamsOfMember(count int) error {
	if count > sc.Limits.TeamsOfMember {
		return fault.Of(fault.MaxExceeded, i18n.N("A member can be in at most {n} team.", "A member can be in at most {n} teams.", sc.Limits.TeamsOfMember))
	}
	return nil
}

// TeamsOf is some teams as the rules see them. It reads nothing for none.
func (sc *Scope) TeamsOf(ids access.TeamIDs) []access.Team {
	if ids == "" {
		return nil
	}
	return sc.Teams().Access(ids)
}
