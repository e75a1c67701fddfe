package cli

import (
	"cmp"
	"net/url"
	"path"
	"strings"

	"github.com/hubkeep/hubkeep/client"
)

// inviteToken takes the token alone, or the whole link that "invites create" prints.
func (r ReadingSecret) inviteToken() (string, error) {
	text, err := r.read("the invite's token or link")
	if err != nil {
		return "", err
	}
	return tokenIn(text), nil
}

// tokenIn looks where Hubkeep's own links and most products' have it.
func tokenIn(text string) string {
	link, err := url.Parse(text)
	if err != nil || link.Host == "" {
		return text
	}
	return cmp.Or(link.Query().Get("token"), path.Base(link.Path))
}

type invitesInspect struct{ ReadingSecret }

func (invitesInspect) Help() string {
	return "It reads the token, or the whole link, from standard input. It needs the scope provision.\n\n" + Examples("hubkeep invites inspect < invite.txt")
}

func (c *invitesInspect) Run(s *session) error {
	token, err := c.inviteToken()
	if err != nil {
		return err
	}
	invite, err := s.api.InspectInvite(s.ctx, token)
	var teams []string
	for _, team := range invite.Teams {
		teams = append(teams, team.Identifier)
	}
	return show(s, invite, err, NewTable().Row("Email", invite.Recipient).Row("Hub", hubWords(invite.Hub)).Row("Role", invite.Role.Identifier).
		Row("Sent by", invite.Sender).Row("Expires", timeWords(&invite.ExpiresAt)).Row("Teams", strings.Join(teams, ", ")).Print)
}

func hubWords(hub client.Hub) string { return hub.Name + " (" + cmp.Or(hub.ExternalID, hub.ID) + ")" }

type invitesAccept struct {
	ExternalID string `required:"" placeholder:"ID" help:"Your product's id for the person."`
	Vouching
	ReadingSecret
}

func (invitesAccept) Help() string {
	return "It reads the token, or the whole link, from standard input. It needs the scope provision.\n\n" +
		Examples("hubkeep invites accept --external-id user-3 --email sam@example.com --name Sam < invite.txt")
}

func (c *invitesAccept) Run(s *session) error {
	token, err := c.inviteToken()
	if err != nil {
		return err
	}
	hub, joined, err := s.api.AcceptInvite(s.ctx, token, c.person(c.ExternalID))
	accepted := struct {
		client.Member
		Hub client.Hub `json:"hub"`
	}{joined, hub}
	return done(s, accepted, err, "%s is a member of %s.", joined.Email, hubWords(hub))
}
