package portal

import (
	"net/url"

	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/views"
)

// ShowAccount has a person's name, password and sign-ins.
func ShowAccount(r *Request) error {
	sessions, err := r.accounts.Sessions().List(r.ctx, r.who)
	if err != nil {
		return err
	}
	page := views.Account{
		Account: r.who.Account, Sessions: sessions, CurrentSessionID: r.who.Session.ID, WaysIn: r.waysIn(), CanMail: r.accounts.CanMail(),
		Profile: r.form(url.Values{"name": {r.who.Account.Name}}),
	}
	if page.Identity, err = r.accounts.Identities().Of(r.ctx, r.who); err != nil {
		return err
	}
	if r.http.Path() == paths.Password {
		page.Profile, page.Password = views.Form{Values: url.Values{"name": {r.who.Account.Name}}}, r.form(blank("current_password", "new_password"))
	}
	page.Fresh = r.accounts.IsFresh(r.who)
	return r.page(r.tr("Your account"), page.View())
}

// RenameAccount saves the person's name.
func RenameAccount(r *Request) error {
	if err := r.accounts.Rename(r.ctx, r.who, r.posted("name")); err != nil {
		return r.again(err, ShowAccount)
	}
	return r.done(paths.Account, "Your name is saved.")
}

// ChangePassword needs the current one.
func ChangePassword(r *Request) error {
	if err := r.accounts.Passwords().Change(r.ctx, r.who, r.posted("current_password"), r.posted("new_password"), r.addr); err != nil {
		return r.again(err, ShowAccount)
	}
	return r.done(paths.Account, "Your password is changed, and your other sign-ins have ended.")
}

// RemovePassword is refused if the password is the last way in.
func RemovePassword(r *Request) error {
	if err := r.accounts.Passwords().Remove(r.ctx, r.who); err != nil {
		return err
	}
	return r.done(paths.Account, "Your password is removed, and your other sign-ins have ended.")
}

// ShowChangeEmail asks for the new one.
func ShowChangeEmail(r *Request) error {
	if err := r.accounts.CheckFresh(r.who); err != nil {
		return err
	}
	return r.panel(r.tr("Change your email address"), views.EmailChange(r.form(blank("email"))))
}

// RequestEmailChange mails a link to it.
func RequestEmailChange(r *Request) error {
	if err := r.accounts.RequestEmailChange(r.ctx, r.who, r.posted("email")); err != nil {
		return r.again(err, ShowChangeEmail)
	}
	return r.done(paths.Account, "A link is on its way to that email address. Nothing changes until you open it.")
}

// ShowConfirmEmail is where that link leads. It changes nothing, because mail scanners open links.
func ShowConfirmEmail(r *Request) error {
	email, err := r.accounts.RequestedEmail(r.ctx, r.who, r.http.Param("token"))
	if err != nil {
		return err
	}
	return r.page(r.tr("Confirm your email address"), views.EmailConfirmation(r.http.Param("token"), email))
}

// ConfirmEmailChange moves the account.
func ConfirmEmailChange(r *Request) error {
	if err := r.ops.People.ChangeEmail(r.ctx, r.who, r.http.Param("token"), r.addr); err != nil {
		return err
	}
	return r.done(paths.Account, "Your email address is verified.")
}

// ShowDeleteAccount asks for the email address.
func ShowDeleteAccount(r *Request) error {
	if err := r.accounts.CheckFresh(r.who); err != nil {
		return err
	}
	return r.panel(r.tr("Delete your account"), views.AccountDeletion(r.who.Account.Email, r.form(blank("email"))))
}

// DeleteAccount is refused while the person owns a hub.
func DeleteAccount(r *Request) error {
	if err := r.ops.People.DeleteAccount(r.ctx, r.who, r.posted("email"), r.addr); err != nil {
		return r.again(err, ShowDeleteAccount)
	}
	if err := r.cookies.setSessionToken(r.http, ""); err != nil {
		return err
	}
	return r.done(paths.Login, "Your account is deleted.")
}

// EndSession ends one of the person's own sign-ins.
func EndSession(r *Request) error {
	if r.id() == r.who.Session.ID {
		return Logout(r)
	}
	if err := r.accounts.Sessions().End(r.ctx, r.who, r.id()); err != nil {
		return err
	}
	return r.done(paths.Account, "That sign-in has ended.")
}

// EndOtherSessions keeps only this browser signed in.
func EndOtherSessions(r *Request) error {
	if err := r.accounts.Sessions().EndOthers(r.ctx, r.who); err != nil {
		return err
	}
	return r.done(paths.Account, "Your other sign-ins have ended.")
}
