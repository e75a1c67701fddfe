package hubs

import (
	"context"
	"net/netip"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
)

// These refusals of a member who came by a portal link can be put right only in the product.
var (
	ErrLinkNotFresh = fault.New(fault.NotAllowed, "For this, you must have just confirmed who you are. Go back, do that there, and open these settings again.")
	ErrLinkEnded    = fault.New(fault.AuthExpired, "This sign-in has ended.")
)

// IsThroughProduct reports whether the caller is a member for whom a product vouches: by acting as them, or by a portal link.
func (c Caller) IsThroughProduct() bool { return c.token != nil && !c.IsService() }

// ActAs is the member with this name, for a token with the scope act-as. Operations judge them
// exactly as if they had signed in, and nothing is left of the token's own rights.
func (s *Core) ActAs(ctx context.Context, caller Caller, name string) (Caller, error) {
	if err := caller.NeedsScope(access.ScopeActAs); err != nil {
		return Caller{}, err
	}
	if caller.hubID == "" {
		return Caller{}, caller.NotInHub()
	}
	member, err := MemberNamed(s.Store.DB(ctx), caller.hubID, name)
	if err != nil {
		return Caller{}, models.OrElse(err, fault.New(fault.NotAllowed, "X-Hubkeep-Member names no member of this hub, so nothing was done."))
	}
	if member.Disabled {
		return Caller{}, fault.New(fault.NotAllowed, "X-Hubkeep-Member names a member whose account is disabled, so nothing was done.")
	}
	if member.IsSuspended() {
		return Caller{}, fault.New(fault.NotAllowed, "X-Hubkeep-Member names a member who is suspended, so nothing was done.")
	}
	caller.party = models.Party{Type: models.ByAccount, ID: member.AccountID}
	return caller, nil
}

// ByPortalLink is the member of a portal link's sign-in.
func ByPortalLink(session models.PortalSession, member models.Member, token models.ServiceToken, addr netip.Addr) Caller {
	caller := Person(session.HubID, member.AccountID, addr)
	caller.token, caller.secretHash, caller.portalSessionID, caller.bySSO = &token, token.SecretHash, session.ID, session.SSO
	return caller
}

// BySupportLink is one of the product's staff, on a visit. What they read is no use of anyone's capability.
func BySupportLink(session models.PortalSession, token models.ServiceToken, addr netip.Addr) Caller {
	return Caller{
		hubID: session.HubID, party: models.Party{Type: models.BySupport, ID: session.ID}, addr: addr, unasked: true,
		token: &token, secretHash: token.SecretHash, portalSessionID: session.ID, supportVisit: &session,
	}
}

// SupportVisit is nil for anyone else. It must not be changed.
func (c Caller) SupportVisit() *models.PortalSession { return c.supportVisit }

// CheckNoVisit refuses a support visit.
func (c Caller) CheckNoVisit() error {
	if c.supportVisit != nil {
		return access.OnlyLooking()
	}
	return nil
}

func (sc *Scope) identifySupport() error {
	if sc.Hub.NoSupport || !sc.Caller.supportVisit.EndsAt.After(sc.Now) {
		return ErrLinkEnded
	}
	sc.Actor, sc.ActorName = sc.asOwner(), sc.Caller.supportVisit.SupportName
	sc.Actor.IsSupport, sc.Actor.Role.Name, sc.Actor.Role.Description = true, "Support", ""
	if sc.isVouchedFor {
		return nil
	}
	return sc.checkProductStillVouches()
}

// checkProductStillVouches stops a request that was under way when its token or its sign-in ended.
func (sc *Scope) checkProductStillVouches() error {
	err := sc.checkTokenIsLive()
	if sc.Caller.portalSessionID == "" {
		return err
	}
	if fault.As(err) != nil {
		return ErrLinkEnded
	}
	if err != nil {
		return err
	}
	return sc.checkSignInIsLive()
}

func (sc *Scope) checkSignInIsLive() error {
	live, err := sc.DB.HasPortalSession(sc.Caller.portalSessionID)
	if err == nil && !live {
		return ErrLinkEnded
	}
	return err
}
