package api

import (
	"cmp"

	"github.com/hubkeep/hubkeep/internal/hubs/resources"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

func resourceShape(resource models.Resource, refs *references) wire.Resource {
	shaped := wire.Resource{
		Object: object(resource.InHub, resource.Stamps, live), Type: resource.Type, Identifier: resource.Identifier, Name: resource.Name, Managed: resource.Managed, Creator: refs.party(resource.Creator),
	}
	if resource.ParentID != nil {
		shaped.Parent = new(resource.Path.Parent().Last().Identifier)
	}
	if resource.ACLSourceID != nil {
		shaped.ACLFrom.Value = new(wire.ResourceName(resource.ACLSourcePath.Last()))
	}
	if resource.ACL != nil {
		shaped.ACL.Value = aclShape(resource.ACL, refs)
	}
	return shaped
}

func aclShape(acl access.ACL, refs *references) *wire.ACL {
	shaped := wire.NewACL()
	byKind := shaped.ByKind()
	for key, grant := range acl {
		grantee := access.ParseGrantee(key)
		if grantee.Kind == access.RoleGrantee {
			refs.role(grantee.ID)
		}
		byKind[grantee.Kind][grantee.ID] = wire.PrivilegesOf(grant)
	}
	return shaped
}

func resourceAnswer(c call, in Including, resource models.Resource, err error) (*tagged[wire.Resource], error) {
	plain, err := one(c, in, resource, err, resourceShape)
	return withTag(plain, resource.Revision, err)
}

// givenACL is nil for null. A section that is left out or null has no entries here.
func givenACL(given wire.Nullable[wire.GivenACL]) access.ACL {
	if given.Value == nil {
		return nil
	}
	acl := access.ACL{}
	for kind, section := range given.Value.ByKind() {
		for name, privileges := range section.Value {
			acl[access.Grantee{Kind: kind, ID: name}.Key()] = wire.GrantOf(wire.Privileges(privileges))
		}
	}
	return acl
}

func aclEdit(given wire.Nullable[wire.GivenACL]) resources.ACLEdit {
	edit := resources.ACLEdit{ACL: givenACL(given)}
	if given.Value == nil {
		return edit
	}
	for kind, section := range given.Value.ByKind() {
		switch {
		case section.Null:
			edit.Kept = append(edit.Kept, kind)
		case !section.Present:
			edit.LeftOut = append(edit.LeftOut, kind)
		}
	}
	return edit
}

// OfType is in the input of the operations on resources.
type OfType struct {
	Type string `path:"type"`
}

// ByName is the input of an operation on one resource.
type ByName struct {
	Keyed
	OfType
	Identifier string `path:"identifier"`
}

func (in ByName) name() access.ResourceName {
	return access.ResourceName{Type: in.Type, Identifier: in.Identifier}
}

// ResourcesQuery is the input of both lists of resources.
type ResourcesQuery struct {
	Listing
	Inside string `query:"filter[inside]" doc:"Keep the descendants of a resource, like cluster/eu-west"`
	OwnACL bool   `query:"filter[own-acl]" doc:"Keep those with an ACL of their own"`
}

func listAllResources(c call, in *ResourcesQuery) (*answer[wire.Many[wire.Resource]], error) {
	in.Sort = cmp.Or(in.Sort, "tree")
	return listResources(c, &typedResourcesQuery{ResourcesQuery: *in})
}

type typedResourcesQuery struct {
	OfType
	ResourcesQuery
}

func listResources(c call, in *typedResourcesQuery) (*answer[wire.Many[wire.Resource]], error) {
	filter := resources.Filter{Type: in.Type, Inside: access.ParseResourceName(in.Inside), OnlyOwnACL: in.OwnACL}
	resources, err := c.Resources.List(c.ctx, c.caller, filter, in.page())
	if typeExists := in.Type == "" || c.Catalog.ActionNames(in.Type) != nil; typeExists && in.Inside != "" {
		err = pointAt("?filter[inside]", fault.NoResource, err)
	}
	return many(c, in.Including, resources, cmp.Or(err, in.onlyState(live)), resourceShape)
}

type resourceQuery struct {
	ByName
	Including
}

func showResource(c call, in *resourceQuery) (*tagged[wire.Resource], error) {
	resource, err := c.Resources.Get(c.ctx, c.caller, in.name())
	return resourceAnswer(c, in.Including, resource, err)
}

type resourceCreation struct {
	Keyed
	OfType
	Body body[wire.ResourceInput]
}

func createResource(c call, in *resourceCreation) (*tagged[wire.Resource], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	resource, err := c.Resources.Create(c.ctx, c.caller, resources.New{
		ResourceName: access.ResourceName{Type: in.Type, Identifier: given.Identifier}, Name: given.Name, Parent: given.Parent, ACL: givenACL(given.ACL),
	})
	return resourceAnswer(c, Including{}, resource, err)
}

type resourceRenaming struct {
	ByName
	Matching
	Body body[wire.RenamingInput]
}

func renameResource(c call, in *resourceRenaming) (*tagged[wire.Resource], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	resource, err := c.Resources.Update(c.ctx, c.caller, in.name(), resources.Edit{
		Name: given.Name.Given(), Parent: given.Parent, ACL: aclEdit(given.ACL), Revision: in.revision(),
	})
	return resourceAnswer(c, Including{}, resource, err)
}

type resourceMove struct {
	ByName
	Matching
	Body body[wire.MoveInput]
}

func moveResource(c call, in *resourceMove) (*tagged[wire.Resource], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	resource, err := c.Resources.Move(c.ctx, c.caller, in.name(), given.Parent, in.revision())
	return resourceAnswer(c, Including{}, resource, err)
}

type accessChange struct {
	ByName
	Matching
	Body body[wire.AccessInput]
}

func changeAccess(c call, in *accessChange) (*tagged[wire.Resource], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	// Taking a body without the field for null would open the resource.
	if !given.ACL.Present {
		return nil, fault.Missing("acl", `Send {"acl": {"roles": …}} to set the ACL, or {"acl": null} to remove it.`)
	}
	resource, err := c.Resources.EditACL(c.ctx, c.caller, in.name(), aclEdit(given.ACL.Value), in.revision())
	return resourceAnswer(c, Including{}, resource, err)
}

type resourceDeletion struct {
	ByName
	Matching
}

func deleteResource(c call, in *resourceDeletion) (*deleted, error) {
	_, err := c.Resources.Delete(c.ctx, c.caller, in.name(), in.revision())
	return c.confirmDeletion(err)
}

func listResourceTypes(c call, _ *struct{}) (*answer[wire.Many[wire.ResourceType]], error) {
	types := models.List[access.ResourceType]{Items: c.Catalog.ResourceTypes, Total: len(c.Catalog.ResourceTypes)}
	return many(c, Including{}, types, nil, func(t access.ResourceType, _ *references) wire.ResourceType {
		shaped := wire.ResourceType{ID: t.ID, Name: t.Name, OwnACL: t.OwnACL, Managed: t.Managed, URL: t.URL}
		if t.Parent != "" {
			shaped.Parent = &t.Parent
		}
		for _, name := range c.Catalog.ActionNames(t.ID) {
			shaped.Actions = append(shaped.Actions, wire.ResourceAction{Name: name, Capability: t.Actions[name].Capability, Privilege: string(t.Actions[name].Privilege)})
		}
		return shaped
	})
}

type resourcePut struct {
	ByName
	Body *body[wire.ResourcePutInput]
}

func putResource(c call, in *resourcePut) (*stored[wire.Resource], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	put, err := c.Resources.Put(c.ctx, c.caller, resources.Wanted{ResourceName: in.name(), Name: given.Name, Parent: given.Parent, ACL: givenACL(given.ACL)})
	plain, err := one(c, Including{}, put.Resource, err, resourceShape)
	return withStatus(plain, put.Created, err)
}

type resourcesPut struct {
	Keyed
	Body body[wire.ResourcesInput]
}

func putResources(c call, in *resourcesPut) (*answer[wire.Many[wire.Resource]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	if given.Resources == nil {
		return nil, fault.Missing("resources", "List the resources to put.")
	}
	put, err := c.Resources.PutAll(c.ctx, c.caller, shapes(given.Resources, func(item wire.NamedResourceInput) resources.Wanted {
		return resources.Wanted{ResourceName: access.ResourceName{Type: item.Type, Identifier: item.Identifier}, Name: item.Name, Parent: item.Parent, ACL: givenACL(item.ACL)}
	}))
	return many(c, Including{}, models.List[resources.Stored]{Items: put, Total: len(put)}, err, func(item resources.Stored, refs *references) wire.Resource {
		return resourceShape(item.Resource, refs)
	})
}
