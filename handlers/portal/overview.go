package portal

import (
	"net/url"
	"slices"
	"strconv"

	"github.com/hubkeep/hubkeep/internal/hubs/reviews"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ShowOverview has the member's own role and, as far as they may see it, the counts, what needs attention and what happened lately.
func ShowOverview(r *Request) error {
	inForce := r.viewer.InForce()
	page := views.Overview{Name: r.viewer.Hub.Name, Role: r.viewer.Role, InForce: inForce.Role, RankLevels: r.rankLevels(r.viewer.Role.ID)}
	page.Hub, page.Teams = r.hub, r.viewer.Teams.Of(r.viewer.Member.Teams)
	page.OwnPath = r.hub.Member(r.viewer.Member.ID)
	page.KeysOnly = len(r.viewer.Catalog.Expand(inForce.Role.Capabilities)) - len(inForce.WithoutPlan().InEffect())
	for _, group := range r.viewer.Catalog.Groups() {
		group.Capabilities = slices.DeleteFunc(group.Capabilities, func(c access.Capability) bool { return !inForce.Allows(c.ID) || !r.hasUseFor(c.ID) })
		if len(group.Capabilities) > 0 {
			page.Allowed = append(page.Allowed, group)
		}
	}
	if r.viewer.MaySeeUsage() == nil {
		usage, err := r.ops.Settings.Counts(r.ctx, r.caller)
		if err != nil {
			return err
		}
		page.Counts, page.Steps = r.figures(usage), r.firstSteps(usage)
	}
	var err error
	if page.Attention, err = r.attention(); err != nil {
		return err
	}
	page.Watches = r.viewer.MaySeeKeys() == nil || r.viewer.MaySeeWebhooks() == nil || r.viewer.Needs(access.MembersManage) == nil
	if r.viewer.MayReadAuditLog() == nil {
		summary, err := r.ops.AuditLog.Summary(r.ctx, r.caller, r.zone())
		if err != nil {
			return err
		}
		page.Activity = r.namedLog(summary.Latest)
		for _, day := range summary.Days {
			page.Days = append(page.Days, views.Day(day))
		}
	}
	return r.page(r.tr("Overview"), page.View())
}

func (r *Request) attention() ([]views.Concern, error) {
	found, err := r.ops.Reviews.Attention(r.ctx, r.caller)
	var requests views.Findings
	if r.viewer.Requests > 0 {
		requests.Rows = []views.Finding{{Name: r.trn("{n} request", "{n} requests", r.viewer.Requests), Detail: r.tr("For a temporary role, which you could approve"), Page: r.hub.TemporaryRoles() + "?state=requested"}}
	}
	unsent := func(invite models.Invite) views.Finding {
		return views.Finding{
			Name: invite.Email, Detail: r.roleName(r.viewer.Roles.Of(invite.RoleID).Name), Warning: r.translated(invite.MailProblem),
			Page: r.hub.Invites() + "?search=" + url.QueryEscape(invite.Email),
		}
	}
	troubled := func(hook models.WebhookStatus) views.Finding {
		return views.Finding{Name: hook.Host, Detail: r.tr("Its events are not arriving"), Warning: r.translated(hook.Reason), Page: r.hub.Webhook(hook.ID)}
	}
	var ofDirectory, ofSSO views.Findings
	if found.CertificateExpiresAt != nil {
		ofSSO.Rows = []views.Finding{{Name: r.tr("The provider's certificate"), Detail: r.tr("Sign-ins stop working when it ends"), Event: views.EventEnds, At: found.CertificateExpiresAt, Page: r.hub.SSO().Page()}}
	}
	if found.SSOFlag != "" {
		ofSSO.Rows = append(ofSSO.Rows, views.Finding{Name: r.tr("The provider"), Detail: r.tr("Check it, and enter it again"), Warning: r.translated(found.SSOFlag), Page: r.hub.SSO().Page()})
	}
	if owner := found.DeactivatedOwner; owner != nil {
		ofDirectory.Rows = []views.Finding{{
			Name: owner.Name, Detail: r.tr("Deactivated in the directory"), Warning: r.tr("They are the Owner, and keep their access until ownership is transferred."), Page: r.hub.Member(owner.ID),
		}}
	}
	if found.DirectoryFlag != "" {
		ofDirectory.Rows = append(ofDirectory.Rows, views.Finding{Name: r.tr("directory|Its secret"), Detail: r.tr("Flagged for rotation"), Warning: r.translated(found.DirectoryFlag), Page: r.hub.Directory().Page()})
	}
	concerns := []views.Concern{
		{Title: r.tr("Single sign-on"), Findings: ofSSO},
		{Title: r.tr("The directory"), Findings: ofDirectory},
		{Title: r.tr("Waiting for an answer"), Findings: requests},
		{Title: r.tr("Keys that are flagged for rotation"), Path: r.hub.Keys() + "?state=flagged", Findings: findings(found.FlaggedKeys, r.keyToRotate)},
		{Title: r.tr("Keys that expire soon"), Path: r.hub.Keys() + "?state=live&sort=expires", Findings: findings(found.ExpiringKeys, r.keyToRotate)},
		{Title: r.tr("Invites whose mail has not arrived"), Path: r.hub.Invites(), Findings: findings(found.UnsentInvites, unsent)},
		{Title: r.tr("Webhooks that fail"), Findings: findings(models.List[models.WebhookStatus]{Items: found.TroubledWebhooks}, troubled)},
		{
			Title:    r.trn("Members not seen for {n} day", "Members not seen for {n} days", reviews.IdleDays),
			Path:     r.hub.Members() + "?state=accepted&seen=not-within-" + strconv.Itoa(reviews.IdleDays),
			Findings: findings(found.IdleMembers, r.memberToRemove),
		},
	}
	return slices.DeleteFunc(concerns, func(concern views.Concern) bool { return len(concern.Rows) == 0 }), err
}

func (r *Request) figures(usage settings.Counts) []views.Figure {
	figure := func(label string, count int, path string, open bool) views.Figure {
		if !open {
			path = ""
		}
		return views.Figure{Label: label, Count: count, Path: path}
	}
	return []views.Figure{
		figure(r.tr("Members"), usage.Members, r.hub.Members(), r.viewer.MaySeeMembers() == nil),
		figure(r.tr("Roles"), usage.Roles, r.hub.Roles(), r.viewer.MaySeeRoles() == nil),
		figure(r.tr("Pending invites"), usage.PendingInvites, r.hub.Invites(), r.viewer.SeesInvites),
		figure(r.tr("Live API keys"), usage.LiveKeys, r.hub.Keys(), r.viewer.MaySeeKeys() == nil),
	}
}

// firstSteps leads the Owner through a hub's first week, until each step is done.
func (r *Request) firstSteps(usage settings.Counts) []views.Step {
	joining := r.tr("They pick a password and are in.")
	if r.ops.Product.InviteURL != "" {
		joining = r.tr("They get a link with which to join.")
	}
	var steps []views.Step
	if r.viewer.Has(access.CustomRoles) {
		steps = append(steps, views.Step{
			Title: r.tr("Build a role"), Text: r.tr("Choose what it may do, and give it a rank."), Path: r.hub.NewRole(),
			Done: slices.ContainsFunc(r.viewer.Roles, func(role models.Role) bool { return role.DefaultRole == "" }),
		})
	}
	steps = append(steps, views.Step{Title: r.tr("Invite a colleague"), Text: joining, Path: r.hub.Invites(), Done: usage.Members+usage.PendingInvites > 1})
	if r.viewer.NeedsRoomForKey(0) == nil {
		steps = append(steps, views.Step{Title: r.tr("Create an API key"), Text: r.tr("For a script or a service of yours."), Path: r.hub.Keys(), Done: usage.LiveKeys > 0})
	}
	isNew := r.ops.Clock.Now().Before(r.viewer.Hub.CreatedAt.AddDate(0, 0, 7))
	if isNew && r.viewer.Role.IsOwner() && !r.viewer.IsSupport && slices.ContainsFunc(steps, func(step views.Step) bool { return !step.Done }) {
		return steps
	}
	return nil
}
