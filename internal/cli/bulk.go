package cli

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const eachByItself = "It exits with 1 if any is refused. The others are changed all the same.\n\n"

type membersBulk struct {
	Action  string   `arg:"" enum:"change-role,add-to-team,suspend,restore,remove" help:"change-role, add-to-team, suspend, restore or remove."`
	Members []string `arg:"" sep:"none" help:"Up to 100 email addresses or external ids."`
	Role    string   `predictor:"role" help:"The new role's identifier, for change-role."`
	Team    string   `predictor:"team" help:"The team's identifier, for add-to-team."`
	RevokingKeys
	Confirming
	Previewing
}

func (membersBulk) Help() string {
	return eachByItself + Examples("hubkeep members bulk change-role ada@example.com bo@example.com --role analyst", "xargs hubkeep members bulk remove --revoke-keys --yes < leavers.txt")
}

func (c *membersBulk) Run(s *session) error {
	if c.Action == "remove" && !c.DryRun {
		if err := c.Confirm(s.ctx, "Remove %s from the hub?", strings.Join(c.Members, ", ")); err != nil {
			return err
		}
	}
	body := wire.MembersBulkInput{Action: c.Action, Members: c.Members, Role: c.Role, Team: c.Team, RevokeKeys: c.RevokeKeys}
	return s.bulk(client.Request{Method: http.MethodPost, Path: currentHub + "/bulk/members", Body: jsonBody(body)}, c.Previewing)
}

type invitesBulk struct {
	Action  string   `arg:"" enum:"resend,revoke" help:"resend or revoke."`
	Invites []string `arg:"" sep:"none" help:"Up to 100 invited email addresses."`
	Confirming
	Previewing
}

func (invitesBulk) Help() string {
	return eachByItself + Examples("hubkeep invites bulk resend sam@example.com kim@example.com")
}

func (c *invitesBulk) Run(s *session) error {
	body := wire.InvitesBulkInput{Action: c.Action}
	for _, name := range c.Invites {
		id, err := NamedInvite{name}.id(s)
		if err != nil {
			return err
		}
		// An address without an invite goes as it is, and gets its row among the results.
		body.Invites = append(body.Invites, cmp.Or(id, name))
	}
	if c.Action == "revoke" && !c.DryRun {
		if err := c.Confirm(s.ctx, "Revoke the invites to %s?", strings.Join(c.Invites, ", ")); err != nil {
			return err
		}
	}
	return s.bulk(client.Request{Method: http.MethodPost, Path: currentHub + "/bulk/invites", Body: jsonBody(body)}, c.Previewing)
}

// bulkOutcome is what both commands print as JSON.
type bulkOutcome struct {
	wire.BulkResults
	Effect *wire.Preview `json:"effect,omitempty"`
}

func (s *session) bulk(request client.Request, previewing Previewing) error {
	if previewing.DryRun {
		request = dryRun(request)
	}
	answer, _, err := fetch[wire.One[wire.BulkResults]](s, request)
	outcome := bulkOutcome{answer.Data, answer.Preview}
	err = show(s, outcome, err, outcome.print)
	if slices.ContainsFunc(outcome.Results, func(result wire.BulkResult) bool { return result.Status == "error" }) {
		return cmp.Or(err, error(exit(ExitFailed)))
	}
	return err
}

func (o bulkOutcome) print() error {
	table := NewTable("WHO", "STATUS", "DETAIL")
	for _, result := range o.Results {
		table.Row(cmp.Or(result.Email, result.Given), result.Status, cmp.Or(result.Reason, result.Link))
	}
	err := table.Print()
	if o.Effect != nil {
		printEffect(*o.Effect)
		Note(dryRunNote)
	}
	return err
}
