package web_test

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/files/pofile"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func languageOf(page *kit.Page) string { return page.Find("html").AttrOr("lang", "") }

func speaking(v *kit.Visitor, accepted string) *kit.Visitor {
	v.Header.Set("Accept-Language", accepted)
	return v
}

func TestWhichLanguageAPageIsIn(t *testing.T) {
	w, acme := withCustomer(t)
	browser := acme.open("owner")
	language := func() string { return languageOf(browser.Get(acme.page("/members")).Is(http.StatusOK)) }
	require.Equal(t, "en", language())

	acme.Call("PATCH "+kit.Current, `{"locale": "es_mx"}`).Is(http.StatusOK)
	require.Equal(t, "es-MX", acme.Call("GET "+kit.Current).At("data.locale"))
	require.Equal(t, "es", language(), "the hub's")
	speaking(browser, "it")
	require.Equal(t, "es", language(), "where the browser's is not spoken")
	speaking(browser, "it, fr-CA;q=0.8, en;q=0.5")
	require.Equal(t, "fr", language(), "the browser's")

	choice := browser.Get(browser.Get(acme.page("/members?search=sam")).Find(`a[href^="/language"]`).AttrOr("href", ""))
	require.Equal(t, acme.page("/members?search=sam"), leadsTo(choice.Submit("main form", kit.Form{"locale": {"ja"}})))
	require.Equal(t, "ja", language(), "their own choice")

	browser.Get(acme.link("owner", `"locale": "de"`))
	page := browser.Get(acme.page("/members")).Is(http.StatusOK, "Mitglieder", "Inhaber")
	require.Zero(t, page.Find(`a[href^="/language"]`).Length(), "the product has chosen")
	browser.Get(acme.link("owner", `"locale": "pt-BR"`))
	require.Equal(t, "ja", language(), "where the link's is not spoken")

	acme.Call("POST"+portalLinksPath, `{"member": "owner", "locale": "German!"}`).Fails("422.invalid-argument", "like de or pt-BR")
	require.Equal(t, "/", leadsTo(w.Visitor().Staying().Post("/language", kit.Form{"locale": {"de"}, "next": {"//example.com"}})))
}

func TestAChoiceFollowsTheAccount(t *testing.T) {
	w, hub := kit.WithHub(t, withProduct)
	w.SignedIn(hub.Owner.Account).Post("/language", kit.Form{"locale": {"de"}, "next": {hub.Path()}}).Is(http.StatusOK, "Übersicht")
	elsewhere := speaking(w.SignedIn(hub.Owner.Account), "fr")
	require.Equal(t, "de", languageOf(elsewhere.Get(hub.Path())))
	byLink := customer{API: w.API(w.NewToken("act-as")).With("X-Hub-Id", hub.ID), w: w}.open(hub.Owner.Email)
	require.Equal(t, "de", languageOf(byLink.Get(hub.Path())))

	require.Equal(t, "fr", languageOf(elsewhere.Post("/language", kit.Form{"locale": {""}, "next": {hub.Path()}})))
	elsewhere.Post("/language", kit.Form{"locale": {"<b>"}}).Is(http.StatusUnprocessableEntity)
}

func TestWhichLanguageAMailIsIn(t *testing.T) {
	t.Parallel()
	w, box := kit.WithMail(t)
	acme := newCustomer(w, "org-1")
	last := func(email string) kit.Letter {
		w.SendMail()
		letters := box.Letters(email)
		require.NotEmpty(t, letters)
		return letters[len(letters)-1]
	}
	invite := func(more ...string) kit.Letter {
		email := kit.NewEmail()
		acme.Call("POST "+kit.Current+"/invites", object(append(more, `"role": "developer", "recipient": "`+email+`"`)...)).Is(http.StatusCreated)
		return last(email)
	}
	require.Contains(t, invite().HTML, `lang="en"`)
	acme.Call("PATCH "+kit.Current, `{"locale": "de"}`).Is(http.StatusOK)
	require.Contains(t, invite(`"locale": "it"`).Text, "Entwickler")
	japanese := invite(`"locale": "ja"`)
	require.Contains(t, japanese.Subject, "招待")

	invited := w.Visitor()
	joined := invited.Get(japanese.Link()).Is(http.StatusOK, "開発者").Submit("main form", kit.Form{"name": {"Yui"}, "password": {kit.Password}})
	require.Equal(t, "ja", languageOf(joined))
	yui := membersPath + "/" + url.PathEscape(japanese.To[0])
	require.Equal(t, "ja", acme.Call("GET"+yui).At("data.locale"))

	grant := func() string {
		id := acme.Call("GET" + yui).At("data.id")
		role := acme.Call("GET " + kit.Current + "/roles/admin").At("data.id")
		granted := acme.Call("POST "+kit.Current+"/temporary-roles", `{"member_id": "`+id+`", "role_id": "`+role+`", "seconds": 60, "reason": "x"}`).Is(http.StatusCreated)
		acme.Call("DELETE " + kit.Current + "/temporary-roles/" + granted.At("data.id")).Is(http.StatusOK)
		return last(japanese.To[0]).HTML
	}
	require.Contains(t, grant(), `lang="ja"`, "the member's")
	acme.Call("PATCH"+yui, `{"locale": null}`).Is(http.StatusOK)
	require.Contains(t, grant(), `lang="de"`, "the hub's")
	invited.Post("/language", kit.Form{"locale": {"fr"}})
	require.Contains(t, grant(), `lang="fr"`, "their own choice")

	acme.put("kim", kit.NewEmail(), `"role": "analyst", "locale": "es"`).Is(http.StatusCreated)
	require.Equal(t, "es", acme.put("kim", acme.Call("GET"+membersPath+"/kim").At("data.email")).At("data.locale"), "a PUT without one keeps it")
	acme.as("kim").Call("PATCH "+kit.Current, `{"locale": "es"}`).Fails("403.permissions", "hubs-update")
	acme.as("kim").Call("PATCH"+yui, `{"locale": "es"}`).Fails("403.permissions", "hubs-members-manage")
}

func TestProgramsAndTheStoredLogStayInEnglish(t *testing.T) {
	terms := kit.Must(i18n.NewTerms(kit.Must(i18n.ParseTerm("organization")), i18n.Term{}))
	w, hub := kit.WithHub(t, kit.WithLanguages(i18n.Options{Terms: terms}))
	const refusal = "The Owner can't leave. Transfer ownership first, or delete the hub."
	owner := speaking(w.SignedIn(hub.Owner.Account), "de")
	german := i18n.Default().Find("de").T(refusal)
	owner.Post(hub.Path("settings", "leave"), nil).Is(http.StatusForbidden, german)

	entries := hub.Entries()
	require.True(t, slices.ContainsFunc(entries, func(entry models.AuditEntry) bool { return entry.Refusal == refusal }))
	owner.Get(hub.Path("audit")).Is(http.StatusOK, german)
	speaking(owner, "en").Get(hub.Path("audit")).Is(http.StatusOK, "or delete the organization.", "created the organization")
	api := w.API(hub.NewKey(hub.Role("analyst")).Secret).With("Accept-Language", "de")
	api.Call("PATCH "+kit.Current, `{"name": "x"}`).Fails("403.permissions", "needs the capability hubs-update")
}

func TestATranslationCannotAddMarkup(t *testing.T) {
	entries := kit.Must(pofile.Read(kit.Must(i18n.ShippedFile("de"))))
	const attack = `"'><evil onload=x href="/evil">`
	for _, entry := range entries[1:] {
		for i := range entry.Forms {
			if entry.Forms[i] != "" {
				entry.Forms[i] += attack
			}
		}
	}
	folder := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(folder, "de.po"), pofile.Write(entries), 0o600))
	t.Parallel()
	w, box := kit.WithMail(t, kit.WithLanguages(i18n.Options{Folder: folder}))
	hub := w.NewHub()
	here, owner, pages := furnish(hub), speaking(w.SignedIn(hub.Owner.Account), "de").Staying(), 0
	for _, route := range routesUnder(t, w, "/hubs") {
		if route.Method != http.MethodGet {
			continue
		}
		if page := owner.Get(here.aim(route, hub.ID)); languageOf(page) == "de" {
			pages++
			require.Contains(t, page.Words("body"), attack, route.Path)
			require.Zero(t, page.Find(`evil, [onload], [href="/evil"]`).Length(), route.Path)
		}
	}
	require.Greater(t, pages, 40)

	email := kit.NewEmail()
	owner.Post(hub.Path("invites"), kit.Form{"emails": {email}, "role_id": {hub.Role("analyst").ID}, "locale": {"de"}})
	w.SendMail()
	letter := box.Await(email)
	require.Contains(t, letter.Subject, attack)
	require.NotContains(t, letter.HTML, "<evil")
}

const catalogInLanguages = `
capabilities:
  - {id: pages-read, group: {en: Pages, de: Seiten}, description: {en: Read pages, de: Seiten lesen}}
  - {id: pages-write, group: Pages, description: Write pages}
resource_types:
  - id: page
    name: {en: Page, de: Seite}
    actions:
      view: {capability: pages-read, privilege: view}
      modify: {capability: pages-write, privilege: modify}
      manage: {capability: pages-write, privilege: manage}
default_roles:
  - {identifier: reader, name: {en: Reader, de: Leser}, description: {en: Reads., de: Liest.}, rank: 1, capabilities: [pages-read]}
plans:
  - {id: free, name: {en: Free, de: Kostenlos}}
default_plan: free
events:
  - {id: page.edit, text: {en: "edited {target}", de: "{target} wurde von {actor} bearbeitet"}}
`

func TestACatalogInSeveralLanguages(t *testing.T) {
	_, acme := withCustomer(t, func(c *kit.Config) { c.App.Catalog = kit.Must(access.ParseCatalog([]byte(catalogInLanguages))) })
	acme.Call("PUT "+kit.Current+"/resources/page/one", `{"name": "Eins"}`).Is(http.StatusCreated)
	acme.Call("POST "+kit.Current+"/activity", `{"events": [{"id": "1", "event": "page.edit", "actor": "owner", "target": {"type": "page", "id": "one", "name": "Eins"}}]}`).Is(http.StatusOK)
	role := "/roles/" + acme.Call("GET "+kit.Current+"/roles/reader").At("data.id")
	browser := acme.open("owner", `"locale": "de-AT"`)
	browser.Get(acme.page("/resources")).Is(http.StatusOK, "Seite")
	browser.Get(acme.page("/plan")).Is(http.StatusOK, "Kostenlos")
	browser.Get(acme.page("/audit")).Is(http.StatusOK, "Eins wurde von Sam bearbeitet")
	editor := browser.Get(acme.page(role)).Is(http.StatusOK, "Leser", "Liest.", "Seiten lesen", "Write pages")
	require.NotContains(t, editor.Words("main"), "Pages", "a group is translated once")

	editor.Submit("form[data-role-editor], main form[method=post]", kit.Form{"rank": {"2"}, "preview": nil})
	saved := acme.Call("GET " + kit.Current + "/roles/reader")
	require.Equal(t, []string{"2", "Reader", "Reads."}, []string{saved.At("data.rank"), saved.At("data.name"), saved.At("data.description")}, "saving renames nothing")

	for mistake, want := range map[[2]string]string{
		{"{en: Free, de: Kostenlos}", "{de: Kostenlos}"}:      "line 15: a text in several languages needs en",
		{"de: Seiten lesen", "de: Seiten lesen, aber nur so"}: `line 3: "aber nur so" is not a language with its text`,
		{"group: Pages,", "group: {en: Pages, de: Blätter},"}: `line 4: "Pages" is already "Seiten" in de`,
		{"{target} wurde", "Etwas wurde"}:                     "line 18: the translation needs {target}",
	} {
		_, err := access.ParseCatalog([]byte(strings.Replace(catalogInLanguages, mistake[0], mistake[1], 1)))
		require.ErrorContains(t, err, want)
	}
}

func TestTheProductsWordIsOnEveryPage(t *testing.T) {
	terms := kit.Must(i18n.NewTerms(kit.Must(i18n.ParseTerm("workspace")), i18n.Term{}))
	w, hub := kit.WithHub(t, kit.WithLanguages(i18n.Options{Terms: terms}))
	here, owner := furnish(hub), w.SignedIn(hub.Owner.Account).Staying()
	owner.Get(hub.Path("settings")).Is(http.StatusOK, "Name of the workspace", "All your workspaces")
	for _, route := range routesUnder(t, w, "/hubs") {
		if route.Method != http.MethodGet {
			continue
		}
		if page := owner.Get(here.aim(route, hub.ID)); languageOf(page) != "" {
			page.Find("code, pre, textarea").Remove()
			words := strings.ReplaceAll(page.Words("body"), hub.Name, "")
			require.Empty(t, regexp.MustCompile(`(?i).{0,30}[ “]hubs?[ .,'].{0,30}`).FindString(words), route.Path)
		}
	}
}

func TestARoleIsFoundByTheNameThatIsShown(t *testing.T) {
	w, hub := kit.WithHub(t)
	hub.NewMember(hub.Role("developer"))
	hub.NewResource("cluster/eu", "", access.ACL{})
	owner := speaking(w.SignedIn(hub.Owner.Account), "de")
	require.Contains(t, owner.Get(hub.Path("audit")+"?search=entwick").Words("tbody"), "Entwickler")
	require.Contains(t, owner.Get(hub.Path("exports", "activity.csv")+"?search=entwick").Body, "Developer")
	require.Contains(t, owner.Get(hub.Path("search")+"?q=entwick").Words("main"), "Entwickler")
	require.Contains(t, owner.Get(hub.Path("resources", "cluster", "eu")+"?find=entwick").Words(`main a[href*="with="]`), "Entwickler")

	w.API(hub.NewKey(hub.NewRole(9, access.RolesManage)).Secret).Call("POST "+kit.Current+"/roles", `{"name": "Entwickler", "rank": 1}`).Is(http.StatusCreated)
	// No two roles may look alike.
	owner.Get(hub.Path("roles")).Is(http.StatusOK, "Developer", "Entwickler", "Inhaber")
}

func TestAFileOfInvitesTakesALanguage(t *testing.T) {
	t.Parallel()
	w, box := kit.WithMail(t)
	hub, byPage, byCommand := w.NewHub(), kit.NewEmail(), kit.NewEmail()
	w.SignedIn(hub.Owner.Account).Post(hub.Path("invites", "import"), kit.Form{
		"carried": {base64.StdEncoding.EncodeToString([]byte(byPage))}, "default_role": {"analyst"}, "locale": {"fr"},
	}).Submit(`form:has([name=rows])`, nil).Is(http.StatusOK)
	cli := w.CLI(hub.NewKey(hub.NewRole(9, access.InvitesSend)).Secret)
	file := cli.File("people.csv", byCommand)
	cli.Run("invites", "import", file, "--role", "analyst", "--locale", "Français!").Exits(1, "like de or pt-BR")
	cli.Run("invites", "import", file, "--role", "analyst", "--locale", "es").Exits(0)
	w.SendMail()
	require.Contains(t, box.Await(byPage).HTML, `lang="fr"`)
	require.Contains(t, box.Await(byCommand).HTML, `lang="es"`)
}

func TestLocalesMoveWithAHub(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	w.Import(`{"kind": "hub", "external_id": "old", "name": "Old", "locale": "de_at"}`,
		`{"kind": "member", "hub": "old", "email": "old@example.com", "role": "owner", "locale": "fr"}`,
		`{"kind": "invite", "hub": "old", "email": "new@example.com", "role": "analyst", "locale": "ja", "token_sha256": "`+strings.Repeat("ab", 32)+`"}`)
	exported := w.Admin().Run("admin", "export").Exits(0).Out
	require.Equal(t, []string{`"locale":"de-AT"`, `"locale":"fr"`, `"locale":"ja"`}, regexp.MustCompile(`"locale": ?"[^"]*"`).FindAllString(exported, -1))
}

func TestServeRefusesAMistakeInItsWords(t *testing.T) {
	t.Parallel()
	shell := kit.NewShell(t)
	folder := filepath.Dir(shell.File("de.po", "msgid \"{hub} was deleted\"\nmsgstr \"Gelöscht\"\n"))
	shell.Run("serve", "--ephemeral", "--locales", folder).Exits(2, "--locales", "de.po: line 2: the translation lacks {hub}")
	shell.Run("serve", "--ephemeral", "--hub-word", "<b>").Exits(2, "--hub-word", "is not a word like workspace")
}
