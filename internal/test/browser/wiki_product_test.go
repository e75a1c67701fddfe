package browser

import (
	"net/http"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// runningWiki is the example on a Hubkeep in this process, for people without a browser.
type runningWiki struct {
	t          *testing.T
	w          *kit.World
	api        kit.API
	url, pages string
	start      func() *kit.Process
	process    *kit.Process
}

func startWiki(t *testing.T) *runningWiki {
	t.Parallel()
	address := kit.FreeAddress(t)
	w := kit.New(t, kit.OnCatalog(kit.ExampleText("wiki/catalog.yaml")), func(c *kit.Config) {
		c.App.Product.URL, c.App.Product.PortalURL = "http://"+address, "http://"+address+"/team-settings?hub={hub}&page={page}&fresh={fresh}"
		c.App.Product.UpgradeURL = "http://" + address + "/teams/{hub}/upgrade"
	})
	token := w.NewProductToken()
	wk, shell := &runningWiki{t: t, w: w, api: w.API(token), url: "http://" + address, pages: filepath.Join(t.TempDir(), "pages.json")}, w.CLI(token)
	shell.Program = kit.Wiki()
	wk.start = func() *kit.Process {
		running := kit.Start(t, shell.Command("-listen", address, "-pages", wk.pages))
		kit.Eventually(t, "the wiki runs", func() bool { return strings.Contains(running.Out.String(), wk.url) })
		return running
	}
	wk.process = wk.start()
	return wk
}

func (wk *runningWiki) restart() {
	wk.process.Stop(syscall.SIGTERM)
	wk.process = wk.start()
}

func (wk *runningWiki) signUp(name string) (visitor *kit.Visitor, team string) {
	visitor = kit.NewVisitor(wk.t, wk.url)
	form := kit.Form{"name": {name}, "email": {name + "@example.com"}, "password": {kit.Password}, "team": {name + " Ltd"}}
	return visitor, visitor.Get("/").Submit("[action='/sign-up']", form).Is(http.StatusOK, "Things to try").URL.Path
}

func (wk *runningWiki) join(visitor *kit.Visitor, team, name string) *kit.Page {
	link := wk.api.With("X-Hub-Id", path.Base(team)).Call("POST "+kit.Current+"/invites", `{"recipient": "`+name+`@example.com", "role": "editor"}`).At("data.meta.link")
	return visitor.Get("/join?token="+path.Base(link)).Submit("main form", kit.Form{"name": {"Typed anew"}, "password": {kit.Password}}).Is(http.StatusOK, "Holidays")
}

func TestTheWikiKeepsTeamsAndPeopleApart(t *testing.T) {
	wk := startWiki(t)
	olive, acme := wk.signUp("olive")
	cleo, hers := wk.signUp("cleo")
	wk.join(cleo, acme, "cleo").Is(http.StatusOK, "cleo, Editor")
	wk.api.With("X-Hub-Id", path.Base(acme)).Call("POST " + kit.Current + "/members/cleo@example.com/suspend").Is(http.StatusOK)
	wk.w.Deliver()
	cleo.Get(acme).Is(http.StatusNotFound, "You may have been suspended")
	cleo.Get(hers).Is(http.StatusOK, "cleo, Owner")

	// Someone else joins in Olive's browser, where Team settings was open.
	portal := olive.Post(acme+"/settings", nil).Is(http.StatusOK, "Your role: Owner").URL.String()
	wk.join(olive, acme, "dan")
	olive.Get(portal).Is(http.StatusOK, "Your role: Editor")

	cookies := cleo.Client.Jar.Cookies(cleo.Get(hers).URL)
	cleo.Post("/sign-out", nil)
	wk.restart()
	require.Len(t, wk.api.Call("GET /v1/webhooks").List("data.#.id"), 1, "a second start adds no second webhook")
	cleo.Client.Jar.SetCookies(cleo.Get("/").URL, cookies)
	asked := cleo.Get(hers+"/pages/budget").Is(http.StatusOK, "Been here before?")
	asked.Submit("[action='/sign-in']", kit.Form{"email": {"cleo@example.com"}, "password": {"a guess"}}).Is(http.StatusForbidden, "don't match").
		Submit("[action='/sign-in']", kit.Form{"password": {kit.Password}}).Is(http.StatusOK, "more on coffee")
}

func TestTheWikiLosesNoEditAndDoublesNothing(t *testing.T) {
	wk := startWiki(t)
	olive, team := wk.signUp("olive")
	first, second := olive.Get(team+"/pages/holidays"), olive.Get(team+"/pages/holidays")
	for range 2 {
		first.Submit("details form", kit.Form{"text": {"The first text"}}).Is(http.StatusOK, "The first text")
	}
	conflict := second.Submit("details form", kit.Form{"text": {"The second text"}}).Is(http.StatusConflict, "The first text", "The second text")
	require.Equal(t, "The second text", conflict.Submit("details form", nil).Words(".text"))

	list, account := olive.Get(team), olive.Get(team+"/account")
	for range 2 {
		list.Submit("[action$=handbook]", kit.Form{"title": {"Lunch"}}).Is(http.StatusOK)
		account.Submit("[action='/sign-up']", kit.Form{"team": {"Second"}}).Is(http.StatusOK, "Switch to: olive Ltd")
	}
	require.Equal(t, 1, strings.Count(olive.Get(team).Words("main"), "Lunch"))
	require.Equal(t, 2, wk.w.Count("SELECT count(*) FROM hubs WHERE external_id IS NOT NULL"))
}

func TestATeamOfTheWikisCanBeDeletedAndMadeAgain(t *testing.T) {
	wk := startWiki(t)
	olive, team := wk.signUp("olive")
	account := olive.Get(team + "/account")
	account.Submit("[action$=confirm]", kit.Form{"password": {"a guess"}}).Is(http.StatusForbidden, "not your password")
	account.Submit("[action$=confirm]", kit.Form{"password": {kit.Password}}).Follow("Delete this hub").Submit(".panel form", kit.Form{"name": {"olive Ltd"}})

	olive.Do(http.MethodPost, "/wiki-events", "application/json", `{"id": "1", "type": "hub.delete"}`).Is(http.StatusUnauthorized)
	require.Contains(t, string(kit.Must(os.ReadFile(wk.pages))), "Holidays")
	wk.w.Deliver()
	require.NotContains(t, string(kit.Must(os.ReadFile(wk.pages))), "Holidays")
	olive.Get("/").Submit("[action='/sign-up']", kit.Form{"team": {"olive Ltd"}}).Is(http.StatusOK, "Holidays")
}

func TestALinkToTeamSettingsLeadsThroughTheWiki(t *testing.T) {
	wk := startWiki(t)
	_, team := wk.signUp("olive")
	hub := "/hubs/" + wk.api.With("X-Hub-Id", path.Base(team)).Call("GET "+kit.Current).At("data.id")
	b := newBrowser(t, wk.w.URL).open(hub + "/members?search=olive").sees("Been here before?")
	evaluate[bool](b, `{ document.querySelector("[action='/sign-up']").remove(); true }`)
	b.fill("email", "olive@example.com", "password", kit.Password).press("Sign in").sees("1 member")
	require.Equal(t, hub+"/members?search=olive", b.location())
	b.open(hub + "/resources/page/budget").sees("It can be shared here").inspect("resource-managed").open(hub + "/resources").inspect("resources-managed")
	b.open("/login").sees("Continue in").inspect("login-by-product")

	// Two minutes after signing in, the wiki no longer knows who is there, whatever the URL says.
	sessions := filepath.Join(filepath.Dir(wk.pages), "sessions.json")
	wk.process.Stop(os.Interrupt)
	require.NoError(t, os.WriteFile(sessions, regexp.MustCompile(`"20\d\d-`).ReplaceAll(kit.Must(os.ReadFile(sessions)), []byte(`"2000-`)), 0o600))
	wk.start()
	b.open(hub).open(wk.url + "/team-settings?page=settings/delete&fresh=true&hub=" + path.Base(team)).sees("It counts for 10 minutes").inspect("wiki-confirm")
	b.fill("password", kit.Password).press("Confirm and go on").sees("to confirm")
	require.Equal(t, hub+"/settings/delete", b.location())
}

func TestAPageOfTheWikisMovesToAnotherSpace(t *testing.T) {
	wk := startWiki(t)
	olive, team := wk.signUp("olive")
	editor := kit.NewVisitor(t, wk.url)
	wk.join(editor, team, "ed")
	wk.api.With("X-Hub-Id", path.Base(team)).Call("PATCH "+kit.Current+"/resources/space/finance/access", `{"acl": {"roles": {}}}`).Is(http.StatusOK)
	editor.Get(team+"/pages/holidays").Submit("[action$=move]", kit.Form{"space": {"finance"}}).Is(http.StatusNotFound)
	moved := olive.Get(team+"/pages/holidays").Submit("[action$=move]", kit.Form{"space": {"finance"}}).Is(http.StatusOK)
	require.Contains(t, moved.Words("section:last-child"), "Holidays")
	editor.Get(team + "/pages/holidays").Is(http.StatusForbidden)
}

func TestATeamOfTheWikisMeetsItsLimitsAndUpgrades(t *testing.T) {
	wk := startWiki(t)
	olive, team := wk.signUp("olive")
	editor := kit.NewVisitor(t, wk.url)
	wk.join(editor, team, "ed")
	wk.join(kit.NewVisitor(t, wk.url), team, "eve")
	for range 2 {
		editor.Post(team+"/pages/holidays", kit.Form{"text": {"31 days"}, "version": {"0"}}).Is(http.StatusOK, "31 days")
	}
	olive.Post(team+"/pages/holidays/publish", nil).Is(http.StatusForbidden, "The Team plan does")
	editor.Post(team+"/upgrade", kit.Form{"plan": {"team"}}).Is(http.StatusForbidden, "Only the team's Owner")

	api := wk.api.With("X-Hub-Id", path.Base(team))
	hub := "/hubs/" + api.Call("GET "+kit.Current).At("data.id")
	b := newBrowser(t, wk.w.URL).open(hub)
	evaluate[bool](b, `{ document.querySelector("[action='/sign-up']").remove(); true }`)
	b.fill("email", "olive@example.com", "password", kit.Password).press("Sign in").sees("Your role").inspect("free-overview")
	b.open(hub + "/plan").sees("3 of 3 seats").inspect("free-plan").open(hub + "/audit").sees("Not in your plan").inspect("free-audit")
	b.open(wk.url + team + "/pages/holidays").sees("See the plans").inspect("wiki-free-page")
	b.open(hub + "/members").inspect("free-members").open(hub + "/invites").sees("No seat is free").inspect("free-invites")
	b.press("See the plans").sees("3 of its 3 seats").inspect("wiki-plans").press("Upgrade to Team").sees("Go back to Free")
	b.open(hub + "/audit").sees("edited the page Holidays").inspect("audit-of-product")
	require.Equal(t, 1, strings.Count(b.text("table"), "edited the page"))

	public := "/public/" + path.Base(team) + "/holidays"
	stranger := kit.NewVisitor(t, wk.url)
	stranger.Get(public).Is(http.StatusNotFound)
	olive.Post(team+"/pages/holidays/publish", nil).Is(http.StatusOK, "is on the web")
	stranger.Get(public).Is(http.StatusOK, "31 days")
	olive.Post(team+"/upgrade", kit.Form{"plan": {"free"}})
	editor.Post(team+"/pages/holidays/withdraw", nil).Is(http.StatusOK)
	stranger.Get(public).Is(http.StatusNotFound)

	link := api.Call("POST "+kit.Current+"/portal-links", `{"support": {"name": "Sam", "email": "sam@fern.example", "reason": "Ticket 12"}}`).At("data.url")
	b.open(hub + "/settings").sees("Support visits").inspect("settings-support")
	b.open(link).sees("Support visit.").inspect("support-overview").open(hub + "/members").inspect("support-members").open(hub + "/api-keys").inspect("support-keys")
}
