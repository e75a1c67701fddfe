// Package product describes the application that Hubkeep runs behind.
package product

import (
	"cmp"

	"github.com/hubkeep/hubkeep/internal/secrets"
)

// Product is its zero value for a Hubkeep that stands alone.
type Product struct {
	// Name is what pages and mails call it.
	Name string
	// URL is its home page, where an ended portal-link sign-in leads.
	URL string
	// InviteURL has {token} where an invite's token goes. With it, people join inside the product.
	InviteURL string
	// PortalURL is where it makes a portal link for whoever comes, and has {hub}, {page} and {fresh}.
	PortalURL string
	// SSOURL is where it starts a sign-in through a hub's provider, and has {hub}.
	SSOURL string
	// UpgradeURL is where a customer changes their plan. It may have {hub}.
	UpgradeURL string
	// KeyPrefix starts new API keys. Empty is Hubkeep's own.
	KeyPrefix secrets.Prefix
	// Logo and Color are nil where Hubkeep's own are used.
	Logo  *File
	Color *Color
	// OperatorCreatesHubs leaves new hubs to the operator and to tokens.
	OperatorCreatesHubs bool
}

// Title is the name that people see.
func (p Product) Title() string { return cmp.Or(p.Name, "Hubkeep") }
