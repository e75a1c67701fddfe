package portal

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs/temporary"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ListTemporaryRoles is open to every member, who sees at least their own.
func ListTemporaryRoles(r *Request) error {
	var states []models.TemporaryState
	if state := models.TemporaryState(r.http.QueryParam("state")); slices.Contains(models.TemporaryStates, state) {
		states = append(states, state)
	}
	listing, found, err := list(r, r.hub.TemporaryRoles(), "-created", func(page models.Page) (models.List[models.TemporaryRole], error) {
		return r.ops.Temporary.List(r.ctx, r.caller, states, page)
	})
	if err != nil {
		return err
	}
	page := views.TemporaryRoles{Hub: r.hub, Listing: listing, AskRefusal: r.refusal(r.viewer.MayAskForRoles()), MayGrant: r.mayGrantRoles() == nil}
	page.PlanRefusal = r.refusal(r.viewer.NeedsFeature(access.TemporaryRoles))
	for _, t := range found {
		role, standing, own := r.viewer.Roles.Of(t.RoleID), r.viewer.Roles.Of(t.StandingRoleID), t.MemberID == r.viewer.Member.ID
		row := views.TemporaryRow{TemporaryRole: t}
		if t.State == models.TemporaryActive || t.State == models.TemporaryRequested {
			row.RoleName, row.StandingName = role.Name, standing.Name
		}
		switch {
		case t.State == models.TemporaryActive:
			row.MayEnd = own || r.viewer.MayManageMember(standing) == nil
		case t.State == models.TemporaryRequested && own:
			row.MayEnd = true
		case t.State == models.TemporaryRequested:
			row.Refusal = r.refusal(r.viewer.MayChangeMemberRole(standing, role))
			row.MayAnswer = row.Refusal == ""
		}
		page.Rows = append(page.Rows, row)
	}
	return r.page(r.tr("Temporary roles"), page.View())
}

func (r *Request) grantForm() views.Form {
	return r.form(url.Values{"email": {r.asked("email")}, "role_id": nil, "seconds": {"3600"}, "reason": nil})
}

func (r *Request) grant() temporary.Grant {
	seconds, _ := strconv.Atoi(r.posted("seconds")) // The operation refuses zero like any span out of range.
	return temporary.Grant{RoleID: r.posted("role_id"), Reason: r.posted("reason"), Seconds: seconds}
}

// ShowRequestRole offers every role but the Owner's and the member's own.
func ShowRequestRole(r *Request) error {
	if err := r.viewer.MayAskForRoles(); err != nil {
		return err
	}
	roles := slices.DeleteFunc(r.roleOptions(r.viewer.MayAskFor), func(role views.Option) bool { return role.Value == r.viewer.Role.ID })
	return r.panel(r.tr("Ask for a role"), views.RoleRequest(r.hub, roles, r.grantForm()))
}

// RequestRole tells those who could approve.
func RequestRole(r *Request) error {
	if _, err := r.ops.Temporary.Request(r.ctx, r.caller, r.grant()); err != nil {
		return r.again(err, ShowRequestRole)
	}
	if r.accounts.CanMail() {
		return r.done(r.hub.TemporaryRoles(), "Your request is sent to those who can approve it.")
	}
	return r.done(r.hub.TemporaryRoles(), "Your request is waiting. No mail was sent, so those who can approve it see it only in the portal.")
}

// ShowGrantRole offers the roles that the viewer may give.
func ShowGrantRole(r *Request) error {
	if err := r.mayGrantRoles(); err != nil {
		return err
	}
	roles, _ := r.givableRoles(r.viewer.MayGive)
	return r.panel(r.tr("Grant a role"), views.RoleGrant(r.hub, roles, r.grantForm()))
}

var temporaryNotices = map[models.TemporaryState]i18n.Message{
	models.TemporaryRequested: "The temporary role {role} for {member} is requested.",
	models.TemporaryEnded:     "The temporary role {role} for {member} is ended.",
	models.TemporaryDeclined:  "The temporary role {role} for {member} is declined.",
	models.TemporaryWithdrawn: "The temporary role {role} for {member} is withdrawn.",
	models.TemporaryLapsed:    "The temporary role {role} for {member} is lapsed.",
}

// changeTemporary runs an operation after its preview, and says what is in force afterwards.
func (r *Request) changeTemporary(title, button string, retry Handler, operation func(hubs.Caller) (models.TemporaryRole, error)) error {
	var preview hubs.Preview
	t, err := operation(r.callerFor(&preview))
	role, length := r.viewer.Roles.Of(t.RoleID).Name, i18n.Duration(time.Duration(t.Seconds)*time.Second)
	switch {
	case err != nil && retry != nil:
		return r.again(err, retry)
	case err != nil:
		return err
	case len(preview.Entries) > 0:
		summary := r.tr("{member} ({email}): the role {role}, for {duration}. The reason: “{reason}”", t.Name, t.Email, role, length, t.Reason)
		return r.confirm(views.Confirmation{Title: title, Button: button, Back: r.hub.TemporaryRoles(), Summary: views.Sentence(summary)}, preview)
	case t.State == models.TemporaryActive:
		return r.done(r.returnTo(r.hub.TemporaryRoles()), "{member} has the role {role} for {duration}.", t.Name, role, length)
	default:
		return r.done(r.hub.TemporaryRoles(), temporaryNotices[t.State], role, t.Name)
	}
}

// GrantRole gives a role that nobody asked for.
func GrantRole(r *Request) error {
	email, err := r.typedMember("email", r.posted("email"), byAnyPart)
	if err != nil {
		return r.again(err, ShowGrantRole)
	}
	return r.changeTemporary(r.tr("Grant this temporary role?"), r.tr("Grant role"), ShowGrantRole, func(caller hubs.Caller) (models.TemporaryRole, error) {
		return r.ops.Temporary.Grant(r.ctx, caller, hubs.MemberRef{Email: email}, r.grant())
	})
}

// ApproveRequest starts the role's time.
func ApproveRequest(r *Request) error {
	return r.changeTemporary(r.tr("Approve this request?"), r.tr("Approve"), nil, func(caller hubs.Caller) (models.TemporaryRole, error) {
		return r.ops.Temporary.Answer(r.ctx, caller, r.id(), true)
	})
}

// DeclineRequest tells the member.
func DeclineRequest(r *Request) error {
	return r.changeTemporary(r.tr("Decline this request?"), r.tr("Decline"), nil, func(caller hubs.Caller) (models.TemporaryRole, error) {
		return r.ops.Temporary.Answer(r.ctx, caller, r.id(), false)
	})
}

// EndTemporaryRole also withdraws a request.
func EndTemporaryRole(r *Request) error {
	return r.changeTemporary(r.tr("End this temporary role now?"), r.tr("temporary role|End it"), nil, func(caller hubs.Caller) (models.TemporaryRole, error) {
		return r.ops.Temporary.End(r.ctx, caller, r.id())
	})
}

func (r *Request) mayGrantRoles() error {
	return cmp.Or(r.viewer.MayManageMember(access.Role{}), r.viewer.NeedsFeature(access.TemporaryRoles))
}
