package portal

import (
	"cmp"
	"slices"

	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/i18n"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ListRoles shows the roles by rank.
func ListRoles(r *Request) error {
	roles, err := r.ops.Roles.ByRank(r.ctx, r.caller)
	if err != nil {
		return err
	}
	page := views.RolesByRank{
		Hub: r.hub, Total: len(r.viewer.Catalog.Capabilities),
		CreateRefusal: r.refusal(r.viewer.MayCreateRoles()), Manages: r.viewer.MayCreateRoles() == nil,
		SeesMembers: r.viewer.MaySeeMembers() == nil, SeesKeys: r.viewer.MaySeeKeys() == nil,
	}
	for _, level := range r.rankLevels("") {
		page.Steps = append(page.Steps, views.RankRow{RankLevel: level})
	}
	for _, role := range roles {
		page.Steps[role.Rank].Roles = append(page.Steps[role.Rank].Roles, views.RankedRole{
			Role: role.Role, Holders: views.Holders(*role.Holders), Capabilities: len(r.viewer.Catalog.Expand(role.Access().Capabilities)),
			Own: role.ID == r.viewer.Role.ID, Editable: r.viewer.MayManageRole(role.Access()) == nil,
		})
	}
	slices.Reverse(page.Steps)
	return r.page(r.tr("Roles"), page.View())
}

// managedRole is the route's role, if the viewer may edit and delete it.
func (r *Request) managedRole() (roles.Visible, error) {
	role, err := r.ops.Roles.Get(r.ctx, r.caller, r.id(), true)
	return role, cmp.Or(err, r.viewer.MayManageRole(role.Access()), r.viewer.MaySeeRole(role.Access()))
}

// ShowDeleteRole offers only the replacements that would be allowed.
func ShowDeleteRole(r *Request) error {
	role, err := r.managedRole()
	if err := cmp.Or(err, r.viewer.MayDeleteRole(role.Access())); err != nil {
		return err
	}
	page := views.RoleDeletion{Hub: r.hub, Role: role.Role, Holders: views.Holders(*role.Holders)}
	page.Form = r.editForm(blank("replace_with"), role.Revision)
	page.Replacements, _ = r.givableRoles(func(other access.Role) error {
		if other.ID == role.ID {
			return fault.Invalid("", "A role can't replace itself.")
		}
		return role.Holders.MayMove(r.viewer.Actor, role.Access(), other)
	})
	if len(page.Replacements) == 0 {
		page.Refusal = cmp.Or(r.refusal(role.Holders.MayMove(r.viewer.Actor, role.Access(), access.Role{})), r.tr("There is no other role that you may give them."))
	}
	return r.panel(r.tr("Delete {role}", role.Name), page.View())
}

// DeleteRole moves the holders to the replacement, after its preview.
func DeleteRole(r *Request) error {
	name := r.viewer.Roles.Of(r.id()).Name
	summary := i18n.T("{role} is deleted for good.", name)
	if replacement, chosen := r.viewer.Roles.Find(r.posted("replace_with")); chosen {
		summary = i18n.Sentences(summary, r.holdersGet(replacement))
	}
	ask := views.Confirmation{Title: r.tr("Delete the role {role}?", name), Button: r.tr("Delete role"), Back: r.hub.Role(r.id()), Summary: views.Sentence(r.say(summary)), Deletes: true}
	asked, err := r.change(ask, func(caller hubs.Caller) error {
		_, err := r.ops.Roles.Delete(r.ctx, caller, roles.Deletion{ID: r.id(), ReplacementID: r.posted("replace_with"), Revision: r.revision()})
		return err
	})
	if asked || err != nil {
		return r.again(err, ShowDeleteRole)
	}
	return r.done(r.hub.Roles(), "The role {role} is deleted.", name)
}

func (r *Request) holdersGet(replacement models.Role) i18n.Text {
	if replacement.Description == "" {
		return i18n.T("Whoever holds it gets the role {role}.", replacement.Name)
	}
	return i18n.T("Whoever holds it gets the role {role}: “{description}”", replacement.Name, r.word(i18n.RoleDescription, replacement.Description))
}

// isResettable reports whether a role began as a default role, and differs from that now.
func (r *Request) isResettable(role models.Role) bool {
	original, ok := r.viewer.Catalog.DefaultRole(role.DefaultRole)
	return ok && (role.Name != original.Name || role.Rank != original.Rank || !role.Access().Capabilities.Equal(original.Capabilities))
}

// ShowResetRole is the preview of going back to the default.
func ShowResetRole(r *Request) error {
	var preview hubs.Preview
	role, err := r.managedRole()
	if err == nil {
		_, err = r.ops.Roles.Reset(r.ctx, r.caller.DryRun(&preview, hubs.AuditNothing), r.id(), 0)
	}
	if err != nil {
		return err
	}
	return r.panel(r.tr("Reset {role}", role.Name), views.RoleReset(r.hub, role.Role, r.namedPreview(preview), r.editForm(blank(), role.Revision)))
}

// ResetRole restores a default role.
func ResetRole(r *Request) error {
	role, err := r.ops.Roles.Reset(r.ctx, r.caller, r.id(), r.revision())
	if err != nil {
		return r.again(err, ShowResetRole)
	}
	return r.done(r.hub.Roles(), "The role {role} is back to its default.", role.Name)
}
