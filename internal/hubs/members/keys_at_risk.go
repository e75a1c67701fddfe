package members

import (
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/models"
)

// Outcome is a member who was changed or removed, and what became of the keys that they saw.
type Outcome struct {
	Member models.Member
	keys.Counts
}

// KeysAtRisk is the keys that a change to a member would flag.
type KeysAtRisk struct {
	Member models.Member
	Count  int
	// Keys is empty for an actor who may not see keys.
	Keys []models.Key
}

// KeysAtRisk looks ahead to giving a member a role, or to removing them when roleID is nil.
// It is refused where that change would be.
func (s *Service) KeysAtRisk(ctx context.Context, caller hubs.Caller, ref hubs.MemberRef, roleID *string) (KeysAtRisk, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (KeysAtRisk, error) {
		member, err := sc.FindMember(ref, sc.Actor.Needs(access.MembersManage))
		if err != nil {
			return KeysAtRisk{}, err
		}
		var given access.Role
		if roleID == nil {
			err = mayRemove(sc, member)
		} else if given, err = sc.ChosenRole(*roleID); err == nil {
			err = sc.Actor.MayChangeMemberRole(sc.Roles.Of(member.RoleID), given)
		}
		if err != nil {
			return KeysAtRisk{}, err
		}
		keys, err := keysAtRisk(sc, member, given.ID)
		risk := KeysAtRisk{Member: member, Count: len(keys)}
		if sc.Actor.MaySeeKeys() == nil {
			risk.Keys = keys
		}
		return risk, err
	})
}

// keysAtRisk takes an empty role for a removal. That is the last chance to ask,
// so it includes the keys that an earlier demotion has already flagged.
func keysAtRisk(sc *hubs.Scope, member models.Member, roleID string) ([]models.Key, error) {
	keys, err := sc.DB.KeysSeenBy(sc.Hub.ID, member.AccountID, sc.Now)
	before, after := sc.HolderOf(member.RoleID), sc.HolderOf(roleID)
	return slices.DeleteFunc(keys, func(key models.Key) bool {
		role := sc.Roles.Of(key.RoleID)
		return after.MayIssueKey(role) == nil || roleID != "" && before.MayIssueKey(role) != nil
	}), err
}

// RevokeKeysAtRisk revokes the chosen ones of the keys that giving a member a role would flag. With no role, that is all that they saw.
func RevokeKeysAtRisk(c *hubs.Change, member models.Member, roleID string, choice keys.Choice) (Outcome, error) {
	found, err := keysAtRisk(c.Scope, member, roleID)
	if err != nil {
		return Outcome{}, err
	}
	counts, err := keys.RevokeChosen(c, found, choice)
	return Outcome{member, counts}, err
}
