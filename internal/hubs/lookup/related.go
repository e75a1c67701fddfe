package lookup

import (
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/models"
)

// Related is the roles and people that other objects refer to.
type Related struct {
	Roles  []roles.Visible
	People []models.Member
}

// Related looks ids up as far as the actor may see them, and leaves out the rest.
func (s *Service) Related(ctx context.Context, caller hubs.Caller, roleIDs, accountIDs []string) (Related, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (related Related, err error) {
		wanted := slices.DeleteFunc(slices.Clone(sc.Roles), func(role models.Role) bool { return !slices.Contains(roleIDs, role.ID) })
		if related.Roles, err = roles.AsVisible(sc, false, wanted...); err != nil {
			return related, err
		}
		if len(accountIDs) > 0 && sc.Actor.MaySeeMembers() == nil {
			related.People, err = sc.DB.MembersByAccount(sc.Hub.ID, accountIDs)
		}
		return related, err
	})
}
