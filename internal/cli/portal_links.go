package cli

import (
	"context"

	"github.com/hubkeep/hubkeep/client"
)

// portalLinksCommands has no --as: a link names its member, and --fresh is the link's own.
type portalLinksCommands struct {
	Endpoint
	Create  portalLinksCreate  `cmd:"" help:"Make a link that signs a member in to the portal, and print it."`
	Support portalLinksSupport `cmd:"" help:"Make a link with which one of your staff can look at the hub, and print it."`
}

// ProvideSession hands the commands their session.
func (c *portalLinksCommands) ProvideSession(ctx context.Context) (*session, error) {
	return c.connect(ctx)
}

type portalLinksCreate struct {
	NamedMember
	Page      string `placeholder:"PATH" help:"The page to land on, like members or resources/space/handbook."`
	ReturnURL string `placeholder:"URL" help:"Where every page leads back to."`
	Fresh     bool   `help:"You have just checked who they are, so they may transfer or delete the hub for 10 minutes."`
	SSO       bool   `name:"sso" help:"They came through the hub's single sign-on."`
	Locale    string `placeholder:"TAG" help:"The language of its pages, like de."`
}

func (portalLinksCreate) Help() string {
	return "It needs the scope act-as.\n\n" + Examples("hubkeep portal-links create user-1 --page members --hub-id team-7")
}

func (c *portalLinksCreate) Run(s *session) error {
	link, err := s.api.CreatePortalLink(s.ctx, client.NewPortalLink{Member: c.Member, Page: c.Page, ReturnURL: c.ReturnURL, Fresh: c.Fresh, SSO: c.SSO, Locale: c.Locale})
	return show(s, link, err, func() error {
		Note("Whoever opens this link is signed in as %s. It works once, until %s.", c.Member, timeWords(&link.ExpiresAt))
		printLine("%s", link.URL)
		return nil
	})
}

type portalLinksSupport struct {
	Name   string `required:"" help:"Who visits."`
	Email  string `required:"" help:"Their email address."`
	Reason string `required:"" help:"Why. The customer reads all three in their audit log."`
	Page   string `placeholder:"PATH" help:"The page to land on, like members."`
	Locale string `placeholder:"TAG" help:"The language of its pages, like de."`
}

func (portalLinksSupport) Help() string {
	return "It needs the scope support.\n\n" + Examples(`hubkeep portal-links support --name Sam --email sam@example.com --reason "Ticket 4711" --hub-id org-7`)
}

func (c *portalLinksSupport) Run(s *session) error {
	link, err := s.api.CreatePortalLink(s.ctx, client.NewPortalLink{Support: &client.Support{Name: c.Name, Email: c.Email, Reason: c.Reason}, Page: c.Page, Locale: c.Locale})
	return show(s, link, err, func() error {
		Note("Whoever opens this link can look at the hub for an hour. It works once, until %s.", timeWords(&link.ExpiresAt))
		printLine("%s", link.URL)
		return nil
	})
}

type membersEndSessions struct{ NamedMember }

func (membersEndSessions) Help() string {
	return "It needs the scope act-as. A sign-in at Hubkeep itself goes on.\n\n" + Examples("hubkeep members end-sessions user-2")
}

func (c *membersEndSessions) Run(s *session) error {
	err := s.api.EndSessions(s.ctx, c.Member)
	return done(s, deletion, err, "Ended the portal-link sign-ins and unused links of %s.", c.Member)
}
