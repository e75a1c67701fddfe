package web_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/baseurl"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// basePath starts like a route, so that a path that lacks it or has it twice can't pass for a right one.
const basePath = "/hubs/Team"

// variable is what differs between two links to the same kind of page.
var variable = regexp.MustCompile(`[0-9a-f-]{20,}|=[^&]*|#.*`)

// crawl opens every page in the route table, as the Owner and as a stranger, and then one of each
// kind of page or file that those lead to. check also sees redirects, and forms that were refused.
func crawl(t *testing.T, w *kit.World, hub *kit.Hub, check func(*kit.Page)) {
	target := furnish(hub)
	invite := hub.NewInvite(hub.Role("analyst")).Link
	reset := kit.Must(w.Operator.ResetPassword(t.Context(), w.NewAccount().Email, nil))
	for _, visitor := range []*kit.Visitor{w.SignedIn(hub.Owner.Account).Staying(), w.Visitor().Staying()} {
		queue, seen := []string{invite, reset, w.URL + "/nowhere"}, map[string]bool{}
		for _, route := range routesUnder(t, w, "/") {
			if route.Method == http.MethodGet && !regexp.MustCompile(`^/(v1|access|\.well-known)/|:token|\*`).MatchString(route.Path) {
				queue = append(queue, w.URL+target.aim(route, hub.ID))
			}
		}
		for ; len(queue) > 0; queue = queue[1:] {
			kind := variable.ReplaceAllString(queue[0], "")
			if seen[kind] || !strings.HasPrefix(queue[0], baseurl.Origin(w.URL)) {
				continue
			}
			seen[kind] = true
			page := visitor.Get(queue[0])
			require.Less(t, page.Status, http.StatusInternalServerError, queue[0])
			check(page)
			queue = append(queue, linksOf(page)...)
		}
		require.Greater(t, len(seen), 50)
		check(visitor.Post(hub.Path("api-keys"), nil))
		check(visitor.Post(hub.Path("api-keys"), kit.Form{"name": {"deploys"}, "role_id": {target.ids["roles"]}, "expires": {"never"}}))
		check(visitor.Post(hub.Path("members", target.ids["members"], "role"), kit.Form{"role_id": {hub.Role("developer").ID}}))
		check(visitor.Post("/login", kit.Form{"email": {"nobody@example.com"}, "password": {"wrong"}}))
	}
}

func linksOf(page *kit.Page) (links []string) {
	for _, name := range []string{"href", "src", "hx-get"} {
		page.Find("[" + name + "]").Each(func(_ int, element *goquery.Selection) {
			links = append(links, page.Resolve(element.AttrOr(name, "")))
		})
	}
	return append(links, page.Resolve(page.Header.Get("Location")))
}

func TestEveryURLOfEveryPageHasTheBasePath(t *testing.T) {
	w, hub := kit.WithHub(t, kit.Under(basePath), asWiki)
	origin, checked := baseurl.Origin(w.URL), 0
	crawl(t, w, hub, func(page *kit.Page) {
		check := func(where, value string) {
			if path := strings.TrimPrefix(value, origin); strings.HasPrefix(path, "/") {
				checked++
				require.Regexp(t, "^"+basePath+"(/|$)", path, "%s of %s", where, page.URL)
				require.NotContains(t, path, basePath+basePath, "%s of %s", where, page.URL)
			}
		}
		check("the redirect", page.Header.Get("Location"))
		for _, cookie := range page.Header.Values("Set-Cookie") {
			check("a cookie", kit.Must(http.ParseSetCookie(cookie)).Path)
		}
		if strings.HasPrefix(page.URL.Path, basePath+"/static/") {
			page.Is(http.StatusOK)
			require.NotRegexp(t, `url\(["']?/|(fetch|import)\(["']/`, page.Body, page.URL)
		}
		// Every attribute counts, so that one which the portal doesn't know to be a URL is found too.
		for _, element := range page.Find(":not(input[name=next])").Nodes {
			for _, attribute := range element.Attr {
				if attribute.Key != "aria-keyshortcuts" {
					check(element.Data+" "+attribute.Key, attribute.Val)
				}
			}
		}
	})
	require.Greater(t, checked, 1000)
}

func TestTextThatLooksLikeAPathStaysAsItIs(t *testing.T) {
	w, hub := kit.WithHub(t, kit.Under(basePath))
	const name = `/a" href="/b <a href="/c">`
	page := w.SignedIn(hub.Owner.Account).Post(hub.Path("settings"), kit.Form{"name": {name}}).Is(http.StatusOK, name)
	require.Equal(t, name, page.Find("main input[name=name]").AttrOr("value", ""))
}

func TestSigningInLeadsBackUnderTheBasePathAndNeverOutOfIt(t *testing.T) {
	w, hub := kit.WithHub(t, kit.Under(basePath))
	visitor, members := w.Visitor(), hub.Path("members")+"?search=a"
	page := visitor.Get(members).Submit("form", login(hub.Owner.Email, kit.Password)).Is(http.StatusOK)
	require.Equal(t, w.URL+members, page.URL.String())
	for _, next := range []string{"/../../admin", "/%2e%2E/.%2e/admin", "/a/../../..?b", "//example.com"} {
		require.Equal(t, basePath+"/", visitor.Staying().Get("/login?next="+url.QueryEscape(next)).Header.Get("Location"), next)
	}
	require.Equal(t, w.URL+hub.Path(), visitor.Get(w.URL).URL.String())
}

func TestHTMXStaysUnderTheBasePath(t *testing.T) {
	w, hub := kit.WithHub(t, kit.Under(basePath))
	settings := hub.Path("settings")
	owner, stranger := w.SignedIn(hub.Owner.Account), w.Visitor()
	for _, visitor := range []*kit.Visitor{owner, stranger} {
		visitor.Header.Set("HX-Request", "true")
		visitor.Header.Set("HX-Current-URL", w.URL+settings+"?a=b")
	}
	require.Contains(t, owner.Post(settings, kit.Form{"name": {"Other"}}).Header.Get("HX-Location"), `"path":"`+basePath+settings+`?a=b"`)
	require.Equal(t, basePath+"/login?next="+url.QueryEscape(settings+"?a=b"), stranger.Get(settings).Header.Get("HX-Redirect"))
}

func TestMailAndSingleSignOnComeBackUnderTheBasePath(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, mailbox := kit.WithMail(t, kit.Under(basePath), provider.Use)
	hub := w.NewHub()
	page := signInThrough(provider, w.Visitor(), kit.Verified("s", hub.Owner.Email)).Is(http.StatusOK, hub.Owner.Email)
	require.Equal(t, w.URL+"/account", page.URL.String())

	invite := hub.NewInvite(hub.Role("analyst"))
	w.SendMail()
	joined := w.Visitor().Get(mailbox.Await(invite.Email).Link()).Submit("form:has([name=password])", kit.Form{"name": {"Sam"}, "password": {kit.Password}})
	require.Equal(t, w.URL+hub.Path(), joined.Is(http.StatusOK).URL.String())
}

func TestProgramsMayLeaveTheBasePathOutButBrowsersMayNot(t *testing.T) {
	w, hub := kit.WithHub(t, kit.Under(basePath))
	origin, secret := baseurl.Origin(w.URL), hub.NewKey(hub.Role("analyst")).Secret
	const discovery = "/.well-known/authzen-configuration"
	for _, start := range []string{w.URL, origin} {
		api := kit.NewAPI(t, start, secret)
		api.Call("GET /v1/whoami").Is(http.StatusOK)
		api.Call("GET /v1/nothing").Is(http.StatusNotFound)
		api.Do(http.MethodPut, "/v1/authorize?action=hubs-delete&hub="+hub.ID, "", "").Is(http.StatusForbidden)
		require.Equal(t, w.URL+"/access/v1/evaluation", api.Call("GET "+discovery).At("access_evaluation_endpoint"))
		require.Contains(t, api.Get("/openapi.json").Body, `"servers":[{"url":"`+w.URL+`"}]`)
		api.Get("/healthz").Is(http.StatusOK)
		api.Get("/readyz").Is(http.StatusOK)
	}
	direct := kit.NewVisitor(t, origin)
	direct.Get(discovery+basePath).Is(http.StatusOK, w.URL)
	for _, path := range []string{"/", "/login", "/static/app.css", strings.ToLower(basePath) + "/login", basePath + "s/login"} {
		direct.Get(path).Is(http.StatusNotFound, "These pages are at "+w.URL)
	}
	direct.Post("/login", login(hub.Owner.Email, kit.Password)).Is(http.StatusNotFound)
}

func TestCookiesAndTheOriginCheckUnderAPath(t *testing.T) {
	const origin = "https://app.example.com"
	names := map[string]bool{}
	w, hub := kit.WithHub(t)
	for _, path := range []string{"/team", "/team/eu"} {
		other := kit.New(t, kit.Beside(w), func(c *kit.Config) { c.App.BaseURL = origin + path })
		form := login(hub.Owner.Email, kit.Password)
		sending(other, "Origin", "https://other.example.com").Post("/login", form).Is(http.StatusForbidden)
		signedIn := sending(other, "Origin", origin).Post("/login", form).Is(http.StatusSeeOther)
		require.NotContains(t, other.Log.String(), "--base-url")
		cookie := kit.Must(http.ParseSetCookie(signedIn.Header.Get("Set-Cookie")))
		require.Equal(t, path, cookie.Path)
		require.True(t, cookie.Secure && strings.HasPrefix(cookie.Name, "__Secure-"), cookie.Name)
		names[cookie.Name] = true
	}
	require.Len(t, names, 2, "a browser sends the cookies of /team to /team/eu too")
}
