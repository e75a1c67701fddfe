package cli

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const teamsPath = currentHub + "/teams"

type teamsCommands struct {
	Connection
	List      teamsList      `cmd:"" default:"withargs" aliases:"ls" help:"List the teams."`
	Show      teamsShow      `cmd:"" aliases:"get" help:"Show a team."`
	Create    teamsCreate    `cmd:"" help:"Create a team."`
	Update    teamsUpdate    `cmd:"" help:"Change a team."`
	Delete    teamsDelete    `cmd:"" help:"Delete a team, and its entries in ACLs."`
	Members   teamsMembers   `cmd:"" help:"List who is in a team."`
	Add       teamsAdd       `cmd:"" help:"Add members to a team."`
	Remove    teamsRemove    `cmd:"" help:"Take a member out of a team."`
	Resources teamsResources `cmd:"" help:"List the resources whose ACL names a team."`
	Export    teamsExport    `cmd:"" help:"Print the teams with their members as CSV."`
}

func (s *session) teams(filters url.Values) ([]wire.Team, error) {
	list, err := fetchAll[wire.Team](s, teamsPath, filters, 0)
	return list.Items, err
}

// team finds a team by its id or identifier, or else by its name.
func (s *session) team(name string) (wire.Team, error) {
	var missing error
	if input.IsSlug(name) {
		team, err := call[wire.Team](s, client.Request{Path: teamsPath + "/" + name})
		if client.ErrorCode(err) != "404.hub.team" {
			return team, err
		}
		missing = err
	}
	teams, err := s.teams(url.Values{"filter[search]": {name}})
	teams = slices.DeleteFunc(teams, func(team wire.Team) bool { return !strings.EqualFold(team.Name, name) })
	if err != nil || len(teams) == 0 && missing != nil {
		return wire.Team{}, cmp.Or(err, missing)
	}
	return only(teams, "team", name)
}

func (s *session) teamIDs(names []string) (ids []string, err error) {
	for _, name := range names {
		team, err := s.team(name)
		if err != nil {
			return nil, err
		}
		ids = append(ids, team.ID)
	}
	return ids, nil
}

// teamWords names teams in a table. An invite that is closed may refer to one that is gone.
func (s *session) teamWords(ids []string) string {
	identifiers := make([]string, len(ids))
	for i, id := range ids {
		team, _ := s.team(id)
		identifiers[i] = cmp.Or(team.Identifier, "(deleted)")
	}
	slices.Sort(identifiers)
	return strings.Join(identifiers, ", ")
}

func teamSize(team wire.Team) string {
	if team.Meta == nil {
		return ""
	}
	return strconv.Itoa(team.Meta.Counts.Members)
}

type teamsList struct {
	Search string  `help:"Keep those with this in their name or identifier."`
	Member *string `help:"Keep one member's teams, by email address or external id."`
}

func (teamsList) Help() string {
	return Examples("hubkeep teams list", "hubkeep teams list --member ada@example.com")
}

func (c *teamsList) Run(s *session) error {
	filters := url.Values{"filter[search]": {c.Search}}
	if c.Member != nil {
		if *c.Member == "" {
			return usagef("--member is empty: name a member")
		}
		filters.Set("filter[member]", *c.Member)
	}
	teams, err := s.teams(filters)
	return showList(s, teams, err, []string{"IDENTIFIER", "NAME", "RANK", "MEMBERS", "DESCRIPTION"}, func(team wire.Team) []string {
		return []string{team.Identifier, team.Name, strconv.Itoa(team.Rank), teamSize(team), team.Description}
	})
}

// NamedTeam is the argument of a command on one team.
type NamedTeam struct {
	Team string `arg:"" predictor:"team" help:"The team's identifier."`
}

type teamsShow struct{ NamedTeam }

func (teamsShow) Help() string { return Examples("hubkeep teams show on-call") }

func (c *teamsShow) Run(s *session) error {
	team, err := s.team(c.Team)
	return show(s, team, err, NewTable().Row("Name", team.Name).Row("Identifier", team.Identifier).Row("Id", team.ID).
		Row("Description", team.Description).Row("Rank", strconv.Itoa(team.Rank)).Row("Members", teamSize(team)).Print)
}

type teamsCreate struct {
	Name        string  `arg:"" help:"The team's name."`
	Identifier  *string `help:"By default, made from the name."`
	Description *string `help:"What the team is for."`
	Rank        int     `help:"From 0 to 9, and below your own. Only those above it can manage the team."`
}

func (teamsCreate) Help() string {
	return Examples(`hubkeep teams create "On call" --description "Who answers the pager"`)
}

func (c *teamsCreate) Run(s *session) error {
	team, err := call[wire.Team](s, client.Request{Method: http.MethodPost, Path: teamsPath, Body: jsonBody(wire.TeamInput{
		Name: wire.Set(c.Name), Identifier: given(c.Identifier), Description: given(c.Description), Rank: wire.Set(c.Rank),
	})})
	return done(s, team, err, "Created the team %s (%s).", team.Name, team.Identifier)
}

type teamsUpdate struct {
	NamedTeam
	Name        *string `help:"A new name."`
	Identifier  *string `help:"A new identifier."`
	Description *string `help:"A new description. Empty clears it."`
	Rank        *int    `help:"A new rank."`
	Previewing
}

func (teamsUpdate) Help() string { return Examples("hubkeep teams update on-call --rank 2") }

func (c *teamsUpdate) Run(s *session) error {
	change := wire.TeamInput{Name: given(c.Name), Identifier: given(c.Identifier), Description: given(c.Description), Rank: given(c.Rank)}
	if change == (wire.TeamInput{}) {
		return nothingToChange()
	}
	team, err := s.team(c.Team)
	if err != nil {
		return err
	}
	request := client.Request{Method: http.MethodPatch, Path: teamsPath + "/" + team.ID, Body: jsonBody(change)}
	if c.DryRun {
		return s.preview(request)
	}
	team, err = call[wire.Team](s, request)
	return done(s, team, err, "Saved the team %s.", team.Name)
}

type teamsDelete struct {
	NamedTeam
	Confirming
	Previewing
}

func (teamsDelete) Help() string { return Examples("hubkeep teams delete on-call --dry-run") }

func (c *teamsDelete) Run(s *session) error {
	team, err := s.team(c.Team)
	if err != nil {
		return err
	}
	request := client.Request{Method: http.MethodDelete, Path: teamsPath + "/" + team.ID}
	if c.DryRun {
		return s.preview(request)
	}
	if err := c.Confirm(s.ctx, "Delete the team %s, and its entries in ACLs?", team.Name); err != nil {
		return err
	}
	task, err := call[wire.Task](s, request)
	return done(s, task, err, "Deleted the team %s.", team.Name)
}

type teamsResources struct{ NamedTeam }

func (teamsResources) Help() string {
	return "The team also reaches whatever inherits these ACLs.\n\n" + Examples("hubkeep teams resources on-call")
}

func (c *teamsResources) Run(s *session) error {
	team, err := s.team(c.Team)
	if err != nil {
		return err
	}
	list, err := fetchAll[wire.TeamResource](s, teamsPath+"/"+team.ID+"/resources", nil, 0)
	return showList(s, list.Items, err, []string{"RESOURCE", "NAME", "VIEW", "MODIFY", "MANAGE"}, func(reached wire.TeamResource) []string {
		return append([]string{reached.String(), reached.Name}, privilegeCells(reached.Privileges)...)
	})
}
