// Package portallinks lets a product send a member into the portal with no second sign-in.
package portallinks

import (
	"context"
	"errors"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

const (
	linkLifetime    = 5 * time.Minute
	freshTime       = 10 * time.Minute
	sessionIdle     = time.Hour
	sessionLifetime = 12 * time.Hour
	// maxURL keeps a return URL within the size of a cookie.
	maxURL = 1000
)

// Request asks for a link.
type Request struct {
	// Member is any of a member's names. Page is a path under the hub.
	Member, Page, ReturnURL, Locale string
	// Fresh says that the product has just checked who they are, and SSO that they came through the hub's provider.
	Fresh, SSO bool
}

// Link works once.
type Link struct {
	URL       string
	ExpiresAt time.Time
}

// Create takes a token with the scope act-as.
func (s *Service) Create(ctx context.Context, caller hubs.Caller, request Request) (Link, error) {
	return hubs.Write(ctx, s.Core, caller.OnlyToken(access.ScopeActAs), models.PortalLinkCreated, func(c *hubs.Change) (Link, error) {
		member, memberErr := members.FindNamed(c.Scope, request.Member)
		c.SetTarget(hubs.MemberTarget(member))
		session, link, err := newSession(c, request.Page, request.ReturnURL, request.Locale, sessionLifetime)
		if err := errors.Join(memberErr, hubs.CheckActive(member, "member"), err); err != nil {
			return Link{}, err
		}
		if request.SSO && member.IsOwner {
			return Link{}, hubs.OwnerHasOwnWay(member)
		}
		session.MemberID, session.SSO = &member.ID, request.SSO
		if request.Fresh {
			session.FreshUntil = c.Now.Add(freshTime)
			c.SetChanges(models.Changes{}.Value("may transfer or delete the hub until", "", hubs.TimeWords(&session.FreshUntil)))
		}
		return link, c.DB.Insert(&session)
	})
}

// newSession is for nobody yet, and is not stored.
func newSession(c *hubs.Change, page, returnURL, locale string, lifetime time.Duration) (models.PortalSession, Link, error) {
	page, pageErr := parsePage(page)
	locale, localeErr := input.Locale("locale", locale)
	token := secrets.NewToken()
	session := models.PortalSession{
		ID: models.NewID(), HubID: c.Hub.ID, TokenID: new(c.Caller.ID()), Page: page, ReturnURL: returnURL, Locale: locale,
		LinkHash: secrets.Hash(token), LinkExpiresAt: c.Now.Add(linkLifetime), EndsAt: c.Now.Add(lifetime), LastSeenAt: c.Now,
	}
	return session, Link{URL: c.BaseURL + paths.PortalLink(token), ExpiresAt: session.LinkExpiresAt}, errors.Join(pageErr, localeErr, checkReturnURL(returnURL, c.Product.URL))
}

// parsePage returns what follows the hub's own path, with any query. It can't lead out of the hub.
func parsePage(text string) (string, error) {
	refusal := fault.Invalid("page", "A page is a path under the hub, like members or resources/space/handbook.")
	parsed, err := url.Parse(text)
	if err != nil || !isPlainURL(text) || parsed.Scheme != "" || parsed.Host != "" {
		return "", refusal
	}
	page := strings.TrimSuffix("/"+strings.TrimPrefix(parsed.Path, "/"), "/")
	if page != "" && path.Clean(page) != page || page == "/" || strings.Contains(page, `\`) {
		return "", refusal
	}
	return (&url.URL{Path: page, RawQuery: parsed.RawQuery}).String(), nil
}

// isPlainURL refuses what browsers read differently than Go: backslashes, spaces and control characters.
func isPlainURL(text string) bool {
	return len(text) <= maxURL && !strings.ContainsFunc(text, func(r rune) bool { return r == '\\' || r <= ' ' || r > '~' })
}

func checkReturnURL(given, productURL string) error {
	if given == "" {
		return nil
	}
	if productURL == "" {
		return fault.Invalid("return_url", "A return URL must have the origin of --product-url, which this Hubkeep was started without.")
	}
	if !isPlainURL(given) {
		return fault.Invalid("return_url", "Use at most {max} characters, and percent-encode spaces, backslashes and anything outside ASCII.", maxURL)
	}
	if originOf(given) != originOf(productURL) {
		return fault.Invalid("return_url", "A return URL must start with {origin}, the origin of --product-url.", originOf(productURL))
	}
	return nil
}

// originOf is empty for a URL that can't be read, or that has a user in front of its host.
func originOf(text string) string {
	parsed, err := url.Parse(text)
	if err != nil || parsed.User != nil {
		return ""
	}
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[parsed.Scheme]
	return parsed.Scheme + "://" + strings.TrimSuffix(strings.ToLower(parsed.Host), defaultPort)
}

// EndSessions ends a member's link sign-ins and unused links in this hub, and nothing else. It takes a token with the scope act-as.
func (s *Service) EndSessions(ctx context.Context, caller hubs.Caller, ref hubs.MemberRef) (ended int, err error) {
	return hubs.Write(ctx, s.Core, caller.OnlyToken(access.ScopeActAs), models.PortalSessionsEnded, func(c *hubs.Change) (int, error) {
		member, err := c.FindMember(ref, nil)
		c.SetTarget(hubs.MemberTarget(member))
		if err != nil {
			return 0, err
		}
		ended, err := c.DB.DeletePortalSessions(c.Hub.ID, member.ID)
		c.Unchanged = ended == 0
		return ended, err
	})
}
