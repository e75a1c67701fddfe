package portal

import (
	"cmp"
	"net/url"
	"strconv"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// sharing is what every view of the route's resource's entries needs.
func (r *Request) sharing() views.Sharing {
	name := r.resourceName()
	t, _ := r.viewer.Catalog.ResourceType(name.Type)
	return views.Sharing{Hub: r.hub, Name: name, Type: t, CountsTeams: r.viewer.MayAskAboutOthers() == nil, Search: r.asked("find")}
}

func (r *Request) findCandidates(sharing *views.Sharing) (err error) {
	if sharing.Search != "" {
		sharing.Found, err = r.ops.Resources.Candidates(r.ctx, r.caller, sharing.Name, sharing.Search)
	}
	sharing.ExactOnly = r.viewer.MaySeeMembers() != nil
	return err
}

// entryEditor is about the role, team or member that with names, as in an ACL.
func (r *Request) entryEditor(with string, wanted access.Grant) (views.EntryEditor, error) {
	editor := views.EntryEditor{Sharing: r.sharing(), With: with}
	placed, err := r.ops.Resources.GetWithAncestors(r.ctx, r.caller, editor.Name)
	if err != nil {
		return editor, err
	}
	editor.Entry, err = r.ops.Resources.Entry(r.ctx, r.caller, editor.Name, resources.Share{With: access.ParseGrantee(with), Grant: wanted})
	editor.Title, editor.Detaches = placed.Name, placed.ACL == nil
	if r.viewer.ViewsSource(placed.Inherited) {
		editor.Source = placed.Inherited.From
	}
	if err == nil && placed.SourceACL == nil {
		err = fault.New(fault.NoOwnACL, "{resource} is not restricted, so everyone whose role has the capability has access already. Restrict access to it first.", editor.Name)
	}
	return editor, err
}

// ShowShare asks which privileges one role, team or member is to have.
func ShowShare(r *Request) error {
	with := cmp.Or(r.posted("with"), r.asked("with"))
	if with == "" {
		return ShowResource(r)
	}
	editor, err := r.entryEditor(with, 0)
	if err != nil {
		return err
	}
	saved := url.Values{"privileges": nil}
	for _, privilege := range cmp.Or(editor.Entry.Grant|access.Privilege(r.asked("add")).Grant(), access.View.Grant()).List() {
		saved.Add("privileges", string(privilege))
	}
	editor.Form = r.form(saved)
	return r.panel(r.tr("Share {resource}", editor.Title), editor.View())
}

// Share changes or removes one entry, after its preview. The other entries stay as they are by then.
func Share(r *Request) error {
	share, err := r.postedShare()
	if err != nil {
		_, unseen := r.ops.Resources.GetWithAncestors(r.ctx, r.caller, r.resourceName())
		return r.again(cmp.Or(unseen, err), ShowShare)
	}
	var preview hubs.Preview
	resource, err := r.ops.Resources.SetEntry(r.ctx, r.callerFor(&preview), r.resourceName(), share)
	if fault.Is(err, fault.NoOwnACL) {
		err = fault.New(fault.NoOwnACL, "{resource} has no access list of its own now, so nothing was saved.", r.resourceName())
	}
	if err != nil {
		return r.again(err, ShowShare)
	}
	if len(preview.Entries) == 0 {
		return r.shared(resource)
	}
	editor, err := r.entryEditor(r.posted("with"), share.Grant)
	if err != nil {
		return err
	}
	return r.confirm(editor.Confirmation(r.ctx, share.Grant), preview)
}

func (r *Request) shared(resource models.Resource) error {
	return r.done(r.returnTo(r.pathOf(resource)), "Access to {resource} is saved.", resource.Name)
}

func (r *Request) postedShare() (resources.Share, error) {
	share := resources.Share{With: access.ParseGrantee(r.posted("with")), Detach: r.checked("detach")}
	if had, err := strconv.ParseUint(r.posted("had"), 10, 8); err == nil {
		share.Had = new(access.Grant(had))
	}
	if r.checked("remove") {
		return share, nil
	}
	for _, word := range r.postedAll("privileges") {
		grant := access.Privilege(word).Grant()
		if grant == 0 {
			return share, fault.Invalid("privileges", "The privileges are view, modify and manage.")
		}
		share.Grant |= grant
	}
	if share.Grant == 0 {
		return share, fault.Missing("privileges", "Choose at least one privilege.")
	}
	return share, nil
}
