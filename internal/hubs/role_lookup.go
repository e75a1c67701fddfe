package hubs

import (
	"cmp"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// NoRole answers for a role that this hub lacks.
func NoRole() *fault.Error {
	return fault.New(fault.NoRole, "This hub has no such role. It may have been deleted.")
}

// CheckNotDeleted refuses the identifier of a default role that the hub had, and has no more. A product that names one has made no mistake.
func (sc *Scope) CheckNotDeleted(identifier, field string) error {
	_, isDefault := sc.Catalog.DefaultRole(identifier)
	if _, exists := sc.Roles.Identified(identifier); exists || !isDefault {
		return nil
	}
	got, err := sc.DB.HubDefaults(sc.Hub.ID)
	recorded, err := models.Found(err)
	if err != nil || recorded && !slices.ContainsFunc(got, func(role models.RecordedDefault) bool { return role.Identifier == identifier }) {
		return err
	}
	return fault.New(fault.RoleDeleted, "This hub has deleted the default role {identifier}, or given it another identifier. Choose another role.", identifier).At(field)
}

// FindRole looks a role up by its id, or else by its identifier.
func (sc *Scope) FindRole(id string) (models.Role, error) {
	role, ok := sc.Roles.Find(id)
	if !ok {
		role, ok = sc.Roles.Identified(id)
	}
	if !ok {
		return role, NoRole()
	}
	return role, nil
}

// ChosenRole finds the role that the field role_id names.
func (sc *Scope) ChosenRole(id string) (access.Role, error) {
	if id == "" {
		return access.Role{}, fault.Missing("role_id", "Choose a role.")
	}
	role, ok := sc.Roles.Find(id)
	if !ok {
		return access.Role{}, NoRole().At("role_id")
	}
	return role.Access(), nil
}

// RoleRef names a role by its id or by its identifier, which is the same in every hub.
type RoleRef struct{ ID, Identifier string }

// RoleIDOf is the id of the role that a request chooses, and empty if it chooses none.
func (sc *Scope) RoleIDOf(ref RoleRef) (string, error) {
	if ref.Identifier == "" {
		return ref.ID, nil
	}
	role, exists := sc.Roles.Identified(ref.Identifier)
	_, idExists := sc.Roles.Find(ref.ID)
	switch {
	case ref.ID != "" && !idExists:
		return "", NoRole().At("role_id")
	case !exists:
		return "", cmp.Or(sc.CheckNotDeleted(ref.Identifier, "/role"),
			error(fault.New(fault.NoRole, "This hub has no role with the identifier “{identifier}”.", input.Printable(ref.Identifier, input.MaxSlug)).At("/role")))
	case ref.ID != "" && ref.ID != role.ID:
		return "", fault.Invalid("/role", "role and role_id name different roles. Give one of them.")
	}
	return role.ID, nil
}

// FindRoles lists the roles that match a search, also by the names that a language shows for them.
func (sc *Scope) FindRoles(language *i18n.Language, page models.Page) (models.List[models.Role], error) {
	page.Synonyms = sc.Catalog.RoleSynonyms(language, page.Search)
	return sc.DB.ListRoles(sc.Hub.ID, page)
}
