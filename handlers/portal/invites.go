package portal

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/hubs/invites"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ListInvites has the form that sends invites, and their list.
func ListInvites(r *Request) error {
	fields := blank("emails", "role_id", "locale")
	if r.teamPicker() != nil { // Otherwise there is no field to show its error at.
		fields.Set("team_ids", "")
	}
	return r.invitesPage(r.form(fields), nil)
}

func (r *Request) invitesPage(form views.Form, results []views.InviteResult) error {
	states := models.ListedInviteStates
	if state := models.InviteState(r.http.QueryParam("state")); slices.Contains(states, state) {
		states = []models.InviteState{state}
	}
	listing, invites, err := list(r, r.hub.Invites(), "-created", func(page models.Page) (models.List[models.Invite], error) {
		return r.ops.Invites.ListFrom(r.ctx, r.caller, r.asked("from"), states, page)
	})
	if err != nil {
		return err
	}
	page := views.Invites{
		Locales: r.inviteLocales(),
		Hub:     r.hub, Form: form, Results: results, Listing: listing, Picker: r.teamPicker(), Teams: r.viewer.Teams,
		HasMail: r.accounts.CanMail(), OwnOnly: r.viewer.MaySeeAllInvites() != nil, Sender: r.nameOfAccount(r.asked("from")),
	}
	if page.Seats, _, err = r.allowances(); err != nil {
		return err
	}
	page.Givable, page.Exceeds = r.givableRoles(r.viewer.MayInvite)
	if len(page.Givable) == 0 {
		page.Refusal = cmp.Or(r.refusal(r.viewer.Needs(access.InvitesSend)), r.tr("There is no role that you may give."))
	}
	for _, invite := range invites {
		page.Rows = append(page.Rows, r.inviteRow(invite))
	}
	return r.page(r.tr("Invites"), page.View())
}

func (r *Request) inviteRow(invite models.Invite) views.InviteRow {
	role, own := r.viewer.Roles.Of(invite.RoleID), invite.Sender == r.viewer.Party
	row := views.InviteRow{Invite: invite, RoleName: role.Name}
	if invite.IsOpen() {
		revoking, resending := r.viewer.MayRevokeInvite(role, own), cmp.Or(r.viewer.MayResendInvite(role, own), r.viewer.MayGiveTeams(r.viewer.Teams.Access(invite.Teams)...))
		row.MayRevoke, row.MayResend, row.Refusal = revoking == nil, resending == nil, r.refusal(revoking)
		if revoking == nil && !fault.Is(resending, fault.Permissions) {
			row.Refusal = r.refusal(resending)
		}
	}
	return row
}

// SendInvites shows a result for each email address. Those that failed stay in the box, to be corrected.
func SendInvites(r *Request) error {
	sent, err := r.ops.Invites.SendList(r.ctx, r.caller, r.posted("emails"), invites.Offer{RoleID: r.posted("role_id"), Teams: r.pickedTeams(), Locale: r.posted("locale")})
	if err != nil {
		return r.again(err, ListInvites)
	}
	var results []views.InviteResult
	var failed []string
	for _, result := range sent {
		shown := views.InviteResult{Email: cmp.Or(result.Sent.Email, result.Email), Link: result.Sent.Link}
		if result.Err != nil {
			shown.Problem = r.tr("Something went wrong on the server.")
			if failure := fault.As(result.Err); failure != nil {
				shown.Problem = r.say(failure.Message)
			}
			if !fault.Is(result.Err, fault.Duplicate) {
				failed = append(failed, result.Email)
			}
		}
		results = append(results, shown)
	}
	if !slices.ContainsFunc(sent, func(result invites.Result) bool { return result.Err == nil }) {
		r.failure = sent[0].Err
	}
	form := views.Form{Values: url.Values{"emails": {strings.Join(failed, "\n")}, "role_id": {r.posted("role_id")}}}
	return r.invitesPage(form, results)
}

// ResendInvite shows the new link if there is no mail server to send it.
func ResendInvite(r *Request) error {
	sent, err := r.ops.Invites.Resend(r.ctx, r.caller, r.id())
	if err != nil {
		return err
	}
	if sent.Link != "" {
		return r.panel(r.tr("New link"), views.NewInviteLink(r.hub, views.InviteResult{Email: sent.Email, Link: sent.Link}))
	}
	return r.done(r.hub.Invites(), "A new link is on its way to {email}. The old one no longer works.", sent.Email)
}

// ShowRevokeInvite asks first.
func ShowRevokeInvite(r *Request) error {
	invite, err := r.ops.Invites.Get(r.ctx, r.caller, r.id())
	if err := cmp.Or(err, r.viewer.MayRevokeInvite(r.viewer.Roles.Of(invite.RoleID), invite.Sender == r.viewer.Party)); err != nil {
		return err
	}
	return r.panel(r.tr("Revoke the invite"), views.InviteRevocation(r.hub, invite, r.form(blank())))
}

// RevokeInvite kills the link.
func RevokeInvite(r *Request) error {
	invite, err := r.ops.Invites.Revoke(r.ctx, r.caller, r.id())
	if err != nil {
		return r.again(err, ShowRevokeInvite)
	}
	return r.done(r.returnTo(r.hub.Invites()), "The invite to {email} is revoked.", invite.Email)
}
