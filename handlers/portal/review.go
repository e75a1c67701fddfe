package portal

import (
	"cmp"
	"strconv"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/reviews"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ShowReview lists unused access, each with its fix.
func ShowReview(r *Request) error {
	days, _ := strconv.Atoi(cmp.Or(r.http.QueryParam("days"), "30"))
	review, err := r.ops.Reviews.GetRoughly(r.ctx, r.caller, days)
	if err != nil {
		return err
	}
	page := views.Review{
		Hub: r.hub, Days: review.Days, WatchedSince: review.WatchedSince, WatchedDays: int(r.ops.Clock.Now().Sub(review.WatchedSince).Hours() / 24),
		RolesRefusal: r.refusal(review.RolesRefusal), KeysRefusal: r.refusal(review.KeysRefusal), MembersRefusal: r.refusal(review.MembersRefusal),
		Flagged: findings(review.FlaggedKeys, r.keyToRotate), Expiring: findings(review.ExpiringKeys, r.keyToRotate),
		Idle: findings(review.IdleKeys, r.keyToRevoke), Absent: findings(review.AbsentMembers, r.memberToRemove),
		Suspended: findings(review.SuspendedMembers, r.suspendedToRemove), EmptyTeams: findings(review.EmptyTeams, r.teamToDelete),
		UselessEntries: r.entriesToChange(review.UselessEntries),
	}
	for _, of := range review.Roles {
		page.TooNew += of.TooNew
		if len(of.Unused) > 0 {
			page.Roles = append(page.Roles, views.UnusedOfRole{Role: of.Role, Unused: of.Unused, Refusal: r.refusal(r.viewer.MayManageRole(of.Role.Access()))})
		}
	}
	page.RoleCount = len(review.Usage)
	for _, of := range review.Usage[:min(len(review.Usage), rolesPictured)] {
		page.Usage = append(page.Usage, roleUsage(of, r.ops.Clock.Now().AddDate(0, 0, -review.Days)))
	}
	return r.page(r.tr("Review"), page.View())
}

const rolesPictured = 40

func roleUsage(of reviews.Usage, since time.Time) views.RoleUsage {
	usage := views.RoleUsage{ID: of.Role.ID, Name: of.Role.Name, Held: len(of.Capabilities)}
	for _, right := range of.Capabilities {
		if right.UsedAt.After(since) {
			usage.Lately++
		} else if !right.UsedAt.IsZero() {
			usage.Before++
		}
		if right.UsedAt.After(usage.Latest.UsedAt) {
			usage.Latest = right
		}
	}
	return usage
}

func findings[T any](list models.List[T], describe func(T) views.Finding) views.Findings {
	found := views.Findings{Total: list.Total, More: list.More}
	for _, item := range list.Items {
		found.Rows = append(found.Rows, describe(item))
	}
	return found
}

func (r *Request) keyToRevoke(key models.Key) views.Finding {
	role := r.viewer.Roles.Of(key.RoleID)
	return views.Finding{
		Name: key.Name, Detail: r.roleName(role.Name), Event: views.EventLastUsed, At: key.LastUsedAt,
		Fix: r.tr("Revoke"), Path: r.hub.RevokeKey(key.ID), Refusal: r.refusal(r.viewer.MayManageKey(role)),
		Page: r.hub.Key(key.ID), Warning: r.translated(key.Flag),
	}
}

// keyToRotate falls back to revoking, which takes less.
func (r *Request) keyToRotate(key models.Key) views.Finding {
	finding := r.keyToRevoke(key)
	finding.Event, finding.At = views.EventExpires, key.ExpiresAt
	if r.viewer.MayIssueKey(r.viewer.Roles.Of(key.RoleID)) == nil {
		finding.Fix, finding.Path = r.tr("Rotate"), r.hub.RotateKey(key.ID)
	}
	return finding
}

func (r *Request) memberToRemove(member models.Member) views.Finding {
	role := r.viewer.Roles.Of(member.RoleID)
	return views.Finding{
		Name: member.Name, Detail: member.Email + " · " + r.roleName(role.Name), Event: views.EventLastSeen, At: member.SeenAt,
		Fix: r.tr("Remove"), Path: r.hub.RemoveMember(member.ID), Page: r.hub.Member(member.ID),
		Refusal: r.refusal(cmp.Or(r.viewer.MayManageMember(role), r.viewer.MayRemoveListed(r.listing(member)))),
	}
}

func (r *Request) suspendedToRemove(member models.Member) views.Finding {
	finding := r.memberToRemove(member)
	finding.Event, finding.At = views.EventSuspended, member.SuspendedAt
	return finding
}

func (r *Request) teamToDelete(team models.Team) views.Finding {
	return views.Finding{
		Name: team.Name, Detail: team.Identifier, Event: views.EventCreated, At: &team.CreatedAt,
		Fix: r.tr("Delete"), Path: r.hub.DeleteTeam(team.ID), Page: r.hub.Team(team.ID),
		Refusal: r.refusal(cmp.Or(r.viewer.MayManageTeam(team.Access()), r.viewer.MayEditGroup(team.Access()))),
	}
}

func (r *Request) entriesToChange(entries models.List[reviews.UselessEntry]) views.Findings {
	var wanted []access.ResourceName
	for _, entry := range entries.Items {
		wanted = append(wanted, entry.Resource)
	}
	names := r.resourceNames(wanted...)
	return findings(entries, func(entry reviews.UselessEntry) views.Finding { return r.entryToChange(entry, names) })
}

func (r *Request) entryToChange(entry reviews.UselessEntry, names views.ResourceNames) views.Finding {
	grantee := access.Grantee{Kind: access.MemberGrantee, ID: entry.Member.ID}
	finding := views.Finding{
		Name:   r.tr("{member} on {resource}", entry.Member.Name, names.Of(entry.Resource)),
		Detail: r.tr("The role {role} has no capability for: {privileges}", r.viewer.Roles.Of(entry.Member.RoleID).Name, entry.Useless),
		Fix:    r.tr("verb|Change"), Path: r.hub.ShareWith(entry.Resource, grantee.Key()),
	}
	// The Owner may change every ACL, so the viewer has none loaded.
	if r.viewer.Role.IsOwner() {
		return finding
	}
	for _, effective := range r.viewer.ACLs().Listing(grantee) {
		if effective.From == entry.Resource && r.viewer.MayManageACL(access.Resource{ResourceName: effective.From, EffectiveACL: effective}) != nil {
			finding.Refusal = r.tr("You may not change access to this resource.")
		}
	}
	return finding
}

// DropCapabilities takes the checked ones from a role, after the preview.
func DropCapabilities(r *Request) error {
	name := r.viewer.Roles.Of(r.id()).Name
	ask := views.Confirmation{Title: r.tr("Remove these capabilities from the role {role}?", name), Button: r.tr("Save role"), Back: r.hub.Review()}
	asked, err := r.change(ask, func(caller hubs.Caller) error {
		_, err := r.ops.Reviews.DropCapabilities(r.ctx, caller, r.id(), r.postedAll("drop"), r.revision())
		return err
	})
	if asked || err != nil {
		return err
	}
	return r.done(r.hub.Review(), "The role {role} is saved.", name)
}
