package portal

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/a-h/templ"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/look"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/views"
)

// page renders content beside the sidebar. When htmx posted a form, it replaces everything in view.
func (r *Request) page(title string, content templ.Component) error {
	shell, err := r.shell(title)
	if err != nil {
		return err
	}
	if r.viaHTMX() && r.isPost() {
		r.retarget("#app", "#app", "outerHTML")
	}
	return r.render(views.App(shell, content))
}

// panel renders a question or a short form: into the dialog for htmx, and as a page otherwise.
func (r *Request) panel(title string, content templ.Component) error {
	if !r.viaHTMX() {
		return r.page(title, content)
	}
	r.retarget("#dialog", ".panel", "innerHTML")
	return r.render(content)
}

// gate renders a panel without the sidebar.
func (r *Request) gate(title string, content templ.Component) error {
	notice, err := r.cookies.takeNotice(r.http)
	if err != nil {
		return err
	}
	shell := views.Shell{Title: title, Notice: notice, LanguagePath: r.languagePath()}
	if r.link != nil {
		shell.HubOnly, shell.ReturnURL = true, r.link.returnURL
	}
	return r.render(views.Gate(shell, content))
}

func (r *Request) retarget(target, selection, swap string) {
	header := r.http.Response().Header()
	header.Set("HX-Retarget", target)
	header.Set("HX-Reselect", selection)
	header.Set("HX-Reswap", swap)
	header.Set("HX-Replace-Url", "false")
}

func (r *Request) render(component templ.Component) error {
	var html bytes.Buffer
	ctx := look.WithZone(look.WithViewer(look.NewContext(r.ctx, r.look), r.viewerLook()), r.zone())
	if err := component.Render(ctx, &html); err != nil {
		return err
	}
	status := http.StatusOK
	if failure := fault.As(r.failure); failure != nil {
		status = failure.Code.Status()
		if failure.RetryAfter > 0 {
			r.http.Response().Header().Set("Retry-After", failure.RetryAfterHeader())
		}
	}
	return r.http.HTMLBlob(status, withBasePath(withFormTokens(html.Bytes(), r.accountID()), r.basePath))
}

func (r *Request) viewerLook() look.Viewer {
	if r.hub == "" {
		return look.Viewer{}
	}
	return look.Viewer{
		HubID: r.viewer.Hub.ID, Catalog: r.viewer.Catalog, Roles: r.viewer.Roles,
		SeesMembers: r.viewer.MaySeeMembers() == nil, SeesKeys: r.viewer.MaySeeKeys() == nil, SeesRoles: r.viewer.MaySeeRoles() == nil,
		Lacks: slices.DeleteFunc(slices.Clone(access.Features), r.viewer.Has), UpgradeURL: r.viewer.UpgradeURL(), OnlyLooks: r.viewer.IsSupport,
		Language: i18n.Of(r.ctx),
	}
}

// done confirms an action on the page that follows it.
func (r *Request) done(path string, message i18n.Message, values ...any) error {
	return r.doneWithNotice(path, r.tr(message, values...))
}

// doneWithNotice is done for words that are already translated.
func (r *Request) doneWithNotice(path, notice string) error {
	if err := r.cookies.setNotice(r.http, notice); err != nil {
		return err
	}
	current := r.browserURL()
	if !r.viaHTMX() || current.Path != path {
		return r.redirect(path)
	}
	// The page that is already open is renewed in place, with its filters and its scroll position.
	location, err := json.Marshal(struct {
		Path   string `json:"path"`
		Target string `json:"target"`
		Select string `json:"select"`
		Swap   string `json:"swap"`
		Push   string `json:"push"`
	}{r.basePath + localPath(current.RequestURI()), "#app", "#app", "outerHTML", "false"})
	if err != nil {
		return err
	}
	r.http.Response().Header().Set("HX-Location", string(location))
	return r.http.NoContent(http.StatusNoContent)
}

// redirect loads a whole page, also when htmx asked for a part of one. It takes a path of the portal, or a whole URL.
func (r *Request) redirect(path string) error {
	if isPath(path) {
		path = r.basePath + path
	}
	if r.viaHTMX() {
		r.http.Response().Header().Set("HX-Redirect", path)
		return r.http.NoContent(http.StatusNoContent)
	}
	return r.http.Redirect(http.StatusSeeOther, path)
}

func (r *Request) showFailure(failure *fault.Error) error {
	if failure.Lack.NotOffered && !r.isPost() {
		failure = fault.NothingHere()
	}
	r.failure = failure
	// The request's deadline may be what failed, and the page must still be drawn.
	r.ctx = context.WithoutCancel(r.ctx)
	title, back := r.tr(failureTitle(failure.Code)), paths.Home
	if r.hub != "" {
		back = r.hub.Overview()
		if r.isPost() {
			back = section(r.http.Request().URL.Path)
		}
	} else if link, found := r.linkCookie(); found && !portallinks.IsByProvider(link.cookie) {
		// The home page would be a password form.
		r.link, back = &link, cmp.Or(r.productURL(link.returnURL), back)
	}
	outdated := slices.Contains([]int{http.StatusForbidden, http.StatusNotFound, http.StatusConflict, http.StatusPreconditionFailed}, failure.Code.Status())
	content := views.Failure{Title: title, Message: r.say(failure.Message), Details: views.ChangedMeanwhile(r.ctx, failure.Details), Back: back, Outdated: outdated, UpgradeURL: failure.Lack.UpgradeURL}.View()
	return r.panelOrGate(title, content)
}

func (r *Request) panelOrGate(title string, content templ.Component) error {
	if r.viaHTMX() || r.hub != "" {
		return r.panel(title, content)
	}
	return r.gate(title, content)
}

func failureTitle(code fault.Code) i18n.Message {
	if code == fault.Plan {
		return "Not in your plan"
	}
	switch code.Status() {
	case http.StatusUnauthorized, http.StatusForbidden:
		return "Not allowed"
	case http.StatusNotFound:
		return "Not found"
	case http.StatusConflict:
		return "No longer possible"
	case http.StatusPreconditionFailed:
		return "Changed meanwhile"
	case http.StatusTooManyRequests:
		return "Wait a moment"
	case http.StatusInternalServerError, http.StatusServiceUnavailable:
		return "Something went wrong"
	default:
		return "That didn't work"
	}
}
