package web_test

import (
	"encoding/base64"
	"encoding/csv"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func memberCalled(t *testing.T, w *kit.World, hub *kit.Hub, name string) kit.Person {
	account := w.NewAccount()
	require.NoError(t, w.Exec("UPDATE accounts SET name = $1 WHERE id = $2", name, account.ID))
	return hub.Add(account, hub.Role("developer"))
}

func TestEveryPickerTakesATypedName(t *testing.T) {
	w, hub := kit.WithHub(t)
	dee, priya := memberCalled(t, w, hub, "Dee Dev"), memberCalled(t, w, hub, "Kaur, Priya")
	memberCalled(t, w, hub, "Sam Lee")
	memberCalled(t, w, hub, "Sam Long")
	hub.SetExternalID(dee, "u-123")
	team, owner := hub.NewTeam(1), w.SignedIn(hub.Owner.Account)
	kit.Must(w.Resources.Create(t.Context(), hub.Owner.Caller, resources.New{ResourceName: access.ParseResourceName("cluster/eu"), Name: "Production"}))
	ask := func(page, subject, action, resource string) *kit.Page {
		return owner.Get(hub.Path(page) + "?" + url.Values{"subject": {subject}, "action": {action}, "resource": {resource}}.Encode()).Is(http.StatusOK)
	}

	for _, subject := range []string{"Dee Dev", "dev dee", "Dee", "u-123", dee.Email} {
		require.Equal(t, "Allowed Dee Dev can view Production", ask("access", subject, "View", "production").Words("#verdict-title"))
	}
	ask("access/who", "", "view", "Production").Is(http.StatusOK, "Dee Dev")
	ask("access/reach", "Priya Kaur", "", "").Is(http.StatusOK, "In the hub, as Developer")
	for field, page := range map[string][]*kit.Page{
		"subject":  {ask("access", "Sam", "view", "eu"), ask("access", "Nobody", "view", "eu"), ask("access", "u-12", "view", "eu"), ask("access/reach", "Sam", "", "")},
		"resource": {ask("access", "Dee Dev", "view", "Staging"), ask("access/who", "", "view", "Staging")},
		"action":   {ask("access", "Dee Dev", "fly", "Production"), ask("access", "Dee Dev", "view", "")},
	} {
		for _, refused := range page {
			require.Equal(t, field, refused.Find("[aria-invalid]").AttrOr("name", ""), refused.URL.RawQuery)
			require.Zero(t, refused.Find("#verdict, #results").Length(), "never a verdict")
		}
	}
	ask("access", "not-"+dee.Email, "view", "Production").Is(http.StatusOK, "Denied", "Invite them")

	form := func(page string, fields kit.Form) *kit.Page {
		return owner.Get(hub.Path(page)).Submit(".panel form", fields)
	}
	form("teams/"+team.ID+"/add", kit.Form{"members": {"Kaur, Priya", "Dee, Sam Lee"}}).Is(http.StatusOK, priya.Email).Confirm().Is(http.StatusOK, "Added 3 members")
	form("teams/"+team.ID+"/add", kit.Form{"members": {"Sam"}}).Is(http.StatusUnprocessableEntity, "More than one member")
	form("temporary-roles/grant", kit.Form{"email": {"Dee Dev"}, "role_id": {hub.Role("admin").ID}, "reason": {"Why not"}}).Confirm().Is(http.StatusOK, "Dee Dev has the role")
	form("resources/new", kit.Form{"type": {"environment"}, "identifier": {"web"}, "parent": {"Production"}}).Is(http.StatusOK, "is created")
	owner.Get(hub.Path("resources/cluster/eu")).Is(http.StatusOK, "can't be deleted while other resources lie inside")
	owner.Get(hub.Path("members")+"?team="+url.QueryEscape(strings.ToUpper(team.Name))).Is(http.StatusOK, "3 members")
	transfer := kit.Form{"email": {"Dee"}, "role_id": {hub.Role("admin").ID}, "password": {kit.Password}}
	form("settings/transfer", transfer).Is(http.StatusUnprocessableEntity, "Type the whole name")
	transfer.Set("email", "Dee Dev")
	form("settings/transfer", transfer).Is(http.StatusOK, "Dee Dev is now the Owner")
}

func TestSearchFindsPeopleAsTheyAreCalled(t *testing.T) {
	w, hub := kit.WithHub(t)
	inOrder := []string{"Albert Jan de Vries", "Émile", "Kaur, Priya", "Łukasz", "Mary Ann D’Arcy", "Mary-Jane O'Neil", "Özlem", "Zoe"}
	for _, name := range inOrder {
		memberCalled(t, w, hub, name)
	}
	owner, api := w.SignedIn(hub.Owner.Account), w.API(hub.NewKey(hub.NewRole(9, "all")).Secret)
	names := func(query string) []string {
		return owner.Get(hub.Path("members") + "?role=" + hub.Role("developer").ID + query).Find(".members td:first-child .strong").
			Map(func(_ int, name *goquery.Selection) string { return name.Text() })
	}
	require.Equal(t, inOrder, names(""))
	for search, want := range map[string]int{"Albert Vries": 0, "vries, albert": 0, "emile": 1, "Priya Kaur": 2, "D'Arcy": 4, "Mary-Ann": 4, "O’Neil": 5, "Mary Jane": 5} {
		require.Equal(t, []string{inOrder[want]}, names("&search="+url.QueryEscape(search)), search)
		require.Equal(t, "1", api.Call("GET "+kit.Current+"/members?filter[search]="+url.QueryEscape(search)).At("meta.total"), search)
	}
	require.Empty(t, names("&search=Albert+Kaur"))

	kit.Must(w.Invites.SendOffer(t.Context(), hub.Owner.Caller, invites.Offer{Email: "s1@example.com", Name: "Sam Lee", RoleID: hub.Role("analyst").ID}))
	owner.Get(hub.Path("invites")+"?search=lee+sam").Is(http.StatusOK, "s1@example.com")
	for text, first := range map[string]string{"roles": hub.Path("roles"), "password": "/account/password", "2fa": "/account/two-factor"} {
		require.Equal(t, first, owner.Get(hub.Path("search")+"?only=options&q="+text).Find("a").AttrOr("href", ""))
	}
}

func TestTheAuditLogFindsWhatChangedOnTheReadersDay(t *testing.T) {
	noon := time.Date(2031, 3, 4, 12, 0, 0, 0, time.UTC)
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Clock = func() time.Time { return noon } })
	role, member := hub.NewRole(1, "dns-view", "dns-manage"), hub.NewMember(hub.Role("analyst"))
	hub.SetCapabilities(role, "dns-view", "containers-ssh")
	hub.SetRole(member, hub.Role("consultant"))
	owner := w.SignedIn(hub.Owner.Account)
	count := func(query string) int {
		return owner.Get(hub.Path("audit") + "?" + query).Is(http.StatusOK).Find(".audit tbody tr").Length()
	}
	require.Equal(t, []int{1, 2, 1, 1}, []int{count("search=containers-ssh"), count("search=dns-manage"), count("search=dns-view"), count("search=consultant")})

	require.Zero(t, count("from=2031-03-05&to=2031-03-05"))
	owner.Client.Jar.SetCookies(kit.Must(url.Parse(w.URL)), []*http.Cookie{{Name: "hubkeep_zone", Value: "Pacific/Auckland"}}) //nolint:gosec // A script sets it.
	require.Equal(t, count(""), count("from=2031-03-05&to=2031-03-05"))
	require.Contains(t, owner.Get(hub.Path()).Find(".chart title").Last().Text(), "5 Mar")
}

func TestATemporaryRolesHistoryStaysAsItWas(t *testing.T) {
	w, hub := kit.WithHub(t)
	member, role := hub.NewMember(hub.Role("analyst")), hub.NewRole(3)
	hub.GrantTemporary(member, role)
	w.Advance(2 * time.Hour)
	hub.SetRole(member, hub.Role("admin"))
	kit.Must(w.Roles.Delete(t.Context(), hub.Owner.Caller, roles.Deletion{ID: role.ID}))
	w.SignedIn(hub.Owner.Account).Get(hub.Path("temporary-roles")).Is(http.StatusOK, role.Name+", for 1 hour", "Instead of Analyst")
	w.API(hub.NewKey(hub.NewRole(9, "all")).Secret).Call("GET " + kit.Current + "/temporary-roles").Is(http.StatusOK)
}

func TestATransferAndADeletionAreMailed(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	hub := w.NewHub()
	heir, other := hub.NewMember(hub.Role("admin")), hub.NewMember(hub.Role("analyst"))
	kit.Must(w.Settings.Update(t.Context(), hub.Owner.Caller, settings.Edit{Name: new("Acme  Ltd")}))
	kit.Must(w.Settings.TransferTo(t.Context(), hub.Owner.Caller, heir.Email, "admin"))
	w.SendMail()
	require.Contains(t, mailbox.Await(heir.Email).Text, "made you the Owner")
	w.SignedIn(heir.Account).Get(hub.Path("settings/delete")).Submit(".panel form", kit.Form{"name": {"Acme Ltd"}}).Is(http.StatusOK, "is deleted")
	w.SendMail()
	require.Contains(t, mailbox.Await(other.Email).Text, "deleted Acme")
	require.Len(t, mailbox.Letters(hub.Owner.Email), 1)
	require.Len(t, mailbox.Letters(heir.Email), 1, "nobody is told of their own deed")
}

func TestAProductsBookkeepingStaysOutOfRecentActivity(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Product.Name = "Fern" })
	product := w.API(w.NewProductToken()).With("X-Hub-Id", hub.ID)
	product.Call("POST "+kit.Current+"/teams", `{"name": "Ops"}`).Is(http.StatusCreated)
	for _, name := range strings.Fields("a b c d e f") {
		product.Call("PUT /v1/hubs/current/resources/cluster/"+name, `{}`).Is(http.StatusCreated)
		product.Call("POST "+kit.Current+"/portal-links", `{"member": "`+hub.Owner.Email+`"}`).Is(http.StatusCreated)
	}
	latest := w.SignedIn(hub.Owner.Account).Get(hub.Path()).Words(".latest")
	require.Contains(t, latest, "Fern created the team Ops")
	require.NotRegexp(t, "portal link|resource|Service token", latest)
}

func TestAnImportsResultsAreOneDownload(t *testing.T) {
	w, hub := kit.WithHub(t)
	file := "email,role\nnot an address,Analyst\n" + hub.Owner.Email + ",Analyst\n"
	for range 12 {
		file += kit.NewEmail() + ",analyst\n"
	}
	owner := w.SignedIn(hub.Owner.Account)
	preview := owner.Post(hub.Path("invites/import"), kit.Form{"carried": {base64.StdEncoding.EncodeToString([]byte(file))}})
	results := preview.Submit(".import-state", nil).Is(http.StatusOK, "Invited 12 of 14", "not an address", "Analyst")
	require.Zero(t, results.Find("[data-copy]").Length())
	download := results.Submit("#import-results", kit.Form{"report": {results.Find("[name=report]").AttrOr("value", "")}})
	rows := kit.Must(csv.NewReader(strings.NewReader(download.Body)).ReadAll())
	require.Len(t, rows, 15)
	require.Equal(t, []string{"error", "skipped", "invited"}, []string{rows[1][6], rows[2][6], rows[3][6]})
	w.Visitor().Get(rows[14][8]).Is(http.StatusOK, rows[14][2])
	require.Equal(t, 12, w.Count("SELECT count(*) FROM invites WHERE outcome = $1", models.InviteState("")))
}
