package cli

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const invitesPath = currentHub + "/invites"

type invitesCommands struct {
	Connection
	List    invitesList    `cmd:"" default:"withargs" aliases:"ls" help:"List the invites."`
	Show    invitesShow    `cmd:"" aliases:"get" help:"Show an invite."`
	Create  invitesCreate  `cmd:"" aliases:"send" help:"Invite an email address."`
	Import  invitesImport  `cmd:"" help:"Invite everyone in a CSV, TSV, xlsx or ods file."`
	Resend  invitesResend  `cmd:"" help:"Renew an invite with a new link."`
	Bulk    invitesBulk    `cmd:"" help:"Resend or revoke many invites at once."`
	Inspect invitesInspect `cmd:"" help:"Show the invite that a token stands for."`
	Accept  invitesAccept  `cmd:"" help:"Accept an invite for one of your product's users."`
	Delete  invitesDelete  `cmd:"" aliases:"revoke" help:"Revoke an invite."`
}

// NamedInvite is the argument of a command on one invite.
type NamedInvite struct {
	Invite string `arg:"" help:"The invited email address."`
}

// path leads to the newest invite for the address, which is the open one if there is any.
func (n NamedInvite) path(s *session) (string, error) {
	id, err := n.id(s)
	if err == nil && id == "" {
		err = fmt.Errorf("there is no invite for %q", n.Invite)
	}
	return invitesPath + "/" + id, err
}

// id is that of the newest invite to the address, or empty if there is none.
func (n NamedInvite) id(s *session) (string, error) {
	if input.IsID(n.Invite) {
		return n.Invite, nil
	}
	address, err := input.Email("", n.Invite)
	if err != nil {
		return "", UsageError{err}
	}
	list, err := fetchAll[wire.Invite](s, invitesPath,
		url.Values{"filter[search]": {address}, "filter[state]": {"pending,void,expired,declined,revoked"}}, 0)
	if err != nil {
		return "", err
	}
	for _, invite := range list.Items {
		if invite.Invitation.Recipient == address {
			return invite.ID, nil
		}
	}
	return "", nil
}

func deliveryWords(invite wire.Invite) string {
	return strings.TrimSuffix(invite.Delivery.State+": "+invite.Delivery.Problem, ": ")
}

type invitesList struct {
	Search string   `help:"Keep those with this in their email address."`
	State  []string `default:"pending" help:"Any of pending, void, expired, declined and revoked."`
}

func (invitesList) Help() string {
	return Examples("hubkeep invites list", "hubkeep invites list --state void,expired")
}

func (c *invitesList) Run(s *session) error {
	list, err := fetchAll[wire.Invite](s, invitesPath, url.Values{"filter[search]": {c.Search}, "filter[state]": c.State}, 0)
	return showList(s, list.Items, err, []string{"EMAIL", "ROLE", "STATE", "EXPIRES", "MAIL"}, func(invite wire.Invite) []string {
		return []string{invite.Invitation.Recipient, s.roleIdentifier(invite.RoleID), invite.State.Current, timeWords(&invite.ExpiresAt), deliveryWords(invite)}
	})
}

type invitesShow struct{ NamedInvite }

func (invitesShow) Help() string { return Examples("hubkeep invites show ada@example.com") }

func (c *invitesShow) Run(s *session) error {
	path, err := c.path(s)
	if err != nil {
		return err
	}
	invite, err := call[wire.Invite](s, client.Request{Path: path})
	return show(s, invite, err, NewTable().Row("Email", invite.Invitation.Recipient).Row("Role", s.roleIdentifier(invite.RoleID)).
		Row("State", invite.State.Current).Row("Expires", timeWords(&invite.ExpiresAt)).Row("Mail", deliveryWords(invite)).Row("Id", invite.ID).
		Row("Teams", s.teamWords(invite.TeamIDs)).Print)
}

type invitesCreate struct {
	Email  string   `arg:"" help:"The email address to invite."`
	Name   string   `help:"The person's name, which fills in the form that accepts the invite."`
	Role   string   `required:"" predictor:"role" help:"The role that they get."`
	Team   []string `predictor:"team" help:"Teams that they join."`
	Locale string   `placeholder:"TAG" help:"The language of the mail, like de. By default, the hub's."`
	NoMail bool     `help:"Print the link instead of mailing it. It takes the scope provision."`
}

func (invitesCreate) Help() string {
	return Examples("hubkeep invites create ada@example.com --role developer", "hubkeep invites create bo@example.com --role developer --team on-call")
}

func (c *invitesCreate) Run(s *session) error {
	roleID, err := s.roleID(c.Role)
	teamIDs, teamsErr := s.teamIDs(c.Team)
	if err := cmp.Or(err, teamsErr); err != nil {
		return err
	}
	invite := wire.InviteInput{Recipient: c.Email, Name: c.Name, RoleID: roleID, TeamIDs: teamIDs, Locale: c.Locale}
	if c.NoMail {
		invite.Send = new(false)
	}
	return s.sendInvite(client.Request{Method: http.MethodPost, Path: invitesPath, Body: jsonBody(invite)})
}

func (s *session) sendInvite(request client.Request) error {
	invite, err := call[wire.Invite](s, request)
	return show(s, invite, err, func() error {
		if link := cmp.Or(invite.Meta, &wire.InviteMeta{}).Link; link != "" {
			Note("Invited %s. No mail was sent, so pass this link on yourself. It is shown only now.", invite.Invitation.Recipient)
			printLine("%s", link)
		} else {
			printLine("Invited %s. The mail is on its way.", invite.Invitation.Recipient)
		}
		return nil
	})
}

type invitesResend struct{ NamedInvite }

func (invitesResend) Help() string { return Examples("hubkeep invites resend ada@example.com") }

func (c *invitesResend) Run(s *session) error {
	path, err := c.path(s)
	if err != nil {
		return err
	}
	return s.sendInvite(client.Request{Method: http.MethodPost, Path: path + "/resend"})
}

type invitesDelete struct {
	NamedInvite
	Confirming
}

func (invitesDelete) Help() string { return Examples("hubkeep invites delete ada@example.com --yes") }

func (c *invitesDelete) Run(s *session) error {
	path, err := c.path(s)
	if err != nil {
		return err
	}
	if err := c.Confirm(s.ctx, "Revoke the invite to %s?", c.Invite); err != nil {
		return err
	}
	invite, err := call[wire.Invite](s, client.Request{Method: http.MethodDelete, Path: path})
	return done(s, invite, err, "Revoked the invite to %s.", invite.Invitation.Recipient)
}
