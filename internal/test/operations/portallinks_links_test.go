package operations_test

import (
	"errors"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestALinkLeadsNowhereButIntoItsHubAndBackToTheProduct(t *testing.T) {
	const product = "https://app.example.com"
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Product.URL = product + "/home" })
	token := w.NewTokenCaller("act-as").In(hub.ID)
	create := func(page, returnURL string) (portallinks.Link, error) {
		return w.PortalLinks.Create(t.Context(), token, portallinks.Request{Member: hub.Owner.Email, Page: page, ReturnURL: returnURL})
	}
	for given, want := range map[string]string{"": "", "/": "", "members/": "/members", "/roles?sort=rank": "/roles?sort=rank", "resources/stack/a:b": "/resources/stack/a:b"} {
		require.Equal(t, want, kit.Must(w.PortalLinks.Open(t.Context(), path.Base(kit.Must(create(given, "")).URL))).Page)
	}
	for _, page := range []string{
		"..", "../../account", "members/../../x", "%2e%2e/x", "a/%2E./..", "//evil.example", "///evil.example", "https://evil.example", "javascript:alert(1)",
		`..\..`, "%5c", "a\r\nb", "a b", "%", strings.Repeat("x", 1001),
	} {
		kit.Refused(t, kit.Err(create(page, "")), fault.InvalidArgument, "path under the hub")
	}
	for _, returnURL := range []string{product, product + "/a?b=c#d", "https://APP.example.com:443/"} {
		require.NoError(t, kit.Err(create("", returnURL)))
	}
	for _, returnURL := range []string{
		"/back", "//app.example.com", "http://app.example.com", product + ":8443", product + ".evil.example", product + "@evil.example",
		"https://evil.example@app.example.com", product + `\@evil.example`, "https:app.example.com", "javascript://app.example.com/%0aalert(1)",
		product + "/a b", product + "/\n", product + "/" + strings.Repeat("x", 1000),
	} {
		err := kit.Err(create("", returnURL))
		kit.Refused(t, err, fault.InvalidArgument)
		require.Equal(t, "return_url", fault.As(err).Field, returnURL)
	}

	withoutProduct := kit.New(t, kit.Beside(w))
	kit.Refused(t, kit.Err(withoutProduct.PortalLinks.Create(t.Context(), token, portallinks.Request{Member: hub.Owner.Email, ReturnURL: product})),
		fault.InvalidArgument, "--product-url")
}

func TestOneOfManyBrowsersGetsTheSignIn(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, token := t.Context(), w.NewTokenCaller("act-as").In(hub.ID)
	link := path.Base(kit.Must(w.PortalLinks.Create(ctx, token, portallinks.Request{Member: hub.Owner.Email})).URL)
	cookies, calls := make([]string, 6), make([]func() error, 6)
	for i := range calls {
		calls[i] = func() error {
			opened, err := w.PortalLinks.Open(ctx, link)
			cookies[i] = opened.Cookie
			return err
		}
	}
	require.NoError(t, errors.Join(kit.Together(calls...)...))
	cookies = slices.DeleteFunc(cookies, func(cookie string) bool { return cookie == "" })
	require.Len(t, cookies, 1)
	require.NotContains(t, kit.Dump(t, w.SQL), cookies[0])
	require.ErrorIs(t, kit.Err(w.PortalLinks.Resume(ctx, hub.ID, link, kit.Loopback)), hubs.ErrLinkEnded, "a link is no cookie")

	underWay := kit.Must(w.PortalLinks.Resume(ctx, hub.ID, cookies[0], kit.Loopback))
	require.NoError(t, kit.Err(w.Settings.Update(ctx, underWay, settings.Edit{Name: new("Before")})))
	require.Equal(t, 1, kit.Must(w.PortalLinks.EndSessions(ctx, token, hub.Owner.Ref())))
	require.ErrorIs(t, kit.Err(w.Settings.Update(ctx, underWay, settings.Edit{Name: new("After")})), hubs.ErrLinkEnded)
}
