// Package paths has the path of each of the portal's pages, for its routes, its links and its mails. Each is relative to the base URL.
package paths

import (
	"net/url"
	"strings"
)

// The pages outside any hub.
const (
	Home           = "/"
	Setup          = "/setup"
	Login          = "/login"
	Logout         = "/logout"
	Language       = "/language"
	ForgotPassword = "/forgot-password"
	Account        = "/account"
	Password       = "/account/password"
	EndSessions    = "/account/sessions/end"
	SSOCallback    = "/login/sso/callback" // Operators register it at their provider, so it never changes.
	Code           = "/login/code"
	SSO            = "/login/sso"
	Confirm        = "/account/confirm"
	SignedInAgain  = "/account/signed-in"
	Download       = "/account/download"
	RemovePassword = "/account/password/remove"
	Email          = "/account/email"
	TwoFactor      = "/account/two-factor"
	QR             = "/account/two-factor/qr.png"
	TwoFactorOff   = "/account/two-factor/off"
	RecoveryCodes  = "/account/two-factor/recovery-codes"
	LeaveUnseen    = "/account/two-factor/leave"
	LinkIdentity   = "/account/sso"
	UnlinkIdentity = "/account/sso/unlink"
	ExportAccount  = "/account/export"
	DeleteAccount  = "/account/delete"
	Hubs           = "/hubs"
	Reference      = "/docs/api"
	OpenAPI        = "/openapi.json"
	NewHub         = "/hubs/new"
)

// LoginThen signs in and then goes to next.
func LoginThen(next string) string { return Then(Login, next) }

// Then is a step on the way to next.
func Then(path, next string) string {
	if next == Home {
		return path
	}
	return WithQuery(path, "next", next)
}

// Invitation is where an invite's link leads.
func Invitation(token string) string { return "/invites/" + url.PathEscape(token) }

func DeclineInvitation(token string) string { return Invitation(token) + "/decline" }

func ResetPassword(token string) string { return "/reset-password/" + url.PathEscape(token) }

func ConfirmEmail(token string) string { return Email + "/" + url.PathEscape(token) }

func EndSession(id string) string { return Account + "/sessions/" + id + "/end" }

func WithQuery(path, name, value string) string {
	if strings.Contains(path, "?") {
		return path + "&" + url.Values{name: {value}}.Encode()
	}
	return path + "?" + url.Values{name: {value}}.Encode()
}

func JoinThroughSSO(token string) string { return Invitation(token) + "/sso" }

func ConfirmByMail(token string) string { return Confirm + "/" + url.PathEscape(token) }

// PortalLink signs in a member of a product's.
func PortalLink(token string) string { return "/portal/" + url.PathEscape(token) }
