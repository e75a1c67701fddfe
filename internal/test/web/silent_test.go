package web_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// These requests once looked like a success, and did something else than their sender meant.

func TestANullItemOfABatchIsDenied(t *testing.T) {
	w, hub := kit.WithHub(t)
	key := hub.NewKey(hub.NewRole(1, "dns-view"))
	answer := w.API(key.Secret).Call("POST /access/v1/evaluations", `{"subject": {"type": "api-key", "id": "`+key.ID+`"},
		"action": {"name": "dns-view"}, "resource": {"type": "hub", "id": "current"}, "evaluations": [{}, null]}`).Is(http.StatusOK)
	require.Equal(t, []string{"true", "false"}, answer.List("evaluations.#.decision"))
	require.Equal(t, "incomplete", answer.At("evaluations.1.context.code"))
}

func TestAPatchIsRefusedWhatItWouldNotChange(t *testing.T) {
	w, hub := kit.WithHub(t)
	api, role := w.API(hub.NewKey(hub.NewRole(9, "all")).Secret), hub.NewRole(1)
	for _, setting := range []string{"force_2fa", "strict_delegation"} {
		refused := api.Call("PATCH "+kit.Current, `{"name": "Renamed", "security": {"`+setting+`": true}}`).Fails("422.invalid-argument")
		require.Equal(t, "/security/"+setting, refused.At("error.source"))
	}
	asRead := api.Call("GET " + kit.Current)
	require.Equal(t, "Acme", asRead.At("data.name"))
	api.Call("PATCH "+kit.Current, asRead.Get("data").Raw).Is(http.StatusOK)
	api.Call("PATCH "+kit.Current, `{"name": "Renamed", "security": {"force_2fa": null}}`).Is(http.StatusOK)

	hub.NewResource("cluster/eu", "", nil)
	hub.NewResource("environment/prod", "eu", access.ACL{api.Call("GET /v1/whoami").At("data.role.id"): access.Everything})
	const prod = kit.Current + "/resources/environment/prod"
	api.Call("PATCH "+prod, `{"acl": {"roles": {"`+role.ID+`": {"view": true}}}}`).Fails("422.invalid-argument", "/access")
	api.Call("PATCH "+prod, `{"parent": "us"}`).Fails("422.invalid-argument", "/move")
	api.Call("PATCH "+prod, api.Call("GET "+prod).Get("data").Raw).Is(http.StatusOK)
}

func TestRevokingAKeyOffersToRevokeWhatItMade(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin, issuers, low := hub.NewKey(hub.NewRole(9, "all")), hub.NewRole(5, access.KeysManage), hub.NewRole(1)
	api, owner := w.API(admin.Secret), w.SignedIn(hub.Owner.Account)
	for name, revoke := range map[string]func(kit.Key){
		"API": func(key kit.Key) {
			api.Call("DELETE " + kit.Current + "/api-keys/" + key.ID + "?revoke_keys=true").Is(http.StatusOK)
		},
		"CLI": func(key kit.Key) {
			w.CLI(admin.Secret).Run("keys", "delete", key.Name, "--revoke-keys", "--yes").Exits(0)
		},
		"portal": func(key kit.Key) {
			owner.Get(hub.Path("api-keys")).Is(http.StatusOK, "made by the key "+key.Name)
			owner.Get(hub.Path("api-keys", key.ID, "revoke")).Is(http.StatusOK, "1 other API key").Confirm().Is(http.StatusOK, "Revoked: 1 API key")
		},
	} {
		issuer := hub.NewKey(issuers)
		made := hub.NewKeyBy(issuer.Caller, low)
		require.Equal(t, issuer.ID, api.Call("GET "+kit.Current+"/api-keys/"+made.ID).At("data.made_by.id"), name)
		revoke(issuer)
		w.API(made.Secret).Call("GET /v1/whoami").Fails("401.auth-invalid")
	}
}

func TestRemovingAMemberNamesTheInvitesOfHerKeysToo(t *testing.T) {
	w, hub := kit.WithHub(t)
	member, low := hub.NewMember(hub.NewRole(9, "all")), hub.Role("analyst")
	key := hub.NewKeyBy(member.Caller, hub.NewRole(8, "all"))
	kit.Must(w.Invites.Send(t.Context(), member.Caller, "hers@example.com", low.ID))
	kit.Must(w.Invites.Send(t.Context(), key.Caller, "keys@example.com", low.ID))
	step := w.SignedIn(hub.Owner.Account).Get(hub.Path("members", member.ID, "remove")).Words(".panel")
	require.Regexp(t, `1 pending invite \(hers@example.com\).*If you revoke them, also.*1 pending invite \(keys@example.com\)`, step)
}
