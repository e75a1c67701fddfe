package portal

import (
	"cmp"
	"net/url"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/directory"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

func (r *Request) listing(member models.Member) access.Listing {
	return member.Listing(r.viewer.Teams, r.viewer.Roles)
}

func (r *Request) mayTakeOut(team models.Team, member models.Member) error {
	err := r.viewer.MayRemoveFromTeam(team.Access(), r.viewer.Roles.Of(member.RoleID))
	if member.InDirectory {
		return cmp.Or(err, r.viewer.MayEditGroup(team.Access()))
	}
	return err
}

// ShowDirectory is for the Owner, and for whoever has the set-up link.
func ShowDirectory(r *Request) error {
	if r.setupLink != "" && !r.offersDirectory() && r.offersSSO() {
		return r.redirect(r.setupLink.SSO().Page())
	}
	return r.directoryPage(views.Directory{})
}

// watchedFor is how long after a change to the directory its page keeps looking for news.
const watchedFor = time.Hour

// directoryPage takes what is shown only once.
func (r *Request) directoryPage(page views.Directory) error {
	seen, err := r.ops.Directory.Overview(r.ctx, r.caller)
	if err != nil {
		return err
	}
	page.URL, page.Latest, page.Users = r.ops.BaseURL+paths.SCIM, seen.Latest, seen.Users
	fields := blank("domain", "default_role", "revoke_keys", "team", "role")
	if status := seen.Status; status != nil {
		page.Stored, page.Enabled, page.Flag, page.Failures = &status.Directory, status.Enabled, status.Flag, status.Failures
		page.Watches = r.ops.Clock.Now().Sub(status.UpdatedAt) < watchedFor
		fields.Set("default_role", status.DefaultRoleID)
		fields.Set("revoke_keys", hubs.OnlyIf(status.RevokeKeys, "on"))
	}
	r.fillSteps(&page.SetupSteps, seen.HubName, seen.Domains, seen.LinkUntil, fields)
	if r.setupLink != "" {
		return r.gate(r.tr("Connect your directory"), page.View())
	}
	page.Refusal, page.PlanRefusal = r.refusal(r.viewer.MayRunDirectory()), r.refusal(r.viewer.NeedsFeature(access.Directory))
	page.Roles, page.Groups = r.roleOptions(r.viewer.MayGive), r.viewer.Teams.Groups()
	return r.page(r.tr("Directory"), page.View())
}

func (r *Request) showNewSecret(status directory.Status, err error) error {
	if err != nil {
		return r.again(err, ShowDirectory)
	}
	if r.hub != "" { // The menu and the rules are as they were before.
		if err := r.enterHub(r.caller); err != nil {
			return err
		}
	}
	return r.directoryPage(views.Directory{Secret: status.Secret})
}

func (r *Request) editDirectory(ask views.Confirmation, notice i18n.Message, edit directory.Edit) error {
	return r.changeSetup(ask, notice, func(caller hubs.Caller) error { return hubs.ErrorOf(r.ops.Directory.Update(r.ctx, caller, edit)) })
}

// CreateDirectory shows its secret once.
func CreateDirectory(r *Request) error {
	return r.showNewSecret(r.ops.Directory.Put(r.ctx, r.caller, r.posted("default_role")))
}

// PrepareDirectorySecret is CreateDirectory for an IT admin.
func PrepareDirectorySecret(r *Request) error {
	return r.showNewSecret(r.ops.Directory.PrepareSecret(r.ctx, r.caller))
}

// SaveDirectory changes what becomes of those who come and go.
func SaveDirectory(r *Request) error {
	return r.editDirectory(views.Confirmation{}, "Saved.", directory.Edit{DefaultRole: new(r.posted("default_role")), RevokeKeys: new(r.checked("revoke_keys"))})
}

// TurnDirectory turns it on or off.
func TurnDirectory(r *Request) error {
	on := r.checked("enabled")
	ask, notice := views.Confirmation{
		Title: r.tr("Turn the directory off?"), Button: r.tr("directory|Turn it off"), Summary: views.Sentence(r.tr("Nobody is removed, but whoever leaves your company from now on keeps their access until you remove them.")),
	}, i18n.Message("The directory is off.")
	if on {
		ask, notice = views.Confirmation{
			Title: r.tr("Turn the directory on?"), Button: r.tr("directory|Turn it on"), Summary: views.Sentence(r.tr("Whoever has its secret can then add, suspend and remove members in your verified domains. A set-up link ends.")),
		}, "The directory is on."
	}
	return r.editDirectory(ask, notice, directory.Edit{Enabled: &on})
}

// TieGroup has one group give a role, or none.
func TieGroup(r *Request) error {
	edit := directory.Edit{GroupRoles: map[string]string{r.posted("team"): r.posted("role")}, KeepOtherTies: true}
	return r.editDirectory(views.Confirmation{Title: r.tr("Change what this group gives?"), Button: r.tr("role of a group|Change it")}, "The group's members have their roles.", edit)
}

// ShowRotateDirectory asks for the overlap.
func ShowRotateDirectory(r *Request) error {
	status, err := r.ops.Directory.Get(r.ctx, r.caller)
	if err := cmp.Or(err, r.viewer.MayRunDirectory(), r.caller.CheckFresh()); err != nil {
		return err
	}
	overlaps := len(status.WorkingSecrets(r.ops.Clock.Now())) > 1
	return r.panel(r.tr("Rotate the secret"), views.DirectoryRotation(r.hub, overlaps, r.form(url.Values{"overlap_seconds": {"3600"}, "ends": nil})))
}

// RotateDirectory shows the new secret once.
func RotateDirectory(r *Request) error {
	status, err := r.ops.Directory.Rotate(r.ctx, r.caller, hubs.Overlap{Length: r.overlap(), Ends: hubs.Ending(r.posted("ends"))})
	if err != nil {
		return r.again(err, ShowRotateDirectory)
	}
	return r.showNewSecret(status, nil)
}

// DeleteDirectory asks first.
func DeleteDirectory(r *Request) error {
	ask := views.Confirmation{
		Title: r.tr("Delete the directory?"), Button: r.tr("directory|Delete it"), Deletes: true,
		Summary: views.Sentence(r.tr("Its secret ends. Members and teams stay as they are, and you manage them by hand. Those whom it removed can be invited again.")),
	}
	return r.changeSetup(ask, "The directory is deleted.", func(caller hubs.Caller) error { return r.ops.Directory.Delete(r.ctx, caller) })
}
