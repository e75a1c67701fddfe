package web_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// productSite is a product's page for --product-portal-url.
type productSite struct {
	*kit.World
	hub  *kit.Hub
	url  string
	asks []url.Values
	// confirms says that it checks who the person is. signsIn says that it makes links at all.
	confirms, signsIn bool
}

func newProductSite(t *testing.T) *productSite {
	p, server := &productSite{signsIn: true}, httptest.NewServer(nil)
	t.Cleanup(server.Close)
	p.url = server.URL
	p.World, p.hub = kit.WithHub(t, func(c *kit.Config) {
		c.App.Product.URL, c.App.Product.PortalURL = p.url+"/home", p.url+"/settings?hub={hub}&page={page}&fresh={fresh}"
	})
	token := p.NewTokenCaller("provision", "act-as").In(p.hub.ID)
	kit.Must(p.Settings.Update(t.Context(), token, settings.Edit{ExternalID: new("org 7&8")}))
	server.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/home" {
			return
		}
		p.asks = append(p.asks, r.URL.Query())
		target := p.URL + p.hub.Path(r.FormValue("page"))
		if p.signsIn {
			target = kit.Must(p.PortalLinks.Create(r.Context(), token, portallinks.Request{Member: p.hub.Owner.Email, Page: r.FormValue("page"), Fresh: p.confirms})).URL
		}
		http.Redirect(w, r, target, http.StatusSeeOther)
	})
	return p
}

func TestAVisitorLandsOnTheirPageByWayOfTheProduct(t *testing.T) {
	p := newProductSite(t)
	visitor, wanted := p.Visitor(), p.hub.Path("members")+"?search=a+b&sort=email"
	require.Equal(t, wanted, visitor.Get(wanted).Is(http.StatusOK).URL.RequestURI())
	require.Equal(t, []url.Values{{"hub": {"org 7&8"}, "page": {"members?search=a+b&sort=email"}, "fresh": {"false"}}}, p.asks)

	form := visitor.Get(p.hub.Path("teams/new"))
	p.Advance(2 * time.Hour)
	form.Submit("form:has([name=description])", kit.Form{"name": {"Typed"}}).Is(http.StatusUnauthorized, "Your sign-in has ended")
	require.Equal(t, p.hub.Path("roles"), visitor.Get(p.hub.Path("roles")).Is(http.StatusOK).URL.Path)

	p.confirms = true
	visitor.Get(p.hub.Path("settings/delete")).Is(http.StatusOK, "to confirm")
	require.Equal(t, "true", p.asks[len(p.asks)-1].Get("fresh"))
	require.Equal(t, p.url+"/home", visitor.Staying().Get(p.URL+"/portal/used").Header.Get("Location"))

	stranger := p.SignedIn(p.NewAccount())
	require.Equal(t, p.hub.Path(), stranger.Get(p.hub.Path()).Is(http.StatusOK).URL.Path)
	require.Equal(t, "/login", p.Visitor().Get(p.NewHub().Path()).URL.Path, "no product knows that hub")
}

func TestTheWayThroughTheProductCannotLoop(t *testing.T) {
	p := newProductSite(t)
	visitor := p.Visitor()
	visitor.Get(p.hub.Path())
	page := visitor.Get(p.hub.Path("settings/delete")).Is(http.StatusForbidden, "confirmed who you are")
	require.Len(t, p.asks, 2)
	require.Contains(t, page.Find("main a.button").AttrOr("href", ""), "page=settings%2Fdelete&fresh=true")

	withoutCookies := p.Visitor()
	withoutCookies.Client = &http.Client{CheckRedirect: func(_ *http.Request, via []*http.Request) error {
		require.Less(t, len(via), 20, "a browser would give up")
		return nil
	}}
	withoutCookies.Get(p.hub.Path("members")).Is(http.StatusUnauthorized, "Allow cookies")
	p.signsIn = false
	p.Visitor().Get(p.hub.Path("roles")).Is(http.StatusUnauthorized, "without a sign-in")
}

func TestTheSignInFormStaysForThoseWithAWayIn(t *testing.T) {
	p := newProductSite(t)
	own := p.SignedIn(p.hub.Owner.Account)
	own.Get(p.hub.Path()).Is(http.StatusOK)
	p.Advance(8 * 24 * time.Hour)
	page := own.Get(p.hub.Path("members"))
	require.Equal(t, "/login", page.URL.Path)
	require.Empty(t, p.asks)
	require.Equal(t, p.hub.Path("members"), page.Follow("Continue in").URL.Path)

	homeOnly := kit.New(t, kit.Beside(p.World), func(c *kit.Config) { c.App.Product.URL = p.url + "/home" })
	require.Equal(t, p.url+"/home", homeOnly.Visitor().Get(p.hub.Path("members")).URL.String())
}
