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
		acls := sc.ACLs().Listing(access.Grantee{Kind: access.TeamGrantee, ID: team.ID})
		if sc.Actor.MayAskAboutOthers() != nil {
			acls = slices.DeleteFunc(acls, func(effective access.EffectiveACL) bool { return !sc.Actor.ViewsSource(effective) })
		}
		list = models.List[Reached]{Items: []Reached{}, Total: len(acls)}
		start, err := page.Start(1)
		if err != nil {
			return list, err
		}
		if start != nil {
			acls = slices.DeleteFunc(acls, func(effective access.EffectiveACL) bool { return effective.Path <= start[0] })
		}
		if acls = acls[min(page.Offset(), len(acls)):]; len(acls) > page.Limit() {
			acls = acls[:page.Limit()]
			list.Next = page.CursorAfter(acls[len(acls)-1].Path)
		}

		var viewed []access.ResourceName
		for _, effective := range acls {
			if sc.Actor.ViewsSource(effective) {
				viewed = append(viewed, effective.From)
			}
		}
		resources, err := sc.DB.ResourcesNamed(sc.Hub.ID, viewed)
		byID := models.ByID(resources, func(resource models.Resource) string { return resource.ID })
		for _, effective := range acls {
			list.Items = append(list.Items, Reached{effective.From, byID[effective.FromID].Name, effective.ACL[access.TeamKey(team.ID)]})
		}
		return list, err
	})
}
