// Package reviews finds access that nobody seems to need, from what package usage has recorded.
package reviews

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/usage"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

const (
	// expiringSoon is how close to its expiry a review lists a key.
	expiringSoon = 14 * 24 * time.Hour
	// reviewRows is how many keys or members a review names of each kind.
	reviewRows = 50
)

// Review is access that nobody seems to need. A part that the actor may not see is empty, and has a refusal.
type Review struct {
	Days int
	// WatchedSince is when the hub began. Nothing counts as unused that was watched for less than Days.
	WatchedSince time.Time

	// Usage has every role but the Owner's, and Roles those with something unused.
	Usage                               []Usage
	Roles                               []UnusedOfRole
	IdleKeys, ExpiringKeys, FlaggedKeys models.List[models.Key]
	AbsentMembers                       models.List[models.Member]

	// SuspendedMembers and EmptyTeams go with the right to see members. UselessEntries also needs the right to see roles.
	SuspendedMembers models.List[models.Member]
	EmptyTeams       models.List[models.Team]
	UselessEntries   models.List[UselessEntry]

	RolesRefusal, KeysRefusal, MembersRefusal error
}

// UnusedOfRole is the capabilities that a role has not used.
type UnusedOfRole struct {
	Role models.Role
	// Unused has the last use ever of each, if there was one.
	Unused []access.Right
	// TooNew counts those that have not been used either, but not been watched long enough to say.
	TooNew int
}

// Get needs the right to see roles, members or keys, and holds the parts that go with them.
func (s *Service) Get(ctx context.Context, caller hubs.Caller, days int) (Review, error) {
	return s.get(ctx, caller, days, false)
}

// GetRoughly is Get for a page, which stops counting absent members after a thousand.
func (s *Service) GetRoughly(ctx context.Context, caller hubs.Caller, days int) (Review, error) {
	return s.get(ctx, caller, days, true)
}

func (s *Service) get(ctx context.Context, caller hubs.Caller, days int, roughly bool) (Review, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (review Review, err error) {
		if err := sc.Actor.MayReview(); err != nil {
			return review, err
		}
		if days != 30 && days != 90 {
			return review, fault.Invalid("days", "A review looks back 30 or 90 days.")
		}
		review = Review{
			Days: days, WatchedSince: sc.Hub.CreatedAt,
			RolesRefusal: sc.Actor.MaySeeRoles(), KeysRefusal: sc.Actor.MaySeeKeys(), MembersRefusal: sc.Actor.MaySeeMembers(),
		}
		cutoff, page := sc.Now.AddDate(0, 0, -days), models.Page{Size: reviewRows}
		var rolesErr, keysErr error
		if review.RolesRefusal == nil {
			rolesErr = reviewRoles(sc, &review, cutoff)
		}
		if review.KeysRefusal == nil {
			keysErr = reviewKeys(sc, &review, cutoff, page)
		}
		if review.MembersRefusal == nil {
			err = reviewMembers(sc, &review, cutoff, page, roughly)
		}
		return review, errors.Join(rolesErr, keysErr, err)
	})
}

func reviewRoles(sc *hubs.Scope, review *Review, cutoff time.Time) (err error) {
	if review.Usage, err = usageOf(sc, sc.Roles[1:]); err != nil { // The Owner's role can't change.
		return err
	}
	known, err := sc.DB.KnownCapabilities()
	for _, of := range review.Usage {
		found := UnusedOfRole{Role: of.Role}
		for _, right := range of.Capabilities {
			watched := slices.MaxFunc([]time.Time{of.Role.CreatedAt, of.Role.GrantedAt[right.Name], known[right.Name]}, time.Time.Compare)
			switch {
			case right.UsedAt.Add(usage.Resolution).After(cutoff): // A stored use stands for those that followed it closely.
			case watched.After(cutoff):
				found.TooNew++
			default:
				found.Unused = append(found.Unused, right)
			}
		}
		if len(found.Unused)+found.TooNew > 0 {
			review.Roles = append(review.Roles, found)
		}
	}
	return err
}

func reviewKeys(sc *hubs.Scope, review *Review, cutoff time.Time, page models.Page) error {
	var idleErr, expiringErr, flaggedErr error
	live := []models.KeyState{models.KeyLive}
	review.IdleKeys, idleErr = keys.ListIn(sc, models.KeyFilter{States: live, IdleSince: cutoff}, page)
	review.FlaggedKeys, flaggedErr = keys.ListIn(sc, models.KeyFilter{States: live, OnlyFlagged: true}, page)
	page.Sort = "expires"
	review.ExpiringKeys, expiringErr = keys.ListIn(sc, models.KeyFilter{States: live, ExpiresBy: sc.Now.Add(expiringSoon)}, page)
	return errors.Join(idleErr, expiringErr, flaggedErr)
}

// DropCapabilities takes some from a role. It is an edit like any other.
func (s *Service) DropCapabilities(ctx context.Context, caller hubs.Caller, roleID string, ids []string, revision int64) (models.Role, error) {
	return hubs.Write(ctx, s.Core, caller, models.RoleUpdated, func(c *hubs.Change) (models.Role, error) {
		role, err := c.FindRole(roleID)
		if err != nil {
			return role, err
		}
		edit := roles.Edit{Revision: revision}
		if len(ids) > 0 {
			kept := slices.Concat(c.Catalog.Expand(role.Access().Capabilities), role.Capabilities)
			edit.Capabilities = &access.Capabilities{Specific: slices.DeleteFunc(kept, func(id string) bool { return slices.Contains(ids, id) })}
		}
		return roles.UpdateIn(c, role, edit)
	})
}
