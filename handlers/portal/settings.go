package portal

import (
	"cmp"
	"net/url"

	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/i18n"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/views"
)

// ShowSettings is open to every member, who can at least leave from it.
func ShowSettings(r *Request) error {
	viewer := r.viewer
	expectsSupport, err := r.ops.Settings.ExpectsSupport(r.ctx, r.caller)
	if err != nil {
		return err
	}
	return r.page(r.tr("Settings"), views.Settings{
		Hub: r.hub, Name: r.editForm(url.Values{"name": {viewer.Hub.Name}}, viewer.Hub.Revision), Strict: viewer.Hub.StrictDelegation,
		Locale: views.Form{Values: url.Values{"locale": {viewer.Hub.Locale}}}, Locales: r.localeOptions(r.tr("None chosen"), viewer.Hub.Locale),
		RenameRefusal:     r.refusal(viewer.MayRenameHub()),
		DelegationRefusal: r.refusal(viewer.MaySetStrictDelegation()),
		TwoFactors:        viewer.Hub.ForceTwoFactors, TwoFactorsRefusal: r.refusal(viewer.MayRequireTwoFactors()),
		ExpectsSupport: expectsSupport, Support: !viewer.Hub.NoSupport, SupportRefusal: r.refusal(viewer.MaySetSupportVisits()),
		TransferRefusal: r.refusal(viewer.MayTransferOwnership()),
		LeaveRefusal:    r.refusal(cmp.Or(viewer.MayLeave(), viewer.MayLeaveListed(r.listing(viewer.Member)))),
		DeleteRefusal:   r.refusal(viewer.MayDeleteHub()),
	}.View())
}

// RenameHub saves the hub's name.
func RenameHub(r *Request) error {
	hub, err := r.ops.Settings.Update(r.ctx, r.caller, settings.Edit{Name: new(r.posted("name")), Revision: r.revision()})
	if err != nil {
		return r.again(err, ShowSettings)
	}
	return r.done(r.hub.Settings(), "The hub is now called {hub}.", hub.Name)
}

// SetHubLanguage saves the hub's locale.
func SetHubLanguage(r *Request) error {
	if _, err := r.ops.Settings.Update(r.ctx, r.caller, settings.Edit{Locale: new(r.posted("locale"))}); err != nil {
		return err
	}
	return r.done(r.hub.Settings(), "The hub's language is saved.")
}

// SetDelegation turns strict delegation on or off.
func SetDelegation(r *Request) error {
	on := r.checked("strict_delegation")
	ask := views.Confirmation{Title: r.tr("Turn strict delegation off?"), Button: r.tr("Turn it off"), Summary: views.Sentence(r.tr("Rank alone then decides who may give which role."))}
	var notice i18n.Message = "Strict delegation is off."
	if on {
		ask = views.Confirmation{Title: r.tr("Turn strict delegation on?"), Button: r.tr("Turn it on"), Summary: views.Sentence(r.tr("People can then give only roles and teams whose access they have in full."))}
		notice = "Strict delegation is on."
	}
	return r.changeRule(ask, settings.Edit{StrictDelegation: &on}, notice)
}

// RequireTwoFactors turns the requirement on or off.
func RequireTwoFactors(r *Request) error {
	on := r.checked("force_2fa")
	ask := views.Confirmation{Title: r.tr("Stop requiring two factors?"), Button: r.tr("Turn it off"), Summary: views.Sentence(r.tr("Members can then open this hub without a second factor."))}
	var notice i18n.Message = "Two factors are no longer required."
	if on {
		ask = views.Confirmation{Title: r.tr("Require two factors?"), Button: r.tr("Require them"), Summary: views.Sentence(r.tr("From their next request on, members need a second factor to open this hub."))}
		notice = "Two factors are now required."
	}
	return r.changeRule(ask, settings.Edit{ForceTwoFactors: &on}, notice)
}

// AllowSupport turns support visits on or off.
func AllowSupport(r *Request) error {
	on := r.checked("support_visits")
	summary := i18n.Sentences(i18n.T("Visits that are open end now, and no new one can start."), i18n.T(views.OperatorHasTheData))
	ask := views.Confirmation{Title: r.tr("Turn support visits off?"), Button: r.tr("Turn them off"), Summary: views.Sentence(r.say(summary))}
	var notice i18n.Message = "Support visits are off."
	if on {
		ask = views.Confirmation{Title: r.tr("Allow support visits?"), Button: r.tr("Allow them"), Summary: views.Sentence(r.tr("Staff can then look at these pages, for an hour at a time. Each visit is in the audit log."))}
		notice = "Support visits are allowed."
	}
	return r.changeRule(ask, settings.Edit{SupportVisits: &on}, notice)
}

func (r *Request) changeRule(ask views.Confirmation, edit settings.Edit, notice i18n.Message) error {
	ask.Back = r.hub.Settings()
	asked, err := r.change(ask, func(caller hubs.Caller) error { return hubs.ErrorOf(r.ops.Settings.Update(r.ctx, caller, edit)) })
	if asked || err != nil {
		return err
	}
	return r.done(r.hub.Settings(), notice)
}

// ShowTransfer asks for the new Owner, the role to keep and the password.
func ShowTransfer(r *Request) error {
	if err := cmp.Or(r.viewer.MayTransferOwnership(), r.caller.CheckFresh()); err != nil {
		return err
	}
	return r.panel(r.tr("Transfer ownership"), views.Transfer(r.hub, r.roleOptions(r.viewer.MayGive), r.accounts.UsesPassword(r.who.Account), r.form(blank("email", "role_id", "password"))))
}

// TransferOwnership hands the hub over.
func TransferOwnership(r *Request) error {
	email, err := r.typedMember("email", r.posted("email"), byWholeName)
	if err != nil && r.viewer.MayTransferOwnership() == nil { // Anyone else is refused, and on record.
		return r.again(err, ShowTransfer)
	}
	owner, err := r.ops.Settings.TransferOwnership(r.ctx, r.caller, settings.Transfer{Email: email, KeepRoleID: r.posted("role_id")}, r.posted("password"))
	if err != nil {
		return r.again(err, ShowTransfer)
	}
	return r.done(r.hub.Settings(), "{member} is now the Owner.", owner.Name)
}

// ShowLeaveHub lists the API keys that leaving would flag.
func ShowLeaveHub(r *Request) error {
	risk, err := r.ops.Members.KeysAtRisk(r.ctx, r.caller, hubs.MemberRef{ID: r.viewer.Member.ID}, nil)
	if err != nil {
		return err
	}
	return r.memberStep(risk, r.removalOf(risk.Member), views.MemberStep{
		Title: r.tr("Leave {hub}?", r.viewer.Hub.Name), Text: r.tr("You lose your access at once, and the invites that you sent can no longer be accepted."),
		Button: r.tr("Leave this hub"), Path: r.hub.Leave(), Back: r.hub.Settings(),
	})
}

// LeaveHub ends the person's own membership.
func LeaveHub(r *Request) error {
	outcome, err := r.ops.Members.Remove(r.ctx, r.caller, hubs.MemberRef{ID: r.viewer.Member.ID}, r.keyChoice())
	if err != nil {
		return r.again(err, ShowLeaveHub)
	}
	return r.doneWithHub(i18n.Sentences(i18n.T("You have left {hub}.", r.viewer.Hub.Name), keySentences(outcome.Counts)))
}

// ShowDeleteHub asks for the hub's name.
func ShowDeleteHub(r *Request) error {
	if err := cmp.Or(r.viewer.MayDeleteHub(), r.caller.CheckFresh()); err != nil {
		return err
	}
	return r.panel(r.tr("Delete the hub"), views.HubDeletion(r.hub, r.viewer.Hub.Name, r.form(blank("name"))))
}

// DeleteHub needs the name typed exactly.
func DeleteHub(r *Request) error {
	hub, err := r.ops.Settings.Delete(r.ctx, r.caller, new(r.posted("name")))
	if err != nil {
		return r.again(err, ShowDeleteHub)
	}
	return r.doneWithHub(i18n.T("{hub} is deleted.", hub.Name))
}
