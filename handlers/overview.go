package handlers

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/hubs/settings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ShowOverview has the member's own role, and the counts for those who may see them.
func ShowOverview(r *Request) error {
	inForce := r.viewer.InForce()
	page := views.Overview{Name: r.viewer.Hub.Name, Role: r.viewer.Role, InForce: inForce.Role, Rungs: r.rungs(r.viewer.Role.ID)}
	page.Hub, page.Teams = r.hub, r.viewer.Teams.Of(r.viewer.Member.Teams)
	page.KeysOnly = len(r.viewer.Catalog.Expand(inForce.Role.Capabilities)) - len(inForce.InEffect())
	for _, group := range r.viewer.Catalog.Groups() {
		group.Capabilities = slices.DeleteFunc(group.Capabilities, func(c access.Capability) bool { return !inForce.Allows(c.ID) })
		if len(group.Capabilities) > 0 {
			page.Allowed = append(page.Allowed, group)
		}
	}
	if r.viewer.MaySeeUsage() == nil {
		usage, err := r.ops.Settings.Counts(r.ctx, r.caller)
		if err != nil {
			return err
		}
		page.Counts, page.Steps = r.figures(usage), r.firstSteps(usage)
	}
	return r.page("Overview", page.View())
}

func (r *Request) figures(usage settings.Counts) []views.Figure {
	figure := func(label string, count int, path string, open bool) views.Figure {
		if !open {
			path = ""
		}
		return views.Figure{Label: label, Count: count, Path: path}
	}
	return []views.Figure{
		figure("Members", usage.Members, r.hub.Members(), r.viewer.MaySeeMembers() == nil),
		figure("Roles", usage.Roles, r.hub.Roles(), r.viewer.MaySeeRoles() == nil),
		figure("Pending invites", usage.PendingInvites, r.hub.Invites(), r.viewer.SeesInvites),
		figure("Live API keys", usage.LiveKeys, r.hub.Keys(), r.viewer.MaySeeKeys() == nil),
	}
}

// firstSteps leads the Owner through a hub's first week, until each step is done.
func (r *Request) firstSteps(usage settings.Counts) []views.Step {
	joining := "They pick a password and are in."
	if r.ops.Product.InviteURL != "" {
		joining = "They get a link with which to join."
	}
	steps := []views.Step{
		{
			Title: "Build a role", Text: "Choose what it may do, and give it a rank.", Path: r.hub.NewRole(),
			Done: slices.ContainsFunc(r.viewer.Roles, func(role models.Role) bool { return role.BeganAs == "" }),
		},
		{Title: "Invite a colleague", Text: joining, Path: r.hub.Invites(), Done: usage.Members+usage.PendingInvites > 1},
		{Title: "Create an API key", Text: "For a script or a service of yours.", Path: r.hub.Keys(), Done: usage.LiveKeys > 0},
	}
	isNew := r.ops.Clock.Now().Before(r.viewer.Hub.CreatedAt.AddDate(0, 0, 7))
	if isNew && r.viewer.Role.IsOwner() && slices.ContainsFunc(steps, func(step views.Step) bool { return !step.Done }) {
		return steps
	}
	return nil
}
