package portal

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/hubkeep/hubkeep/internal/hubs/resources"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

func (r *Request) aclEditor(t access.ResourceType, placed resources.WithAncestors) views.ACLEditor {
	resource := placed.Access()
	editor := views.ACLEditor{Own: placed.ACL != nil, Inherited: placed.Inherited.ACL != nil, Refusal: r.refusal(r.viewer.MayManageACL(resource))}
	if !t.OwnACL && !editor.Own {
		editor.Refusal = r.tr("A resource of this type can't be shared by itself. It has the access of what it lies in.")
	}
	if editor.Inherited && r.viewer.ViewsSource(placed.Inherited) {
		editor.Source = placed.Inherited.From
	}
	if resource.EffectiveACL.ACL != nil {
		editor.Form = r.form(blank())
		return editor
	}
	saved := url.Values{"grants": nil}
	for _, role := range r.viewer.Roles.Access() {
		protected := r.viewer.Protected(role, resource)
		if role.IsOwner() {
			protected = access.Everything
		}
		row := views.ACLRow{Role: role, Own: role.ID == r.viewer.Role.ID, Locked: protected != 0}
		for _, privilege := range access.Privileges {
			cell := views.ACLCell{Privilege: privilege, Value: role.ID + ":" + string(privilege), Locked: protected.Has(privilege)}
			// A first ACL starts closed, but for the viewer's own role and those that must stay.
			if row.Own {
				saved.Add("grants", cell.Value)
			}
			if r.viewer.MaySeeRole(role) == nil {
				cell.Note, cell.Why = r.effectOfGrant(role, privilege, t)
			}
			row.Cells = append(row.Cells, cell)
		}
		editor.Rows = append(editor.Rows, row)
	}
	editor.Form = r.editForm(saved, placed.Revision)
	return editor
}

func (r *Request) effectOfGrant(role access.Role, privilege access.Privilege, t access.ResourceType) (note, why string) {
	why = r.tr("The role lacks {capability}.", t.Actions[string(privilege)].Capability)
	switch here, inside := r.viewer.Catalog.Serves(privilege, role, t); {
	case here:
		return "", ""
	case inside:
		return r.tr("Only inside it"), why
	default:
		return r.tr("No effect"), why
	}
}

// SaveACL gives a resource an ACL of its own with the checked roles, after its preview. The form has only
// roles, so the teams and members of the ACL in force keep their entries.
func SaveACL(r *Request) error {
	acl := access.ACL{}
	for _, checked := range r.postedAll("grants") {
		roleID, privilege, _ := strings.Cut(checked, ":")
		acl[roleID] |= access.Privilege(privilege).Grant()
	}
	name := r.resourceName()
	placed, err := r.ops.Resources.GetWithAncestors(r.ctx, r.caller, name)
	// Whoever may not read it may not change it either, and the change itself records that refusal.
	if err != nil && fault.As(err) == nil {
		return err
	}
	for key, grant := range placed.SourceACL {
		if access.ParseGrantee(key).Kind != access.RoleGrantee {
			acl[key] = grant
		}
	}
	var resource models.Resource
	asked, err := r.change(views.Confirmation{Title: r.tr("Restrict access to {resource}?", placed.Name), Button: r.tr("Restrict access"), Back: r.hub.Resource(name)}, func(caller hubs.Caller) (err error) {
		resource, err = r.ops.Resources.SetACL(r.ctx, caller, name, acl, cmp.Or(r.revision(), placed.Revision))
		return err
	})
	if asked || err != nil {
		return r.again(err, ShowResource)
	}
	return r.done(r.pathOf(resource), "Access to {resource} is saved.", resource.Name)
}

// ShowRemoveACL is the preview of inheriting again.
func ShowRemoveACL(r *Request) error {
	var preview hubs.Preview
	placed, err := r.ops.Resources.GetWithAncestors(r.ctx, r.caller, r.resourceName())
	if err == nil {
		_, err = r.ops.Resources.SetACL(r.ctx, r.caller.DryRun(&preview, hubs.AuditNothing), r.resourceName(), nil, 0)
	}
	if err != nil {
		return err
	}
	return r.panel(r.tr("Remove the access list"), views.ACLRemoval(r.hub, r.resourceName(), placed.Inherited.ACL != nil, r.namedPreview(preview), r.editForm(blank(), placed.Revision)))
}

// RemoveACL makes a resource inherit again.
func RemoveACL(r *Request) error {
	resource, err := r.ops.Resources.SetACL(r.ctx, r.caller, r.resourceName(), nil, r.revision())
	if err != nil {
		return r.again(err, ShowRemoveACL)
	}
	return r.done(r.pathOf(resource), "The access list of {resource} is removed.", resource.Name)
}
