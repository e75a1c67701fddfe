package portal

import (
	"cmp"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/views"
)

// tripsToProduct ends a loop in which no cookie tells of the last round: a browser that keeps none, or a product that leads straight back.
var tripsToProduct = throttle.Limit{What: "trips to the product", Refusal: "Too many trips to the product.", Max: 4, Window: 10 * time.Second}

// pageOf is what follows the hub's own path, as a portal link takes it.
func pageOf(path string) string {
	return strings.TrimPrefix(strings.TrimPrefix(path, paths.Hub(hubIDIn(path)).Overview()), "/")
}

// entryURL is where the product signs this visitor in for a page, or empty if it doesn't know that page's hub.
func (r *Request) entryURL(path string, fresh bool) (string, error) {
	return r.ops.PortalLinks.EntryURL(r.ctx, hubIDIn(path), pageOf(path), fresh)
}

// portalURL is entryURL only where it leads back to the page.
func (r *Request) portalURL(path string, fresh bool) (string, error) {
	if r.ops.Product.PortalURL == "" {
		return "", nil
	}
	return r.entryURL(path, fresh)
}

// withoutSignIn sends a visitor to the product, if that knows the hub. Otherwise it does as told.
func (r *Request) withoutSignIn(otherwise func() error) error {
	// A browser that has been signed in here has a way in of its own. The sign-in page offers it both.
	if !r.signedIn() && r.deviceTokens() != "" {
		return otherwise()
	}
	target, err := r.entryURL(r.returnPath(), false)
	switch {
	case err != nil:
		return err
	case target == "":
		return otherwise()
	}
	return r.signInAt(target)
}

// signInAt leaves for the product, unless that would lose what was typed, or go round in circles.
func (r *Request) signInAt(target string) error {
	r.hub = ""
	if r.isTyping() {
		why := r.byProductName(
			"Your sign-in has ended. Open these settings again from {product}.",
			"Your sign-in has ended. Open these settings again from the application.")
		return r.interrupt(r.byProduct(toSignIn.title, fault.Of(fault.AuthExpired, why), target))
	}
	if r.isGoingInCircles(target) {
		r.failure = fault.Of(fault.AuthExpired, r.byProductName(
			"You came back from {product} without a sign-in. Allow cookies for this site, and try again.",
			"You came back from the application without a sign-in. Allow cookies for this site, and try again."))
		title := r.tr("Not signed in")
		return r.gate(title, views.BackToProduct(title, r.refusal(r.failure), r.ops.Product.Name, target))
	}
	return r.leaveFor(target, views.BackToProduct(r.tr("One moment"), r.tr("You are on your way to sign in."), r.ops.Product.Name, target))
}

func (r *Request) isGoingInCircles(target string) bool {
	visitor := input.Source(r.addr) + r.http.Request().UserAgent() + r.http.Request().URL.Path + target
	return r.trips.Spend(string(secrets.Hash(visitor)), r.ops.Clock()) != nil
}

// confirmInProduct has the product check who the member is. One who has just come from there gets a button instead.
func (r *Request) confirmInProduct() error {
	path := r.afterDetour()
	target, err := r.portalURL(path, true)
	if err != nil || target == "" {
		return cmp.Or(err, r.needsProduct(confirmTitle, hubs.ErrLinkNotFresh, r.productURL(r.link.returnURL)))
	}
	landed, err := r.ops.PortalLinks.LandedOn(r.ctx, r.http.Param("hub"), r.link.cookie, pageOf(path))
	if err != nil {
		return err
	}
	if landed || r.isTyping() || r.isGoingInCircles(target) {
		why := r.byProductName(
			"For this, you must have just confirmed who you are, in {product}.",
			"For this, you must have just confirmed who you are, in the application.")
		return r.needsProduct(confirmTitle, fault.Of(fault.NotAllowed, why), target)
	}
	return r.leaveFor(target, views.BackToProduct(r.tr(confirmTitle), r.tr("You are on your way to confirm it."), r.ops.Product.Name, target))
}

// byProductName fills the first message with the product's name, or gives the second where it has none.
func (r *Request) byProductName(named, unnamed i18n.Message) i18n.Text {
	if name := r.ops.Product.Name; name != "" {
		return i18n.T(named, name)
	}
	return i18n.T(unnamed)
}

// byProduct is the detour for what only the product can put right.
func (r *Request) byProduct(title i18n.Message, failure *fault.Error, target string) detour {
	return detour{failure.Code, title, failure.Message, r.byProductName("Open {product}", "Open the application"), target}
}
