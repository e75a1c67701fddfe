package portal

import (
	"cmp"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ShowSSO is for the Owner, and for whoever has the set-up link.
func ShowSSO(r *Request) error {
	status, err := r.ops.Connections.Get(r.ctx, r.caller)
	if err != nil {
		return err
	}
	page := views.SSO{
		Ours: status.Ours, MetadataURL: status.MetadataURL, StartURL: status.StartURL, Connections: status.Connections, State: status.Hub.SSO, Flag: status.Flag, Protocol: sso.SAML,
	}
	if status.Tested != nil {
		page.ExpiresSoon = connections.ExpiresSoon(*status.Tested, r.ops.Clock.Now()) != nil
	}
	latest := cmp.Or(status.Draft, status.Tested, &models.Connection{}).Settings
	if sso.Protocol(cmp.Or(r.posted("type"), r.http.QueryParam("type"), string(latest.Protocol))) == sso.OIDC {
		page.Protocol = sso.OIDC
	}
	fields := blank("domain", "issuer", "client_id", "client_secret", "metadata_url", "metadata", "join_role", "two_factors", "member")
	fields.Set("issuer", hubs.OnlyIf(latest.Protocol == sso.OIDC, latest.Issuer))
	fields.Set("client_id", latest.ClientID)
	fields.Set("metadata_url", latest.MetadataURL)
	fields.Set("join_role", status.Hub.SSOJoinRoleID)
	fields.Set("two_factors", hubs.OnlyIf(status.Hub.SSOTwoFactors, "on"))
	r.fillSteps(&page.SetupSteps, status.Hub.Name, status.Domains, status.LinkUntil, fields)
	if r.setupLink != "" {
		return r.gate(r.tr("Set up single sign-on"), page.View())
	}
	page.Refusal, page.PlanRefusal = r.refusal(r.viewer.MayRunSSO()), r.refusal(r.viewer.NeedsFeature(access.SSO))
	page.Roles = r.roleOptions(r.viewer.MayGive)
	return r.page(r.tr("Single sign-on"), page.View())
}

// EnterProvider makes the draft.
func EnterProvider(r *Request) error {
	// The URL in use is filled in, so what is pasted beside it is meant to take its place.
	metadataURL := hubs.OnlyIf(strings.TrimSpace(r.posted("metadata")) == "", r.posted("metadata_url"))
	_, err := r.ops.Connections.Put(r.ctx, r.caller, connections.Provider{
		Type: sso.Protocol(r.posted("type")), Issuer: r.posted("issuer"), ClientID: r.posted("client_id"), ClientSecret: r.posted("client_secret"),
		MetadataURL: metadataURL, Metadata: r.posted("metadata"),
	})
	return r.doneWithStep(err, "Saved. Now test it, in step 4.")
}

// DiscardDraft keeps the connection that has passed.
func DiscardDraft(r *Request) error {
	return r.doneWithStep(r.ops.Connections.Discard(r.ctx, r.caller), "The change is discarded.")
}

// TestSSO leads through the provider to the result, and from there back to the page.
func TestSSO(r *Request) error {
	test, err := r.ops.Connections.CreateTest(r.ctx, r.caller)
	if err != nil {
		return r.again(err, ShowSSO)
	}
	at, _ := r.steps()
	return r.leaveForProvider(paths.Then(test.URL, at.Page()))
}

func (r *Request) editSSO(ask views.Confirmation, notice i18n.Message, edit connections.Edit) error {
	return r.changeSetup(ask, notice, func(caller hubs.Caller) error { return hubs.ErrorOf(r.ops.Connections.Update(r.ctx, caller, edit)) })
}

// TurnSSO turns it on or off.
func TurnSSO(r *Request) error {
	on := r.checked("enabled")
	ask, notice := views.Confirmation{
		Title: r.tr("Turn single sign-on off?"), Button: r.tr("single sign on|Turn it off"),
		Summary: views.Sentence(r.tr("Nobody is removed. Those who came by it are signed out, and need another way in, such as a password. It is no longer required.")),
	}, i18n.Message("Single sign-on is off.")
	if on {
		ask, notice = views.Confirmation{
			Title: r.tr("Turn single sign-on on?"), Button: r.tr("single sign on|Turn it on"),
			Summary: views.Sentence(r.tr("Whoever runs your provider can then sign in as any member in your verified domains, but for you. A set-up link ends.")),
		}, "Single sign-on is on."
	}
	return r.editSSO(ask, notice, connections.Edit{Enabled: &on})
}

// RequireSSO shows first whom that concerns.
func RequireSSO(r *Request) error {
	on := r.checked("required")
	ask, notice := views.Confirmation{
		Title: r.tr("Stop requiring single sign-on?"), Button: r.tr("single sign on|Stop requiring it"), Summary: views.Sentence(r.tr("Members can then get in without your provider too, also after it has shut them out.")),
	}, i18n.Message("Single sign-on is no longer required.")
	if on {
		ask, notice = views.Confirmation{
			Title: r.tr("Require single sign-on?"), Button: r.tr("single sign on|Require it"), Summary: views.Sentence(r.tr("You and guests from other domains sign in as before, and API keys keep working.")),
		}, "Single sign-on is required."
	}
	return r.editSSO(ask, notice, connections.Edit{Required: &on})
}

// SaveSSO says who may join, and what the provider asks for.
func SaveSSO(r *Request) error {
	return r.editSSO(views.Confirmation{}, "Saved.", connections.Edit{JoinRole: new(r.posted("join_role")), TwoFactors: new(r.checked("two_factors"))})
}

// UnlinkFromProvider is for someone who has a new account there.
func UnlinkFromProvider(r *Request) error {
	member, err := r.ops.Connections.Unlink(r.ctx, r.caller, r.posted("member"))
	return r.doneWithStep(err, "The next sign-in of {member} goes by their email address.", member.Name)
}

// DeleteSSO asks first.
func DeleteSSO(r *Request) error {
	ask := views.Confirmation{
		Title: r.tr("Delete single sign-on?"), Button: r.tr("single sign on|Delete it"), Deletes: true,
		Summary: views.Sentence(r.tr("Members stay. Those who came by it are signed out, and need another way in, such as a password.")),
	}
	return r.changeSetup(ask, "Single sign-on is deleted.", func(caller hubs.Caller) error { return r.ops.Connections.Delete(r.ctx, caller) })
}
