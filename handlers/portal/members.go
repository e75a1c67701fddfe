package portal

import (
	"cmp"
	"net/url"
	"path"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/i18n"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

func (r *Request) memberRef() hubs.MemberRef { return hubs.MemberRef{ID: r.id()} }

// teamsListed is the most that a filter puts into a drop-down list.
const teamsListed = 30

// ListMembers searches, filters and pages.
func ListMembers(r *Request) error {
	listing, members, err := list(r, r.hub.Members(), "name", func(page models.Page) (models.List[models.Member], error) {
		filter := members.Filter{RoleID: r.http.QueryParam("role"), Team: r.pickedTeam(r.asked("team")).ID, State: models.MemberState(r.asked("state"))}
		if err := r.filterBySeen(&filter); err != nil {
			return models.List[models.Member]{}, err
		}
		page.Roughly = page.Roughly || r.asked("seen") != "" // Counting them all would look up every member's last visit.
		found, err := r.ops.Members.List(r.ctx, r.caller, filter, page)
		return found, asBadFilter(err)
	})
	if err != nil {
		return err
	}
	page := views.Members{
		Hub: r.hub, Listing: listing, Roles: r.allRoleOptions(), RequiresTwoFactors: r.viewer.Hub.ForceTwoFactors,
		Refusal: r.refusal(r.viewer.Needs(access.MembersManage)), MayInvite: r.viewer.MayInvite(access.Role{}) == nil,
		Teams: r.viewer.Teams, ManyTeams: r.viewer.Teams.Count() > teamsListed,
	}
	if page.Seats, _, err = r.allowances(); err != nil {
		return err
	}
	if !page.ManyTeams {
		page.TeamChoices = r.teamOptions()
	}
	for _, member := range members {
		page.Rows = append(page.Rows, r.memberRow(member))
	}
	return r.page(r.tr("Members"), page.View())
}

// filterBySeen reads "within-7" or "not-within-90", in days.
func (r *Request) filterBySeen(filter *members.Filter) error {
	choice, negated := strings.CutPrefix(r.asked("seen"), "not-")
	if choice == "" {
		return nil
	}
	days, err := strconv.ParseUint(strings.TrimPrefix(choice, "within-"), 10, 12)
	if err != nil {
		return fault.Invalid("seen", "Choose from the list when they were last seen.")
	}
	if since := r.ops.Clock.Now().AddDate(0, 0, -int(days)); negated {
		filter.NotSeenSince = since
	} else {
		filter.SeenSince = since
	}
	return nil
}

func (r *Request) memberRow(member models.Member) views.MemberRow {
	role := r.viewer.Roles.Of(member.RoleID)
	row := views.MemberRow{Member: member, Role: r.roleOption(role), Self: member.ID == r.viewer.Member.ID, Refusal: r.refusal(r.viewer.MayManageMember(role))}
	row.RoleRefusal, row.RemoveRefusal = r.refusal(r.viewer.MayGiveListed(r.listing(member), "")), r.refusal(r.viewer.MayRemoveListed(r.listing(member)))
	if row.Self {
		row.SeenAt = new(r.ops.Clock.Now()) // This visit is stored only with the next batch.
	}
	if id, active := member.TemporaryAt(r.ops.Clock.Now()); active {
		row.TemporaryName = r.viewer.Roles.Of(id).Name
	}
	if member.IsSuspended() {
		row.RestoreRefusal = r.refusal(r.mayRestore(member))
	}
	return row
}

// ShowMemberRole asks for the new role.
func ShowMemberRole(r *Request) error {
	member, err := r.ops.Members.Get(r.ctx, r.caller, r.memberRef())
	role := r.viewer.Roles.Of(member.RoleID)
	if err := cmp.Or(err, r.viewer.MayManageMember(role), r.viewer.MayGiveListed(r.listing(member), "")); err != nil {
		return err
	}
	givable, _ := r.givableRoles(r.viewer.MayGive)
	form := r.editForm(url.Values{"role_id": {cmp.Or(r.asked("role"), role.ID)}}, member.Revision)
	return r.panel(r.tr("Change the role of {member}", member.Name), views.RoleChoice(r.hub, r.memberRow(member), givable, form))
}

// ChangeMemberRole stops to ask first, for a preview or if the new role would flag API keys.
func ChangeMemberRole(r *Request) error {
	roleID := r.posted("role_id")
	if !r.checked("keys_reviewed") {
		// A refusal here is left to the change itself, which records it.
		risk, err := r.ops.Members.KeysAtRisk(r.ctx, r.caller, r.memberRef(), &roleID)
		if err == nil && risk.Member.RoleID != roleID && (risk.Count > 0 || r.checked("preview")) {
			change := func(caller hubs.Caller, revoke keys.Choice) error {
				return hubs.ErrorOf(r.ops.Members.Update(r.ctx, caller, r.memberRef(), members.Edit{RoleID: &roleID, Revoke: revoke, Revision: r.revision()}))
			}

			return r.memberStep(risk, change, views.MemberStep{
				Title: r.tr("Change the role of {member}?", risk.Member.Name), Text: r.newRoleEffect(r.viewer.Roles.Of(roleID)),
				Button: r.tr("Change role"), Path: r.hub.MemberRole(r.id()), Back: r.hub.Members(),
			})
		}
	}
	outcome, err := r.ops.Members.Update(r.ctx, r.caller, r.memberRef(), members.Edit{RoleID: &roleID, Revoke: r.keyChoice(), Revision: r.revision()})
	if err != nil {
		return err
	}
	notice := i18n.T("{member} now has the role {role}.", outcome.Member.Name, r.viewer.Roles.Of(roleID).Name)
	return r.doneWithNotice(r.returnTo(r.hub.Members()), r.say(i18n.Sentences(notice, keySentences(outcome.Counts))))
}

func (r *Request) newRoleEffect(role access.Role) string {
	if role.Description == "" {
		return r.tr("From their next request on, they have the role {role}.", role.Name)
	}
	return r.tr("From their next request on, they have the role {role}: “{description}”", role.Name, r.word(i18n.RoleDescription, role.Description))
}

// ShowRemoveMember lists the API keys that the removal would flag.
func ShowRemoveMember(r *Request) error {
	risk, err := r.ops.Members.KeysAtRisk(r.ctx, r.caller, r.memberRef(), nil)
	if err != nil {
		return err
	}
	if risk.Member.ID == r.viewer.Member.ID {
		return ShowLeaveHub(r)
	}
	return r.memberStep(risk, r.removalOf(risk.Member), views.MemberStep{
		Title:  r.tr("Remove {member}?", risk.Member.Name),
		Text:   r.tr("{email} loses access to this hub at once, and with it their teams and what is shared with them.", risk.Member.Email),
		Button: r.tr("Remove member"), Path: r.hub.RemoveMember(r.id()), Back: r.hub.Members(),
	})
}

func (r *Request) removalOf(member models.Member) changeWithKeys {
	return func(caller hubs.Caller, revoke keys.Choice) error {
		return hubs.ErrorOf(r.ops.Members.Remove(r.ctx, caller, hubs.MemberRef{ID: member.ID}, revoke))
	}
}

// RemoveMember revokes the keys that were checked.
func RemoveMember(r *Request) error {
	if r.id() == r.viewer.Member.ID {
		return LeaveHub(r)
	}
	outcome, err := r.ops.Members.Remove(r.ctx, r.caller, r.memberRef(), r.keyChoice())
	if err != nil {
		return r.again(err, ShowRemoveMember)
	}
	next := r.returnTo(r.hub.Members())
	if path.Dir(next) == r.hub.Members() { // Their page has gone with them.
		next = r.hub.Members()
	}
	return r.doneWithNotice(next, r.say(i18n.Sentences(i18n.T("{member} is removed.", outcome.Member.Name), keySentences(outcome.Counts))))
}

func (r *Request) keyChoice() keys.Choice { return keys.Choice{IDs: r.postedAll("revoke")} }

// memberStep shows the keys at risk, with "revoke" checked on each that the viewer may revoke.
func (r *Request) memberStep(risk members.KeysAtRisk, change changeWithKeys, step views.MemberStep) (err error) {
	if step.Preview, step.IfRevoked, err = r.previewWithKeys(change, len(risk.Keys) > 0); err != nil {
		return err
	}
	values := url.Values{"role_id": {r.posted("role_id")}, "revision": {r.posted("revision")}}
	step.Who, step.Self, step.Risk.Count = risk.Member.Name, risk.Member.ID == r.viewer.Member.ID, risk.Count
	step.Risk.Keys, values["revoke"] = r.keysAtRisk(risk.Keys)
	step.Form = r.form(values)
	return r.panel(step.Title, step.View())
}

func (r *Request) keysAtRisk(keys []models.Key) (rows []views.KeyAtRisk, ids []string) {
	for _, key := range keys {
		role := r.viewer.Roles.Of(key.RoleID)
		rows = append(rows, views.KeyAtRisk{Key: key, RoleName: role.Name, Refusal: r.refusal(r.viewer.MayManageKey(role))})
		ids = append(ids, key.ID)
	}
	return rows, ids
}

func keySentences(outcome keys.Counts) i18n.Text {
	var revoked, flagged i18n.Text
	if n := outcome.RevokedKeys; n > 0 {
		revoked = i18n.N("Revoked: {n} API key.", "Revoked: {n} API keys.", n)
	}
	if n := len(outcome.FlaggedIDs); n > 0 {
		flagged = i18n.N("Flagged, but still working: {n} API key.", "Flagged, but still working: {n} API keys.", n)
	}
	return i18n.Sentences(revoked, flagged)
}

func (r *Request) maySetExternalID(member models.Member) error {
	if err := cmp.Or(r.viewer.MaySetExternalID(r.viewer.Roles.Of(member.RoleID)), members.MayChangeExternalIDs(r.caller, r.viewer.Hub)); err != nil {
		return err
	}
	return r.viewer.CoversMembership(r.viewer.Teams.Access(member.Teams), member.ID)
}

// ShowExternalID asks for the id by which other software knows a member.
func ShowExternalID(r *Request) error {
	member, err := r.ops.Members.Get(r.ctx, r.caller, r.memberRef())
	if err := cmp.Or(err, r.maySetExternalID(member)); err != nil {
		return err
	}
	form := r.editForm(url.Values{"external_id": {*cmp.Or(member.ExternalID, new(""))}}, member.Revision)
	return r.panel(r.tr("External id"), views.ExternalID(r.hub, member, form))
}

// SetExternalID clears the id when the field is empty.
func SetExternalID(r *Request) error {
	outcome, err := r.ops.Members.Update(r.ctx, r.caller, r.memberRef(), members.Edit{ExternalID: new(r.posted("external_id")), Revision: r.revision()})
	if err != nil {
		return r.again(err, ShowExternalID)
	}
	return r.done(r.hub.Member(outcome.Member.ID), "The external id of {member} is saved.", outcome.Member.Name)
}
