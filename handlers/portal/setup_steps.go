package portal

import (
	"net/url"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// The handlers in this file serve both the page Directory and the page Single sign-on.

// BySetupLink is for an IT admin's pages. Whoever else is signed in here doesn't matter.
func (p *Portal) BySetupLink(handle Handler) echo.HandlerFunc {
	return p.Public(func(r *Request) (err error) {
		if r.caller, err = r.ops.BySetupLink(r.ctx, r.http.Param("token"), r.addr); err != nil {
			return err
		}
		if r.viewer.Actor, err = r.ops.Directory.LinkHolder(r.ctx, r.caller); err != nil {
			return err
		}
		r.setupLink = paths.SetupLink(r.http.Param("token"))
		return handle(r)
	})
}

func (r *Request) offersDirectory() bool {
	return r.viewer.MaySeeDirectory() == nil && r.viewer.Has(access.Directory)
}

func (r *Request) offersSSO() bool { return r.viewer.MaySeeSSO() == nil && r.viewer.Has(access.SSO) }

// steps is the paths of the page that the request is under, and show its handler.
func (r *Request) steps() (at paths.Steps, show Handler) {
	directory, sso := r.hub.Directory(), r.hub.SSO()
	if r.setupLink != "" {
		directory, sso = r.setupLink.Directory(), r.setupLink.SSO()
	}
	if strings.HasPrefix(r.http.Request().URL.Path, sso.Page()) {
		return sso, ShowSSO
	}
	return directory, ShowDirectory
}

// fillSteps takes the fields of all the page's forms.
func (r *Request) fillSteps(page *views.SetupSteps, hubName string, domains []models.Domain, linkUntil *time.Time, fields url.Values) {
	page.Hub, page.HubName, page.Domains, page.LinkUntil, page.Link = r.hub, hubName, domains, linkUntil, r.newSetupLink
	page.Paths, _ = r.steps()
	// Only one of the forms was sent.
	page.Form = r.form(fields)
	for name, values := range fields {
		if !page.Form.Values.Has(name) {
			page.Form.Values[name] = values
		}
	}
	if r.setupLink == "" {
		return
	}
	page.DomainsRefusal = r.refusal(r.viewer.MayEditDomains())
	if r.offersDirectory() && r.offersSSO() {
		page.Tabs = []views.Tab{{Label: r.tr("Single sign-on"), Path: r.setupLink.SSO().Page()}, {Label: r.tr("Directory"), Path: r.setupLink.Directory().Page()}}
	}
}

func (r *Request) doneWithStep(err error, message i18n.Message, values ...any) error {
	at, show := r.steps()
	if err != nil {
		return r.again(err, show)
	}
	return r.done(at.Page(), message, values...)
}

// changeSetup asks the Owner first, if the form wants that.
func (r *Request) changeSetup(ask views.Confirmation, notice i18n.Message, operation func(hubs.Caller) error) error {
	if r.setupLink != "" {
		return r.doneWithStep(operation(r.caller), notice)
	}
	at, _ := r.steps()
	ask.Back = at.Page()
	asked, err := r.change(ask, operation)
	if asked {
		return err
	}
	return r.doneWithStep(err, notice)
}

// AddDomain leads to its record.
func AddDomain(r *Request) error {
	put, err := r.ops.Domains.Put(r.ctx, r.caller, r.posted("domain"), false)
	return r.doneWithStep(err, "{domain} is added.", put.Name)
}

// VerifyDomain looks for that record.
func VerifyDomain(r *Request) error {
	domain, err := r.ops.Domains.Verify(r.ctx, r.caller, r.posted("name"))
	return r.doneWithStep(err, "{domain} is verified.", domain.Name)
}

// RemoveDomain asks the Owner first.
func RemoveDomain(r *Request) error {
	name, summary := r.posted("name"), i18n.T("domain|Its members stay.")
	if r.viewer.DirectoryIsOn {
		summary = i18n.Sentences(summary, i18n.T("The directory can still deactivate or remove them, but can add nobody with such an email address."))
	}
	if r.viewer.SSOIsOn {
		summary = i18n.Sentences(summary, i18n.T("They can no longer use single sign-on. While that is required, those who have used it are shut out until you unlink them."))
	}
	ask := views.Confirmation{Title: r.tr("Remove {domain}?", name), Button: r.tr("Remove the domain"), Deletes: true, Summary: views.Sentence(r.say(summary))}
	return r.changeSetup(ask, "The domain is removed.", func(caller hubs.Caller) error { return hubs.ErrorOf(r.ops.Domains.Delete(r.ctx, caller, name)) })
}

// CreateSetupLink shows it once. It leads to the page on which it was made.
func CreateSetupLink(r *Request) error {
	at, show := r.steps()
	link, err := r.ops.Directory.CreateLink(r.ctx, r.caller)
	if err != nil {
		return r.again(err, show)
	}
	if r.newSetupLink = link.URL; at == r.hub.SSO() {
		r.newSetupLink += "/sso"
	}
	return show(r)
}

// RevokeSetupLink ends it.
func RevokeSetupLink(r *Request) error {
	return r.doneWithStep(r.ops.Directory.RevokeLink(r.ctx, r.caller), "The set-up link is revoked.")
}
