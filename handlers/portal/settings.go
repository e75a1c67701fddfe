package portal

import (
	"cmp"
	"net/url"

	"github.com/hubkeep/hubkeep/internal/hubs/settings"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/views"
)

// ShowSettings is open to every member, who can at least leave from it.
func ShowSettings(r *Request) error {
	viewer := r.viewer
	return r.page("Settings", views.Settings{
		Hub: r.hub, Name: r.editForm(url.Values{"name": {viewer.Hub.Name}}, viewer.Hub.Revision), Strict: viewer.Hub.StrictDelegation,
		RenameRefusal:     refusal(viewer.MayRenameHub()),
		DelegationRefusal: refusal(viewer.MaySetStrictDelegation()),
		TwoFactors:        viewer.Hub.ForceTwoFactors, TwoFactorsRefusal: refusal(viewer.MayRequireTwoFactors()),
		TransferRefusal: refusal(viewer.MayTransferOwnership()),
		LeaveRefusal:    refusal(viewer.MayLeave()),
		DeleteRefusal:   refusal(viewer.MayDeleteHub()),
	}.View())
}

// RenameHub saves the hub's name.
func RenameHub(r *Request) error {
	hub, err := r.ops.Settings.Update(r.ctx, r.caller, settings.Edit{Name: new(r.posted("name")), Revision: r.revision()})
	if err != nil {
		return r.again(err, ShowSettings)
	}
	return r.done(r.hub.Settings(), "The hub is now called %s.", hub.Name)
}

// SetDelegation turns strict delegation on or off.
func SetDelegation(r *Request) error {
	hub, err := r.ops.Settings.Update(r.ctx, r.caller, settings.Edit{StrictDelegation: new(r.checked("strict_delegation"))})
	if err != nil {
		return err
	}
	if hub.StrictDelegation {
		return r.done(r.hub.Settings(), "Strict delegation is on.")
	}
	return r.done(r.hub.Settings(), "Strict delegation is off.")
}

// RequireTwoFactors turns the requirement on or off.
func RequireTwoFactors(r *Request) error {
	hub, err := r.ops.Settings.Update(r.ctx, r.caller, settings.Edit{ForceTwoFactors: new(r.checked("force_2fa"))})
	if err != nil {
		return err
	}
	if hub.ForceTwoFactors {
		return r.done(r.hub.Settings(), "Two factors are now required.")
	}
	return r.done(r.hub.Settings(), "Two factors are no longer required.")
}

// ShowTransfer asks for the new Owner, the role to keep and the password.
func ShowTransfer(r *Request) error {
	if err := cmp.Or(r.viewer.MayTransferOwnership(), r.caller.CheckFresh()); err != nil {
		return err
	}
	return r.panel("Transfer ownership", views.Transfer(r.hub, r.roleOptions(r.viewer.MayGive), r.accounts.UsesPassword(r.who.Account), r.form(blank("email", "role_id", "password"))))
}

// TransferOwnership hands the hub over.
func TransferOwnership(r *Request) error {
	owner, err := r.ops.Settings.TransferOwnership(r.ctx, r.caller, settings.Transfer{Email: r.posted("email"), KeepRoleID: r.posted("role_id")}, r.posted("password"))
	if err != nil {
		return r.again(err, ShowTransfer)
	}
	return r.done(r.hub.Settings(), "%s is now the Owner.", owner.Name)
}

// ShowLeaveHub lists the API keys that leaving would flag.
func ShowLeaveHub(r *Request) error {
	risk, err := r.ops.Members.KeysAtRisk(r.ctx, r.caller, hubs.MemberRef{ID: r.viewer.Member.ID}, nil)
	if err != nil {
		return err
	}
	return r.memberStep(risk, hubs.Preview{}, views.MemberStep{
		Title: "Leave " + r.viewer.Hub.Name + "?", Text: "You lose your access at once, and the invites that you sent can no longer be accepted.",
		Button: "Leave this hub", Path: r.hub.Leave(), Back: r.hub.Settings(), Who: "You",
	})
}

// LeaveHub ends the person's own membership.
func LeaveHub(r *Request) error {
	outcome, err := r.ops.Members.Remove(r.ctx, r.caller, hubs.MemberRef{ID: r.viewer.Member.ID}, r.keyChoice())
	if err != nil {
		return r.again(err, ShowLeaveHub)
	}
	return r.doneWithHub("You have left %s.%s", r.viewer.Hub.Name, keyOutcome(outcome.Counts))
}

// ShowDeleteHub asks for the hub's name.
func ShowDeleteHub(r *Request) error {
	if err := cmp.Or(r.viewer.MayDeleteHub(), r.caller.CheckFresh()); err != nil {
		return err
	}
	return r.panel("Delete the hub", views.HubDeletion(r.hub, r.viewer.Hub.Name, r.form(blank("name"))))
}

// DeleteHub needs the name typed exactly.
func DeleteHub(r *Request) error {
	hub, err := r.ops.Settings.Delete(r.ctx, r.caller, new(r.posted("name")))
	if err != nil {
		return r.again(err, ShowDeleteHub)
	}
	return r.doneWithHub("%s is deleted.", hub.Name)
}
