// Package resources is the operations on resources and their ACLs.
package resources

import (
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Filter narrows a list of resources. Zero fields keep everything.
type Filter struct {
	Type string
	// Inside keeps the descendants of a resource that the actor may view.
	Inside access.ResourceName
	// Inheriting keeps only those of them that share its ACL.
	Inheriting bool
	OnlyOwnACL bool
}

// List is open to every actor, and holds only what the actor may view.
func (s *Service) List(ctx context.Context, caller hubs.Caller, filter Filter, page models.Page) (models.List[models.Resource], error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (none models.List[models.Resource], err error) {
		if filter.Type != "" {
			if _, err := resourceType(sc, filter.Type); err != nil {
				return none, err
			}
		}
		query := models.ResourceFilter{OnlyOwnACL: filter.OnlyOwnACL, Reach: sc.Actor.Reach(OneAction(filter.Type, string(access.View)))}
		if filter.Inside != (access.ResourceName{}) {
			ancestor, err := viewResource(sc, filter.Inside)
			if err != nil {
				return none, err
			}
			query.Inside = ancestor.Path
			if filter.Inheriting {
				query.ACLSourceID = ancestor.Access().EffectiveACL.FromID
			}
		}
		list, err := sc.DB.ListResources(sc.Hub.ID, query, page)
		for _, resource := range list.Items {
			sc.UsesAction(sc.Actor.InForce(), access.View, resource.Type)
		}
		return list, err
	})
}

// OneAction picks one action, on one type or, if that is empty, on all.
func OneAction(resourceType, action string) func(access.ResourceType) []string {
	return func(t access.ResourceType) []string {
		if resourceType != "" && t.ID != resourceType {
			return nil
		}
		return []string{action}
	}
}

// Get needs the action view on it.
func (s *Service) Get(ctx context.Context, caller hubs.Caller, name access.ResourceName) (models.Resource, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (models.Resource, error) { return viewResource(sc, name) })
}

// WithAncestors is a resource and its surroundings.
type WithAncestors struct {
	models.Resource
	// Ancestors is those that the actor may view, the topmost first.
	Ancestors []models.Resource
	// Inherited is what is in force without an ACL of its own.
	Inherited access.EffectiveACL
}

// GetWithAncestors needs any of view, modify and manage on it: whoever may change a resource must see what they change.
func (s *Service) GetWithAncestors(ctx context.Context, caller hubs.Caller, name access.ResourceName) (WithAncestors, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (WithAncestors, error) { return withAncestors(sc, name) })
}

func withAncestors(sc *hubs.Scope, name access.ResourceName) (placed WithAncestors, err error) {
	if placed.Resource, err = Find(sc, name); err != nil {
		return placed, err
	}
	seen := placed.Access()
	if !slices.ContainsFunc(access.Privileges, func(p access.Privilege) bool { return sc.Actor.MayDo(p, seen) == nil }) {
		return WithAncestors{}, access.NoResource()
	}
	sc.UsesAction(sc.Actor.InForce(), access.View, name.Type)
	for path := placed.Path.Parent(); path != ""; path = path.Parent() {
		ancestor, err := sc.DB.Resource(sc.Hub.ID, path.Last())
		if err != nil {
			return placed, err
		}
		if path == placed.Path.Parent() {
			placed.Inherited = ancestor.Access().EffectiveACL
		}
		if sc.Actor.Views(ancestor.Access()) {
			placed.Ancestors = slices.Insert(placed.Ancestors, 0, ancestor)
		}
	}
	return placed, nil
}

func viewResource(sc *hubs.Scope, name access.ResourceName) (models.Resource, error) {
	resource, err := Find(sc, name)
	if err == nil && !sc.Actor.Views(resource.Access()) {
		return models.Resource{}, access.NoResource()
	}
	sc.UsesAction(sc.Actor.InForce(), access.View, name.Type)
	return resource, err
}

// Find doesn't find one whose type the catalog no longer has.
func Find(sc *hubs.Scope, name access.ResourceName) (models.Resource, error) {
	if _, err := resourceType(sc, name.Type); err != nil {
		return models.Resource{}, err
	}
	resource, err := sc.DB.Resource(sc.Hub.ID, name)
	return resource, models.OrElse(err, access.NoResource())
}

func resourceType(sc *hubs.Scope, id string) (access.ResourceType, error) {
	t, known := sc.Catalog.ResourceType(id)
	if !known {
		return t, fault.New(fault.NoResource, "There is no type of resource “{type_id}”.", input.Printable(id, input.MaxSlug)).At("type")
	}
	return t, nil
}

// Named finds those of some resources that the actor may view, in one query. It is no use of a capability.
func (s *Service) Named(ctx context.Context, caller hubs.Caller, names []access.ResourceName) ([]models.Resource, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) ([]models.Resource, error) {
		found, err := sc.DB.ResourcesNamed(sc.Hub.ID, names)
		return slices.DeleteFunc(found, func(resource models.Resource) bool { return !sc.Actor.Views(resource.Access()) }), err
	})
}
