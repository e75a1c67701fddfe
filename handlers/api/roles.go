package api

import (
	"cmp"
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"

	"github.com/hubkeep/hubkeep/internal/hubs/roles"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

func roleShape(role models.Role, refs *references) wire.Role {
	shaped := wire.Role{
		Object: object(role.InHub, role.Stamps, live), Name: role.Name, Identifier: role.Identifier, Description: role.Description, Rank: role.Rank, Root: role.Access().IsOwner(),
		Capabilities: wire.Capabilities{All: role.AllCapabilities, Specific: role.Capabilities}, Extra: role.Extra, Creator: refs.party(role.Creator),
	}
	if role.DefaultRole != "" {
		shaped.Default = &role.DefaultRole
	}
	return shaped
}

func seenRoleShape(role roles.Visible, refs *references) wire.Role {
	shaped := roleShape(role.Role, refs)
	shaped.Hidden = role.Hidden
	if role.Holders != nil {
		shaped.Meta = &wire.RoleMeta{Counts: wire.RoleCounts{Members: role.Holders.Members, APIKeys: role.Holders.Keys, Invites: role.Holders.Invites, Temporary: role.Holders.Temporary}}
	}
	return shaped
}

// Counting is in the input of the operations that can count a role's holders.
type Counting struct {
	Meta []string `query:"meta" enum:"counts" doc:"counts adds meta.counts to each role"`
}

func (in Counting) wanted() bool { return slices.Contains(in.Meta, "counts") }

func roleAnswer(c call, in Including, role roles.Visible, err error) (*tagged[wire.Role], error) {
	plain, err := one(c, in, role, err, seenRoleShape)
	return withTag(plain, role.Revision, err)
}

type rolesQuery struct {
	Listing
	Counting
}

func listRoles(c call, in *rolesQuery) (*answer[wire.Many[wire.Role]], error) {
	roles, err := c.Roles.List(c.ctx, c.caller, in.page(), in.wanted())
	return many(c, in.Including, roles, cmp.Or(err, in.onlyState(live)), seenRoleShape)
}

func listDefaultRoles(c call, _ *struct{}) (*answer[wire.Many[wire.Role]], error) {
	list := models.List[models.Role]{Total: len(c.Catalog.DefaultRoles)}
	for _, definition := range c.Catalog.DefaultRoles {
		list.Items = append(list.Items, models.DefaultRole(definition, models.InHub{HubID: models.ZeroID, ID: models.ZeroID}, models.Operator))
	}
	return many(c, Including{}, list, nil, roleShape)
}

type roleQuery struct {
	Showing
	Counting
}

func showRole(c call, in *roleQuery) (*tagged[wire.Role], error) {
	role, err := c.Roles.Get(c.ctx, c.caller, in.ID, in.wanted())
	return roleAnswer(c, in.Including, role, err)
}

func roleEdit(given wire.RoleInput) roles.Edit {
	edit := roles.Edit{Name: given.Name.Given(), Identifier: given.Identifier.Given(), Description: given.Description.Given(), Rank: given.Rank.Given(), Extra: given.Extra.Given()}
	if set := given.Capabilities.Given(); set != nil {
		edit.Capabilities, edit.KeepsSpecific = &access.Capabilities{All: set.All, Specific: set.Specific.Value}, set.Specific.Null
	}
	return edit
}

type roleCreation struct {
	Keyed
	Body body[wire.NewRoleInput]
}

func createRole(c call, in *roleCreation) (*tagged[wire.Role], error) {
	given, err := in.Body.read()
	if err := cmp.Or(err, required("rank", given.Rank)); err != nil {
		return nil, err
	}
	role, err := c.Roles.Create(c.ctx, c.caller, roleEdit(wire.RoleInput(given)))
	return roleAnswer(c, Including{}, roles.Visible{Role: role}, err)
}

type roleChange struct {
	ByID
	Matching
	Body body[wire.RoleInput]
}

func updateRole(c call, in *roleChange) (*tagged[wire.Role], error) {
	given, err := in.Body.read()
	if err := cmp.Or(err, required("identifier", given.Identifier), required("rank", given.Rank)); err != nil {
		return nil, err
	}
	edit := roleEdit(given)
	edit.Revision = in.revision()
	role, err := c.Roles.Update(c.ctx, c.caller, in.ID, edit)
	return roleAnswer(c, Including{}, roles.Visible{Role: role}, err)
}

type roleDeletion struct {
	ByID
	Matching
	ReplaceWith string `query:"replace_with" doc:"The id or identifier of the role that its holders get"`
}

func deleteRole(c call, in *roleDeletion) (*deleted, error) {
	_, err := c.Roles.Delete(c.ctx, c.caller, roles.Deletion{ID: in.ID, ReplacementID: in.ReplaceWith, Revision: in.revision()})
	return c.confirmDeletion(err)
}

// chosenRole is the id of the role that a request gives by role_id or by role, and nil if it gives none.
func (c call) chosenRole(id *string, identifier string) (*string, error) {
	if identifier == "" {
		return id, nil
	}
	found, err := c.Roles.IDOf(c.ctx, c.caller, hubs.RoleRef{ID: hubs.OrEmpty(id), Identifier: identifier})
	return &found, err
}

// filteredRole reads filter[role], which is an id or an identifier.
func (c call) filteredRole(text string) (string, error) {
	if text == "" || input.IsID(text) {
		return text, nil
	}
	id, err := c.Roles.IDOf(c.ctx, c.caller, hubs.RoleRef{Identifier: text})
	if fault.Is(err, fault.NoRole) {
		return "", fault.Invalid("role", "“{text}” is not an id, and no role's identifier.", input.Printable(text, input.MaxName))
	}
	return id, err
}
