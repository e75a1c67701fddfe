package hubs

import (
	"net/netip"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/tickets"
	"github.com/hubkeep/hubkeep/models"
)

// AtProvider is someone on their way to or from a hub's provider. They have no role.
func AtProvider(hubID string) Caller {
	return Caller{hubID: hubID, party: models.Party{Type: models.ByVisitor, ID: models.ZeroID}, unasked: true}
}

// ByProvider is the member of a sign-in through the hub's provider, which is never fresh.
func ByProvider(session models.PortalSession, member models.Member, addr netip.Addr) Caller {
	caller := Person(session.HubID, member.AccountID, addr)
	caller.portalSessionID, caller.bySSO = session.ID, true
	return caller
}

// HasOwnSignIn reports whether the caller is a person who has signed in to their account.
func (c Caller) HasOwnSignIn() bool {
	return c.party.Type == models.ByAccount && c.token == nil && c.portalSessionID == ""
}

// Tickets is for the steps of a single sign-on.
func (s *Core) Tickets(db models.DB) tickets.Desk {
	return tickets.Desk{DB: db, Keyring: s.Keyring, Now: s.Clock.Now()}
}

// checkWayIn holds a member to the hub's single sign-on where that is required, and keeps the Owner from coming by it.
func (sc *Scope) checkWayIn() error {
	switch caller := sc.Caller; {
	case caller.bySSO && sc.Member.IsOwner:
		return ErrLinkEnded
	case sc.Hub.SSO != models.SSORequired || caller.bySSO || caller.skipsTwoFactors || caller.IsThroughProduct() && sc.Member.ProductSSO:
		return nil
	}
	if bound, err := sc.DB.IsBoundBySSO(sc.Member); err != nil || !bound {
		return err
	}
	if sc.Caller.IsThroughProduct() && sc.Caller.portalSessionID == "" {
		return fault.New(fault.NeedsSSO, "{hub} requires its own single sign-on of this member. Once they have used it, put them with sso: true.", sc.Hub.Name)
	}
	return fault.New(fault.NeedsSSO, "{hub} requires you to sign in with your company.", sc.Hub.Name)
}

// OwnerHasOwnWay refuses the Owner a sign-in through the hub's provider.
func OwnerHasOwnWay(owner models.Member) error {
	return fault.New(fault.NotAllowed, "{email} is the Owner, who never signs in through the company's provider. The Owner has a way in of their own, such as a password.", owner.Email)
}

// CheckSSOIsOn refuses a hub whose provider signs nobody in.
func (sc *Scope) CheckSSOIsOn() error {
	if !sc.Hub.SSO.IsOn() {
		return ErrNoSSO
	}
	return nil
}

// ErrNoSSO is also the answer for a hub that doesn't exist.
var ErrNoSSO = fault.New(fault.NoSSO, "Single sign-on is not turned on here. Sign in another way.")

// CheckSignsInBySSO refuses a member for whom the hub's provider can't speak now. It doesn't say what their email address has become.
func (sc *Scope) CheckSignsInBySSO(member models.Member) error {
	switch {
	case member.IsOwner:
		return OwnerHasOwnWay(member)
	case !member.IsActive():
		return fault.New(fault.NotAllowed, "{hub} is closed to you at the moment. Ask someone who manages its members.", sc.Hub.Name)
	}
	if inside, err := sc.DB.IsInVerifiedDomain(sc.Hub.ID, member.Email); err != nil || inside {
		return err
	}
	return fault.New(fault.NotAllowed, "Your email address in {hub} is no longer in one of its verified domains, so your company can't sign you in. Ask its Owner.", sc.Hub.Name)
}
