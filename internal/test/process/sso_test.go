package process

import (
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestSingleSignOnFollowsANewSecretKeyAndABackup(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	provider, api := kit.NewProvider(t), w.API(w.NewToken("provision")).With("X-Hub-Id", hub.ID)
	const sso, callback = " " + kit.Current + "/sso", "https://app.example.com/callback"
	api.Call("PATCH "+kit.Current, `{"external_id": "org-1"}`).Is(http.StatusOK)
	api.Call("PUT "+kit.Current+"/domains/corp.example", `{"verified": true}`).Is(http.StatusCreated)
	api.Call("PUT"+sso, fmt.Sprintf(`{"type": "oidc", "issuer": %q, "client_id": %q, "client_secret": %q}`, provider.Issuer(), provider.ClientID, provider.ClientSecret)).Is(http.StatusOK)
	provider.QueueUser(kit.Verified("1", "kim@corp.example"))
	w.Visitor().Get(api.Call("POST" + sso + "/test").At("data.url")).Is(http.StatusOK)
	api.Call("PATCH"+sso, `{"enabled": true, "join_role": "analyst"}`).Is(http.StatusOK)
	made := w.Admin().Run("admin", "sso-client", "create", "app", "--redirect-uri", callback).Exits(0).JSON()

	signIn := func(baseURL string) (subject, keys string) {
		hubkeep, v := kit.Must(oidc.NewProvider(t.Context(), baseURL)), kit.NewVisitor(t, baseURL)
		config := oauth2.Config{ClientID: made.At("client_id"), ClientSecret: made.At("client_secret"), Endpoint: hubkeep.Endpoint(), RedirectURL: callback, Scopes: []string{oidc.ScopeOpenID}}
		provider.QueueUser(kit.Verified("1", "kim@corp.example"))
		back := kit.Must(url.Parse(v.Get(config.AuthCodeURL("s") + "&hub=org-1").Is(http.StatusSeeOther).Header.Get("Location")))
		raw := kit.Must(config.Exchange(t.Context(), back.Query().Get("code"))).Extra("id_token").(string)
		return kit.Must(hubkeep.Verifier(&oidc.Config{ClientID: config.ClientID}).Verify(t.Context(), raw)).Subject, v.Get("/oidc/keys").Body
	}
	subject, keys := signIn(w.URL)

	bootstrap(w.Admin())
	file, target := filepath.Join(t.TempDir(), "backup"), kit.OnDatabase(t, kit.EmptyDatabase(t))
	w.Admin().Run("admin", "backup", file).Exits(0)
	target.Run("admin", "restore", file).Exits(0)
	target = target.With("HUBKEEP_SECRET_KEY=" + strings.Repeat("another key ", 4) + "!")
	target.Run("admin", "rotate-secret-key", "--old-secret-key-file", target.File("old", kit.SecretKey)).Exits(0)
	subjectAfter, keysAfter := signIn(target.Serve("--webhook-allow", "127.0.0.0/8").URL)
	require.Equal(t, []string{subject, keys}, []string{subjectAfter, keysAfter})
}
