package admin

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/product"
	"github.com/hubkeep/hubkeep/internal/secrets"
)

// ProductFlags describe the application that Hubkeep runs behind.
type ProductFlags struct {
	ProductName       string `env:"HUBKEEP_PRODUCT_NAME" placeholder:"NAME" help:"What pages and mails say in place of Hubkeep."`
	ProductURL        string `name:"product-url" env:"HUBKEEP_PRODUCT_URL" placeholder:"URL" help:"Your product's home page, to which pages lead back."`
	ProductLogo       string `env:"HUBKEEP_PRODUCT_LOGO" placeholder:"FILE" help:"Logo and favicon: SVG, PNG, JPEG or WebP, up to 1 MiB."`
	ProductColor      string `env:"HUBKEEP_PRODUCT_COLOR" placeholder:"'#RRGGBB'" help:"The colour of buttons and links."`
	ProductInviteURL  string `name:"product-invite-url" env:"HUBKEEP_PRODUCT_INVITE_URL" placeholder:"URL" help:"Where invites lead, with {token} in it, so that people join inside your product."`
	ProductPortalURL  string `name:"product-portal-url" env:"HUBKEEP_PRODUCT_PORTAL_URL" placeholder:"URL" help:"Where your product makes a portal link for someone who has no sign-in, with {hub}, {page} and {fresh} in it."`
	ProductSSOURL     string `name:"product-sso-url" env:"HUBKEEP_PRODUCT_SSO_URL" placeholder:"URL" help:"Where your product starts a single sign-on, with {hub} in it. A tile at a customer's provider leads there."`
	ProductUpgradeURL string `name:"product-upgrade-url" env:"HUBKEEP_PRODUCT_UPGRADE_URL" placeholder:"URL" help:"Where a customer changes their plan. It may have {hub} in it."`
	HubWord           string `env:"HUBKEEP_HUB_WORD" placeholder:"WORD" help:"What English pages and mails call a hub, like workspace. Where spelling doesn't give its article or its plural, like 'an MSP/MSPs'."`
	TeamWord          string `env:"HUBKEEP_TEAM_WORD" placeholder:"WORD" help:"The same for a team. With --hub-word team, it is group by default."`
	Locales           string `env:"HUBKEEP_LOCALES" placeholder:"FOLDER" help:"PO files, like it.po, that add languages or replace single messages."`
	KeyPrefix         string `env:"HUBKEEP_KEY_PREFIX" placeholder:"WORD" help:"What new API keys start with, in the place of hk."`
	HubCreation       string `env:"HUBKEEP_HUB_CREATION" enum:",anyone,operator" default:"" placeholder:"anyone|operator" help:"Who creates hubs: anyone, or only the operator and service tokens. By default, operator with --product-url, and otherwise anyone."`
}

func (f ProductFlags) product() (product.Product, error) {
	p := product.Product{URL: f.ProductURL, InviteURL: f.ProductInviteURL, PortalURL: f.ProductPortalURL, SSOURL: f.ProductSSOURL, UpgradeURL: f.ProductUpgradeURL, OperatorCreatesHubs: f.HubCreation == "operator" || f.HubCreation == "" && f.ProductURL != ""}
	var nameErr, urlErr, inviteErr, portalErr, upgradeErr, prefixErr, logoErr, colorErr error
	if f.ProductName != "" {
		p.Name, nameErr = input.Name("", f.ProductName)
	}
	if p.URL != "" {
		urlErr = product.CheckURL(p.URL)
	}
	if p.InviteURL != "" {
		inviteErr = product.CheckInviteURL(p.InviteURL)
	}
	if p.PortalURL != "" {
		portalErr = product.CheckPortalURL(p.PortalURL)
	}
	if p.UpgradeURL != "" {
		upgradeErr = product.CheckTemplate(p.UpgradeURL, "https://app.example.com/billing?hub={hub}", "", "{hub}")
	}
	if f.KeyPrefix != "" {
		p.KeyPrefix, prefixErr = secrets.ParseKeyPrefix(f.KeyPrefix)
	}
	var ssoErr error
	if p.SSOURL != "" {
		ssoErr = product.CheckTemplate(p.SSOURL, "https://app.example.com/sso?hub={hub}", "{hub}")
	}
	if f.ProductLogo != "" {
		p.Logo, logoErr = readLogo(f.ProductLogo)
	}
	if f.ProductColor != "" {
		p.Color = new(product.Color)
		*p.Color, colorErr = product.ParseColor(f.ProductColor)
	}
	return p, errors.Join(flagError("product-name", nameErr), flagError("product-url", urlErr), flagError("product-invite-url", inviteErr),
		flagError("product-portal-url", portalErr), flagError("product-sso-url", ssoErr), flagError("product-upgrade-url", upgradeErr), flagError("key-prefix", prefixErr), flagError("product-logo", logoErr), flagError("product-color", colorErr))
}

func (f ProductFlags) languages() (*i18n.Languages, error) {
	hub, hubErr := i18n.ParseTerm(f.HubWord)
	team, teamErr := i18n.ParseTerm(f.TeamWord)
	terms, apartErr := i18n.NewTerms(hub, team)
	languages, err := i18n.Load(i18n.Options{Terms: terms, Folder: f.Locales})
	return languages, errors.Join(flagError("hub-word", hubErr), flagError("team-word", cmp.Or(teamErr, apartErr)), flagError("locales", err))
}

func readLogo(path string) (*product.File, error) {
	content, err := cli.ReadFile(path, product.MaxLogo)
	if err != nil {
		return nil, err
	}
	logo, err := product.ParseLogo(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return logo, nil
}
