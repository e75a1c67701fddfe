package cli

import (
	"cmp"
	"strings"

	"github.com/hubkeep/hubkeep/client"
)

type hubsCommands struct {
	Connection
	List      hubsList      `cmd:"" default:"withargs" aliases:"ls" help:"List the hubs, or those of one person."`
	Create    hubsCreate    `cmd:"" help:"Create a hub with its Owner."`
	Transfer  hubsTransfer  `cmd:"" help:"Make another member the Owner."`
	Plan      planShow      `cmd:"" help:"Show a hub's plan, and how much of it is in use."`
	SetPlan   planSet       `cmd:"" help:"Give a hub a plan."`
	SetLocale hubsSetLocale `cmd:"" help:"Set the language of a hub's mails."`
}

type hubsList struct {
	Search string  `xor:"filter" help:"Keep those with this in their name or external id."`
	Member *string `xor:"filter" placeholder:"PERSON" help:"Keep those of one person, by email address, account id or external id."`
}

func (hubsList) Help() string {
	return Examples("hubkeep hubs list", "hubkeep hubs list --member ada@example.com")
}

func (c *hubsList) Run(s *session) error {
	if c.Member != nil {
		memberships, err := client.Collect(s.api.HubsOf(s.ctx, strings.TrimSpace(*c.Member)))
		return showList(s, memberships, err, []string{"NAME", "EXTERNAL ID", "ID", "ROLE"}, func(m client.Membership) []string {
			return []string{m.Hub.Name, m.Hub.ExternalID, m.Hub.ID, m.Role.Identifier}
		})
	}
	hubs, err := client.Collect(s.api.Hubs(s.ctx, c.Search))
	return showList(s, hubs, err, []string{"NAME", "EXTERNAL ID", "ID"}, func(hub client.Hub) []string {
		return []string{hub.Name, hub.ExternalID, hub.ID}
	})
}

// Vouching is the flags by which a product describes one of its users.
type Vouching struct {
	Email      string `required:"" placeholder:"EMAIL" help:"Their email address, which you have verified."`
	Name       string `required:"" placeholder:"NAME" help:"Their name."`
	TwoFactors *bool  `negatable:"" help:"Whether they sign in to your product with a second factor. By default it stays as it is."`
	SSO        *bool  `name:"sso" negatable:"" help:"Whether they do so through the hub's single sign-on. By default it stays as it is."`
	Locale     string `placeholder:"TAG" help:"The language of their mails, like de. By default it stays as it is."`
}

func (v Vouching) person(externalID string) client.Person {
	return client.Person{ExternalID: externalID, Email: v.Email, Name: v.Name, TwoFactors: v.TwoFactors, SSO: v.SSO, Locale: v.Locale}
}

type hubsCreate struct {
	HubName         string   `arg:"" name:"name" help:"What people call the hub."`
	ExternalID      string   `required:"" placeholder:"ID" help:"Your product's id for the hub."`
	OwnerExternalID string   `required:"" placeholder:"ID" help:"Your product's id for its Owner."`
	Plan            string   `placeholder:"ID" help:"Its plan. By default, the catalog's default one."`
	Locale          string   `placeholder:"TAG" help:"The language of its mails, like de."`
	Owner           Vouching `embed:"" prefix:"owner-"`
}

func (hubsCreate) Help() string {
	return "It needs the scope provision. If a hub has that external id already, nothing changes.\n\n" +
		Examples("hubkeep hubs create Acme --external-id team-7 --owner-external-id user-1 --owner-email olive@example.com --owner-name Olive")
}

func (c *hubsCreate) Run(s *session) error {
	hub, err := s.api.CreateHub(s.ctx, client.NewHub{Name: c.HubName, ExternalID: c.ExternalID, Owner: c.Owner.person(c.OwnerExternalID), Plan: c.Plan, Locale: c.Locale})
	return done(s, hub, err, "The hub %s (%s) is ready, with the id %s.", hub.Name, hub.ExternalID, hub.ID)
}

type hubsSetLocale struct {
	Locale string `arg:"" help:"A language tag, like de or pt-BR. An empty one clears it."`
}

func (hubsSetLocale) Help() string { return Examples("hubkeep hubs set-locale de --hub-id team-7") }

func (c *hubsSetLocale) Run(s *session) error {
	hub, err := s.api.SetHubLocale(s.ctx, c.Locale)
	return done(s, hub, err, "The locale of %s is %s.", hub.Name, cmp.Or(hub.Locale, "not set"))
}

type hubsTransfer struct {
	NamedMember
	KeepRole string `required:"" predictor:"role" placeholder:"ROLE" help:"The identifier of the role that the former Owner gets."`
	Confirming
}

func (hubsTransfer) Help() string {
	return Examples("hubkeep hubs transfer user-2 --keep-role admin --hub-id team-7", "hubkeep hubs transfer user-2 --keep-role admin --as user-1 --fresh")
}

func (c *hubsTransfer) Run(s *session) error {
	if err := c.Confirm(s.ctx, "Make %s the Owner of the hub?", c.Member); err != nil {
		return err
	}
	hub, err := s.api.TransferHub(s.ctx, c.Member, c.KeepRole)
	return done(s, hub, err, "%s is now the Owner of %s.", c.Member, hub.Name)
}
