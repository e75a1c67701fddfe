package cli

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const temporaryPath = currentHub + "/temporary-roles"

type temporaryCommands struct {
	Connection
	List    temporaryList    `cmd:"" default:"withargs" aliases:"ls" help:"List the requests and the temporary roles."`
	Grant   temporaryGrant   `cmd:"" aliases:"create" help:"Give a member a role for a while."`
	Approve temporaryApprove `cmd:"" help:"Approve a member's request."`
	Decline temporaryDecline `cmd:"" help:"Decline a member's request."`
	End     temporaryEnd     `cmd:"" aliases:"delete" help:"End a member's temporary role early."`
}

type temporaryList struct {
	State []string `default:"requested,active" help:"Any of requested, active, declined, withdrawn, lapsed and ended."`
}

func (temporaryList) Help() string { return Examples("hubkeep temporary-roles list") }

func (c *temporaryList) Run(s *session) error {
	list, err := fetchAll[wire.TemporaryRole](s, temporaryPath, url.Values{"filter[state]": c.State, "include": {"accounts"}}, 0)
	return showList(s, list.Items, err, []string{"MEMBER", "ROLE", "STATE", "FOR", "ENDS OR LAPSES", "REASON", "ID"}, func(t wire.TemporaryRole) []string {
		return []string{
			list.Accounts[t.AccountID].Email.Address, s.roleIdentifier(t.RoleID), t.State.Current,
			Span(time.Duration(t.Seconds) * time.Second).String(), timeWords(&t.EndsAt), t.Reason, t.ID,
		}
	})
}

type temporaryGrant struct {
	NamedMember
	Role   string `required:"" predictor:"role" help:"The role that they get."`
	For    Span   `required:"" placeholder:"SPAN" help:"How long, like 4h, up to 7d."`
	Reason string `required:"" help:"What it is for."`
	Previewing
}

func (temporaryGrant) Help() string {
	return Examples(`hubkeep temporary-roles grant ada@example.com --role devops-engineer --for 4h --reason "On call"`)
}

func (c *temporaryGrant) Run(s *session) error {
	memberID, err := c.id(s)
	roleID, roleErr := s.roleID(c.Role)
	if err := cmp.Or(err, roleErr); err != nil {
		return err
	}
	return s.changeTemporary(c.Previewing, client.Request{
		Method: http.MethodPost, Path: temporaryPath, Body: jsonBody(wire.TemporaryRoleInput{MemberID: memberID, RoleID: roleID, Seconds: int(c.For.seconds()), Reason: c.Reason}),
	})
}

func (s *session) changeTemporary(how Previewing, request client.Request) error {
	if how.DryRun {
		return s.preview(request)
	}
	t, err := call[wire.TemporaryRole](s, request)
	if t.State.Current == "active" {
		return done(s, t, err, "The temporary role %s is in force until %s.", s.roleIdentifier(t.RoleID), timeWords(&t.EndsAt))
	}
	return done(s, t, err, "The temporary role %s is %s.", s.roleIdentifier(t.RoleID), t.State.Current)
}

// NamedTemporary is the argument of a command on one request or temporary role.
type NamedTemporary struct {
	Member string `arg:"" help:"The member's email address, or the id from the list, which can't mean a newer request."`
}

func (n NamedTemporary) change(s *session, how Previewing, state, method, suffix string) error {
	id := n.Member
	if !input.IsID(id) {
		memberID, err := NamedMember(n).id(s)
		list, listErr := fetchAll[wire.TemporaryRole](s, temporaryPath, url.Values{"filter[state]": {state}}, 0)
		theirs, noneErr := only(slices.DeleteFunc(list.Items, func(t wire.TemporaryRole) bool { return t.MemberID != memberID }), state+" temporary role for", n.Member)
		if err := cmp.Or(err, listErr, noneErr); err != nil {
			return err
		}
		id = theirs.ID
	}
	return s.changeTemporary(how, client.Request{Method: method, Path: temporaryPath + "/" + id + suffix})
}

type temporaryApprove struct {
	NamedTemporary
	Previewing
}

func (temporaryApprove) Help() string {
	return Examples("hubkeep temporary-roles approve ada@example.com")
}

func (c *temporaryApprove) Run(s *session) error {
	return c.change(s, c.Previewing, "requested", http.MethodPost, "/approve")
}

type temporaryDecline struct{ NamedTemporary }

func (temporaryDecline) Help() string {
	return Examples("hubkeep temporary-roles decline ada@example.com")
}

func (c *temporaryDecline) Run(s *session) error {
	return c.change(s, Previewing{}, "requested", http.MethodPost, "/decline")
}

type temporaryEnd temporaryApprove

func (temporaryEnd) Help() string { return Examples("hubkeep temporary-roles end ada@example.com") }

func (c *temporaryEnd) Run(s *session) error {
	return c.change(s, c.Previewing, "active", http.MethodDelete, "")
}
