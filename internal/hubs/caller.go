package hubs

import (
	"net/netip"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
)

// Caller says who asks, in which hub and from where. It carries no rights: every
// operation looks those up for itself.
type Caller struct {
	hubID string
	party models.Party
	addr  netip.Addr
	// secretHash is the secret that a key or a service token presented, or the token of a visitor's link.
	secretHash []byte
	// sentToProduct marks a key that is only asked about, for a request to the product. Its secret may be an imported one.
	sentToProduct bool
	// hubNames is what the request calls its hub: ids or external ids, which must all fit.
	hubNames []string
	// token is the service token that calls, or through which a member does. tokenRule is what the operation asks of it.
	token     *models.ServiceToken
	tokenRule tokenRule
	// inInstallation stands in for a hub. name replaces the operator's in the audit log.
	inInstallation bool
	name           string
	// portalSessionID is set for a member who came by a portal link or through the hub's provider. bySSO says that the provider signed them in, here or in the product.
	portalSessionID string
	bySSO           bool
	// supportVisit is set for one of the product's staff.
	supportVisit *models.PortalSession
	// unlimited lifts the plan's features and limits.
	unlimited bool
	// fresh says that a person has just proved who they are.
	fresh           bool
	skipsTwoFactors bool
	// ownAccount lets a suspended member in, without rights.
	ownAccount bool
	// unasked reads use no capability.
	unasked bool
	// preview receives the effect of a change, which is then not made.
	preview     *Preview
	dryRunAudit DryRunAudit
	// attempt is claimed by the change.
	attempt *models.IdempotencyKey
	// onlyJudged undoes the change, and records nothing.
	onlyJudged bool
	// forbiddenParts, if it is set, counts the parts of a change that the caller lacks the right to.
	forbiddenParts *int
	// generation is that of a person's account when their request began, if known.
	generation *int
}

// Person is an account that is signed in. Whether it is a member is for the operation to find out.
func Person(hubID, accountID string, addr netip.Addr) Caller {
	return Caller{hubID: hubID, party: models.Party{Type: models.ByAccount, ID: accountID}, addr: addr}
}

// SignedIn is Person for a request of the portal, which a reset of the account stops even while it is under way.
func SignedIn(hubID string, account models.Account, addr netip.Addr) Caller {
	caller := Person(hubID, account.ID, addr)
	caller.generation = &account.Generation
	return caller
}

// Fresh is the person within minutes of signing in, which transferring or deleting a hub takes.
func (c Caller) Fresh() Caller {
	c.fresh = true
	return c
}

// Unasked is for what a page reads besides its subject. That is no use of a capability, or a review would never find one unused.
func (c Caller) Unasked() Caller {
	c.unasked = true
	return c
}

// Unlimited is for sample data, which shows every feature.
func (c Caller) Unlimited() Caller {
	c.unlimited = true
	return c
}

// CheckFresh guards transferring and deleting a hub.
func (c Caller) CheckFresh() error {
	switch {
	case c.party.Type != models.ByAccount || c.fresh:
		return nil
	case c.bySSO:
		return fault.New(fault.NotAllowed, "A sign-in through your company is not enough for this. Ask the Owner, or sign in another way.")
	case c.portalSessionID != "":
		return ErrLinkNotFresh
	case c.IsThroughProduct():
		return fault.New(fault.NotAllowed, "This needs the header X-Hubkeep-Fresh: true, by which your product says that it has just checked who the member is.")
	default:
		return accounts.NotFresh()
	}
}

// Operator is whoever runs hubkeep admin, who may do what the Owner may.
func Operator(hubID string) Caller { return Caller{hubID: hubID, party: models.Operator} }

// Hubkeep is the server itself, for what happens by the clock or by a receiver's answer. It takes models.ZeroID for the installation.
func Hubkeep(hubID string) Caller {
	caller := Operator(hubID)
	// An id of its own keeps its entries apart from the operator's.
	caller.party.ID = strings.TrimSuffix(models.ZeroID, "0") + "1"
	caller.name, caller.inInstallation = "Hubkeep", hubID == models.ZeroID
	return caller
}

// HubID is the hub in which the caller asks.
func (c Caller) HubID() string { return c.hubID }

// ID is the id of the account or key.
func (c Caller) ID() string { return c.party.ID }

// NotInHub answers for a hub that the caller doesn't belong to exactly as for one that doesn't exist.
func (c Caller) NotInHub() error {
	switch {
	case c.party.Type == models.ByKey:
		return invalidKey()
	case c.IsService() && c.hubID == "" && len(c.hubNames) == 0:
		return fault.New(fault.InvalidSyntax, "A service token works in any hub, so name one in the header X-Hub-Id.")
	case c.IsService():
		return fault.New(fault.NoHub, "No hub has the id or external id that X-Hub-Id names.")
	default:
		return fault.NothingHere()
	}
}

// Party is the caller as rows and audit entries name it.
func (c Caller) Party() models.Party { return c.party }

// Addr is the IP address that the request came from.
func (c Caller) Addr() netip.Addr { return c.addr }

// SecretHash is the hash of the secret or the link that the caller presented.
func (c Caller) SecretHash() []byte { return c.secretHash }

// Visitor is whoever holds an invite's link. It has no role, and goes by the invite's id.
func Visitor(invite models.Invite, addr netip.Addr) Caller {
	return Caller{hubID: invite.HubID, party: models.Party{Type: models.ByVisitor, ID: invite.ID}, addr: addr, secretHash: invite.TokenHash}
}

// SkippingTwoFactors is a member who needs nothing of the hub, as for leaving it, and so neither a second factor nor its single sign-on.
func (c Caller) SkippingTwoFactors() Caller {
	c.skipsTwoFactors = true
	return c
}

// ForOwnAccount is a person whose hub only has to record a change to their account, even if they are suspended there.
func (c Caller) ForOwnAccount() Caller {
	c.ownAccount = true
	return c.SkippingTwoFactors()
}

// attribute says in an audit entry who acted, when and from where.
func (c Caller) attribute(entry *models.AuditEntry, name string, now time.Time) {
	entry.Time, entry.Actor, entry.ActorName = now, c.party, name
	if c.IsThroughProduct() {
		entry.ViaID, entry.ViaName = c.token.ID, c.tokenName()
	}
	if c.addr.IsValid() {
		entry.IP = c.addr.String()
	}
}
