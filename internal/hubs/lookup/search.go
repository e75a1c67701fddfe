package lookup

import (
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Kind is something that a search can find.
type Kind string

// The kinds.
const (
	Members   Kind = "members"
	Teams     Kind = "teams"
	Roles     Kind = "roles"
	Keys      Kind = "keys"
	Resources Kind = "resources"
)

// Found is the first matches of each kind, by name. A list's More says that there are others.
type Found struct {
	Members models.List[models.Member]
	Teams   models.List[models.Team]
	// Roles has only names, descriptions and ranks.
	Roles     models.List[access.Role]
	Keys      models.List[models.Key]
	Resources models.List[models.Resource]
}

// Search finds up to limit of each kind, or of every kind if none is given. It leaves out what the actor may not
// see, and keys that no longer work. An empty text matches everything.
func (s *Service) Search(ctx context.Context, caller hubs.Caller, text string, limit int, kinds ...Kind) (Found, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (found Found, err error) {
		page := models.Page{Size: limit, Search: text, Sort: "name", Uncounted: true}
		for _, search := range []struct {
			kind    Kind
			refusal error
			run     func() error
		}{
			{Members, sc.Actor.MaySeeMembers(), func() (err error) {
				found.Members, err = sc.DB.ListMembers(sc.Hub.ID, models.MemberFilter{}, page, sc.Now)
				return err
			}},
			{Teams, nil, func() (err error) {
				found.Teams, err = sc.DB.ListTeams(sc.Hub.ID, models.TeamFilter{}, page)
				return err
			}},
			{Roles, nil, func() error {
				roles, err := sc.FindRoles(i18n.Of(ctx), page)
				found.Roles.Total, found.Roles.More = roles.Total, roles.More
				for _, role := range models.Roles(roles.Items).Access() {
					role.Capabilities = access.Capabilities{}
					found.Roles.Items = append(found.Roles.Items, role)
				}
				return err
			}},
			{Keys, sc.Actor.MaySeeKeys(), func() (err error) {
				found.Keys, err = keys.ListIn(sc, models.KeyFilter{States: []models.KeyState{models.KeyLive}}, page)
				return err
			}},
			{Resources, nil, func() (err error) {
				// The order of the tree has an index, which that of names lacks.
				inTree := page
				inTree.Sort = "tree"
				found.Resources, err = sc.DB.ListResources(sc.Hub.ID, models.ResourceFilter{Reach: sc.Actor.Reach(resources.OneAction("", string(access.View)))}, inTree)
				return err
			}},
		} {
			if search.refusal == nil && (len(kinds) == 0 || slices.Contains(kinds, search.kind)) && err == nil {
				err = search.run()
			}
		}
		return found, err
	})
}
