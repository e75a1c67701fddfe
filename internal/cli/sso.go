package cli

import (
	"cmp"
	"net/http"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/hubkeep/hubkeep/client"
)

type ssoCommands struct {
	Connection
	Show     ssoShow     `cmd:"" default:"1" aliases:"get" help:"Show the hub's single sign-on, and what its provider needs."`
	SAML     ssoSAML     `cmd:"" name:"saml" help:"Enter a SAML provider, as the draft."`
	OIDC     ssoOIDC     `cmd:"" name:"oidc" help:"Enter an OpenID provider, as the draft."`
	Test     ssoTest     `cmd:"" help:"Print a link that tests the sign-in."`
	Update   ssoUpdate   `cmd:"" help:"Turn it on or off, or require it."`
	Discard  ssoDiscard  `cmd:"" help:"Discard the draft."`
	Unlink   ssoUnlink   `cmd:"" help:"Forget who a member is at the provider."`
	Delete   ssoDelete   `cmd:"" help:"Delete it. Its members stay."`
	Discover ssoDiscover `cmd:"" help:"List the hubs that have single sign-on for an email address."`
}

func showSSO(s *session, sso client.SSO, err error) error {
	table := NewTable().Row("Enabled", yesNo(sso.Enabled)).Row("Required", yesNo(sso.Required)).Row("Join role", cmp.Or(sso.JoinRole, "none")).Row("Two factors", yesNo(sso.TwoFactors)).
		Row("Connection", connectionWords(sso.Connection)).Row("Draft", connectionWords(sso.Draft)).Row("Flagged", cmp.Or(sso.Flag, "no")).
		Row("ACS URL", sso.ACSURL).Row("Entity ID", sso.EntityID).Row("Metadata URL", sso.MetadataURL).Row("Redirect URI", sso.RedirectURI).Row("Start URL", sso.StartURL)
	return show(s, sso, err, table.Print)
}

func connectionWords(c *client.SSOConnection) string {
	if c == nil {
		return "none"
	}
	words := c.Type + " " + c.Issuer
	if c.ExpiresAt != nil {
		words += ", until " + timeWords(c.ExpiresAt)
	}
	if c.TestProblem != "" {
		words += ". The last test failed: " + c.TestProblem
	}
	if c.ReadProblem != "" {
		words += ". " + c.ReadProblem
	}
	return words
}

type ssoShow struct{}

func (ssoShow) Help() string { return Examples("hubkeep sso --hub-id org-7") }

func (ssoShow) Run(s *session) error {
	sso, err := s.api.SSO(s.ctx)
	return showSSO(s, sso, err)
}

func putSSO(s *session, provider client.SSOProvider) error {
	sso, err := s.api.PutSSO(s.ctx, provider)
	if err == nil {
		Note("It is the draft, and is used once it has passed: hubkeep sso test")
	}
	return showSSO(s, sso, err)
}

type ssoSAML struct {
	MetadataURL string `xor:"metadata" required:"" placeholder:"URL" help:"The URL of the provider's metadata, which is read again daily."`
	Metadata    string `xor:"metadata" required:"" placeholder:"FILE" help:"The metadata itself, or - for standard input."`
}

func (ssoSAML) Help() string {
	return Examples("hubkeep sso saml --metadata GoogleIDPMetadata.xml --hub-id org-7")
}

// maxMetadata leaves room for its packing in JSON.
const maxMetadata = 512 << 10

func (c *ssoSAML) Run(s *session) (err error) {
	var metadata []byte
	if c.Metadata != "" {
		if metadata, err = ReadFile(c.Metadata, maxMetadata); err == nil {
			metadata, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), metadata)
		}
		if err != nil {
			return usagef("reading the metadata: %w", err)
		}
	}
	return putSSO(s, client.SSOProvider{Type: "saml", MetadataURL: c.MetadataURL, Metadata: string(metadata)})
}

type ssoOIDC struct {
	Issuer   string `required:"" placeholder:"URL" help:"The provider's issuer."`
	ClientID string `required:"" placeholder:"ID" help:"The client id there."`
	ReadingSecret
}

func (ssoOIDC) Help() string {
	return "It reads the client secret from standard input.\n\n" + Examples("hubkeep sso oidc --issuer https://example.okta.com --client-id 0oa1 --hub-id org-7 < client.secret")
}

func (c *ssoOIDC) Run(s *session) error {
	secret, err := c.read("the client secret")
	if err != nil {
		return err
	}
	return putSSO(s, client.SSOProvider{Type: "oidc", Issuer: c.Issuer, ClientID: c.ClientID, ClientSecret: secret})
}

type ssoTest struct{}

func (ssoTest) Help() string { return Examples("hubkeep sso test --hub-id org-7") }

func (ssoTest) Run(s *session) error {
	test, err := s.api.TestSSO(s.ctx)
	return show(s, test, err, func() error {
		Note("Open this in a browser before %s. It signs nobody in.", timeWords(&test.ExpiresAt))
		printLine("%s", test.URL)
		return nil
	})
}

type ssoUpdate struct {
	Enabled    *bool   `negatable:"" help:"Turn it on, or off. That removes nobody."`
	Required   *bool   `negatable:"" help:"Members in the verified domains get in no other way, but for the Owner."`
	JoinRole   *string `xor:"joining" placeholder:"ROLE" help:"The role that newcomers get."`
	NoJoinRole bool    `xor:"joining" help:"Only members and invited people get in."`
	TwoFactors *bool   `negatable:"" help:"Whether the provider asks for a second factor."`
	Previewing
}

func (ssoUpdate) Help() string {
	return Examples("hubkeep sso update --enabled --join-role developer --hub-id org-7", "hubkeep sso update --required --dry-run --hub-id org-7")
}

func (c *ssoUpdate) Run(s *session) error {
	change := client.SSOChange{Enabled: c.Enabled, Required: c.Required, JoinRole: c.JoinRole, TwoFactors: c.TwoFactors}
	if c.NoJoinRole {
		change.JoinRole = new("")
	}
	if c.DryRun {
		return s.preview(client.Request{Method: http.MethodPatch, Path: currentHub + "/sso", Body: jsonBody(change)})
	}
	sso, err := s.api.UpdateSSO(s.ctx, change)
	return showSSO(s, sso, err)
}

type ssoDiscard struct{}

func (ssoDiscard) Help() string { return Examples("hubkeep sso discard --hub-id org-7") }

func (ssoDiscard) Run(s *session) error {
	return done(s, deletion, s.api.DiscardSSODraft(s.ctx), "The hub has no draft now.")
}

type ssoUnlink struct{ NamedMember }

func (ssoUnlink) Help() string { return Examples("hubkeep sso unlink kim@corp.example --hub-id org-7") }

func (c *ssoUnlink) Run(s *session) error {
	return done(s, deletion, s.api.UnlinkSSO(s.ctx, c.Member), "The next sign-in of %s goes by their email address.", c.Member)
}

type ssoDelete struct{ Confirming }

func (ssoDelete) Help() string { return Examples("hubkeep sso delete --hub-id org-7") }

func (c *ssoDelete) Run(s *session) error {
	if err := c.Confirm(s.ctx, "Delete single sign-on, so that its members need another way in?"); err != nil {
		return err
	}
	return done(s, deletion, s.api.DeleteSSO(s.ctx), "Deleted single sign-on.")
}

type ssoDiscover struct {
	Email string `arg:"" help:"The person's."`
}

func (ssoDiscover) Help() string { return Examples("hubkeep sso discover kim@corp.example") }

func (c *ssoDiscover) Run(s *session) error {
	offers, err := s.api.DiscoverSSO(s.ctx, c.Email)
	table := NewTable("NAME", "EXTERNAL ID", "ID", "REQUIRED")
	for _, offer := range offers {
		table.Row(offer.Name, offer.ExternalID, offer.ID, yesNo(offer.Required))
	}
	return show(s, offers, err, table.Print)
}
