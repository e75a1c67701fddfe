package portal

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/product"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// resourceName is the route's resource.
func (r *Request) resourceName() access.ResourceName {
	return access.ResourceName{Type: r.http.Param("type"), Identifier: r.http.Param("identifier")}
}

// typeOptions offers the types of resource that pass a test.
func (r *Request) typeOptions(keep func(access.ResourceType) bool) (options []views.Option) {
	for _, t := range r.viewer.Catalog.ResourceTypes {
		if keep(t) {
			options = append(options, views.Option{Value: t.ID, Label: r.word(i18n.ResourceType, t.Name)})
		}
	}
	return options
}

func (r *Request) mayCreate(t access.ResourceType) bool { return r.viewer.MayCreateResources(t) == nil }

// ListResources draws the tree.
func ListResources(r *Request) error {
	if err := r.viewer.MaySeeResources(); err != nil {
		return err
	}
	tree, err := r.resourceTree(r.hub.Resources(), resources.Filter{Type: r.http.QueryParam("type"), OnlyOwnACL: r.http.QueryParam("acl") == "own"}, "")
	if err != nil {
		return err
	}
	page := views.Resources{Hub: r.hub, Tree: tree}
	page.Types = r.typeOptions(func(t access.ResourceType) bool { return r.viewer.Can(string(access.View), t.ID, nil) })
	page.CreateRefusal = r.refusal(r.viewer.MayCreateAnyResource())
	page.AllManaged = len(r.typeOptions(func(t access.ResourceType) bool { return !t.Managed })) == 0
	return r.page(r.tr("Resources"), page.View())
}

func (r *Request) resourceTree(path string, filter resources.Filter, root models.Path) (views.ResourceTree, error) {
	listing, resources, err := list(r, path, "tree", func(page models.Page) (models.List[models.Resource], error) {
		return r.ops.Resources.List(r.ctx, r.caller, filter, page)
	})
	tree, indents := views.ResourceTree{Hub: r.hub, Listing: listing}, map[models.Path]int{root: -1}
	names := r.namesAbove(resources)
	nameOf := func(above access.ResourceName) string { return cmp.Or(names[above].Name, above.Identifier) }
	for _, resource := range resources {
		t, _ := r.viewer.Catalog.ResourceType(resource.Type)
		row := views.ResourceRow{Resource: resource, TypeName: r.word(i18n.ResourceType, t.Name)}
		if indent, listed := indents[resource.Path.Parent()]; listed {
			row.Indent = indent + 1
		} else {
			row.Within = nameOf(resource.Path.Parent().Last())
		}
		if effective := resource.Access().EffectiveACL; effective.ACL != nil && r.viewer.ViewsSource(effective) {
			row.Source = nameOf(effective.From)
		}
		indents[resource.Path], tree.Rows = row.Indent, append(tree.Rows, row)
	}
	return tree, err
}

// ShowResource has who has access, and what lies inside.
func ShowResource(r *Request) error {
	sharing := r.sharing()
	if err := r.findCandidates(&sharing); err != nil {
		return err
	}
	if r.wantsOnlyOptions() {
		return r.render(sharing.Candidates(r.ctx).Options())
	}
	placed, err := r.ops.Resources.Sharing(r.ctx, r.caller, r.resourceName())
	if err != nil {
		return err
	}
	sharing.Entries = placed.Entries
	resource, t := placed.Access(), sharing.Type
	page := views.Resource{
		Hub: r.hub, Resource: placed.Resource, TypeName: r.word(i18n.ResourceType, t.Name), Ancestors: placed.Ancestors, ACL: r.aclEditor(t, placed.WithAncestors), Sharing: sharing,
		RenameRefusal: r.refusal(r.viewer.MayAlter(access.Modify, resource)), DeleteRefusal: r.refusal(r.viewer.MayAlter(access.Manage, resource)),
		Movable: t.Parent != "", MoveRefusal: r.refusal(cmp.Or(r.viewer.MayAlter(access.Manage, resource), r.viewer.MayCreateResources(t))),
		URL:             product.Fill(t.URL, "{identifier}", placed.Identifier, "{hub}", r.viewer.Hub.ProductID()),
		AsksAboutOthers: r.viewer.MayAskAboutOthers() == nil,
	}
	isChild := func(child access.ResourceType) bool { return child.Parent == t.ID }
	if len(r.typeOptions(isChild)) == 0 || !r.viewer.Views(resource) {
		return r.page(placed.Name, page.View())
	}
	page.ChildTypes = r.typeOptions(func(child access.ResourceType) bool {
		return isChild(child) && r.mayCreate(child) && r.viewer.MayCreateIn(resource) == nil
	})
	inside, err := r.resourceTree(r.hub.Resource(resource.ResourceName), resources.Filter{Inside: resource.ResourceName}, placed.Path)
	inside.Listing.Question = []string{"find"}
	page.Inside = &inside
	if inside.Listing.Total > 0 && page.DeleteRefusal == "" {
		page.DeleteRefusal = r.tr("It can't be deleted while other resources lie inside it.")
	}
	if err == nil && resource.EffectiveACL.ACL != nil {
		var inheriting models.List[models.Resource]
		inheriting, err = r.ops.Resources.List(r.ctx, r.caller, resources.Filter{Inside: resource.ResourceName, Inheriting: true}, models.Page{Size: 1, Sort: "tree"})
		page.ACL.Heirs = inheriting.Total
	}
	if err != nil {
		return err
	}
	return r.page(placed.Name, page.View())
}

// ShowNewResource offers the types that the viewer may create.
func ShowNewResource(r *Request) error {
	if err := r.viewer.MayCreateAnyResource(); err != nil {
		return err
	}
	types := r.typeOptions(r.mayCreate)
	for i, option := range types {
		if t, _ := r.viewer.Catalog.ResourceType(option.Value); t.Parent != "" {
			parent, _ := r.viewer.Catalog.ResourceType(t.Parent)
			types[i].Label = r.tr("{type} (parent: {parent_type})", t.Name, parent.Name)
		}
	}
	return r.panel(r.tr("New resource"), views.NewResource(r.hub, types, r.form(url.Values{
		"type": {r.http.QueryParam("type")}, "parent": {input.Printable(r.http.QueryParam("parent"), input.MaxIdentifier)}, "identifier": nil, "name": nil,
	})))
}

// CreateResource leads to the new resource's page.
func CreateResource(r *Request) error {
	parent, err := r.typedParent(r.posted("type"), strings.TrimSpace(r.posted("parent")))
	if err != nil {
		return r.again(err, ShowNewResource)
	}
	resource, err := r.ops.Resources.Create(r.ctx, r.caller, resources.New{
		ResourceName: access.ResourceName{Type: r.posted("type"), Identifier: strings.TrimSpace(r.posted("identifier"))},
		Name:         r.posted("name"), Parent: parent,
	})
	if err != nil {
		return r.again(err, ShowNewResource)
	}
	return r.done(r.pathOf(resource), "{resource} is created.", resource.Name)
}

// pathOf is a resource's page, or the list if a change has left the viewer without it.
func (r *Request) pathOf(resource models.Resource) string {
	if r.viewer.Views(resource.Access()) {
		return r.hub.Resource(resource.Path.Last())
	}
	return r.hub.Resources()
}

func (r *Request) resourceToChange(privilege access.Privilege) (resources.WithAncestors, error) {
	placed, err := r.ops.Resources.GetWithAncestors(r.ctx, r.caller, r.resourceName())
	return placed, cmp.Or(err, r.viewer.MayAlter(privilege, placed.Access()))
}

// ShowRenameResource asks for the name.
func ShowRenameResource(r *Request) error {
	placed, err := r.resourceToChange(access.Modify)
	if err != nil {
		return err
	}
	return r.panel(r.tr("Rename {resource}", placed.Name), views.ResourceRenaming(r.hub, r.resourceName(), r.editForm(url.Values{"name": {placed.Name}}, placed.Revision)))
}

// RenameResource keeps the identifier.
func RenameResource(r *Request) error {
	resource, err := r.ops.Resources.Rename(r.ctx, r.caller, r.resourceName(), new(r.posted("name")), r.revision())
	if err != nil {
		return r.again(err, ShowRenameResource)
	}
	return r.done(r.pathOf(resource), "It is now called {resource}.", resource.Name)
}

// ShowMoveResource asks for the new parent.
func ShowMoveResource(r *Request) error {
	placed, err := r.resourceToChange(access.Manage)
	if err != nil {
		return err
	}
	t, _ := r.viewer.Catalog.ResourceType(placed.Type)
	parentType, _ := r.viewer.Catalog.ResourceType(t.Parent)
	return r.panel(r.tr("Move {resource}", placed.Name), views.ResourceMove(r.hub, placed.Resource, cmp.Or(parentType.Name, r.tr("resource|Parent")), r.editForm(blank("parent"), placed.Revision)))
}

// MoveResource shows who gains and loses first.
func MoveResource(r *Request) error {
	name := r.resourceName()
	parent, err := r.typedParent(name.Type, strings.TrimSpace(r.posted("parent")))
	if err != nil {
		return r.again(err, ShowMoveResource)
	}
	r.http.Request().PostForm.Set("parent", parent) // What is confirmed is this one, whatever is called so by then.
	var resource models.Resource
	asked, err := r.change(views.Confirmation{Title: r.tr("Move the resource?"), Button: r.tr("Move"), Back: r.hub.Resource(name)}, func(caller hubs.Caller) (err error) {
		resource, err = r.ops.Resources.Move(r.ctx, caller, name, parent, r.revision())
		return err
	})
	if asked || err != nil {
		return r.again(err, ShowMoveResource)
	}
	return r.done(r.pathOf(resource), "{resource} is in its new place.", resource.Name)
}

// ShowDeleteResource asks first.
func ShowDeleteResource(r *Request) error {
	placed, err := r.resourceToChange(access.Manage)
	if err != nil {
		return err
	}
	return r.panel(r.tr("Delete {resource}", placed.Name), views.ResourceDeletion(r.hub, placed.Resource, r.form(blank())))
}

// DeleteResource is refused while anything lies inside.
func DeleteResource(r *Request) error {
	resource, err := r.ops.Resources.Delete(r.ctx, r.caller, r.resourceName(), 0)
	if err != nil {
		return r.again(err, ShowDeleteResource)
	}
	return r.done(r.hub.Resources(), "{resource} is deleted.", resource.Name)
}
