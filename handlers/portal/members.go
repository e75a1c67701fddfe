package portal

import (
	"cmp"
	"net/url"
	"path"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"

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
	return r.page("Members", page.View())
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
	return r.panel("Change the role of "+member.Name, views.RoleChoice(r.hub, r.memberRow(member), givable, form))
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
			name := risk.Member.Name
			return r.memberStep(risk, change, views.MemberStep{
				Title: "Change the role of " + name + "?", Text: "From their next request on, they have the role " + roleWords(r.viewer.Roles.Of(roleID)),
				Button: "Change role", Path: r.hub.MemberRole(r.id()), Back: r.hub.Members(), Who: name,
			})
		}
	}
	outcome, err := r.ops.Members.Update(r.ctx, r.caller, r.memberRef(), members.Edit{RoleID: &roleID, Revoke: r.keyChoice(), Revision: r.revision()})
	if err != nil {
		return err
	}
	return r.done(r.returnTo(r.hub.Members()), "{member} now has the role {role_id}.{counts}", outcome.Member.Name, r.viewer.Roles.Of(roleID).Name, keyOutcome(outcome.Counts))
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
		Title:  "Remove " + risk.Member.Name + "?",
		Text:   risk.Member.Email + " loses access to this hub at once, and with it their teams and what is shared with them.",
		Button: "Remove member", Path: r.hub.RemoveMember(r.id()), Back: r.hub.Members(), Who: risk.Member.Name,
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
	return r.done(next, "{member} is removed.{counts}", outcome.Member.Name, keyOutcome(outcome.Counts))
}

func (r *Request) keyChoice() keys.Choice { return keys.Choice{IDs: r.postedAll("revoke")} }

// memberStep shows the keys at risk, with "revoke" checked on each that the viewer may revoke.
func (r *Request) memberStep(risk members.KeysAtRisk, change changeWithKeys, step views.MemberStep) (err error) {
	if step.Preview, step.IfRevoked, err = r.previewWithKeys(change, len(risk.Keys) > 0); err != nil {
		return err
	}
	values := url.Values{"role_id": {r.posted("role_id")}, "revision": {r.posted("revision")}}
	step.Risk.Count = risk.Count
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

func keyOutcome(outcome keys.Counts) (words string) {
	if outcome.RevokedKeys > 0 {
		words += " Revoked: " + views.Count(outcome.RevokedKeys, "API key") + "."
	}
	if len(outcome.FlaggedIDs) > 0 {
		words += " Flagged, but still working: " + views.Count(len(outcome.FlaggedIDs), "API key") + "."
	}
	return words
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
	return r.panel("External id", views.ExternalID(r.hub, member, form))
}

// SetExternalID clears the id when the field is empty.
func SetExternalID(r *Request) error {
	outcome, err := r.ops.Members.Update(r.ctx, r.caller, r.memberRef(), members.Edit{ExternalID: new(r.posted("external_id")), Revision: r.revision()})
	if err != nil {
		return r.again(err, ShowExternalID)
	}
	return r.done(r.hub.Member(outcome.Member.ID), "The external id of {member} is saved.", outcome.Member.Name)
}
