package portal

import (
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

func (r *Request) shell(title string) (shell views.Shell, err error) {
	shell = views.Shell{Title: title, Account: r.who.Account, Menu: r.menu(), LanguagePath: r.languagePath()}
	if r.hub != "" {
		shell.Current = models.JoinedHub{ID: r.viewer.Hub.ID, Name: r.viewer.Hub.Name, RoleName: r.viewer.Role.Name, Rank: r.viewer.Role.Rank}
		if r.viewer.Temporary != nil {
			shell.Temporary, shell.TemporaryUntil = r.viewer.Temporary.Name, *r.viewer.Member.TemporaryUntil
		}
	}
	if r.link != nil {
		shell.Account = models.Account{Name: r.viewer.Member.Name, Email: r.viewer.Member.Email}
		if shell.Visit = r.caller.SupportVisit(); shell.Visit != nil {
			shell.Account.Name = shell.Visit.SupportName
		}
		shell.HubOnly, shell.SignOutPath, shell.ReturnURL = true, r.hub.SignOut(), r.link.returnURL
	} else if !r.isPost() { // It has changed none of them.
		shell.Hubs = settings.OpenOf(r.who.Hubs)
	} else if shell.Hubs, err = r.ops.Settings.HubsOf(r.ctx, r.who.Account.ID); err != nil {
		return shell, err
	}
	shell.Notice, err = r.cookies.takeNotice(r.http)
	return shell, err
}

// menu leaves out the pages that the viewer may not open.
func (r *Request) menu() []views.MenuItem {
	var items []views.MenuItem
	var group i18n.Message
	add := func(open bool, item views.MenuItem) {
		item.Group, item.Current = group, item.Path == section(r.http.Request().URL.Path)
		if open {
			items = append(items, item)
		}
	}
	if r.hub == "" {
		add(true, views.MenuItem{Label: "Your hubs", Icon: "layout-grid", Path: paths.Hubs})
		add(true, views.MenuItem{Label: "Account", Icon: "user", Path: paths.Account})
		return items
	}
	add(true, views.MenuItem{Label: "Overview", Icon: "house", Path: r.hub.Overview()})
	group = "People"
	add(r.viewer.MaySeeMembers() == nil, views.MenuItem{Label: "Members", Icon: "user", Path: r.hub.Members()})
	add(r.viewer.Shows(access.Teams), views.MenuItem{Label: "Teams", Icon: "users", Path: r.hub.Teams()})
	add(r.viewer.SeesInvites, views.MenuItem{Label: "Invites", Icon: "mail", Path: r.hub.Invites()})
	add(r.viewer.Shows(access.TemporaryRoles), views.MenuItem{Label: "Temporary roles", Icon: "timer", Path: r.hub.TemporaryRoles(), Waiting: r.viewer.Requests})
	group = "Permissions"
	add(r.viewer.MaySeeRoles() == nil, views.MenuItem{Label: "Roles", Icon: "shield-check", Path: r.hub.Roles()})
	add(r.viewer.MaySeeResources() == nil, views.MenuItem{Label: "Resources", Icon: "boxes", Path: r.hub.Resources()})
	add(true, views.MenuItem{Label: "menu|Access", Icon: "scan-search", Path: r.hub.Access()})
	group = "Integrations"
	add(r.viewer.MaySeeKeys() == nil, views.MenuItem{Label: "API keys", Icon: "key-round", Path: r.hub.Keys()})
	add(r.viewer.MaySeeWebhooks() == nil && r.viewer.Shows(access.Webhooks), views.MenuItem{Label: "Webhooks", Icon: "webhook", Path: r.hub.Webhooks()})
	add(r.viewer.MaySeeSSO() == nil && r.viewer.Shows(access.SSO), views.MenuItem{Label: "Single sign-on", Icon: "log-in", Path: r.hub.SSO().Page()})
	add(r.viewer.MaySeeDirectory() == nil && r.viewer.Shows(access.Directory), views.MenuItem{Label: "Directory", Icon: "book-user", Path: r.hub.Directory().Page()})
	group = "Hub"
	add(r.viewer.MayReview() == nil, views.MenuItem{Label: "menu|Review", Icon: "list-checks", Path: r.hub.Review()})
	add(r.viewer.MayReadAuditLog() == nil, views.MenuItem{Label: "Audit log", Icon: "scroll-text", Path: r.hub.Audit()})
	add(r.viewer.Plan != nil, views.MenuItem{Label: "Plan", Icon: "credit-card", Path: r.hub.Plan()})
	add(true, views.MenuItem{Label: "Settings", Icon: "settings", Path: r.hub.Settings()})
	return items
}
