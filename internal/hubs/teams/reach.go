package teams

import (
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// Reached is a resource whose own ACL has an entry for a team. What inherits that ACL is reached too.
type Reached struct {
	access.ResourceName
	// Name is empty for an actor who may not view the resource.
	Name  string
	Grant access.Grant
}

// Reach lists the team's entries in the order of the tree: on the resources that the actor may view, or
// on all for an actor who may ask about others.
func (s *Service) Reach(ctx context.Context, caller hubs.Caller, name string, page models.Page) (models.List[Reached], error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (list models.List[Reached], err error) {
		team, err := sc.FindTeam(name)
		if err != nil {
			return list, err
		}
		guards := sc.Guards().Listing(access.Grantee{Kind: access.TeamGrantee, ID: team.ID})
		if sc.Actor.MayAskAboutOthers() != nil {
			guards = slices.DeleteFunc(guards, func(guard access.Guard) bool { return !sc.Actor.ViewsSource(guard) })
		}
		list = models.List[Reached]{Items: []Reached{}, Total: len(guards)}
		start, err := page.Start(1)
		if err != nil {
			return list, err
		}
		if start != nil {
			guards = slices.DeleteFunc(guards, func(guard access.Guard) bool { return guard.Path <= start[0] })
		}
		if guards = guards[min(page.Offset(), len(guards)):]; len(guards) > page.Limit() {
			guards = guards[:page.Limit()]
			list.Next = page.CursorAfter(guards[len(guards)-1].Path)
		}

		var viewed []access.ResourceName
		for _, guard := range guards {
			if sc.Actor.ViewsSource(guard) {
				viewed = append(viewed, guard.From)
			}
		}
		resources, err := sc.DB.ResourcesNamed(sc.Hub.ID, viewed)
		byID := hubs.ByID(resources, func(resource models.Resource) string { return resource.ID })
		for _, guard := range guards {
			list.Items = append(list.Items, Reached{guard.From, byID[guard.FromID].Name, guard.ACL[access.TeamKey(team.ID)]})
		}
		return list, err
	})
}
