package browser

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheMainJob(t *testing.T) { mainJob(t, newBrowser) }

func TestTheMainJobWithoutJavaScript(t *testing.T) {
	t.Parallel()
	mainJob(t, func(t *testing.T, url string) *browser { return newBrowser(t, url).withoutJavaScript() })
}

func mainJob(t *testing.T, start func(*testing.T, string) *browser) {
	mailbox := kit.NewMailbox(t, "smtp+insecure", "PLAIN")
	server := kit.NewShell(t).Serve("--data-dir", kit.Folder(t)+"/data", "--smtp-url", mailbox.URL)

	owner := start(t, server.URL).open(regexp.MustCompile(`http\S+token=\w+`).FindString(server.Out.String())).inspect("setup")
	owner.fill("name", "Olive Owner", "email", "olive@example.com", "password", kit.Password, "hub", "Acme").
		click("[name=sample]").press("Create account and hub").sees("Acme is ready").inspect("overview")
	hub := owner.location()

	owner.press("Roles").sees("People Team").inspect("roles").press("New role").fill("name", "Team Lead").click("[name=rank][value='6']")
	for _, capability := range []string{"hubs-invites-send", "hubs-roles-manage", "api-keys-manage", "containers-view"} {
		owner.click("[value=" + capability + "]")
	}
	owner.inspect("role-new").press("Create role").sees("The role Team Lead is created")

	owner.press("Invites").fill("emails", `"Lead, Lee" <Lee@Example.com>; not-an-address`).choose("form.card [name=role_id]", "Team Lead").
		press("Send invites").sees("“not-an-address” is not an email address").inspect("invites")
	letter := mailbox.Await("lee@example.com")
	require.Contains(t, letter.Text, "Team Lead")
	require.Contains(t, letter.HTML, letter.Link())

	lead := start(t, server.URL).open(letter.Link()).sees("Join Acme").inspect("invitation").
		fill("name", "Lee Lead", "password", kit.Password).press("Create account and join").sees("Your role: Team Lead")

	// The page offers only what may be given, and a forged post is refused in the same terms.
	lead.press("Roles").sees("Below your rank").inspect("roles-of-lead").press("New role").fill("name", "Viewer")
	require.Equal(t, 6, lead.count("[name=rank]:enabled"))
	forger := kit.NewVisitor(t, server.URL).SignIn("lee@example.com")
	roleID := func(name string) string {
		return strings.TrimPrefix(forger.Get(hub+"/roles").Find(".ladder-name a:containsOwn('"+name+"')").AttrOr("href", ""), hub+"/roles/")
	}
	owner.open(hub+"/roles/new").fill("name", "Director").click("[name=rank][value='9']").press("Create role").sees("is created")
	for rank, role := range map[string]string{"6": "Team Lead", "9": "Director"} {
		forger.Post(hub+"/roles/new", kit.Form{"name": {"Boss"}, "rank": {rank}}).Is(http.StatusForbidden, "Rank "+rank+" is not below your rank 6")
		forger.Post(hub+"/invites", kit.Form{"emails": {"x@example.com"}, "role_id": {roleID(role)}}).
			Is(http.StatusForbidden, "has rank "+rank+", which is not below your rank 6")
	}
	lead.click("[name=rank][value='5']").click("[value=containers-view]").inspect("role-new-of-lead").press("Create role").sees("The role Viewer is created")
	lead.press("Invites").sees("Email addresses")
	require.NotRegexp(t, "rank [6-9]", lead.text("form.card select"))
	lead.fill("emails", "vi@example.com").choose("form.card [name=role_id]", "Viewer").press("Send invites").sees("Invited.")

	lead.press("API keys").sees("A key has a role").fill("name", "dashboard").choose("form.card [name=role_id]", "Viewer").
		press("Create key").sees("The key dashboard is ready").inspect("key-created")
	api := kit.NewAPI(t, server.URL, lead.text("#secret code"))
	require.Equal(t, []string{"containers-view"}, api.Call("GET /v1/whoami").Is(http.StatusOK).List("data.capabilities"))

	lead.press("I have copied it").press("Revoke dashboard").sees("This can't be undone").inspect("key-revoke").
		press("Revoke key").sees("The key dashboard is revoked")
	api.Call("GET /v1/whoami").Fails("401.auth-invalid")

	owner.press("Audit log").sees("Lee Lead tried to create the role Boss").inspect("audit")
}
