package api

import (
	"cmp"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

func teamShape(team teams.Visible, refs *references) wire.Team {
	shaped := wire.Team{
		Object: object(team.InHub, team.Stamps, live), Name: team.Name, Identifier: team.Identifier, Description: team.Description,
		Rank: team.Rank, Mine: team.Mine, InDirectory: team.IsGroup(), Creator: refs.party(team.Creator),
	}
	if team.Members != nil {
		shaped.Meta = &wire.TeamMeta{Counts: wire.TeamCounts{Members: *team.Members}}
	}
	return shaped
}

func teamName(team models.Team) wire.TeamName {
	return wire.TeamName{ID: team.ID, Identifier: team.Identifier, Name: team.Name}
}

func teamAnswer(c call, in Including, team teams.Visible, err error) (*tagged[wire.Team], error) {
	plain, err := one(c, in, team, err, teamShape)
	return withTag(plain, team.Revision, err)
}

type teamsQuery struct {
	Listing
	Member string `query:"filter[member]" doc:"Keep one member's teams, by membership id, email address, account id or external id. Another's need the right to see members"`
}

func listTeams(c call, in *teamsQuery) (*answer[wire.Many[wire.Team]], error) {
	const filter = "?filter[member]"
	// Passing over an empty one would make every team look like that member's.
	if in.Member == "" && c.http.Request().URL.Query().Has("filter[member]") {
		return nil, fault.Invalid(filter, "The parameter filter[member] is empty. Name a member, or leave it out.")
	}
	list, err := c.Teams.List(c.ctx, c.caller, teams.Filter{Member: in.Member}, in.page())
	err = pointAt(filter, fault.NoMember, pointAt(filter, fault.Duplicate, err))
	return many(c, in.Including, list, cmp.Or(err, in.onlyState(live)), teamShape)
}

func showTeam(c call, in *Showing) (*tagged[wire.Team], error) {
	team, err := c.Teams.Get(c.ctx, c.caller, in.ID)
	return teamAnswer(c, in.Including, team, err)
}

// TeamChange is in the input of both creating and changing a team.
type TeamChange struct{ Body body[wire.TeamInput] }

func (in *TeamChange) edit() (teams.Edit, error) {
	given, err := in.Body.read()
	edit := teams.Edit{Name: given.Name.Given(), Identifier: given.Identifier.Given(), Description: given.Description.Given(), Rank: given.Rank.Given()}
	return edit, cmp.Or(err, required("rank", given.Rank))
}

type teamCreation struct {
	Keyed
	TeamChange
}

func createTeam(c call, in *teamCreation) (*tagged[wire.Team], error) {
	edit, err := in.edit()
	if err != nil {
		return nil, err
	}
	team, err := c.Teams.Create(c.ctx, c.caller, edit)
	return teamAnswer(c, Including{}, team, err)
}

type teamUpdate struct {
	ByID
	Matching
	TeamChange
}

func updateTeam(c call, in *teamUpdate) (*tagged[wire.Team], error) {
	edit, err := in.edit()
	if err := cmp.Or(err, required("identifier", in.Body.value.Identifier)); err != nil {
		return nil, err
	}
	edit.Revision = in.revision()
	team, err := c.Teams.Update(c.ctx, c.caller, in.ID, edit)
	return teamAnswer(c, Including{}, team, err)
}

type teamDeletion struct {
	ByID
	Matching
}

func deleteTeam(c call, in *teamDeletion) (*deleted, error) {
	_, err := c.Teams.Delete(c.ctx, c.caller, in.ID, in.revision())
	return c.confirmDeletion(err)
}

type teamResourcesQuery struct {
	ByID
	Paging
}

func listTeamResources(c call, in *teamResourcesQuery) (*answer[wire.Many[wire.TeamResource]], error) {
	list, err := c.Teams.Reach(c.ctx, c.caller, in.ID, in.sorted("", ""))
	return many(c, Including{}, list, err, func(reached teams.Reached, _ *references) wire.TeamResource {
		return wire.TeamResource{ResourceName: wire.ResourceName(reached.ResourceName), Name: reached.Name, Privileges: wire.PrivilegesOf(reached.Grant)}
	})
}
