package members

import (
	"cmp"
	"context"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/models"
)

// DescribeState is a suspension or its end, for the audit log.
func DescribeState(from, to models.MemberState) models.Changes {
	words := map[models.MemberState]string{models.MemberActive: "active", models.MemberSuspended: "suspended"}
	return models.Changes{}.Exactly("state", words[from], words[to], models.ExactChange{Field: "state", Before: string(from), After: string(to)})
}

// Suspend shuts a member out without taking anything from them. It needs hubs-members-manage and a lower rank. It ends the member's temporary role and their
// portal-link sign-ins. Repeating it changes nothing, but can still revoke the keys that they saw.
func (s *Service) Suspend(ctx context.Context, caller hubs.Caller, ref hubs.MemberRef, revoke keys.Choice) (Outcome, error) {
	return hubs.Write(ctx, s.Core, caller, models.MemberWasSuspended, func(c *hubs.Change) (outcome Outcome, err error) {
		member, err := c.FindMember(ref, c.Actor.Needs(access.MembersManage))
		if err != nil {
			return outcome, err
		}
		return SuspendIn(c, member, revoke)
	})
}

// SuspendIn is Suspend inside another change.
func SuspendIn(c *hubs.Change, member models.Member, revoke keys.Choice) (outcome Outcome, err error) {
	c.SetTarget(hubs.MemberTarget(member))
	c.SetChanges(DescribeState(member.State(), models.MemberSuspended))
	if err := c.Actor.MaySuspend(c.Roles.Of(member.RoleID)); err != nil {
		return outcome, err
	}
	if outcome, err = RevokeKeysAtRisk(c, member, "", revoke); err != nil {
		return outcome, err
	}
	if member.IsSuspended() && member.OnlyDeactivated && !c.Actor.IsDirectory {
		c.Entry.Changes = models.Changes{}.Exactly("state", "deactivated by the directory", "suspended",
			models.ExactChange{Field: "state", Before: string(models.MemberSuspended), After: string(models.MemberSuspended)})
		member.OnlyDeactivated = false
		return outcome, c.Update(&member)
	}
	if member.IsSuspended() {
		c.RecordOnlyParts()
		c.Unchanged = !c.HasParts()
		return outcome, nil
	}
	if err := temporary.EndFor(c, &member); err != nil {
		return outcome, err
	}
	if _, err := c.DB.DeletePortalSessions(c.Hub.ID, member.ID); err != nil {
		return outcome, err
	}
	member.SuspendedAt = &c.Now
	err = c.Update(&member)
	outcome.Member = member
	return outcome, err
}

// Restore is judged as giving the member their role and teams anew. It is safe to repeat.
func (s *Service) Restore(ctx context.Context, caller hubs.Caller, ref hubs.MemberRef) (models.Member, error) {
	return hubs.Write(ctx, s.Core, caller, models.MemberRestored, func(c *hubs.Change) (models.Member, error) {
		member, err := c.FindMember(ref, c.Actor.Needs(access.MembersManage))
		if err != nil {
			return member, err
		}
		return RestoreIn(c, member)
	})
}

// RestoreIn is Restore inside another change.
func RestoreIn(c *hubs.Change, member models.Member) (_ models.Member, err error) {
	c.SetTarget(hubs.MemberTarget(member))
	c.SetChanges(DescribeState(member.State(), models.MemberActive))
	held := c.Roles.Of(member.RoleID)
	c.Unchanged = !member.IsSuspended()
	if c.Unchanged {
		return member, c.Actor.MayManageMember(held)
	}
	if err := cmp.Or(c.Actor.MayRestore(held, c.TeamsOf(member.Teams), member.ID), c.Actor.MayRestoreListed(c.Listing(member))); err != nil {
		return member, err
	}
	if err := invites.TakeSeat(c, member.Email); err != nil {
		return member, err
	}
	if member.Deactivated { // The directory is off.
		if err := c.DB.SetActiveInDirectory(member.InHub, true, c.Now); err != nil {
			return member, err
		}
	}
	member.SuspendedAt, member.Deactivated, member.OnlyDeactivated = nil, false, false
	err = c.Update(&member)
	return member, err
}
