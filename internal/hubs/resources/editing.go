package resources

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// New is a resource to register. An empty name is made from the identifier.
type New struct {
	access.ResourceName
	Name string
	// Parent is the parent's identifier, where the type has one.
	Parent string
	// ACL is its own, or nil to inherit.
	ACL access.ACL
}

// Create needs the type's modify capability, and the modify privilege on the parent. An ACL
// is judged as a change from the inherited one. A service token may create any resource, without an ACL.
func (s *Service) Create(ctx context.Context, caller hubs.Caller, given New) (models.Resource, error) {
	return hubs.Write(ctx, s.Core, caller.OrScope(access.ScopeResources), models.ResourceCreated, func(c *hubs.Change) (models.Resource, error) { return CreateIn(c, given) })
}

// CreateIn is Create inside another change.
func CreateIn(c *hubs.Change, given New) (models.Resource, error) {
	b, err := newBatch(c, []Wanted{{ResourceName: given.ResourceName, Parent: given.Parent}})
	if err != nil {
		return models.Resource{}, err
	}
	resource, err := prepare(c, given, b.find)
	if err != nil {
		return resource, err
	}
	if err := c.CheckRoom(hubs.ResourceLimit, c.Limits.Resources, b.count); err != nil {
		return resource, err
	}
	c.SetTarget(hubs.ResourceTarget(resource))
	err = c.Insert(&resource)
	if resource.ACL != nil {
		c.ACLsChanged()
	}
	return resource, err
}

// finder looks a resource up, and fails with models.ErrNotFound.
type finder func(access.ResourceName) (models.Resource, error)

// prepare judges and describes a new resource. It stores nothing.
func prepare(c *hubs.Change, given New, find finder) (models.Resource, error) {
	c.SetTarget(hubs.ResourceTarget(models.Resource{Type: given.Type, Identifier: given.Identifier}))
	resource, parent, err := place(c, given, find)
	if err != nil {
		return resource, err
	}
	described := models.Changes{}.Value("name", "", resource.Name)
	if parent.ID != "" {
		described = described.Value("parent", "", parent.Path.Last().String())
	}
	c.SetChanges(described)
	if given.ACL != nil {
		if resource, err = withACL(c, resource, given.ACL, parent); err != nil {
			return resource, revealedByCreation(c, err, resource)
		}
	}
	c.UsesAction(c.Actor.InForce(), access.Modify, given.Type)
	return resource, checkFree(given.ResourceName, find)
}

// place judges a new resource and its parent, whose ACL it inherits so far.
func place(c *hubs.Change, given New, find finder) (resource, parent models.Resource, err error) {
	resource = models.Resource{InHub: c.NewID(), Type: given.Type, Identifier: given.Identifier, Managed: c.Actor.IsProduct, Creator: c.Caller.Party()}
	t, err := resourceType(c.Scope, given.Type)
	if err != nil {
		return resource, parent, err
	}
	if err := cmp.Or(unlessByScope(c, c.Actor.MayCreateResources(t)), checkInPlan(c, t)); err != nil {
		return resource, parent, err
	}
	resource.Name = input.Printable(given.Identifier, input.MaxName-1)
	if strings.TrimSpace(given.Name) != "" {
		resource.Name, err = input.Name("name", given.Name)
	}
	if err := errors.Join(input.Identifier("identifier", given.Identifier), err); err != nil {
		return resource, parent, err
	}
	parent, err = chosenParent(c, t, given.Parent, find)
	return under(parent, resource), parent, err
}

// checkInPlan binds a token that needs no role too. An import comes in whatever its plan lacks.
func checkInPlan(c *hubs.Change, t access.ResourceType) error {
	return c.Actor.NeedsInPlan(t.Actions[string(access.Modify)].Capability)
}

// under is a resource in a parent, which is the zero resource at the top.
func under(parent, resource models.Resource) models.Resource {
	resource.Path, resource.ParentID = parent.Path.Child(access.ResourceName{Type: resource.Type, Identifier: resource.Identifier}), nil
	if parent.ID != "" {
		resource.ParentID = new(parent.ID)
	}
	if resource.ACL == nil {
		resource.ACLSourceID, resource.ACLSourcePath, resource.SourceACL = parent.ACLSourceID, parent.ACLSourcePath, parent.SourceACL
	} else {
		resource.ACLSourcePath = resource.Path
	}
	return resource
}

// Draft is a new resource of a hub that is not stored yet, whose resources and members are at hand. The actor must be its Owner.
func Draft(c *hubs.Change, given New, find func(access.ResourceName) (models.Resource, error), members map[string]models.Member) (models.Resource, error) {
	resource, _, err := place(c, given, find)
	if err := cmp.Or(err, checkFree(given.ResourceName, find)); err != nil || given.ACL == nil {
		return resource, err
	}
	if t, _ := c.Catalog.ResourceType(given.Type); !t.OwnACL {
		return resource, takesNoACL(t)
	}
	resource.ACL, err = storedAmong(c.Scope, given.ACL, members)
	resource.ACLSourceID, resource.ACLSourcePath, resource.SourceACL = new(resource.ID), resource.Path, resource.ACL
	return resource, cmp.Or(checkEntries(c.Scope, given.ACL), err)
}

// revealedByCreation words a refusal that would hide a resource which the actor has just named.
func revealedByCreation(c *hubs.Change, refusal error, resource models.Resource) error {
	if fault.Is(refusal, fault.NoResource) {
		return fault.New(fault.Permissions, "Giving {resource} an ACL needs the action manage on it, which your role {role} would not have.", resource.Path.Last(), c.Actor.Role.Name).At("acl")
	}
	return refusal
}

// unlessByScope drops a rule's verdict for a token with the scope resources, which needs no role.
func unlessByScope(c *hubs.Change, verdict error) error {
	if c.AllowedByScope() {
		return nil
	}
	return verdict
}

// chosenParent is the zero resource for a type at the top.
func chosenParent(c *hubs.Change, t access.ResourceType, identifier string, find finder) (models.Resource, error) {
	switch {
	case t.Parent == "" && identifier == "":
		return models.Resource{}, nil
	case t.Parent == "":
		return models.Resource{}, fault.Invalid("parent", "A resource of type {type_id} has no parent.", t.ID)
	case identifier == "":
		return models.Resource{}, fault.Missing("parent", "Enter the identifier of the {type_id} that it belongs to.", t.Parent)
	}
	parent, err := find(access.ResourceName{Type: t.Parent, Identifier: identifier})
	if err != nil {
		return parent, models.OrElse(err, access.NoResource().At("parent"))
	}
	return parent, unlessByScope(c, c.Actor.MayCreateIn(parent.Access()))
}

func checkFree(name access.ResourceName, find finder) error {
	_, err := find(name)
	taken, err := models.Found(err)
	if taken {
		return fault.New(fault.Duplicate, "That identifier is taken for the type {type_id}.", name.Type).At("identifier")
	}
	return err
}

// findTarget finds the resource that a change is about.
func findTarget(c *hubs.Change, name access.ResourceName) (models.Resource, error) {
	resource, err := Find(c.Scope, name)
	c.SetTarget(hubs.ResourceTarget(resource))
	return resource, err
}

// Rename needs the action modify, or a service token. A nil name changes nothing.
func (s *Service) Rename(ctx context.Context, caller hubs.Caller, which access.ResourceName, name *string, revision int64) (models.Resource, error) {
	return s.Update(ctx, caller, which, Edit{Name: name, Revision: revision})
}

// Edit renames a resource.
type Edit struct {
	Name *string
	// Parent and ACL can't change here. If given, they must be as they are, so that nobody believes that they changed.
	Parent string
	ACL    ACLEdit
	// claims makes it the product's.
	claims bool
	// Revision is the one that the edit was made from, or zero.
	Revision int64
}

func checkOnlyRenames(c *hubs.Change, resource models.Resource, edit Edit) error {
	if edit.Parent != "" && edit.Parent != resource.Path.Parent().Last().Identifier {
		return fault.Invalid("parent", "A parent is not changed with the name, so nothing was saved. Send it to the resource's /move.")
	}
	if edit.ACL.ACL == nil {
		return nil
	}
	acl, _ := ACLEdit{ACL: edit.ACL.ACL, Kept: edit.ACL.Kept}.Over(resource.ACL) // Only a kind that is left out can fail.
	acl, err := StoredACL(c.Scope, acl)
	if err == nil && !acl.Equal(resource.ACL) {
		return fault.Invalid("acl", "An ACL is not changed with the name, so nothing was saved. Send it to the resource's /access.")
	}
	return err
}

// Update is Rename for a caller who may send back the whole resource.
func (s *Service) Update(ctx context.Context, caller hubs.Caller, which access.ResourceName, edit Edit) (models.Resource, error) {
	return hubs.Write(ctx, s.Core, caller.OrScope(access.ScopeResources), models.ResourceUpdated, func(c *hubs.Change) (models.Resource, error) {
		resource, err := findTarget(c, which)
		if err != nil {
			return resource, err
		}
		return rename(c, resource, edit)
	})
}

func rename(c *hubs.Change, resource models.Resource, edit Edit) (models.Resource, error) {
	c.SetTarget(hubs.ResourceTarget(resource))
	renamed, err := input.Name("name", *cmp.Or(edit.Name, &resource.Name))
	if err := cmp.Or(unlessByScope(c, c.Actor.MayAlter(access.Modify, resource.Access())), err, c.CheckRevision(resource.Revision, edit.Revision), checkOnlyRenames(c, resource, edit)); err != nil {
		return resource, err
	}
	c.UsesAction(c.Actor.InForce(), access.Modify, resource.Type)
	c.SetChanges(models.Changes{}.Value("name", resource.Name, renamed).Value("managed", "", hubs.OnlyIf(edit.claims && !resource.Managed, "by the application")))
	c.Unchanged = len(c.Entry.Changes) == 0
	if c.Unchanged {
		return resource, nil
	}
	resource.Name, resource.Managed = renamed, resource.Managed || edit.claims
	err = c.Update(&resource)
	return resource, err
}

// Delete needs the action manage, or a service token. An ACL of its own is judged as if it were removed.
func (s *Service) Delete(ctx context.Context, caller hubs.Caller, name access.ResourceName, revision int64) (models.Resource, error) {
	return hubs.Write(ctx, s.Core, caller.OrScope(access.ScopeResources), models.ResourceDeleted, func(c *hubs.Change) (models.Resource, error) {
		resource, err := findTarget(c, name)
		if err != nil {
			return resource, err
		}
		if err := cmp.Or(unlessByScope(c, c.Actor.MayAlter(access.Manage, resource.Access())), c.CheckRevision(resource.Revision, revision)); err != nil {
			return resource, err
		}
		c.UsesAction(c.Actor.InForce(), access.Manage, resource.Type)
		if resource.ACL != nil && !c.AllowedByScope() {
			if _, err := withInherited(c, resource, nil); err != nil {
				return resource, err
			}
		}
		lost, err := describeLoss(c.Scope, resource)
		if err != nil {
			return resource, err
		}
		c.SetChanges(lost)
		occupied, err := c.DB.HasChildren(resource)
		if err != nil {
			return resource, err
		}
		if occupied {
			return resource, fault.New(fault.InUse, "{resource} has resources inside it. Delete those first.", name)
		}
		err = c.DB.Delete(&resource)
		if resource.ACL != nil {
			c.ACLsChanged()
		}
		return resource, err
	})
}

// describeLoss describes all that it would take to register a deleted resource again.
func describeLoss(sc *hubs.Scope, resource models.Resource) (models.Changes, error) {
	lost := models.Changes{}.Value("name", resource.Name, "")
	if resource.ParentID != nil {
		lost = lost.Value("parent", resource.Path.Parent().Last().String(), "")
	}
	if resource.ACL == nil {
		return lost, nil
	}
	entries, err := aclChanges(sc, resource, models.Resource{})
	return append(lost, entries...), err
}
