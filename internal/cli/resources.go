package cli

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const resourcesPath = currentHub + "/resources"

type resourcesCommands struct {
	Connection
	List   resourcesList   `cmd:"" default:"withargs" aliases:"ls" help:"List the resources that the key may view, in the order of their tree."`
	Show   resourcesShow   `cmd:"" aliases:"get" help:"Show a resource."`
	Create resourcesCreate `cmd:"" help:"Register a resource."`
	Put    resourcesPut    `cmd:"" help:"Register a resource, or rename it if it exists."`
	Import resourcesImport `cmd:"" help:"Put every resource in a file."`
	Update resourcesUpdate `cmd:"" aliases:"rename" help:"Rename a resource."`
	Move   resourcesMove   `cmd:"" aliases:"mv" help:"Move a resource, with all inside it, to another parent."`
	Delete resourcesDelete `cmd:"" help:"Delete a resource."`
	Types  resourceTypes   `cmd:"" help:"List the types of resource, and their actions."`
}

// resourceName is an argument like cluster/eu-west. Checking it keeps it from leading to another path.
type resourceName access.ResourceName

func (n *resourceName) UnmarshalText(text []byte) error {
	*n = resourceName(access.ParseResourceName(string(text)))
	if !input.IsIdentifier(n.Type) || !input.IsIdentifier(n.Identifier) {
		return fmt.Errorf("%q is not a type, a slash and an identifier, like cluster/eu-west", text)
	}
	return nil
}

// String is empty for an argument that was left out.
func (n resourceName) String() string { return strings.Trim(access.ResourceName(n).String(), "/") }

// NamedResource is the argument of a command on one resource.
type NamedResource struct {
	Resource resourceName `arg:"" help:"Its type and identifier, like cluster/eu-west."`
}

func (n NamedResource) path() string { return resourcesPath + "/" + n.Resource.String() }

func aclWords(resource wire.Resource) string {
	switch {
	case resource.ACL.Value != nil:
		return "its own"
	case resource.ACLFrom.Value != nil:
		return "from " + resource.ACLFrom.Value.String()
	default:
		return "none"
	}
}

type resourcesList struct {
	Type   string       `arg:"" optional:"" help:"Keep one type."`
	Search string       `help:"Keep those with this in their identifier or name."`
	Inside resourceName `placeholder:"TYPE/ID" help:"Keep the descendants of a resource."`
	OwnACL bool         `name:"own-acl" help:"Keep those with an ACL of their own."`
}

func (resourcesList) Help() string {
	return Examples("hubkeep resources list", "hubkeep resources list environment --inside cluster/eu-west")
}

func (c *resourcesList) Run(s *session) error {
	list, err := fetchAll[wire.Resource](s, resourcesPath+"/"+url.PathEscape(c.Type), url.Values{
		"sort": {"tree"}, "filter[search]": {c.Search}, "filter[inside]": {c.Inside.String()}, "filter[own-acl]": {strconv.FormatBool(c.OwnACL)},
	}, 0)
	return showList(s, list.Items, err, []string{"RESOURCE", "NAME", "PARENT", "ACL"}, func(resource wire.Resource) []string {
		return []string{resource.Type + "/" + resource.Identifier, resource.Name, *cmp.Or(resource.Parent, new("")), aclWords(resource)}
	})
}

type resourcesShow struct{ NamedResource }

func (resourcesShow) Help() string { return Examples("hubkeep resources show environment/production") }

func (c *resourcesShow) Run(s *session) error {
	resource, err := call[wire.Resource](s, client.Request{Path: c.path()})
	return show(s, resource, err, NewTable().Row("Resource", c.Resource.String()).Row("Name", resource.Name).
		Row("Parent", *cmp.Or(resource.Parent, new(""))).Row("ACL", aclWords(resource)).Row("Created", timeWords(&resource.Events.Created)).Print)
}

type resourcesCreate struct {
	NamedResource
	Name   string `help:"What people call it. By default, its identifier."`
	Parent string `placeholder:"IDENTIFIER" help:"The parent, where the type has one."`
}

func (resourcesCreate) Help() string {
	return Examples("hubkeep resources create cluster/eu-west --name Europe", "hubkeep resources create environment/production --parent eu-west")
}

func (c *resourcesCreate) Run(s *session) error {
	resource, err := call[wire.Resource](s, client.Request{
		Method: http.MethodPost, Path: resourcesPath + "/" + c.Resource.Type,
		Body: jsonBody(wire.ResourceInput{Identifier: c.Resource.Identifier, Name: c.Name, Parent: parentIdentifier(c.Parent)}),
	})
	return done(s, resource, err, "Created %s.", c.Resource)
}

type resourcesUpdate struct {
	NamedResource
	Name string `required:"" help:"The new name."`
}

func (resourcesUpdate) Help() string {
	return Examples(`hubkeep resources update cluster/eu-west --name "Western Europe"`)
}

func (c *resourcesUpdate) Run(s *session) error {
	resource, err := call[wire.Resource](s, client.Request{Method: http.MethodPatch, Path: c.path(), Body: jsonBody(wire.RenamingInput{Name: wire.Set(c.Name)})})
	return done(s, resource, err, "%s is now called %s.", c.Resource, resource.Name)
}

type resourcesMove struct {
	NamedResource
	Parent string `required:"" placeholder:"IDENTIFIER" help:"The new parent."`
	Previewing
}

func (resourcesMove) Help() string {
	return Examples("hubkeep resources move environment/production --parent eu-west --dry-run")
}

func (c *resourcesMove) Run(s *session) error {
	request := client.Request{Method: http.MethodPost, Path: c.path() + "/move", Body: jsonBody(wire.MoveInput{Parent: parentIdentifier(c.Parent)})}
	if c.DryRun {
		return s.preview(request)
	}
	resource, err := call[wire.Resource](s, request)
	return done(s, resource, err, "%s is now in %s.", c.Resource, parentIdentifier(c.Parent))
}

type resourcesDelete struct {
	NamedResource
	Confirming
}

func (resourcesDelete) Help() string { return Examples("hubkeep resources delete container/api --yes") }

func (c *resourcesDelete) Run(s *session) error {
	if err := c.Confirm(s.ctx, "Delete %s?", c.Resource); err != nil {
		return err
	}
	task, err := call[wire.Task](s, client.Request{Method: http.MethodDelete, Path: c.path()})
	return done(s, task, err, "Deleted %s.", c.Resource)
}

type resourceTypes struct{}

func (resourceTypes) Help() string { return Examples("hubkeep resources types") }

func (resourceTypes) Run(s *session) error {
	types, err := call[[]wire.ResourceType](s, client.Request{Path: "/v1/hubs/resource-types"})
	return showList(s, types, err, []string{"TYPE", "PARENT", "OWN ACL", "ACTIONS"}, func(t wire.ResourceType) []string {
		var actions []string
		for _, action := range t.Actions {
			actions = append(actions, action.Name)
		}
		return []string{t.ID, *cmp.Or(t.Parent, new("")), yesNo(t.OwnACL), strings.Join(actions, ", ")}
	})
}

func yesNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}
