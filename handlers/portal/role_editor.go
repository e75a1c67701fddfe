package portal

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ShowNewRole opens the editor empty, or as a copy of the role in "from".
func ShowNewRole(r *Request) error {
	if err := r.viewer.MayCreateRoles(); err != nil {
		return err
	}
	values := blank("name", "identifier", "description", "rank", "all", "capabilities")
	if source, ok := r.viewer.Roles.Find(r.http.QueryParam("from")); ok {
		values.Set("name", r.tr("name of a new role|Copy of {role}", source.Name))
		values.Set("description", r.word(i18n.RoleDescription, source.Description))
		values.Set("rank", strconv.Itoa(min(source.Rank, r.viewer.Role.Rank-1)))
	}
	return r.page(r.tr("New role"), r.roleEditor(models.Role{}, r.form(values)).View())
}

// ShowRole opens the editor, read-only where the viewer may not change the role.
func ShowRole(r *Request) error {
	role, err := r.ops.Roles.Get(r.ctx, r.caller, r.id(), true)
	if err := cmp.Or(err, r.viewer.MaySeeRole(role.Access())); err != nil {
		return err
	}
	values := url.Values{
		"name": {r.roleName(role.Name)}, "identifier": {role.Identifier}, "description": {r.word(i18n.RoleDescription, role.Description)},
		"rank": {strconv.Itoa(role.Rank)}, "all": nil, "capabilities": role.Capabilities,
	}
	if role.AllCapabilities {
		values["all"], values["capabilities"] = []string{"on"}, r.viewer.Catalog.Expand(role.Access().Capabilities)
	}
	verdict := r.viewer.MayManageRole(role.Access())
	if verdict != nil && r.isPost() {
		return verdict
	}
	editor := r.roleEditor(role.Role, r.editForm(values, role.Revision))
	editor.Holders, editor.Refusal, editor.Resettable = views.Holders(*role.Holders), r.refusal(verdict), r.isResettable(role.Role)
	editor.DeleteRefusal, editor.PlanRefusal = r.refusal(r.viewer.MayDeleteRole(role.Access())), r.refusal(r.viewer.NeedsFeature(access.CustomRoles))
	if err := r.markNeverUsed(editor); err != nil {
		return err
	}
	return r.page(r.roleName(role.Name), editor.View())
}

// markNeverUsed marks nothing in a role that has used nothing, where it would only say the same of every box.
func (r *Request) markNeverUsed(editor views.RoleEditor) error {
	usage, err := r.ops.Reviews.Usage(r.ctx, r.caller, editor.Role.ID)
	if err != nil || editor.Role.Access().IsOwner() {
		return err
	}
	never := map[string]bool{}
	for _, right := range usage.Capabilities {
		if right.UsedAt.IsZero() {
			never[right.Name] = true
		}
	}
	for _, group := range editor.Groups {
		for i, box := range group.Boxes {
			group.Boxes[i].NeverUsed = never[box.ID] && len(never) < len(usage.Capabilities)
		}
	}
	return nil
}

func (r *Request) roleEditor(saved models.Role, form views.Form) views.RoleEditor {
	editor := views.RoleEditor{
		Hub: r.hub, Role: saved, Form: form, RankLevels: r.rankLevels(saved.ID),
		MayCheckAll: saved.AllCapabilities || r.viewer.Role.Capabilities.All, MayCopy: r.viewer.MayCreateRoles() == nil,
	}
	has := saved.Access().Capabilities
	checked := access.NewCapabilities(form.Values.Get("all") != "", form.Values["capabilities"])
	source, starting := r.viewer.Roles.Find(r.http.QueryParam("from"))
	starting = starting && r.viewer.MayCreateRoles() == nil
	if starting {
		checked = source.Access().Capabilities
		form.Values.Del("all")
	}
	for _, group := range r.viewer.Catalog.Groups() {
		boxes := views.BoxGroup{Name: r.word(i18n.Group, group.Name)}
		for _, capability := range group.Capabilities {
			capability.Description = r.word(i18n.Capability, capability.Description)
			box := views.Box{Capability: capability, Checked: checked.Has(capability.ID), Saved: has.Has(capability.ID), Unheld: !r.viewer.Holds(capability.ID)}
			box.OnlyTaken, box.NotInPlan = !r.viewer.Has(access.CustomRoles), r.viewer.Plan.Denies(capability.ID)
			if starting && box.Checked && box.Unheld && !box.Saved {
				box.Checked = false
				editor.LeftOut++
			}
			boxes.Boxes = append(boxes.Boxes, box)
		}
		editor.Groups = append(editor.Groups, boxes)
	}
	if editor.MayCopy {
		editor.Sources = r.roleSources(editor.Groups, saved.ID)
	}
	if inert := r.obsoleteBoxes(saved, form); len(inert) > 0 {
		editor.Groups = append(editor.Groups, views.BoxGroup{Name: r.tr("No longer in the catalog"), Boxes: inert})
	}
	return editor
}

// obsoleteBoxes keeps stored capabilities that the catalog has lost, so that saving doesn't drop them unasked.
func (r *Request) obsoleteBoxes(saved models.Role, form views.Form) (boxes []views.Box) {
	for _, id := range saved.Capabilities {
		if !r.viewer.Catalog.Has(id) {
			boxes = append(boxes, views.Box{
				Capability: access.Capability{ID: id, Description: r.tr("Kept on the role, in case it returns to the catalog")},
				Checked:    slices.Contains(form.Values["capabilities"], id), Saved: true, Inert: true,
			})
		}
	}
	return boxes
}

func (r *Request) roleSources(groups []views.BoxGroup, exceptID string) (sources []views.RoleSource) {
	for _, role := range r.viewer.Roles {
		if role.ID == exceptID {
			continue
		}
		var checkedBoxes strings.Builder
		for _, group := range groups {
			for _, box := range group.Boxes {
				if role.Access().Capabilities.Has(box.ID) {
					checkedBoxes.WriteByte('1')
				} else {
					checkedBoxes.WriteByte('0')
				}
			}
		}
		sources = append(sources, views.RoleSource{ID: role.ID, Name: role.Name, CheckedBoxes: checkedBoxes.String()})
	}
	return sources
}

// roleEdit takes a translated text that comes back as it was shown for the English that is stored. For a new role, saved is zero.
func (r *Request) roleEdit(saved models.Role) roles.Edit {
	edit := roles.Edit{
		Name: r.optional("name"), Identifier: r.optional("identifier"), Description: r.optional("description"), Rank: r.rank(), Revision: r.revision(),
		Capabilities: &access.Capabilities{All: r.checked("all"), Specific: r.postedAll("capabilities")},
	}
	if edit.Name != nil && *edit.Name == r.roleName(saved.Name) {
		edit.Name = &saved.Name
	}
	if edit.Description != nil && *edit.Description == r.word(i18n.RoleDescription, saved.Description) {
		edit.Description = &saved.Description
	}
	return edit
}

// checkShownName refuses a name that the reader sees on another role. The operation knows only the stored ones.
func (r *Request) checkShownName(saved models.Role) error {
	for _, other := range r.viewer.Roles {
		if shown := r.roleName(other.Name); other.ID != saved.ID && shown != other.Name && input.FoldName(shown) == input.FoldName(r.posted("name")) {
			return fault.New(fault.Duplicate, "There is already a role called {role}.", other.Name).At("name")
		}
	}
	return nil
}

// CreateRole saves a new role.
func CreateRole(r *Request) error {
	if err := r.checkShownName(models.Role{}); err != nil && r.viewer.MayCreateRoles() == nil { // Anyone else is refused, and on record.
		return r.again(err, ShowNewRole)
	}
	role, err := r.ops.Roles.Create(r.ctx, r.caller, r.roleEdit(models.Role{}))
	if err != nil {
		return r.again(err, ShowNewRole)
	}
	return r.done(r.hub.Roles(), "The role {role} is created.", role.Name)
}

// UpdateRole saves an edit, after its preview.
func UpdateRole(r *Request) error {
	var role models.Role
	saved, _ := r.viewer.Roles.Find(r.id())
	if err := r.checkShownName(saved); err != nil && r.viewer.MayManageRole(saved.Access()) == nil {
		return r.again(err, ShowRole)
	}
	ask := views.Confirmation{Title: r.tr("Save the role {role}?", saved.Name), Button: r.tr("Save role"), Back: r.hub.Role(r.id())}
	asked, err := r.change(ask, func(caller hubs.Caller) (err error) {
		role, err = r.ops.Roles.Update(r.ctx, caller, r.id(), r.roleEdit(saved))
		return err
	})
	if asked || err != nil {
		return r.again(err, ShowRole)
	}
	return r.done(r.hub.Roles(), "The role {role} is saved.", role.Name)
}
