package portal

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/hubs/openid"
	"github.com/hubkeep/hubkeep/internal/hubs/signin"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/views"
)

// The handlers in this file take a browser to a hub's own provider and back.

const (
	// visitorCookie tells the browser that began a sign-in from any other. All its tabs share it.
	visitorCookie  = "hubkeep_visitor"
	visitorSeconds = 24 * 60 * 60
)

// visitsToProviders leaves room for a whole office behind one IP address.
var visitsToProviders = throttle.Limit{What: "sign-ins from this IP address", Refusal: "Too many sign-ins from this IP address.", Max: 600, Window: time.Minute}

func (r *Request) company() paths.Company { return paths.Company(r.http.Param("company")) }

// isOnlyLooking is true for a HEAD request, which must use nothing up.
func (r *Request) isOnlyLooking() bool { return r.http.Request().Method == http.MethodHead }

func (r *Request) leaveForProvider(target string) error {
	return r.leaveFor(target, views.ToOwnProvider(target))
}

func (r *Request) beginVisit(start signin.Start) error {
	if r.isOnlyLooking() {
		return r.http.NoContent(http.StatusOK)
	}
	if err := r.visits.Spend(input.Source(r.addr), r.ops.Clock()); err != nil {
		return err
	}
	start.Browser = cmp.Or(r.cookies.get(r.http, visitorCookie), secrets.NewToken())
	target, err := r.ops.SignIn.Begin(r.ctx, start)
	if err == nil {
		err = r.cookies.set(r.http, visitorCookie, start.Browser, visitorSeconds)
	}
	if err != nil {
		return err
	}
	return r.redirect(target)
}

// StartCompany goes straight to the provider.
func StartCompany(r *Request) error {
	return r.beginVisit(signin.Start{HubID: string(r.company()), Hint: r.http.QueryParam("email"), Purpose: signin.Purpose{Next: r.next()}})
}

// StartTest is a test's link.
func StartTest(r *Request) error {
	return r.beginVisit(signin.Start{HubID: string(r.company()), TestHandle: r.http.Param("token"), Purpose: signin.Purpose{Next: r.next(), Test: true}})
}

// StartFromTile is for a sign-in that the provider began. It starts a new one, from the product if there is one.
func StartFromTile(r *Request) error {
	hub, err := r.ops.SignIn.Hub(r.ctx, string(r.company()), false)
	if err != nil {
		return err
	}
	return r.redirect(cmp.Or(r.ops.SignIn.ProductURL(hub), paths.Company(hub.ID).Start()))
}

// ShowMetadata is the same for a hub that doesn't exist.
func ShowMetadata(r *Request) error {
	if !input.IsID(string(r.company())) {
		return fault.NothingHere()
	}
	text, err := connections.OursOf(r.ops.Core, string(r.company())).Metadata()
	if err != nil {
		return err
	}
	return r.http.Blob(http.StatusOK, "application/samlmetadata+xml", text)
}

// TakeSAML gets a form from the provider's site, and so no cookies. The browser is checked in the GET that follows.
func TakeSAML(r *Request) error {
	handle, err := r.ops.SignIn.TakeSAML(r.ctx, string(r.company()), r.posted("RelayState"), r.posted("SAMLResponse"))
	switch {
	case errors.Is(err, signin.ErrUnsolicited) && r.isGoingInCircles(r.company().Tile()):
		return r.endVisit(signin.Outcome{}, fault.New(fault.AuthInvalid, "The provider keeps sending answers that belong to no request. It must send InResponseTo and RelayState back."))
	case errors.Is(err, signin.ErrUnsolicited):
		return StartFromTile(r)
	case err != nil:
		return r.endVisit(signin.Outcome{}, err)
	}
	return r.redirect(paths.WithQuery(r.company().Finish(), "answer", handle))
}

func (r *Request) returningBrowser() signin.Browser {
	return signin.Browser{Secret: r.cookies.get(r.http, visitorCookie), Addr: r.addr}
}

// FinishSAML follows TakeSAML.
func FinishSAML(r *Request) error {
	if r.isOnlyLooking() {
		return r.http.NoContent(http.StatusOK)
	}
	return r.endVisit(r.ops.SignIn.FinishSAML(r.ctx, string(r.company()), r.http.QueryParam("answer"), r.returningBrowser()))
}

// FinishOIDC is the redirect URI.
func FinishOIDC(r *Request) error {
	if r.isOnlyLooking() {
		return r.http.NoContent(http.StatusOK)
	}
	return r.endVisit(r.ops.SignIn.FinishOIDC(r.ctx, string(r.company()), r.http.QueryParams(), r.returningBrowser()))
}

func (r *Request) endVisit(outcome signin.Outcome, err error) error {
	hubID := string(r.company())
	switch {
	case fault.As(err) != nil:
		return r.showNotSignedIn(outcome.Purpose, err)
	case err != nil:
		return err
	case outcome.Test:
		page := views.SSOTest{Arrival: outcome.Arrival, Problem: outcome.Problem, IsOn: outcome.IsOn, Back: hubs.OnlyIf(outcome.Next != paths.Home, outcome.Next)}
		if outcome.Problem != "" {
			r.failure = fault.Of(fault.InvalidArgument, i18n.FromEnglish(outcome.Problem))
		}
		return r.gate(r.tr(page.Title()), page.View())
	case outcome.Client != nil:
		return r.redirect(outcome.ClientURL)
	}
	if err := r.linkJar(hubID).set(r.http, linkCookie, outcome.Cookie+" ", linkCookieSeconds); err != nil {
		return err
	}
	return r.redirect(cmp.Or(hubs.OnlyIf(hubIDIn(outcome.Next) == hubID, outcome.Next), paths.Hub(hubID).Overview()))
}

// showNotSignedIn says why here, since a product's library would show only a code.
func (r *Request) showNotSignedIn(purpose signin.Purpose, err error) error {
	r.failure = err
	title, message := r.tr("You are not signed in"), r.refusal(err)
	if purpose.Client != nil {
		back := r.ops.OpenID.Refusal(*purpose.Client, &openid.Error{Code: "access_denied", Description: "The person was not signed in."})
		return r.gate(title, views.BackToProduct(title, message, r.ops.Product.Name, back))
	}
	if hub, err := r.ops.SignIn.Hub(r.ctx, string(r.company()), true); err == nil && purpose.Next == "" && r.ops.SignIn.ProductURL(hub) != "" {
		return r.gate(title, views.BackToProduct(title, message, r.ops.Product.Name, r.ops.SignIn.ProductURL(hub)))
	}
	return r.gate(title, views.NotSignedIn(title, message, paths.LoginThen(cmp.Or(purpose.Next, paths.Home))))
}

// Authorize is where a product's library sends the browser.
func Authorize(r *Request) error {
	asked := r.http.QueryParams()
	request, err := r.ops.OpenID.Authorize(r.ctx, asked)
	if refusal, is := errors.AsType[*openid.Error](err); is {
		return r.redirect(r.ops.OpenID.Refusal(request, refusal))
	} else if err != nil {
		return err
	}
	start := signin.Start{Hint: asked.Get("login_hint"), Purpose: signin.Purpose{Client: &request}}
	if name := asked.Get("hub"); name != "" {
		hub, err := r.ops.SignIn.Hub(r.ctx, name, true)
		if errors.Is(err, hubs.ErrNoSSO) {
			return r.redirect(r.ops.OpenID.Refusal(request, &openid.Error{Code: "access_denied", Description: "No hub with an external id has that name, and single sign-on."}))
		} else if err != nil {
			return err
		}
		start.HubID = hub.ID
		return r.beginVisit(start)
	}
	return r.routeByEmail(companyForm{path: paths.Authorize, field: "login_hint", asked: asked, forProduct: true}, start, func(hubID string) string {
		return withParameter(paths.Authorize, asked, "hub", hubID)
	})
}

func withParameter(path string, query url.Values, name, value string) string {
	changed := url.Values{name: {value}}
	for other, values := range query {
		if other != name {
			changed[other] = values
		}
	}
	return path + "?" + changed.Encode()
}
