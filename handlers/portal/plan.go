package portal

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/views"
)

// featureParts is the features as the Plan page tells of them.
var featureParts = []struct {
	feature    access.Feature
	name, text i18n.Message
}{
	{access.CustomRoles, "Custom roles", "Build roles of your own, and edit the ready-made ones."},
	{access.Teams, "Teams", "Share with a group of people at once."},
	{access.TemporaryRoles, "Temporary roles", "Give more access for a task, which ends by itself."},
	{access.Reviews, "Access reviews", "Find access that nobody uses."},
	{access.RolesAsCode, "Roles as code", "Keep your roles in a file."},
	{access.AuditLog, "Audit log", "See who did what, and export it."},
	{access.Webhooks, "Webhooks", "Tell your own software of each change."},
	{access.SSO, "Single sign-on", "Sign in with your company account, by SAML or OpenID Connect."},
	{access.Directory, "Directory sync", "People come and go with Okta, Entra or another directory."},
}

// ShowPlan is open to every member of a hub that has one.
func ShowPlan(r *Request) (err error) {
	plan, catalog := r.viewer.Plan, r.viewer.Catalog
	if plan == nil {
		return fault.NothingHere()
	}
	page := views.HubPlan{Name: plan.Name}
	if page.Seats, page.Keys, err = r.allowances(); err != nil {
		return err
	}
	add := func(name, text string, has func(*access.Plan) bool) {
		part := views.PlanPart{Name: name, Text: text, Included: has(plan)}
		if other := catalog.FirstPlanWith(has); other != nil {
			part.From = other.Name
		}
		page.Parts = append(page.Parts, part)
	}
	for _, capability := range catalog.Capabilities {
		if catalog.FirstPlanWith(func(p *access.Plan) bool { return p.Denies(capability.ID) }) != nil {
			add(r.word(i18n.Capability, capability.Description), "", func(p *access.Plan) bool { return !p.Denies(capability.ID) })
		}
	}
	for _, part := range featureParts {
		if catalog.Offers(part.feature) {
			add(r.tr(part.name), r.tr(part.text), func(p *access.Plan) bool { return slices.Contains(p.Features, part.feature) })
		}
	}
	return r.page(r.tr("Plan"), page.View())
}

// allowances are empty for a hub without a plan, which is spared the counting.
func (r *Request) allowances() (seats, keys views.Allowance, err error) {
	if r.viewer.Plan == nil {
		return seats, keys, nil
	}
	status, err := r.ops.Plans.Get(r.ctx, r.caller)
	seats = views.Allowance{Words: r.trn("{n} seat", "{n} seats", status.SeatsUsed), Used: status.SeatsUsed, Limit: status.Seats}
	if status.Seats != nil {
		seats.Words = r.trn("{used} of {n} seat", "{used} of {n} seats", *status.Seats, status.SeatsUsed)
		seats.Refusal = r.refusal(r.viewer.NeedsSeat(status.SeatsUsed, *status.Seats))
	}
	keys = views.Allowance{Words: r.trn("{n} API key", "{n} API keys", status.KeysUsed), Used: status.KeysUsed, Limit: status.APIKeys}
	if status.APIKeys != nil {
		keys.Words = r.trn("{used} of {n} API key", "{used} of {n} API keys", *status.APIKeys, status.KeysUsed)
	}
	keys.Refusal = r.refusal(r.viewer.NeedsRoomForKey(status.KeysUsed))
	return seats, keys, err
}

// For is a page of a feature. It stays open after a downgrade for as long as there is something to take away.
func For(feature access.Feature, handle Handler) Handler {
	return func(r *Request) error {
		if !r.viewer.Shows(feature) {
			return r.viewer.NeedsFeature(feature)
		}
		return handle(r)
	}
}

// hasUseFor is false for a capability that opens only what the plan lacks.
func (r *Request) hasUseFor(capability string) bool {
	feature, needsOne := map[string]access.Feature{access.AuditLogView: access.AuditLog, access.WebhooksView: access.Webhooks, access.WebhooksManage: access.Webhooks}[capability]
	return !needsOne || r.viewer.Shows(feature)
}
