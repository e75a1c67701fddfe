package portal

import (
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/views"
)

// ShowForgotPassword asks for an email address.
func ShowForgotPassword(r *Request) error {
	if r.accounts.NoPasswords {
		return r.redirect(paths.Login)
	}
	return r.gate(r.tr("Reset your password"), views.ForgotPassword(r.form(blank("email")), r.accounts.CanMail()))
}

// ForgotPassword answers alike whether or not the email address has an account.
func ForgotPassword(r *Request) error {
	if err := r.accounts.Passwords().RequestReset(r.ctx, r.posted("email"), r.addr); err != nil {
		return r.again(err, ShowForgotPassword)
	}
	return r.done(paths.Login, "If that email address has an account, a link is on its way. It works for an hour.")
}

// ShowResetPassword is where the link leads.
func ShowResetPassword(r *Request) error {
	token := r.http.Param("token")
	account, err := r.accounts.Passwords().ResetAccount(r.ctx, token)
	if err != nil {
		return err
	}
	if r.accounts.NoPasswords {
		return r.gate(r.tr("Link your identity"), views.ResetIdentity(r.accounts.Provider.Name, token, account))
	}
	return r.gate(r.tr("Choose a new password"), views.ResetPassword(r.form(blank("password")), token, account))
}

// ResetPassword sets the password and signs in. Where there are no passwords, it goes for an identity instead.
func ResetPassword(r *Request) error {
	if token := r.http.Param("token"); r.accounts.NoPasswords {
		if _, err := r.accounts.Passwords().ResetAccount(r.ctx, token); err != nil {
			return err
		}
		return r.goToProvider(ssoAttempt{Reset: token}, true)
	}
	account, err := r.accounts.Passwords().Reset(r.ctx, r.http.Param("token"), r.posted("password"))
	if err != nil {
		return r.again(err, ShowResetPassword)
	}
	return r.signInAs(account, paths.Home, r.tr("Your password is set, and your other sign-ins have ended."))
}
