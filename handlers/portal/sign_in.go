package portal

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/a-h/templ"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

func (r *Request) next() string {
	return localPath(cmp.Or(r.posted("next"), r.http.QueryParam("next")))
}

// ShowLogin passes on anyone who is signed in already.
func ShowLogin(r *Request) error {
	if r.signedIn() && !r.isPost() {
		return r.redirect(r.next())
	}
	return r.loginPage(r.next())
}

func (r *Request) loginPage(next string) error {
	needsSetup, err := r.ops.Operator.NeedsSetup(r.ctx)
	if err != nil {
		return err
	}
	form := r.form(blank("email", "password"))
	form.Values.Set("next", next)
	entry, err := r.entryURL(next, false)
	if err != nil {
		return err
	}
	ways := r.waysIn()
	if ways.Company, err = r.companyLink(next); err != nil {
		return err
	}
	page := views.Login(form, ways, needsSetup, cmp.Or(entry, r.ops.Product.URL))
	if strings.HasPrefix(r.accounts.BaseURL, "https://") && r.seemsPlainHTTP() {
		page = templ.Join(views.UseHTTPS(r.accounts.BaseURL), page)
	}
	return r.gate(r.tr("heading|Sign in"), page)
}

// seemsPlainHTTP is a guess, good for a hint only: a proxy need not say how it was reached.
func (r *Request) seemsPlainHTTP() bool {
	header := r.http.Request().Header
	switch header.Get("Sec-Fetch-Site") {
	case "": // Browsers send it only over https, and to their own machine.
		return r.http.Scheme() != "https"
	case "same-origin":
		return strings.HasPrefix(header.Get("Referer"), "http://")
	default:
		return false
	}
}

func (r *Request) waysIn() views.WaysIn {
	ways := views.WaysIn{Passwords: !r.accounts.NoPasswords}
	if r.accounts.Provider != nil {
		ways.Provider = r.accounts.Provider.Name
	}
	return ways
}

// Login starts a new session, and goes on to the local path in "next".
func Login(r *Request) error {
	started, err := r.accounts.Passwords().SignIn(r.ctx, r.posted("email"), r.posted("password"), r.browser())
	if err != nil {
		return r.again(err, ShowLogin)
	}
	return r.enter(started, r.next(), "")
}

// ShowCode asks for the second factor.
func ShowCode(r *Request) error {
	if err := r.accounts.SecondFactors().AwaitsCode(r.ctx, r.cookies.sessionToken(r.http)); fault.Is(err, fault.AuthExpired) {
		return r.redirect(paths.LoginThen(r.next()))
	} else if err != nil {
		return err
	}
	return r.gate(r.tr("Enter your code"), views.Code(r.form(url.Values{"code": nil, "next": {r.next()}})))
}

// GiveCode completes the sign-in.
func GiveCode(r *Request) error {
	started, err := r.accounts.SecondFactors().GiveCode(r.ctx, r.cookies.sessionToken(r.http), r.posted("code"), r.browser())
	if err != nil {
		return r.again(err, ShowCode)
	}
	return r.enter(started, r.next(), "")
}

// Logout ends the session. With "next" it goes there, which is how an invite offers a switch of account.
func Logout(r *Request) error {
	if err := r.useSession(""); err != nil {
		return err
	}
	if r.posted("next") != "" {
		return r.redirect(r.next())
	}
	return r.done(paths.Login, "You are signed out.")
}

// signInAs is for someone who has just chosen the account's password.
func (r *Request) signInAs(account models.Account, next, notice string) error {
	started, err := r.accounts.Sessions().Start(r.ctx, account, r.browser())
	if err != nil {
		return err
	}
	return r.enter(started, next, notice)
}

// enter gives the browser its new session, and goes on to next: by way of the second factor, if that is due.
func (r *Request) enter(started accounts.Started, next, notice string) error {
	if err := r.useSession(started.Token); err != nil {
		return err
	}
	if started.Pending {
		next = paths.Then(paths.Code, next)
	}
	if notice == "" {
		return r.redirect(next)
	}
	return r.doneWithNotice(next, notice)
}

// useSession ends the session that this browser had, and puts another, or none, in its place.
func (r *Request) useSession(token string) error {
	if r.signedIn() {
		if err := r.accounts.Sessions().End(r.ctx, r.who, r.who.Session.ID); err != nil && !fault.Is(err, fault.NotFound) {
			return err
		}
	}
	return r.cookies.setSessionToken(r.http, token)
}
