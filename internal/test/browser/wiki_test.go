package browser

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheWikisStory(t *testing.T) {
	t.Parallel()
	d := newDemo(t)
	d.start(t)
	wikiStory{wikiURL: d.url(), portalURL: "http://" + d.hubkeepAddress, inspect: true}.run(t)
}

func TestTheWikisStoryBehindNginxUnderAPath(t *testing.T) {
	t.Parallel()
	kit.Program(t, "nginx")
	front, wikiAddress := kit.FreeAddress(t), kit.FreeAddress(t)
	story := wikiStory{wikiURL: "http://" + front, portalURL: "http://" + front + "/team"}
	operator := kit.OnDatabase(t, kit.Database(t)).With("HUBKEEP_CATALOG=" + kit.Example("wiki/catalog.yaml"))
	hubkeep := operator.Serve("--base-url", story.portalURL, "--trusted-proxies", "127.0.0.1",
		"--product-name", "Fern Wiki", "--product-logo", kit.Example("wiki/assets/logo.svg"), "--product-color", "#1f7a4d",
		"--product-url", story.wikiURL, "--product-invite-url", story.wikiURL+"/join?token={token}")
	kit.Nginx(t, front, fmt.Sprintf(`server {
		listen %s;
		proxy_set_header Host $http_host;
		proxy_set_header X-Forwarded-For $remote_addr;
		location /team/ { proxy_pass %s; }
		location / { proxy_pass http://%s; }
	}`, front, hubkeep.URL, wikiAddress))

	token := operator.Run(strings.Fields("admin service-token create wiki --scope decide --scope resources --scope provision --scope act-as --scope events --scope audit")...).Exits(0).Out
	wiki := kit.NewShell(t, "HUBKEEP_URL="+story.portalURL, "HUBKEEP_API_KEY="+token)
	wiki.Program = kit.Wiki()
	kit.Start(t, wiki.Command("-listen", wikiAddress, "-url", story.wikiURL))
	kit.AwaitPort(t, wikiAddress)
	story.run(t)
}

// wikiStory goes from signing up to calling the wiki's API, with no mail server and no password.
type wikiStory struct {
	wikiURL, portalURL string
	// inspect checks every page with axe. Without it only the portal's first page is, since that takes long.
	inspect bool
}

func (s wikiStory) inWiki(b *browser, name string) *browser {
	b.t.Helper()
	require.NotContains(b.t, evaluate[string](b, "location.href"), s.portalURL+"/")
	return s.look(b, "wiki-"+name)
}

// inPortal requires a page that is dressed as the wiki, with everything that it loads and links to in place.
func (s wikiStory) inPortal(b *browser, name string) *browser {
	b.t.Helper()
	require.Contains(b.t, evaluate[string](b, "location.href"), s.portalURL+"/hubs/")
	require.Contains(b.t, evaluate[string](b, "document.title"), "Fern Wiki")
	require.NotContains(b.t, b.text("body"), "Hubkeep")
	require.Empty(b.t, evaluate[[]string](b, `performance.getEntriesByType("resource").filter((e) => e.responseStatus >= 400).map((e) => e.name)`))
	for _, target := range evaluate[[]string](b, `[...document.querySelectorAll("a[href], form[action]")].map((e) => new URL(e.getAttribute("href") ?? e.getAttribute("action"), location).href)`) {
		require.True(b.t, strings.HasPrefix(target, s.portalURL+"/") || strings.HasPrefix(target, s.wikiURL+"/"), target)
	}
	return s.look(b, "dressed-"+name)
}

func (s wikiStory) look(b *browser, name string) *browser {
	if s.inspect {
		b.inspect(name)
	}
	return b
}

func (s wikiStory) run(t *testing.T) {
	owner := newBrowser(t, s.wikiURL).open("/").sees("This sign-in is a stand-in")
	s.inWiki(owner, "welcome").fill("name", "Olive Owner", "email", "olive@example.com", "password", kit.Password, "team", "Acme").press("Create the team").sees("Olive Owner, Owner")
	team := s.inWiki(owner, "team").location()

	s.inPortal(owner.press("Team settings").sees("Back to Fern Wiki"), "overview")
	if !s.inspect {
		owner.inspect("dressed-under-a-path")
	}
	portal := evaluate[string](owner, "location.href")
	owner.press("Roles").press("New role").fill("name", "Guest").click("[name=rank][value='2']").click("[value=spaces-view]")
	s.inPortal(owner, "role-new").press("Create role").sees("The role Guest is created")

	owner.press("Invites").fill("emails", "cleo@example.com").choose("form.card [name=role_id]", "Guest").press("Create invite links").until(element(".copyable code"))
	link := s.inPortal(owner, "invites").text(".copyable code")
	require.Contains(t, link, s.wikiURL+"/join?token=")

	colleague := newBrowser(t, s.wikiURL).open(link).sees("Olive Owner <olive@example.com> has invited you, with the role Guest")
	s.inWiki(colleague, "join").fill("name", "Cleo Colleague", "password", kit.Password).press("Join the team").sees("Cleo Colleague, Guest").sees("Holidays Locked")
	s.inWiki(colleague, "locked").press("Holidays").sees("You don't have access").sees("pages-read")
	require.NotContains(t, s.inWiki(colleague, "refused").text("main"), "30 days")

	s.inPortal(owner.press("Members").sees("cleo@example.com"), "members")
	owner.press("Roles").press("Guest").click("[value=pages-read]").press("Review and save").sees("Cleo Colleague")
	s.inPortal(owner, "role-preview").press("Save role").sees("is saved")
	colleague.open(colleague.location()).sees("30 days a year")
	require.NotContains(t, colleague.text("main"), "Edit this page")

	owner.press("API keys").sees("A key has a role").fill("name", "search").choose("form.card [name=role_id]", "Guest").press("Create key").sees("The key search is ready")
	script := kit.NewVisitor(t, s.wikiURL)
	holidays := "/api" + team + "/pages/holidays"
	script.Get(holidays).Is(http.StatusUnauthorized)
	script.Header.Set("Authorization", "Bearer "+s.inPortal(owner, "key-created").text("#secret code"))
	script.Get(holidays).Is(http.StatusOK, "30 days a year")
	owner.press("I have copied it").press("Revoke search").press("Revoke key").sees("The key search is revoked")
	script.Get(holidays).Is(http.StatusUnauthorized)

	owner.press("Members").press("Actions for Cleo").press("Suspend Cleo Colleague").sees("loses access").press("Suspend member").sees("is suspended")
	s.inWiki(colleague.open(team).sees("This team is closed to you"), "suspended")

	owner.press("Back to Fern Wiki").sees("Things to try")
	require.Equal(t, team, owner.location())
	s.inWiki(owner.press("Holidays").press("Edit this page").fill("text", "Take a day more."), "page").press("Save").until(`document.querySelector(".text")?.innerText == "Take a day more."`)

	owner.press("Olive Owner, Owner").press("Turn them on").sees("Two factors are on")
	s.inWiki(owner, "account").fill("password", kit.Password).press("Confirm and go on").sees("Require two factors")
	owner.click("form[action$=two-factors] button").sees("Require two factors?").press("Require them").sees("Two factors are now required")
	owner.press("Transfer ownership").sees("only the new Owner").press("Cancel").press("Back to Fern Wiki").sees("Things to try")

	// Signing out of the wiki closes the portal too, which then leads to the wiki and not to a password form.
	owner.press("Sign out").sees("This sign-in is a stand-in").open(portal).sees("This sign-in is a stand-in")
}
