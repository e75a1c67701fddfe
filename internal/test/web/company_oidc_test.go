package web_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func oidcJSON(issuer, clientID, secret string) string {
	return fmt.Sprintf(`{"type": "oidc", "issuer": %q, "client_id": %q, "client_secret": %q}`, issuer, clientID, secret)
}

func TestAHubsOpenIDProvider(t *testing.T) {
	t.Parallel()
	w, provider := kit.New(t, withProviders), kit.NewProvider(t)
	f := newFirm(t, w, "org-1")
	test := func(who kit.Identity) *kit.Page {
		provider.QueueUser(who)
		return w.Visitor().Get(f.Call("POST" + ssoPath + "/test").At("data.url"))
	}
	// As from Entra, it doesn't say whether the email address is verified.
	kim := kit.Identity{Subject: "1", Profile: kit.Profile{Email: "Kim@" + corp, Name: "Kim <b>Park</b>"}}
	f.Call("PUT"+ssoPath, oidcJSON(provider.Issuer(), provider.ClientID, "wrong")).Is(http.StatusOK)
	test(kim).Is(http.StatusUnprocessableEntity, "refused the client id or the client secret")
	entered := f.Call("PUT"+ssoPath, oidcJSON(provider.Issuer()+"/.well-known/openid-configuration", provider.ClientID, provider.ClientSecret)).Is(http.StatusOK)

	spoilt := func(tamper func(*mockoidc.IDTokenClaims)) kit.Identity {
		return kit.Identity{Subject: "1", Profile: kim.Profile, Tamper: tamper}
	}
	for words, who := range map[string]kit.Identity{
		"wrong audience":        spoilt(func(c *mockoidc.IDTokenClaims) { c.Audience = jwt.ClaimStrings{"other"} }),
		"from the issuer":       spoilt(func(c *mockoidc.IDTokenClaims) { c.Issuer = "https://other.example.com" }),
		"has expired":           spoilt(func(c *mockoidc.IDTokenClaims) { c.ExpiresAt = jwt.NewNumericDate(time.Now().Add(-time.Minute)) }),
		"dated in the future":   spoilt(func(c *mockoidc.IDTokenClaims) { c.NotBefore = jwt.NewNumericDate(time.Now().Add(time.Hour)) }),
		"nonce":                 spoilt(func(c *mockoidc.IDTokenClaims) { c.Nonce = "another" }),
		"sent no email address": {Subject: "1"},
		"doesn't vouch":         {Subject: "1", Profile: kit.Profile{Email: kimAt, Verified: new(false)}},
		"not a verified domain": kit.Verified("1", "kim@other.example"),
	} {
		test(who).Is(http.StatusUnprocessableEntity, words)
	}
	test(kit.Identity{Subject: "1", Profile: kim.Profile, Thin: true}).Is(http.StatusOK, "The test passed", kimAt, "Kim <b>Park</b>")
	f.set(`"enabled": true, "join_role": "analyst"`).Is(http.StatusOK)

	// From the sign-in page, by the email address.
	v := w.Visitor()
	provider.QueueUser(kim)
	form := v.Get("/login").Follow("Sign in with your company")
	form.Submit("form", kit.Form{"email": {"kim@other.example"}}).Follow("Continue").Is(http.StatusUnprocessableEntity, "no single sign-on here")
	require.Equal(t, f.page(""), form.Submit("form", kit.Form{"email": {kimAt}}).Follow("Continue").Is(http.StatusOK).URL.Path)

	callback := func(v *kit.Visitor) string {
		provider.QueueUser(kim)
		return v.Staying().Get(v.Staying().Get(f.start()).Header.Get("Location")).Header.Get("Location")
	}
	w.Visitor().Get(callback(v)).Is(http.StatusUnauthorized, "did not begin in this browser")
	v.Get(callback(v)+"&iss=https://other.example.com").Is(http.StatusUnauthorized, "another issuer")
	first, second := callback(v), callback(v)
	v.Get(first).Is(http.StatusOK, "Overview")
	v.Get(second).Is(http.StatusOK, "Overview")
	v.Get(first).Is(http.StatusUnauthorized, "used already")

	require.NotContains(t, entered.Raw+w.Log.String()+f.open(f.ownerEmail).Get(f.page("/sso")).Body, provider.ClientSecret)
	for _, table := range []string{"sso_connections", "audit_entries", "events", "sso_tickets"} {
		require.Zero(t, w.Count("SELECT count(*) FROM "+table+" t WHERE strpos(t::text, $1) + strpos(t::text, encode($1::bytea, 'hex')) > 0", provider.ClientSecret), table)
	}

	other := liveFirm(t, w, "org-2")
	choice := w.Visitor().Get("/login/company?email="+kimAt).Is(http.StatusOK, "Where do you want to sign in?")
	require.Equal(t, 1, choice.Find("a[href*='"+other.id+"']").Length())
}

func TestWhatIsFetchedPassesTheGuard(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	c, idp := newCustomer(w, "org-1"), w.NewSAMLProvider()
	for _, target := range []string{idp.MetadataURL, strings.Replace(idp.MetadataURL, "127.0.0.1", "localhost", 1)} {
		c.Call("PUT"+ssoPath, fmt.Sprintf(`{"type": "saml", "metadata_url": %q}`, target)).Fails("422.invalid-argument", "public IP address")
		c.Call("PUT"+ssoPath, oidcJSON(target, "id", "secret")).Fails("422.invalid-argument", "public IP address")
	}
	require.Zero(t, idp.Reads.Load())
}

func TestBadProvidersAreRefusedAndDelayNobodyElse(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	f, other := liveFirm(t, w, "org-1"), liveFirm(t, w, "org-2")
	hanging := make(chan struct{}, 100)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch first, _, _ := strings.Cut(r.URL.Path[1:], "/"); first {
		case "endless":
			for err := error(nil); err == nil; {
				_, err = w.Write([]byte(strings.Repeat(" ", 4096)))
			}
		case "deep":
			_, _ = w.Write([]byte(strings.Repeat(map[bool]string{true: "[", false: "<a>"}[strings.Contains(r.URL.Path, "openid")], 200_000)))
		case "loop":
			http.Redirect(w, r, "/loop", http.StatusFound)
		case "page":
			_, _ = w.Write([]byte("<!doctype html><html><body>Sign in</body></html>"))
		case "hangs":
			hanging <- struct{}{}
			<-r.Context().Done()
		default:
			http.NotFound(w, r)
		}
	}))
	defer server.Close()
	for path, words := range map[string][2]string{
		"endless": {"larger than 1 MB", "larger than 1 MB"}, "deep": {"nested too deeply", "no OpenID configuration"}, "loop": {"status 302", "status 302"},
		"page": {"This is a web page", "no OpenID configuration"}, "gone": {"status 404", "status 404"},
	} {
		f.Call("PUT"+ssoPath, fmt.Sprintf(`{"type": "saml", "metadata_url": "%s/%s"}`, server.URL, path)).Fails("422.invalid-argument", words[0])
		f.Call("PUT"+ssoPath, oidcJSON(server.URL+"/"+path, "id", "secret")).Fails("422.invalid-argument", words[1])
	}
	f.idp.Publish(kit.NewSigner(0, -time.Hour))
	good := other.idp.Metadata()
	_, entity, _ := strings.Cut(good, "?>")
	for words, metadata := range map[string]string{
		"certificate expired": f.idp.Metadata(), "not whole XML": good[:len(good)/2], "HTTP-Redirect": strings.Replace(good, "HTTP-Redirect", "HTTP-POST", 1),
		"must be an https one": strings.Replace(good, kit.SAMLSignInURL, "javascript:alert(1)", 1), "no signing certificate": strings.Replace(good, "signing", "encryption", 1),
		"can't be read": strings.Replace(good, "MII", "!", 1), "of 2 providers": "<EntitiesDescriptor>" + strings.Repeat(entity, 2) + "</EntitiesDescriptor>",
		"not the metadata": w.Visitor().Get("/sso/" + f.id + "/metadata").Body,
	} {
		f.Call("PUT"+ssoPath, fmt.Sprintf(`{"type": "saml", "metadata": %q}`, metadata)).Fails("422.invalid-argument", words)
	}

	// More requests hang than the database has connections.
	ctx, hangUp := context.WithCancel(t.Context())
	caller, put := w.NewTokenCaller("provision").InHub(f.id), connections.Provider{Type: sso.SAML, MetadataURL: server.URL + "/hangs"}
	var calls []func() error
	for range 40 {
		calls = append(calls, func() error { return kit.Err(w.Connections.Put(ctx, caller, put)) })
	}
	kit.Together(append(calls, func() error {
		defer hangUp()
		for range 16 {
			<-hanging
		}
		other.signIn(kimAt)
		f.signIn(kimAt)
		other.enter().Is(http.StatusOK)
		require.Empty(t, hanging, "none has given up, and no more have begun")
		return nil
	})...)
}

func queryOf(page *kit.Page) url.Values {
	return kit.Must(url.Parse(page.Is(http.StatusSeeOther).Header.Get("Location"))).Query()
}
