// Package portal is the portal: each handler reads a form, calls an operation and renders a view.
package portal

import (
	"context"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/baseurl"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/look"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

// Portal turns handlers into routes. The three ways to do that say who may reach each.
type Portal struct {
	accounts *accounts.Service
	ops      *app.Services
	// lasting is for the cookie that outlives a sign-in.
	cookies, lasting cookies
	// basePath is "" or like "/team". Handlers and views use paths without it: render and redirect add it.
	basePath      string
	look          look.Look
	trips, visits throttle.Local
}

// New takes its base URL and keys from the service.
func New(service *app.Services) *Portal {
	return &Portal{
		accounts: service.Accounts, ops: service, basePath: baseurl.Path(service.BaseURL), look: look.New(service.Product, service.Catalog),
		trips: throttle.Local{Limit: tripsToProduct}, visits: throttle.Local{Limit: visitsToProviders},
		cookies: newCookies(service.Accounts, int(service.Accounts.SessionLifetime.Seconds())), lasting: newCookies(service.Accounts, deviceCookieSeconds),
	}
}

// Handler answers one request to the portal.
type Handler func(*Request) error

// Request is one request, with what is known of who sent it.
type Request struct {
	*Portal
	http echo.Context
	ctx  context.Context
	addr netip.Addr
	// who is empty unless someone is signed in.
	who accounts.SignIn
	// link is set instead of who, for a member who came by a portal link.
	link *linkSignIn
	// caller, viewer and hub are set inside a hub.
	caller hubs.Caller
	viewer lookup.Viewer
	hub    paths.Hub
	// setupLink is set instead of hub, for an IT admin. newSetupLink is the URL of one that this request has made.
	setupLink    paths.SetupLink
	newSetupLink string
	// failure is why a posted form is being shown again.
	failure error
	// language is also in ctx.
	language *i18n.Language
	locales  locales
}

// Public is for pages that anyone may open.
func (p *Portal) Public(handle Handler) echo.HandlerFunc {
	return func(c echo.Context) error {
		r := p.newRequest(c)
		err := r.parseForm()
		if err == nil {
			err = r.resume()
		}
		if err == nil {
			err = r.actOnce(handle)
		}
		r.ctx = i18n.NewContext(c.Request().Context(), r.language)
		if fault.Is(err, fault.AuthStale) {
			return r.take(toConfirm, r.afterDetour())
		}
		if failure := fault.As(err); failure != nil && !c.Response().Committed {
			return r.showFailure(failure)
		}
		return err
	}
}

// SignedIn sends everyone else to the sign-in page, and back afterwards.
func (p *Portal) SignedIn(handle Handler) echo.HandlerFunc {
	return p.Public(func(r *Request) error {
		if !r.signedIn() {
			return r.take(toSignIn, r.returnPath())
		}
		return asSender(handle)(r)
	})
}

// InHub answers 404 to everyone but the hub's members. A portal link's sign-in comes before the person's own.
func (p *Portal) InHub(handle Handler) echo.HandlerFunc {
	return p.Public(func(r *Request) error {
		if link, found := r.linkCookie(); found {
			return r.inHubByLink(link, asSender(handle))
		}
		return r.inHubSignedIn(asSender(handle))
	})
}

func (r *Request) inHubSignedIn(handle Handler) error {
	if !r.signedIn() {
		return r.withoutSignIn(func() error { return r.take(toSignIn, r.returnPath()) })
	}
	if i := slices.IndexFunc(r.who.Hubs, func(hub models.JoinedHub) bool { return hub.ID == r.http.Param("hub") && hub.Suspended }); i >= 0 {
		return fault.New(fault.NotAllowed, "You are suspended in {hub}, so it is closed to you until someone there restores you. Your role and your teams are kept.", r.who.Hubs[i].Name)
	}
	caller := hubs.SignedIn(r.http.Param("hub"), r.who.Account, r.addr)
	if r.accounts.IsFresh(r.who) {
		caller = caller.Fresh()
	}
	err := r.enterHub(caller)
	if fault.Is(err, fault.NeedsTwoFactors) {
		return r.take(toTwoFactors, r.returnPath())
	}
	if fault.Is(err, fault.NeedsSSO) {
		return r.needsCompany(err)
	}
	if fault.Is(err, fault.NotFound) {
		return r.withoutSignIn(func() error { return err })
	}
	if err != nil {
		return err
	}
	return handle(r)
}

func (r *Request) enterHub(caller hubs.Caller) (err error) {
	r.caller = caller
	if r.viewer, err = r.ops.Lookup.Viewer(r.ctx, r.caller); err != nil {
		return err
	}
	r.hub, r.locales.hub = paths.Hub(r.viewer.Hub.ID), []string{r.viewer.Member.Locale, r.viewer.Hub.Locale}
	r.chooseLanguage()
	return nil
}

// ShowFailure renders a failure that came about outside any handler.
func (p *Portal) ShowFailure(c echo.Context, failure *fault.Error) error {
	return p.newRequest(c).showFailure(failure)
}

func (p *Portal) newRequest(c echo.Context) *Request {
	addr, _ := netip.ParseAddr(c.RealIP())
	r := &Request{Portal: p, http: c, ctx: c.Request().Context(), addr: addr}
	if wanted := p.ops.Languages.Find(i18n.Accepted(c.Request().Header.Get("Accept-Language"))...); wanted != nil {
		r.locales.browser = wanted.Tag
	}
	r.chooseLanguage()
	return r
}

func (r *Request) resume() error {
	token := r.cookies.sessionToken(r.http)
	if token == "" {
		return nil
	}
	who, err := r.accounts.Sessions().Resume(r.ctx, token, r.addr)
	if fault.Is(err, fault.AuthExpired) {
		return nil
	}
	if err != nil {
		return err
	}
	r.who, r.locales.account = who, who.Account.Locale
	r.chooseLanguage()
	return r.rememberBrowser()
}

func (r *Request) signedIn() bool { return r.who.Account.ID != "" }

func (r *Request) browser() accounts.Browser {
	return accounts.Browser{Addr: r.addr, UserAgent: r.http.Request().UserAgent(), DeviceTokens: r.deviceTokens()}
}

// id is the route's :id.
func (r *Request) id() string { return r.http.Param("id") }

func (r *Request) isPost() bool { return r.http.Request().Method == http.MethodPost }

func (r *Request) viaHTMX() bool { return r.http.Request().Header.Get("HX-Request") == "true" }

// browserURL is the page from which htmx sent the request.
func (r *Request) browserURL() *url.URL {
	current, err := url.Parse(r.http.Request().Header.Get("HX-Current-URL"))
	if err != nil || !baseurl.Strip(current, r.basePath) {
		return &url.URL{}
	}
	return current
}

// returnPath is the whole page that the person was on, never a fragment or a form's target.
func (r *Request) returnPath() string {
	requested := r.http.Request().URL
	switch {
	case r.viaHTMX():
		return localPath(r.browserURL().RequestURI())
	case r.isPost():
		return localPath(section(requested.Path))
	default:
		return localPath(requested.RequestURI())
	}
}

// afterDetour is returnPath, but a dialog that was about to open comes back as a page.
func (r *Request) afterDetour() string {
	if r.isPost() {
		return r.returnPath()
	}
	return localPath(r.http.Request().URL.RequestURI())
}

// section cuts a path down to the menu item that it is under.
func section(path string) string {
	parts, depth := strings.Split(path, "/"), 2
	if strings.HasPrefix(path, paths.Hubs+"/") {
		depth = 4
	}
	return strings.Join(parts[:min(len(parts), depth)], "/")
}

// localPath replaces anything that a browser could take for another site. Browsers read
// a backslash as a slash, and skip tabs and line breaks.
func localPath(path string) string {
	suspect := strings.ContainsFunc(path, func(c rune) bool { return c == '\\' || c <= ' ' || c > '~' })
	if suspect || !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//") || climbs(path) {
		return paths.Home
	}
	return path
}
