package cli

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type teamsMembers struct{ NamedTeam }

func (teamsMembers) Help() string { return Examples("hubkeep teams members on-call") }

func (c *teamsMembers) Run(s *session) error { return (&membersList{Team: &c.Team}).Run(s) }

type teamsAdd struct {
	NamedTeam
	Members []string `arg:"" sep:"none" help:"Up to 1,000 email addresses or external ids."`
	Previewing
}

func (teamsAdd) Help() string {
	return "It is safe to repeat. It exits with 1 if anyone is refused. The others are added all the same.\n\n" +
		Examples("hubkeep teams add on-call ada@example.com user-1042", "xargs hubkeep teams add on-call < addresses.txt")
}

// additions is what teams add prints as JSON.
type additions struct {
	wire.Additions
	Effect *wire.Preview `json:"effect,omitempty"`
}

func (c *teamsAdd) Run(s *session) error {
	team, err := s.team(c.Team)
	if err != nil {
		return err
	}
	request := client.Request{Method: http.MethodPost, Path: teamsPath + "/" + team.ID + "/members", Body: jsonBody(wire.TeamMembersInput{Members: c.Members})}
	if c.DryRun {
		request = dryRun(request)
	}
	answer, _, err := fetch[wire.One[wire.Additions]](s, request)
	result := additions{answer.Data, answer.Preview}
	err = show(s, result, err, result.print)
	if slices.ContainsFunc(result.Results, func(one wire.Addition) bool { return one.Status == "error" }) {
		return cmp.Or(err, error(exit(ExitFailed)))
	}
	return err
}

func (a additions) print() error {
	table := NewTable("MEMBER", "STATUS", "DETAIL")
	for _, result := range a.Results {
		if result.Code != "" {
			result.Reason += " (" + result.Code + ")"
		}
		table.Row(result.Member, result.Status, result.Reason)
	}
	err := table.Print()
	if a.Effect != nil {
		printEffect(*a.Effect)
		Note(dryRunNote)
	}
	return err
}

type teamsRemove struct {
	NamedTeam
	NamedMember
	Previewing
}

func (teamsRemove) Help() string {
	return "They stay in the hub. It is safe to repeat.\n\n" + Examples("hubkeep teams remove on-call ada@example.com")
}

func (c *teamsRemove) Run(s *session) error {
	team, err := s.team(c.Team)
	member, nameErr := inPath("member", c.Member)
	if err := cmp.Or(nameErr, err); err != nil {
		return err
	}
	request := client.Request{Method: http.MethodDelete, Path: teamsPath + "/" + team.ID + "/members/" + member}
	if c.DryRun {
		return s.preview(request)
	}
	task, err := call[wire.Task](s, request)
	return done(s, task, err, "%s is no longer in the team %s.", c.Member, team.Name)
}
