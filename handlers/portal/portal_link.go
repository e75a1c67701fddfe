package portal

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/a-h/templ"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/views"
)

const linkCookie = "hubkeep_link"

// linkSignIn is what a portal link leaves in the browser. The cookie outlives the sign-in, so that
// a person who comes back is led to the product and not to a password form.
type linkSignIn struct{ cookie, returnURL, locale string }

// linkJar holds a cookie that goes to one hub's pages alone, so that two hubs work in two tabs.
func (r *Request) linkJar(hubID string) cookies {
	return r.lasting.under(r.basePath + paths.Hub(hubID).Overview())
}

func (r *Request) linkCookie() (link linkSignIn, found bool) {
	link.cookie, link.returnURL, found = strings.Cut(r.linkJar(r.http.Param("hub")).get(r.http, linkCookie), " ")
	link.returnURL, link.locale, _ = strings.Cut(link.returnURL, " ")
	return link, found
}

// OpenPortalLink uses the link up and lands on its page. A dead link leads to the product.
func OpenPortalLink(r *Request) error {
	if r.isOnlyLooking() {
		return r.http.NoContent(http.StatusOK)
	}
	opened, err := r.ops.PortalLinks.Open(r.ctx, r.http.Param("token"))
	if err != nil {
		return err
	}
	r.locales.link = opened.Locale
	r.chooseLanguage()
	if opened.Cookie == "" {
		return r.toProduct(opened.ReturnURL)
	}
	if err := r.linkJar(opened.HubID).set(r.http, linkCookie, opened.Cookie+" "+opened.ReturnURL+" "+opened.Locale, linkCookieSeconds); err != nil {
		return err
	}
	return r.redirect(paths.Hub(opened.HubID).Overview() + opened.Page)
}

const linkCookieSeconds = 30 * 24 * 60 * 60

func (r *Request) inHubByLink(link linkSignIn, handle Handler) error {
	own := r.who
	r.who, r.link = accounts.SignIn{}, &link
	r.locales.link, r.locales.account = link.locale, ""
	r.chooseLanguage()
	caller, err := r.ops.PortalLinks.Resume(r.ctx, r.http.Param("hub"), link.cookie, r.addr)
	if err == nil {
		err = r.enterHub(caller)
	}
	if err == nil {
		err = r.followAccountOfLink()
	}
	if err == nil && r.isPost() && !r.isSigningOut() {
		err = caller.CheckNoVisit()
	}
	if err == nil {
		err = handle(r)
	}
	switch {
	case r.http.Response().Committed:
		return err
	case r.cameByProvider():
		return r.afterProvider(err)
	case fault.Is(err, fault.NeedsSSO):
		return r.needsCompany(err)
	case errors.Is(err, hubs.ErrLinkEnded):
		return r.afterLinkEnded(own)
	case errors.Is(err, hubs.ErrLinkNotFresh):
		return r.confirmInProduct()
	case fault.Is(err, fault.NeedsTwoFactors):
		return r.needsProduct(toTwoFactors.title, fault.New(fault.NeedsTwoFactors, "{cause} Go back, turn them on there, and open these settings again.", err), r.productURL(link.returnURL))
	default:
		return err
	}
}

// afterLinkEnded leads to the product, and never goes on as someone else unasked. A member with a
// sign-in of their own in this browser has that back from their next visit on.
func (r *Request) afterLinkEnded(own accounts.SignIn) error {
	hubID := r.http.Param("hub")
	if own.Account.ID != "" {
		if _, err := r.ops.Lookup.Viewer(r.ctx, hubs.SignedIn(hubID, own.Account, r.addr).SkippingTwoFactors()); err == nil {
			r.linkJar(hubID).remove(r.http, linkCookie)
		}
	}
	// The product's way in is for members.
	if r.isSigningOut() || portallinks.IsVisit(r.link.cookie) {
		return r.toProduct(r.link.returnURL)
	}
	target, err := r.portalURL(r.returnPath(), false)
	switch {
	case err != nil:
		return err
	case target == "" && !r.isTyping():
		return r.toProduct(r.link.returnURL)
	}
	return r.signInAt(cmp.Or(target, r.productURL(r.link.returnURL)))
}

func (r *Request) isSigningOut() bool {
	return r.http.Request().URL.Path == paths.Hub(r.http.Param("hub")).SignOut()
}

// productURL is where to lead back to, or empty if Hubkeep was not told.
func (r *Request) productURL(returnURL string) string { return cmp.Or(returnURL, r.ops.Product.URL) }

func (r *Request) toProduct(returnURL string) error {
	if r.cameByProvider() {
		r.forgetProvider()
		return r.done(paths.Login, "You are signed out.")
	}
	r.hub = ""
	title, target := r.tr("Signed out"), r.productURL(returnURL)
	if target == "" {
		r.failure = fault.New(fault.AuthExpired, "This link or sign-in has ended. Go back to the application, and open these settings from there.")
		return r.gate(title, views.BackToProduct(title, r.refusal(r.failure), r.ops.Product.Name, ""))
	}
	return r.leaveFor(target, views.BackToProduct(title, r.tr("You are on your way back."), r.ops.Product.Name, target))
}

// leaveFor goes to another site. The content security policy keeps a form from being redirected there, so after one a page does it.
func (r *Request) leaveFor(target string, meanwhile templ.Component) error {
	if !r.isPost() || r.viaHTMX() {
		return r.redirect(target)
	}
	r.http.Response().Header().Set("Refresh", "0; url="+target)
	return r.gate(r.tr("One moment"), meanwhile)
}

// needsProduct says what only the product can put right, and leads back there.
func (r *Request) needsProduct(heading i18n.Message, failure *fault.Error, target string) error {
	if r.isTyping() {
		return r.interrupt(r.byProduct(heading, failure, target))
	}
	r.failure = failure
	title := r.tr(heading)
	if r.hub != "" || r.viaHTMX() {
		return r.panel(title, views.BackToProduct(title, r.say(failure.Message), r.ops.Product.Name, target))
	}
	return r.gate(title, views.BackToProduct(title, r.say(failure.Message), "", "")) // This layout has its own link back.
}

// SignOutOfHub ends a portal link's sign-in, and leaves any other alone.
func SignOutOfHub(r *Request) error {
	if r.link == nil {
		return fault.NothingHere()
	}
	if err := r.ops.PortalLinks.SignOut(r.ctx, string(r.hub), r.link.cookie); err != nil {
		return err
	}
	return r.toProduct(r.link.returnURL)
}

// doneWithHub follows a change after which the hub is closed to the person.
func (r *Request) doneWithHub(notice i18n.Text) error {
	if r.link != nil {
		return r.toProduct(r.link.returnURL)
	}
	return r.doneWithNotice(paths.Hubs, r.say(notice))
}
