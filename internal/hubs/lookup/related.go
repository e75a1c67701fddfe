package lookup

import (
	"context"
	"errors"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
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

const maxSuggestions = 50

// Suggestions is some of what a question can be about.
type Suggestions struct {
	Members   []models.Member
	Keys      []models.Key
	Resources []models.Resource
}

// Suggestions holds as much as the actor may see, up to what a list of choices can usefully show.
func (s *Service) Suggestions(ctx context.Context, caller hubs.Caller) (Suggestions, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (some Suggestions, err error) {
		first := models.Cursor{Limit: maxSuggestions}
		var membersErr, keysErr error
		if sc.Actor.MayAskAboutOthers() == nil {
			some.Members, membersErr = sc.DB.MembersAfter(sc.Hub.ID, models.MemberFilter{State: models.MemberActive}, first, sc.Now)
			if sc.Actor.MaySeeKeys() == nil {
				some.Keys, keysErr = sc.DB.KeysAfter(sc.Hub.ID, models.KeyFilter{States: []models.KeyState{models.KeyLive}}, first, sc.Now)
			}
		}
		some.Resources, err = sc.DB.FirstResources(sc.Hub.ID, models.ResourceFilter{Reach: sc.Actor.Reach(resources.OneAction("", string(access.View)))}, first)
		return some, errors.Join(membersErr, keysErr, err)
	})
}
