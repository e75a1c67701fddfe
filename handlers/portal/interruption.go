package portal

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/views"
)

// detour is something that a person must do before their request can be served.
type detour struct {
	code  fault.Code
	title i18n.Message
	why   i18n.Text
	// label and path are those of the link to it.
	label i18n.Text
	path  string
}

var (
	toSignIn     = detour{fault.AuthExpired, "You have been signed out", i18n.T("Your sign-in has ended."), i18n.T("Sign in"), paths.Login}
	toConfirm    = detour{fault.AuthStale, confirmTitle, i18n.T("This takes a sign-in from the last 10 minutes, and yours is older."), i18n.T("Confirm"), paths.Confirm}
	toTwoFactors = detour{fault.NeedsTwoFactors, "Two factors are required", i18n.T("This hub now requires two factors."), i18n.T("two factors|Turn them on"), paths.TwoFactor}
)

// secretFields are never put back into a page.
var secretFields = []string{"password", "current_password", "new_password", "code", "client_secret"}

// isTyping reports whether the request comes from a form on one of these pages, and leaving that would lose what someone has typed.
func (r *Request) isTyping() bool {
	return r.checked(tokenField) || r.viaHTMX() && r.wantsOnlyOptions()
}

// take leads by way of a detour to next. For a form it says instead that nothing was done, and keeps what was typed.
func (r *Request) take(d detour, next string) error {
	if r.isDownload() {
		next = paths.WithQuery(paths.Download, "file", next)
	}
	if !r.isTyping() {
		return r.redirect(paths.Then(d.path, next))
	}
	if !r.keepsForm() {
		d.path = paths.Then(d.path, next)
	} else {
		d.path = paths.Then(d.path, paths.SignedInAgain)
	}
	return r.interrupt(d)
}

// keepsForm is false where a whole page would have to carry a password, a code or a file.
func (r *Request) keepsForm() bool {
	request := r.http.Request()
	hasFile := request.MultipartForm != nil && len(request.MultipartForm.File) > 0
	return r.viaHTMX() || !hasFile && !slices.ContainsFunc(secretFields, request.PostForm.Has)
}

// interrupt opens a dialog over the form. Without htmx it is a page, which carries the form's fields.
func (r *Request) interrupt(d detour) error {
	r.failure = fault.Of(d.code, d.why)
	page := views.Interruption{Title: r.tr(d.title), Why: r.say(d.why), Label: r.say(d.label), Path: d.path, OverForm: r.viaHTMX(), Sent: r.isPost()}
	if r.viaHTMX() {
		r.retarget("#interruption", ".panel", "innerHTML")
		return r.render(page.View())
	}
	if r.keepsForm() {
		page.Action, page.Posted = r.http.Request().URL.Path, maps.Clone(r.http.Request().PostForm)
	}
	return r.gate(page.Title, page.View())
}

// asSender refuses a form from a tab that was opened as someone else.
func asSender(handle Handler) Handler {
	return func(r *Request) error {
		if id := r.formAccountID(); id == "" || id == r.accountID() {
			return handle(r)
		}
		return r.interrupt(detour{
			code: fault.AuthInvalid, title: "You are signed in as someone else",
			why: i18n.T("This page was opened before this browser signed in as {email}.", cmp.Or(r.who.Account.Email, r.viewer.Member.Email)),
		})
	}
}

// ShowSignedInAgain ends a detour that was taken in a tab of its own.
func ShowSignedInAgain(r *Request) error {
	return r.gate(r.tr("You can go on"), views.SignedInAgain(r.who.Account.Email))
}

func (r *Request) isDownload() bool {
	return r.http.Request().Method == http.MethodGet && isDownloadPath(r.http.Path())
}

func isDownloadPath(path string) bool {
	return path == paths.ExportAccount || strings.HasPrefix(path, paths.Hubs+"/") && strings.Contains(path, "/exports/")
}

// ShowDownload ends a detour to a file. Led straight there, a browser would stay on the sign-in form.
func ShowDownload(r *Request) error {
	file := localPath(r.http.QueryParam("file"))
	path, _, _ := strings.Cut(file, "?")
	if !isDownloadPath(path) {
		return fault.NothingHere()
	}
	back := paths.Account
	if hub, _, inHub := strings.Cut(path, "/exports/"); inHub {
		back = hub
	}
	r.http.Response().Header().Set("Refresh", "0; url="+r.basePath+file)
	return r.gate(r.tr("Your download"), views.Download(file, back))
}
