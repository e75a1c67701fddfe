package web_test

import (
	"encoding/base64"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"golang.org/x/oauth2"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const productCallback = "https://app.example.com/callback?from=hubkeep"

// relyingParty is a product with go-oidc, as it comes.
type relyingParty struct {
	oauth2.Config
	provider *oidc.Provider
	w        *kit.World
	t        *testing.T
}

func newRelyingParty(t *testing.T, w *kit.World, name string) relyingParty {
	made := w.Admin().Run("admin", "sso-client", "create", name, "--redirect-uri", productCallback).Exits(0).JSON()
	provider := kit.Must(oidc.NewProvider(t.Context(), w.URL))
	config := oauth2.Config{ClientID: made.At("client_id"), ClientSecret: made.At("client_secret"), Endpoint: provider.Endpoint(), RedirectURL: productCallback, Scopes: []string{oidc.ScopeOpenID}}
	return relyingParty{config, provider, w, t}
}

func with(name, value string) oauth2.AuthCodeOption { return oauth2.SetAuthURLParam(name, value) }

func (p relyingParty) code(f firm, options ...oauth2.AuthCodeOption) string {
	p.t.Helper()
	back := queryOf(f.via(p.w.Visitor(), p.AuthCodeURL("a state", append(options, with("hub", f.externalID))...), subjectOf(kimAt), kimAt))
	require.Equal(p.t, []string{"a state", p.w.URL, "hubkeep"}, []string{back.Get("state"), back.Get("iss"), back.Get("from")})
	return back.Get("code")
}

func (p relyingParty) verify(tokens *oauth2.Token) (*oidc.IDToken, error) {
	return kit.Must(oidc.NewProvider(p.t.Context(), p.w.URL)).Verifier(&oidc.Config{ClientID: p.ClientID}).Verify(p.t.Context(), tokens.Extra("id_token").(string))
}

// redeem sends the secret in the body.
func (p relyingParty) redeem(baseURL, code string, changes kit.Form) string {
	form := kit.Form{"grant_type": {"authorization_code"}, "code": {code}, "redirect_uri": {productCallback}, "client_id": {p.ClientID}, "client_secret": {p.ClientSecret}}
	maps.Copy(form, changes)
	return gjson.Get(kit.NewVisitor(p.t, baseURL).Post("/oidc/token", form).Body, "error").Str
}

func TestGoOIDCSignsInThroughHubkeep(t *testing.T) {
	t.Parallel()
	w := kit.New(t, kit.AllowLoopback, kit.Under("/team"))
	p, f := newRelyingParty(t, w, "app"), liveFirm(t, w, "org-1")
	verifier := oauth2.GenerateVerifier()
	signIn := func(f firm) (who client.SignIn) {
		tokens := kit.Must(p.Exchange(t.Context(), p.code(f, oidc.Nonce("a nonce"), oauth2.S256ChallengeOption(verifier)), oauth2.VerifierOption(verifier)))
		token := kit.Must(p.verify(tokens))
		var again client.SignIn
		require.NoError(t, token.Claims(&who))
		require.NoError(t, kit.Must(p.provider.UserInfo(t.Context(), oauth2.StaticTokenSource(tokens))).Claims(&again))
		require.Equal(t, who, again)
		require.Equal(t, "a nonce", token.Nonce)
		w.API(tokens.AccessToken).Call("GET /v1/whoami").Is(http.StatusUnauthorized)
		return who
	}
	who := signIn(f)
	id := f.Call("GET" + membersPath + "/" + kimAt).At("data.id")
	require.Equal(t, client.SignIn{Subject: f.id + "." + id, Email: kimAt, Name: "Given Family", Hub: client.SignInHub{ID: f.id, ExternalID: "org-1"}, Member: client.SignInMember{ID: id, Role: "analyst"}}, who)
	require.Zero(t, w.Count("SELECT count(*) FROM portal_sessions"))
	f.put("u-1", kimAt).Is(http.StatusOK)
	who.Member.ExternalID = new("u-1")
	require.Equal(t, who, signIn(f))

	// It routes by login_hint, and otherwise asks.
	v := w.Visitor()
	require.Equal(t, new(true), f.idp.Answer(t, v.Get(p.AuthCodeURL("", with("login_hint", kimAt), with("prompt", "login"))), "", kimAt).Request.ForceAuthn)
	onward := v.Get(p.AuthCodeURL("s")).Is(http.StatusOK, "Your work email address").Submit("form", kit.Form{"login_hint": {kimAt}}).Follow("Continue")
	require.Equal(t, "s", queryOf(v.Bring(f.idp.Answer(t, onward, subjectOf(kimAt), kimAt))).Get("state"))

	other := liveFirm(t, w, "org-2")
	require.NotEqual(t, who.Subject, signIn(other).Subject)
	choices := v.Get(p.AuthCodeURL("s", with("login_hint", kimAt))).Is(http.StatusOK, "Where do you want")
	require.Equal(t, 2, choices.Find(".panel a.button").Length())
	require.NoError(t, w.Exec("UPDATE hubs SET external_id = NULL WHERE id = $1", other.id))
	v.Get(p.AuthCodeURL("s", with("login_hint", kimAt))).Is(http.StatusSeeOther)
	require.Equal(t, "access_denied", queryOf(v.Get(p.AuthCodeURL("s", with("hub", other.id)))).Get("error"))

	refused := f.via(v, p.AuthCodeURL("s", with("hub", f.id)), "", "kim@other.example").Is(http.StatusForbidden, "not a verified domain")
	require.Contains(t, refused.Find(".panel a").AttrOr("href", ""), productCallback+"&error=access_denied")
}

func TestACodeIsForOneClientOnce(t *testing.T) {
	t.Parallel()
	w := kit.New(t, kit.AllowLoopback)
	second := kit.New(t, kit.Beside(w))
	p, other, f := newRelyingParty(t, w, "app"), newRelyingParty(t, w, "other"), liveFirm(t, w, "org-1")

	code := p.code(f)
	require.Equal(t, "invalid_client", p.redeem(w.URL, code, kit.Form{"client_secret": {other.ClientSecret}}))
	require.Equal(t, "invalid_client", p.redeem(w.URL, code, kit.Form{"client_secret": nil}))
	require.Equal(t, "unsupported_grant_type", p.redeem(w.URL, code, kit.Form{"grant_type": {"password"}}))
	require.Empty(t, p.redeem(second.URL, code, nil))
	require.Equal(t, "invalid_grant", p.redeem(w.URL, code, nil))
	require.Equal(t, "invalid_grant", other.redeem(w.URL, p.code(f), nil))
	require.Equal(t, "invalid_grant", p.redeem(w.URL, p.code(f), kit.Form{"redirect_uri": {"https://app.example.com/callback"}}))
	require.Equal(t, "invalid_grant", p.redeem(w.URL, p.code(f, oauth2.S256ChallengeOption("one")), kit.Form{"code_verifier": {"another"}}))
	require.Equal(t, "invalid_grant", p.redeem(w.URL, p.code(f, oauth2.S256ChallengeOption("one")), nil))
	require.Equal(t, "invalid_grant", p.redeem(w.URL, p.code(f), kit.Form{"code_verifier": {"one"}}))
	code = p.code(f)
	w.Advance(61 * time.Second)
	require.Equal(t, "invalid_grant", p.redeem(w.URL, code, nil))

	tokens := kit.Must(p.Exchange(t.Context(), p.code(f)))
	code = p.code(f)
	require.Zero(t, w.Count("SELECT count(*) FROM sso_tickets t WHERE strpos(t::text, $1) + strpos(t::text, $2) > 0", code, tokens.AccessToken))
	f.Call("POST" + membersPath + "/" + kimAt + "/suspend").Is(http.StatusOK)
	require.Equal(t, "invalid_grant", p.redeem(w.URL, code, nil))
	require.ErrorContains(t, kit.Err(p.provider.UserInfo(t.Context(), oauth2.StaticTokenSource(tokens))), "401")
	require.NotContains(t, w.Log.String(), code)

	v := w.Visitor()
	for _, uri := range []string{"https://evil.example.com/callback", productCallback + "&x", "https://app.example.com/callback", "https://app.example.com.evil.example.com/callback", ""} {
		v.Get(p.AuthCodeURL("s", with("hub", f.id), with("redirect_uri", uri), with("response_type", "token"))).Is(http.StatusBadRequest, "not one of its own")
	}
	v.Get(p.AuthCodeURL("s", with("client_id", "nobody"))).Is(http.StatusBadRequest, "client_id")
	v.Get(p.AuthCodeURL("s")+"&redirect_uri=https://evil.example.com").Is(http.StatusBadRequest, "twice")
	for option, want := range map[oauth2.AuthCodeOption]string{
		with("response_type", "id_token"): "unsupported_response_type", with("scope", "email"): "invalid_scope", with("code_challenge", "plain"): "invalid_request",
		with("prompt", "none"): "login_required", with("response_mode", "fragment"): "invalid_request", with("request", "x"): "request_not_supported",
	} {
		require.Equal(t, want, queryOf(v.Get(p.AuthCodeURL("s", with("hub", f.id), option))).Get("error"))
	}
}

func TestAClientsSecretAndTheSigningKeyAreRotated(t *testing.T) {
	t.Parallel()
	w := kit.New(t, kit.AllowLoopback)
	p, f := newRelyingParty(t, w, "app"), liveFirm(t, w, "org-1")
	admin := func(line string) kit.Result { return w.Admin().Run(strings.Fields("admin sso-client " + line)...) }
	signIn := func() *oauth2.Token { return kit.Must(p.Exchange(t.Context(), p.code(f))) }
	admin("create app --redirect-uri "+productCallback).Exits(1, "already a client")
	admin("create plain --redirect-uri http://app.example.com/").Exits(1, "no redirect URI")
	require.NotContains(t, w.Visitor().Get("/oidc/keys").Is(http.StatusOK).Body, `"d"`)

	old := signIn()
	admin("rotate-signing-key").Exits(0)
	header := func(tokens *oauth2.Token) []byte {
		return kit.Must(base64.RawURLEncoding.DecodeString(strings.Split(tokens.Extra("id_token").(string), ".")[0]))
	}
	require.NotEqual(t, header(old), header(signIn()))
	kit.Must(p.verify(old))
	admin("rotate-signing-key --overlap 0").Exits(0)
	require.Error(t, kit.Err(p.verify(old)))
	kit.Must(p.verify(signIn()))

	next := p
	next.ClientSecret = admin("rotate app --overlap 1h").Exits(0).JSON().At("client_secret")
	require.Empty(t, p.redeem(w.URL, p.code(f), nil)+next.redeem(w.URL, p.code(f), nil))
	w.Advance(2 * time.Hour)
	require.Equal(t, "invalid_client", p.redeem(w.URL, p.code(f), nil))

	code := p.code(f)
	admin("update app --redirect-uri https://new.example.com/a,b").Exits(0)
	require.Contains(t, admin("list").Exits(0).Out, "https://new.example.com/a,b")
	w.Visitor().Get(p.AuthCodeURL("s")).Is(http.StatusBadRequest)
	admin("delete app").Exits(0)
	require.Equal(t, "invalid_client", next.redeem(w.URL, code, nil))
	admin("delete app").Exits(1, "No client")
}
