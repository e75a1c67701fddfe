package portal

import (
	"net/url"
	"strings"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/views"
)

const confirmTitle i18n.Message = "Confirm that it is you"

// ShowConfirm asks someone who is signed in to sign in again.
func ShowConfirm(r *Request) error {
	identity, err := r.accounts.Identities().Of(r.ctx, r.who)
	if err != nil {
		return err
	}
	ways := views.WaysIn{Passwords: r.accounts.UsesPassword(r.who.Account)}
	if identity != nil || !ways.Passwords {
		ways.Provider = r.waysIn().Provider
	}
	form := r.form(url.Values{"password": nil, "next": {r.next()}})
	if identity != nil && r.http.QueryParam("after") == "provider" {
		page := views.Unconfirmed{Form: form, WaysIn: ways, Email: r.who.Account.Email, Mailed: r.accounts.Identities().ConfirmsByMail(r.who.Account)}
		return r.gate(r.tr(confirmTitle), page.View())
	}
	return r.gate(r.tr(confirmTitle), views.Confirm(form, ways, r.who.Account.Email, purposeOf(r.next())))
}

// purposeOf says what the page is for that asked for a fresh sign-in.
func purposeOf(next string) i18n.Message {
	path, _, _ := strings.Cut(next, "?")
	switch hub := paths.Hub(hubIDIn(path)); path {
	case paths.Password:
		return "To change your password, sign in again as {email}."
	case paths.Email:
		return "To change your email address, sign in again as {email}."
	case paths.TwoFactor, paths.TwoFactorOff, paths.RecoveryCodes:
		return "To set up or change your second factor, sign in again as {email}."
	case paths.Download:
		return "To download your data, sign in again as {email}."
	case paths.DeleteAccount:
		return "To delete your account, sign in again as {email}."
	case hub.Transfer():
		return "To transfer ownership, sign in again as {email}."
	case hub.Delete():
		return "To delete the hub, sign in again as {email}."
	default:
		return "To make this change, sign in again as {email}."
	}
}

// hubIDIn is empty for a path outside any hub.
func hubIDIn(path string) string {
	rest, inHub := strings.CutPrefix(path, paths.Hubs+"/")
	if end := strings.IndexAny(rest, "/?"); end >= 0 {
		rest = rest[:end]
	}
	return hubs.OnlyIf(inHub, rest)
}

// Confirm is a whole new sign-in, with the second factor if there is one.
func Confirm(r *Request) error {
	started, err := r.accounts.Passwords().SignIn(r.ctx, r.who.Account.Email, r.posted("password"), r.browser())
	if err != nil {
		return r.again(err, ShowConfirm)
	}
	return r.enter(started, r.next(), "")
}

// enterConfirmed is enter for someone who went to the provider to confirm. If that showed nothing, it asks for more.
func (r *Request) enterConfirmed(started accounts.Started, next string) error {
	if started.Pending {
		return r.enter(started, next, "")
	}
	if err := r.useSession(started.Token); err != nil {
		return err
	}
	who, err := r.accounts.Sessions().Resume(r.ctx, started.Token, r.addr)
	if err != nil {
		return err
	}
	if r.accounts.IsFresh(who) {
		return r.redirect(next)
	}
	if r.accounts.Identities().ConfirmsByMail(who.Account) {
		if err := r.accounts.Identities().MailConfirmation(r.ctx, who, next); err != nil {
			return err
		}
	}
	return r.redirect(paths.Confirm + "?" + url.Values{"after": {"provider"}, "next": {next}}.Encode())
}

// ShowMailedConfirmation is where the link leads. It changes nothing, because mail scanners open links.
func ShowMailedConfirmation(r *Request) error {
	token := r.http.Param("token")
	if err := r.accounts.Identities().CheckConfirmation(r.who, token); err != nil {
		return err
	}
	return r.gate(r.tr(confirmTitle), views.MailedConfirmation(r.form(url.Values{"next": {r.next()}}), token, r.who.Account.Email))
}

// ConfirmByMail makes the sign-in fresh.
func ConfirmByMail(r *Request) error {
	started, err := r.accounts.Identities().ConfirmByMail(r.ctx, r.who, r.http.Param("token"), r.browser())
	if err != nil {
		return err
	}
	return r.enter(started, r.next(), "")
}
