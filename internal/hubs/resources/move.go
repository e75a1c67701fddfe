package resources

import (
	"cmp"
	"context"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Move puts a resource, with all inside it, under the parent with an identifier. It needs the action manage and what creating
// under that parent needs, or a service token. If another ACL comes into force, that is judged as a change to the old one.
func (s *Service) Move(ctx context.Context, caller hubs.Caller, name access.ResourceName, to string, revision int64) (models.Resource, error) {
	return hubs.Write(ctx, s.Core, caller.OrScope(access.ScopeResources), models.ResourceMoved, func(c *hubs.Change) (models.Resource, error) {
		before, err := findTarget(c, name)
		if err != nil {
			return before, err
		}
		if err := cmp.Or(mayMove(c, before), c.CheckRevision(before.Revision, revision)); err != nil {
			return before, err
		}
		parent, err := newParent(c, before, to)
		if err != nil {
			return before, err
		}
		after := under(parent, before)
		c.Unchanged = after.Path == before.Path
		if c.Unchanged {
			return before, nil
		}
		c.SetChanges(models.Changes{}.Value("parent", hubs.OnlyIf(before.ParentID != nil, before.Path.Parent().Last().String()), parent.Path.Last().String()))
		c.HiddenChanges = models.Changes{}.Value("ACL from", sourceWords(before), sourceWords(after))
		if err := mayPutInForce(c, before, after.SourceACL); err != nil {
			return before, err
		}
		c.UsesAction(c.Actor.InForce(), access.Manage, before.Type)
		c.UsesAction(c.Actor.InForce(), access.Modify, before.Type)
		err = storeMove(c, before, &after)
		return after, err
	})
}

func mayMove(c *hubs.Change, resource models.Resource) error {
	t, _ := c.Catalog.ResourceType(resource.Type)
	if err := unlessByScope(c, cmp.Or(c.Actor.MayAlter(access.Manage, resource.Access()), c.Actor.MayCreateResources(t))); err != nil || c.Actor.IsProduct {
		return err
	}
	holds, err := c.DB.HoldsManaged(resource)
	if holds {
		return fault.New(fault.NotAllowed, "{resource} holds resources that belong to the application, so it can be moved only there.", resource.Name)
	}
	return err
}

func newParent(c *hubs.Change, resource models.Resource, identifier string) (models.Resource, error) {
	t, _ := c.Catalog.ResourceType(resource.Type)
	if t.Parent == "" {
		return models.Resource{}, fault.Invalid("parent", "A resource of type {type_id} has no parent.", t.ID)
	}
	parent, err := chosenParent(c, t, identifier, func(name access.ResourceName) (models.Resource, error) { return c.DB.Resource(c.Hub.ID, name) })
	// Types form no cycle, but resources from under an earlier catalog could.
	if err == nil && strings.HasPrefix(string(parent.Path), string(resource.Path)+" ") {
		return parent, fault.Invalid("parent", "A resource can't be moved into itself.")
	}
	return parent, err
}

// mayPutInForce judges the ACL that a move brings, as if the actor had set it by hand.
func mayPutInForce(c *hubs.Change, resource models.Resource, acl access.ACL) error {
	if resource.SourceACL.Equal(acl) {
		return nil
	}
	if !setsACLs(c.Caller) {
		return fault.New(fault.Permissions, "This move would change who has access, which a service token can do only with the scope provision, or while acting as a member.").At("parent")
	}
	seen := resource.Access()
	grantees, err := granteesOf(c.Scope, resource.SourceACL)
	if err != nil {
		return err
	}
	verdict := c.Actor.MayChangeACL(seen, acl, grantees)
	if t, _ := c.Catalog.ResourceType(resource.Type); verdict == nil && !t.OwnACL && resource.SourceACL != nil {
		verdict = mayChangeAtSource(c.Actor, seen.EffectiveACL.Source(), acl, grantees)
	}
	if refusal := fault.As(verdict); refusal != nil {
		refusal.Explain(i18n.T("This move would change who has access."))
		return refusal.At("parent")
	}
	return nil
}

// mayChangeAtSource is for a resource that can have no ACL of its own: by hand, the change would be made where its ACL comes from.
func mayChangeAtSource(actor access.Actor, source access.Resource, acl access.ACL, grantees access.Grantees) error {
	if actor.MayManageACL(source) != nil {
		// The rule's own words could tell of a resource that the actor doesn't see.
		return fault.New(fault.Permissions, "That takes the right to manage the resource that its access comes from.")
	}
	return actor.MayChangeACL(source, acl, grantees)
}

func sourceWords(resource models.Resource) string {
	return hubs.OnlyIf(resource.ACLSourceID != nil, resource.ACLSourcePath.Last().String())
}

func storeMove(c *hubs.Change, before models.Resource, after *models.Resource) error {
	if err := c.Update(after); err != nil {
		return err
	}
	if err := c.DB.MoveDescendants(*after, before.Path); err != nil || c.Hub.ACLStamp == "" {
		return err
	}
	c.ACLsChanged() // They are kept with their paths.
	if before.ACL != nil {
		return nil
	}
	return c.DB.HandDownACL(*after, before.ACLSourceID)
}
