package portal

import (
	"errors"
	"maps"
	"net/url"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/hubs/signin"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// The handlers in this file find the hub whose provider someone is to sign in at.

const companyTitle i18n.Message = "Sign in with your company"

// companyForm asks for an email address, in a field of the query that it came with.
type companyForm struct {
	path, field string
	asked       url.Values
	forProduct  bool
}

// ShowCompanyLogin asks for the email address, unless the query has it.
func ShowCompanyLogin(r *Request) error {
	email := r.http.QueryParam("email")
	form := companyForm{path: paths.CompanyLogin, field: "email", asked: url.Values{"next": {r.next()}, "email": {email}}}
	return r.routeByEmail(form, signin.Start{Hint: email, Purpose: signin.Purpose{Next: r.next()}}, func(hubID string) string {
		return withParameter(paths.Company(hubID).Start(), form.asked, "email", email)
	})
}

// AsQuery sends a form on as a GET, which may lead to another site and has the browser's cookies.
func AsQuery(r *Request) error {
	query := maps.Clone(r.http.Request().PostForm)
	query.Del(tokenField)
	target := r.ops.BaseURL + r.http.Request().URL.Path + "?" + query.Encode()
	if !r.checked(tokenField) { // It is from no page of ours.
		return r.redirect(target)
	}
	return r.leaveForProvider(target)
}

// routeByEmail begins the visit if one hub has verified the domain, and otherwise asks.
func (r *Request) routeByEmail(form companyForm, start signin.Start, linkTo func(hubID string) string) (err error) {
	page := views.CompanyLogin{Path: form.path, Field: form.field, Form: views.Form{Values: form.asked}}
	var found []models.Hub
	if start.Hint != "" {
		if found, err = r.ops.SignIn.HubsFor(r.ctx, form.field, start.Hint, form.forProduct); err == nil && len(found) == 0 {
			err = fault.Invalid(form.field, "There is no single sign-on here for that domain. Check the email address, or sign in another way.")
		}
	}
	switch failure := fault.As(err); {
	case failure != nil:
		r.failure, page.Form.FieldErrors = err, []views.FieldError{{Field: form.field, Message: r.say(failure.Message)}}
	case err != nil:
		return err
	case len(found) == 1:
		start.HubID = found[0].ID
		return r.beginVisit(start)
	}
	for _, hub := range found {
		page.Choices = append(page.Choices, views.Tab{Label: hub.Name, Path: linkTo(hub.ID)})
	}
	if page.OtherWay = r.ops.Product.URL; !form.forProduct {
		page.OtherWay = paths.LoginThen(start.Next)
	}
	return r.gate(r.tr(companyTitle), page.View())
}

// companyLink is for the sign-in page. It is empty while no hub has single sign-on.
func (r *Request) companyLink(next string) (string, error) {
	if offered, err := r.ops.SignIn.IsOffered(r.ctx); err != nil || !offered {
		return "", err
	}
	hub, err := r.ops.SignIn.Hub(r.ctx, hubIDIn(next), false)
	if errors.Is(err, hubs.ErrNoSSO) {
		return paths.Then(paths.CompanyLogin, next), nil
	}
	return paths.Then(paths.Company(hub.ID).Start(), next), err
}

// ShowCompany offers one hub's provider. It never leaves by itself, since the provider might sign the person straight in again.
func ShowCompany(r *Request) error {
	hub, err := r.ops.SignIn.Hub(r.ctx, string(r.company()), false)
	if errors.Is(err, hubs.ErrNoSSO) {
		return r.redirect(paths.LoginThen(r.next()))
	} else if err != nil {
		return err
	}
	return r.gate(r.tr(companyTitle), views.ToCompany("", paths.Then(paths.Company(hub.ID).Start(), r.next()), paths.LoginThen(r.next())))
}

// needsCompany is for a member who has come another way to a hub that requires its own provider.
func (r *Request) needsCompany(err error) error {
	at := paths.Company(r.http.Param("hub"))
	if r.hub = ""; r.isPost() || r.viaHTMX() {
		return r.take(detour{fault.NeedsSSO, companyTitle, fault.As(err).Message, i18n.T("Sign in"), at.Page()}, r.returnPath())
	}
	r.failure = err
	return r.gate(r.tr(companyTitle), views.ToCompany(r.refusal(err), paths.Then(at.Start(), r.returnPath()), ""))
}

func (r *Request) cameByProvider() bool {
	return r.link != nil && portallinks.IsByProvider(r.link.cookie)
}

// forgetProvider drops the cookie of a sign-in through the hub's provider, so that the person's own counts again.
func (r *Request) forgetProvider() {
	r.linkJar(r.http.Param("hub")).remove(r.http, linkCookie)
	r.link, r.hub = nil, ""
}

// afterProvider deals with what only such a sign-in can run into.
func (r *Request) afterProvider(err error) error {
	switch {
	case errors.Is(err, hubs.ErrLinkEnded) && r.isSigningOut():
		return r.toProduct("")
	case errors.Is(err, hubs.ErrLinkEnded):
		r.forgetProvider()
		way := toSignIn
		way.path = paths.Company(r.http.Param("hub")).Page()
		return r.take(way, r.returnPath())
	case fault.Is(err, fault.NeedsTwoFactors):
		r.forgetProvider()
		r.failure = fault.New(fault.NeedsTwoFactors, "Two factors are required here, and it is not known that your company's provider asks for them. The Owner can confirm that it does, on the page Single sign-on.")
		return r.panelOrGate(r.tr(toTwoFactors.title), views.NotSignedIn(r.tr(toTwoFactors.title), r.refusal(r.failure), paths.LoginThen(r.returnPath())))
	}
	return err
}
