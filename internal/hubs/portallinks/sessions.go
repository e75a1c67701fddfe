package portallinks

import (
	"context"
	"net/netip"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// touchInterval spares the database a write for every request.
const touchInterval = time.Minute

// Opened is a link that a browser has come with.
type Opened struct {
	HubID, Page, ReturnURL, Locale string
	// Cookie stands for the new sign-in. It is empty if the link is unknown, used or too old.
	Cookie string
}

// Open uses a link up. Even for a dead one it says where the product is, if it can.
func (s *Service) Open(ctx context.Context, token string) (Opened, error) {
	db := s.Store.DB(ctx)
	session, err := db.PortalSessionByLink(secrets.Hash(token))
	opened := Opened{HubID: session.HubID, Page: session.Page, ReturnURL: session.ReturnURL, Locale: session.Locale}
	if err != nil {
		return opened, models.OrElse(err, nil)
	}
	cookie := hubs.OnlyIf(session.MemberID == nil, visitCookie) + secrets.NewToken()
	worked, err := db.OpenPortalLink(session.ID, secrets.Hash(cookie), s.Clock.Now())
	if worked {
		opened.Cookie = cookie
	}
	return opened, err
}

// Resume is the caller that a cookie stands for in one hub. It fails with hubs.ErrLinkEnded.
func (s *Service) Resume(ctx context.Context, hubID, cookie string, from netip.Addr) (hubs.Caller, error) {
	caller, err := s.resume(s.Store.DB(ctx), hubID, cookie, from)
	return caller, models.OrElse(err, hubs.ErrLinkEnded)
}

// LandedOn reports whether the link behind a cookie led to a page, so that another trip to the product might only lead back.
func (s *Service) LandedOn(ctx context.Context, hubID, cookie, page string) (bool, error) {
	session, err := s.liveSession(s.Store.DB(ctx), hubID, cookie)
	landed, _, _ := strings.Cut(strings.TrimPrefix(session.Page, "/"), "?")
	page, _, _ = strings.Cut(page, "?")
	return err == nil && landed == page, models.OrElse(err, nil)
}

// EntryURL is where someone gets a sign-in for a page of a hub. It is empty if no product knows the hub.
func (s *Service) EntryURL(ctx context.Context, hubID, page string, fresh bool) (string, error) {
	if s.Product.URL == "" && s.Product.PortalURL == "" {
		return "", nil
	}
	hub, err := s.Store.DB(ctx).Hub(hubID)
	if err != nil || hub.ExternalID == nil {
		return "", models.OrElse(err, nil)
	}
	if _, err := parsePage(page); err != nil {
		page = ""
	}
	return s.Product.EntryURL(*hub.ExternalID, page, fresh), nil
}

func (s *Service) resume(db models.DB, hubID, cookie string, from netip.Addr) (hubs.Caller, error) {
	now := s.Clock.Now()
	session, err := s.liveSession(db, hubID, cookie)
	if err != nil {
		return hubs.Caller{}, err
	}
	var token models.ServiceToken
	if session.TokenID != nil {
		if token, err = db.UnrevokedServiceToken(*session.TokenID); err != nil {
			return hubs.Caller{}, err
		}
	}
	if session.MemberID == nil {
		return hubs.BySupportLink(session, token, from), nil
	}
	member, err := db.Member(hubID, *session.MemberID)
	if err != nil {
		return hubs.Caller{}, err
	}
	if now.Sub(session.LastSeenAt) >= touchInterval {
		err = db.TouchPortalSession(session.ID, now)
	}
	if session.TokenID == nil {
		return hubs.ByProvider(session, member, from), err
	}
	caller := hubs.ByPortalLink(session, member, token, from)
	if session.FreshUntil.After(now) {
		caller = caller.Fresh()
	}
	return caller, err
}

func (s *Service) liveSession(db models.DB, hubID, cookie string) (models.PortalSession, error) {
	now := s.Clock.Now()
	return db.PortalSessionByCookie(hubID, secrets.Hash(cookie), now, now.Add(-sessionIdle))
}

// SignOut ends the sign-in that a cookie stands for, if it has not ended.
func (s *Service) SignOut(ctx context.Context, hubID, cookie string) error {
	db := s.Store.DB(ctx)
	session, err := s.liveSession(db, hubID, cookie)
	if err != nil {
		return models.OrElse(err, nil)
	}
	return db.Delete(&session)
}

// providerCookie starts the cookie of a sign-in through the hub's provider, so that it is known for one even after it has ended.
const providerCookie = "provider-"

// IsByProvider reports whether a cookie is such a one.
func IsByProvider(cookie string) bool { return strings.HasPrefix(cookie, providerCookie) }

// StartBySSO returns the cookie of a new sign-in, for a member whom the hub's provider has vouched for.
func StartBySSO(c *hubs.Change, member models.Member) (string, error) {
	cookie := providerCookie + secrets.NewToken()
	return cookie, c.DB.Insert(&models.PortalSession{
		ID: models.NewID(), HubID: c.Hub.ID, MemberID: &member.ID, SSO: true, LinkHash: secrets.Random(32), LinkExpiresAt: c.Now,
		CookieHash: secrets.Hash(cookie), EndsAt: c.Now.Add(sessionLifetime), LastSeenAt: c.Now,
	})
}
