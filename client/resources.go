package client

import (
	"context"
	"net/http"
)

const resourcesPath = currentHub + "/resources"

// Resource is one of your product's things. Its type and identifier name it; only the puts read the rest.
type Resource struct {
	Type       string `json:"type"`
	Identifier string `json:"identifier"`
	// Name is what the portal calls it. A new resource without one is called by its identifier.
	Name string `json:"name,omitempty"`
	// Parent is the parent's identifier, where the type has one. Only [Client.MoveResource] changes it.
	Parent string `json:"parent,omitempty"`
}

func (r Resource) entity() entity { return entity{Type: r.Type, ID: r.Identifier} }

func (c call) atResource(resource Resource) call {
	return c.at("resource type", resource.Type).at("resource", resource.Identifier)
}

// PutResource creates a resource or renames it, and keeps its ACL.
func (c *Client) PutResource(ctx context.Context, resource Resource) (Resource, error) {
	return c.putResource(ctx, resource, nil)
}

// PutRestrictedResource is [Client.PutResource] for one that must never be open: a new one gets this ACL as it is made.
// It takes what setting an ACL takes. If someone in the hub made the resource first, it fails with "409.duplicate-found".
func (c *Client) PutRestrictedResource(ctx context.Context, resource Resource, entries ACL) (Resource, error) {
	acl, err := aclJSON{"roles": {}}.with(entries)
	if err != nil {
		return Resource{}, err
	}
	return c.putResource(ctx, resource, acl)
}

func (c *Client) putResource(ctx context.Context, resource Resource, acl aclJSON) (Resource, error) {
	body := struct {
		Name   string  `json:"name,omitempty"`
		Parent string  `json:"parent,omitempty"`
		ACL    aclJSON `json:"acl,omitempty"`
	}{resource.Name, resource.Parent, acl}
	return fetchData[Resource](ctx, c, withBody(http.MethodPut, resourcesPath, body).atResource(resource))
}

// PutResources makes up to 1,000 such puts, all or none. Parents must come before their children.
func (c *Client) PutResources(ctx context.Context, resources []Resource) ([]Resource, error) {
	if len(resources) == 0 {
		return nil, c.err
	}
	body := struct {
		Resources []Resource `json:"resources"`
	}{resources}
	return fetchData[[]Resource](ctx, c, withBody(http.MethodPost, resourcesPath, body))
}

// MoveResource puts a resource, with all inside it, under the parent with another identifier. It is safe to repeat.
// If that puts another ACL in force, it takes what changing the old one takes: call it [Client.As] the member who asked.
func (c *Client) MoveResource(ctx context.Context, resource Resource, parent string) (Resource, error) {
	body := struct {
		Parent string `json:"parent"`
	}{parent}
	return fetchData[Resource](ctx, c, withBody(http.MethodPost, resourcesPath, body).atResource(resource).then("move"))
}

// DeleteResource deletes a resource that has no children.
func (c *Client) DeleteResource(ctx context.Context, resource Resource) error {
	return perform(ctx, c, newCall(http.MethodDelete, resourcesPath).atResource(resource))
}
