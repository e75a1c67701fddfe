package web_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"
	"github.com/a-h/templ"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/operator"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/product"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

const (
	wikiName = "Wiki: <b>Q&A</b>"
	wikiURL  = "https://wiki.example.com/home"
	wikiLogo = `<svg xmlns="http://www.w3.org/2000/svg"><circle r="1"/></svg>`
)

func asWiki(c *kit.Config) {
	c.App.Product = product.Product{Name: wikiName, URL: wikiURL, Logo: kit.Must(product.ParseLogo([]byte(wikiLogo))), Color: &product.Color{0x0b, 0x66, 0x5f}}
}

func TestEveryPageHasTheProductsNameAndLeadsBackToIt(t *testing.T) {
	w, hub := kit.WithHub(t, asWiki)
	crawl(t, w, hub, func(page *kit.Page) {
		// The API's reference names headers and variables, and set-up is the operator's.
		if page.Find("main").Length() == 0 || page.URL.Path == paths.Reference || page.URL.Path == paths.Setup {
			return
		}
		require.NotContains(t, page.Body, "Hubkeep", page.URL)
		require.True(t, strings.HasSuffix(page.Words("head title"), " · "+wikiName), page.URL)
		require.Regexp(t, "^(Continue in .* )?Back to "+wikiName+"$", page.Words(`a[href="`+wikiURL+`"]`), page.URL)
	})
}

func TestTheLogoAndTheColoursAreServedAsFiles(t *testing.T) {
	w, hub := kit.WithHub(t, asWiki)
	visitor := w.Visitor()
	page, plain := visitor.Get("/login"), kit.New(t, kit.Beside(w)).SignedIn(hub.Owner.Account).Get(hub.Path())
	require.Equal(t, plain.Header.Get("Content-Security-Policy"), page.Header.Get("Content-Security-Policy"))
	require.NotContains(t, plain.Body, "product")

	logo := visitor.Get(page.Find("link[rel=icon]").AttrOr("href", "")).Is(http.StatusOK)
	require.Equal(t, []string{wikiLogo, "image/svg+xml"}, []string{logo.Body, logo.Header.Get("Content-Type")})
	require.Equal(t, logo.URL.RequestURI(), page.Find(".brand img").AttrOr("src", ""))
	require.Contains(t, logo.Header.Get("Content-Security-Policy"), "sandbox; default-src 'none'")
	require.Contains(t, logo.Header.Get("Cache-Control"), "immutable")
	require.Equal(t, "no-store", visitor.Get(logo.URL.Path+"?v=older").Header.Get("Cache-Control"))

	colors := visitor.Get(page.Find("link[rel=stylesheet]").Last().AttrOr("href", "")).Is(http.StatusOK, "--accent-solid: light-dark(#0b665f,")
	require.Contains(t, colors.Header.Get("Content-Type"), "text/css")
}

func TestMailsAndAuthenticatorAppsNameTheProduct(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t, asWiki)
	hub, forgetful := w.NewHub(), w.NewAccount()
	owner, invite := w.SignedIn(hub.Owner.Account), hub.NewInvite(hub.Role("analyst"))
	w.Visitor().Post("/forgot-password", kit.Form{"email": {forgetful.Email}}).Is(http.StatusOK)
	owner.Post("/account/password", kit.Form{"current_password": {kit.Password}, "new_password": {"another long password"}}).Is(http.StatusOK)
	w.SendMail()
	for _, to := range []string{invite.Email, forgetful.Email, hub.Owner.Email} {
		letter := mailbox.Await(to)
		require.Contains(t, letter.Subject, wikiName)
		require.NotContains(t, letter.Subject+letter.Text+letter.HTML, "Hubkeep")
		require.NotContains(t, letter.HTML, "<b>")
		require.Contains(t, letter.HTML, "background:#0b665f;color:#ffffff")
	}

	offer := kit.Must(url.Parse(owner.Get("/account/two-factor").Find("a[href^=otpauth]").AttrOr("href", "")))
	require.Equal(t, "Wiki <b>Q&A</b>", offer.Query().Get("issuer"))
}

func TestAShellForOneHubLeadsNowhereElse(t *testing.T) {
	t.Parallel()
	current := models.JoinedHub{ID: "one", Name: "Acme"}
	shell := views.Shell{
		Account: models.Account{Name: "Sam"}, Current: current, Hubs: []models.JoinedHub{current, {ID: "two", Name: "Other"}},
		HubOnly: true, SignOutPath: "/hubs/one/sign-out", ReturnURL: wikiURL,
	}
	var html strings.Builder
	require.NoError(t, views.App(shell, templ.NopComponent).Render(t.Context(), &html))
	page := kit.Page{Document: kit.Must(goquery.NewDocumentFromReader(strings.NewReader(html.String())))}
	targets := page.Find("a, form").Map(func(_ int, s *goquery.Selection) string { return s.AttrOr("href", s.AttrOr("action", "")) })
	require.Equal(t, []string{"#main", wikiURL, "/hubs/one/search", shell.SignOutPath, "/hubs/one/search"}, targets)
	require.Equal(t, "Back to the application", page.Words(".product-bar"))
	require.Contains(t, page.Words(".menu-account"), "Sam")
	require.NotContains(t, html.String(), "Other")
}

func TestACatalogWithoutResourceTypesLeavesThemUnmentioned(t *testing.T) {
	catalog := kit.Must(access.ParseCatalog([]byte("capabilities:\n  - {id: records-view}\n")))
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Catalog = catalog })
	role := hub.NewRole(1, "records-view")
	member := hub.NewMember(role)
	hub.GrantTemporary(member, hub.NewRole(2))
	owner := w.SignedIn(hub.Owner.Account)
	pages := []*kit.Page{w.SignedIn(member.Account).Get(hub.Path()).Is(http.StatusOK, "temporary role")}
	for _, path := range []string{"", "access", "access/who", "access/reach", "roles", "roles/definition", "roles/" + role.ID + "/delete", "review", "settings"} {
		pages = append(pages, owner.Get(hub.Path(path)).Is(http.StatusOK))
	}
	for _, page := range pages {
		// The hub's own YAML, and the catalog's descriptions of capabilities, are not the page's words.
		page.Find("textarea, .allowed, option[value^=hubs-]").Remove()
		require.Empty(t, regexp.MustCompile(`.{0,40}((?i:resource)|ACL).{0,40}`).FindString(kit.Must(page.Html())), page.URL)
	}
	owner.Get(hub.Path("access")+"?action=records-view").Is(http.StatusOK, "Allowed")
}

func TestHubCreationCanBeLeftToTheOperator(t *testing.T) {
	t.Parallel()
	w := kit.New(t, func(c *kit.Config) { c.App.Product.OperatorCreatesHubs = true })
	form := kit.Form{"name": {"Olive"}, "email": {kit.NewEmail()}, "password": {kit.Password}, "hub": {"Acme"}}
	owner := w.Visitor()
	owner.Get(kit.Must(w.Operator.SetupLink(t.Context()))).Submit("form", form).Is(http.StatusOK, "Acme")
	kit.Must(w.Operator.Bootstrap(t.Context(), operator.Bootstrap{NewAccount: accounts.NewAccount{Email: kit.NewEmail(), Name: "Sam", Password: kit.Password}, HubName: "Second"}))

	require.NotContains(t, owner.Get("/hubs").Is(http.StatusOK, "For a new hub, ask").Body, paths.NewHub)
	owner.Get(paths.NewHub).Is(http.StatusForbidden, "can't be created here")
	owner.Post("/hubs", kit.Form{"name": {"Third"}}).Is(http.StatusForbidden, "can't be created here")
	kit.Refused(t, kit.Err(w.Settings.Create(t.Context(), w.NewAccount(), "Third", kit.Loopback)), fault.NotAllowed)
	require.Equal(t, 2, w.Count("SELECT count(*) FROM hubs"))
}
