package members

import (
	"cmp"
	"context"
	"net/netip"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/models"
)

// Remove needs hubs-members-manage and a lower rank. Anyone but the Owner may remove themselves.
func (s *Service) Remove(ctx context.Context, caller hubs.Caller, ref hubs.MemberRef, revoke keys.Choice) (Outcome, error) {
	return hubs.Write(ctx, s.Core, caller, models.MemberRemoved, func(c *hubs.Change) (outcome Outcome, err error) {
		member, err := c.FindMember(ref, c.Actor.Needs(access.MembersManage))
		if err != nil {
			return outcome, err
		}
		return RemoveIn(c, member, revoke)
	})
}

// RemoveIn is Remove inside another change.
func RemoveIn(c *hubs.Change, member models.Member, revoke keys.Choice) (outcome Outcome, err error) {
	c.SetTarget(hubs.MemberTarget(member))
	c.SetChanges(c.RoleChange(member.RoleID, ""))
	if err := mayRemove(c.Scope, member); err != nil {
		return outcome, err
	}
	if err := Release(c, member); err != nil {
		return outcome, err
	}
	if outcome, err = RevokeKeysAtRisk(c, member, "", revoke); err != nil {
		return outcome, err
	}
	// The product knows of its own removals. Of this one it may not, and would add them again at their next sign-in.
	if member.ExternalID != nil && !c.Caller.IsService() {
		if err := c.DB.RecordRemoval(c.Hub.ID, *member.ExternalID); err != nil {
			return outcome, err
		}
	}
	return outcome, c.DB.Delete(&member)
}

// Release comes before a membership is deleted. It takes the member off every ACL, ends what they gave out, and records what goes with them besides their role.
func Release(c *hubs.Change, member models.Member) error {
	temporaryID, _ := member.TemporaryAt(c.Now)
	lost := models.Changes{}.Value("external id", hubs.OrEmpty(member.ExternalID), "")
	entries, err := c.DropEntries(access.Grantee{Kind: access.MemberGrantee, ID: member.ID})
	c.HiddenChanges = slices.Concat(lost, c.RoleField("temporary role", temporaryID, ""), c.TeamsChange(member.Teams, ""), entries)
	if err != nil {
		return err
	}
	if member.InDirectory {
		if err := c.DB.LeaveDirectory(member, hubs.OrEmpty(member.ExternalID)); err != nil {
			return err
		}
	}
	if err := cmp.Or(c.DB.RecordDeparture(member), invites.CloseSentBy(c, member)); err != nil {
		return err
	}
	return c.DB.DisownWebhooksOf(member)
}

func mayRemove(sc *hubs.Scope, member models.Member) error {
	if sc.IsSelf(member) {
		return cmp.Or(sc.Actor.MayLeave(), sc.Actor.MayLeaveListed(sc.Listing(member)))
	}
	return cmp.Or(sc.Actor.MayManageMember(sc.Roles.Of(member.RoleID)), sc.Actor.MayRemoveListed(sc.Listing(member)))
}

// LeaveWithoutTwoFactors lets a member leave a hub that they can't open, because it requires two factors.
func (s *Service) LeaveWithoutTwoFactors(ctx context.Context, who accounts.SignIn, hubID string, from netip.Addr) error {
	_, err := s.Remove(ctx, hubs.Person(hubID, who.Account.ID, from).SkippingTwoFactors(), hubs.MemberRef{AccountID: who.Account.ID}, keys.Choice{})
	return err
}
