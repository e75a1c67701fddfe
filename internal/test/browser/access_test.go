package browser

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestResourcesAndWhy(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	b, hub := sampleHub(t, w)
	b.press("Resources").sees("9 resources").inspect("resources").press("New resource").choose("[name=type]", "Container").
		fill("identifier", "worker", "parent", "nowhere").press("Create resource").sees("no such resource").inspect("resource-new")
	b.pick("parent", "Produ").press("Create resource").sees("It comes from Production").inspect("resource-inherited")

	b.open(hub+"/access").fill("subject", "priya.nair@sample.invalid", "action", "containers-ssh", "resource", "container/worker").press("Ask").
		sees("Denied").sees("access to modify container/worker. Its access comes from Production environment/production").inspect("access")
	b.open(hub + "/resources/environment/production").sees("applies to 3 resources inside this one").inspect("resource")
	b.press("Change the access of Developer").click("[value=modify]").
		press("Continue").sees("2 members with the role Developer").inspect("acl-preview").press("Save access").sees("is saved")
	b.press("Who can").sees("Role in force").fill("action", "containers-ssh", "resource", "container/worker").press("Ask").until(`location.search.includes("ssh")`).sees("Bo Jensen").inspect("who-can")
	b.press("Why Bo Jensen").sees("Allowed").press("What can they reach").sees("In the hub").fill("subject", "diego.alvarez@sample.invalid").press("Ask").sees("as Analyst").inspect("reach")

	b.open(hub + "/resources/environment/production").press("Stop restricting").sees("everyone whose role has the capability").inspect("acl-remove").press("Remove the list").sees("Open Everyone")
	b.press("Rename").fill("name", "Live").inspect("resource-rename").keys("\r").sees("now called Live")
	b.sees("can't be deleted while other resources lie inside").press("worker").press("Delete").sees("is denied").inspect("resource-delete")
}

func TestAFirstACLKeepsHigherRolesAndWarnsOfALockOut(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	hub.NewResource("stack/s", "", nil)
	b := newBrowser(t, w.URL).signIn(hub.NewMember(hub.Role("devops-engineer")).Email).open(hub.Path("resources", "stack", "s"))
	b.press("Restrict access").sees("can't remove its privileges").click(`[value="` + hub.Role("devops-engineer").ID + `:manage"]`).inspect("acl-first")
	b.press("Review and save").sees("locks you out").press("Restrict access").sees("DevOps Engineer has no access to manage")
	require.True(t, hub.Decide(hub.NewMember(hub.Role("admin")).Caller, "manage", "stack/s").Allowed)
}

func TestCompareReviewAndCode(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	b, hub := sampleHub(t, w)
	b.press("Roles").press("Compare").sees("72 capabilities").inspect("compare").click("[name=differences]").until(`location.search.includes("differences")`)
	require.Less(t, b.count(".matrix code"), 72)
	b.fill("search", "ssh").sees("1 capability")

	b.press("As code").sees("as YAML").fill("file", "roles:\n  - {identifier: analyst, name: Analyst, rank: 1}").press("Show the plan").sees("1 member and 2 API keys with the role Analyst").
		inspect("definition").press("Apply all of it").sees("Applied: 1 change")

	b.open(hub + "/review").sees("Too early to say").inspect("review-early")
	w.Advance(80 * 24 * time.Hour)
	b.signIn("olive@example.com").open(hub + "/review").press("Auditor has not used").click("details[open] [value=security-view]").inspect("review")
	b.press("Remove them from Auditor").sees("Lose").press("Save role").sees("Auditor has not used 1 capability")
	b.press("Revoke Production deploys").press("Revoke key").sees("is revoked")
	require.Equal(t, hub+"/review", b.location())
}

func TestAskingForATemporaryRole(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	asker := newBrowser(t, w.URL).signIn(hub.NewMember(hub.Role("analyst")).Email).press("Temporary roles").press("Ask for a role")
	asker.choose("[name=role_id]", "Admin").fill("reason", "Restore last night's backup").inspect("temporary-ask").press("Send the request").sees("Waiting")

	owner := newBrowser(t, w.URL).signIn(hub.Owner.Email).sees("Temporary roles 1").press("Temporary roles").sees("Restore last").inspect("temporary")
	owner.press("Approve the request").sees("from Analyst to Admin").inspect("temporary-approve").press("Approve").sees("has the role Admin for 1 hour")
	owner.press("Grant a role").sees("their name or email address").inspect("temporary-grant")
	asker.open(hub.Path("members")).sees("You have the temporary role Admin").sees("You can look, but not change").inspect("temporary-active")
	asker.press("Audit log").sees("Every change")
	kit.Must(0, w.Usage.Flush(t.Context()))
	owner.open(hub.Path("members")).click("tr:has(.tick input) .menu-cell > button").press("Change role of").choose("[name=role_id]", "Developer").press("Preview the change").sees("A temporary role is in force").inspect("standing-preview")
	owner.open(hub.Path("temporary-roles")).press("End now").sees("something that is in use").inspect("in-use-preview")
	asker.press("Temporary roles").press("End now").press("End it").sees("is ended")
}

func TestImportingAFile(t *testing.T) {
	t.Parallel()
	for _, withJavaScript := range []bool{true, false} {
		w := kit.New(t)
		hub := w.NewHub()
		b := newBrowser(t, w.URL)
		if !withJavaScript {
			b.withoutJavaScript()
		}
		upload := func(text string) *browser {
			path := filepath.Join(t.TempDir(), "people.csv")
			require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
			return b.choose("[name=default_role]", "Analyst").do("uploading", chromedp.SetUploadFiles("[name=file]", []string{path})).press("Preview the rows")
		}
		b.signIn(hub.Owner.Email).press("Invites").press("Import a file")
		upload("nothing").sees("No email address was found").inspect("import")
		upload("Email,Role\nada@example.com,Developer\nbo@example.com,\nada@example.com,\ncy@example,\n").sees("2 email addresses to invite").inspect("import-preview")
		b.press("Invite 2").sees("Invited 2 of 4").inspect("import-done").open(hub.Path("invites", "import"))

		var many strings.Builder
		for i := range 520 {
			fmt.Fprintf(&many, "person-%d@example.com\n", i)
		}
		upload(many.String()).press("Invite 520").sees("Invited 520 of 520")
		const download = `{ const f = document.getElementById("import-results"); fetch(f.action, {method: "POST", body: new URLSearchParams(new FormData(f))}).then((r) => r.text()) }`
		require.Zero(t, b.count(".copyable"))
		if !b.noJS {
			require.Equal(t, 520, strings.Count(evaluate[string](b, download), w.URL+"/invites/"), "one download has every link")
		}
	}
}

func TestMovingAResource(t *testing.T) {
	w, hub := kit.WithHub(t)
	hub.NewMember(hub.Role("developer"))
	hub.NewResource("cluster/europe", "", nil)
	hub.NewResource("cluster/vault", "", access.ACL{})
	hub.NewResource("environment/production", "europe", nil)
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("resources/environment/production")).inspect("resource-movable")
	b.press("Move").fill("parent", "vault").inspect("resource-move").keys("\x1b").press("Review the move").sees("Developer").inspect("resource-move-preview")
	b.press("Move").sees("is in its new place").sees("It comes from vault")
}
