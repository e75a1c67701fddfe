package web_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestADeployedKeyIsAnOrdinaryOneForTheProductAlone(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Product.KeyPrefix = "fern_" })
	const keys = "/v1/hubs/current/api-keys"
	token := w.NewProductToken()
	product := w.API(token).With("X-Hub-Id", hub.ID)
	body := func(secret string) string {
		return `{"name": "CI", "role": "developer", "hint": "9f3a", "sha256": "` + kit.Digest(secret) + `"}`
	}
	// works is the code of keys/verify, and the statuses of /v1/authorize and the management API.
	works := func(secret string) string {
		return fmt.Sprint(product.Call("POST /v1/keys/verify", `{"secret": "`+secret+`", "ip": "127.0.0.1"}`).Is(http.StatusOK).At("data.code"), " ",
			w.API(secret).Call("GET /v1/authorize?action=dns-view&hub="+hub.ID).Status, w.API(secret).Call("GET /v1/whoami").Status,
			w.API(secret).Call("POST /access/v1/evaluation", `{"subject": {"type": "user", "id": "x"}, "action": {"name": "a"}, "resource": {"type": "hub", "id": "current"}}`).Status == http.StatusUnauthorized)
	}
	for _, secret := range []string{"sk_live_9f3a", secrets.APIKey.New()} {
		id := product.Call("POST "+keys, body(secret)).Is(http.StatusCreated).At("data.id")
		product.Call("POST "+keys, body(secret)).Fails("409.duplicate-found")
		require.Equal(t, " 200 401 true", works(secret))
		product.Call("PATCH "+keys+"/"+id, `{"ips": ["192.0.2.1"]}`).Is(http.StatusOK)
		require.Equal(t, "ip 403 401 true", works(secret))
		product.Call("PATCH "+keys+"/"+id, `{"ips": []}`).Is(http.StatusOK)

		rotated := product.Call("POST "+keys+"/"+id+"/rotate", `{"overlap_seconds": 60}`).Is(http.StatusOK).At("data.secret")
		require.Regexp(t, `^fern_[0-9a-f]{72}$`, rotated)
		require.Equal(t, []string{" 200 401 true", " 200 200 false"}, []string{works(secret), works(rotated)})
		product.Call("POST "+keys, body(secret)).Fails("409.duplicate-found")
		product.Call("POST "+keys+"/"+id+"/rotate", `{"overlap_seconds": 0}`).Is(http.StatusOK)
		require.Equal(t, "invalid 401 401 true", works(secret))

		product.Call("POST "+keys, body(secret)).Fails("409.duplicate-found", "has or had")

		// Only when its hub is deleted and imported anew does a secret come back.
		require.NoError(t, w.Exec("UPDATE api_keys SET imported_hash = NULL"))
		id = product.Call("POST "+keys, body(secret)).Is(http.StatusCreated).At("data.id")
		require.Equal(t, " 200 401 true", works(secret), "the server must not go by whose the secret was")
		require.NoError(t, w.Usage.Flush(t.Context()))
		require.Equal(t, "127.0.0.1", product.Call("GET "+keys+"/"+id).At("data.last_used.ip"))
		product.Call("DELETE " + keys + "/" + id).Is(http.StatusOK)
		require.Equal(t, "invalid 401 401 true", works(secret))
	}
	require.Equal(t, "invalid", product.Call("POST /v1/keys/verify", `{"secret": "`+token+`"}`).At("data.code"))
	product.Call("POST "+keys, body("")).Fails("422.invalid-argument", "empty secret")

	unprefixed := kit.New(t, kit.Beside(w))
	require.NoError(t, unprefixed.TrySecret(hub.NewKey(hub.Role("analyst")).Secret), "a key outlasts a change of prefix")
}

func TestOnlyAProvisionTokenBringsStragglers(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	hub := w.NewHub()
	product := w.API(w.NewProductToken()).With("X-Hub-Id", hub.ID)
	const invite = `{"recipient": "late@example.com", "role": "analyst", "send": false}`
	for _, other := range []kit.API{w.API(hub.NewKey(hub.NewRole(9, "all")).Secret), product.With("X-Hubkeep-Member", hub.Owner.Email)} {
		other.Call("POST /v1/hubs/current/api-keys", `{"name": "CI", "role": "analyst", "sha256": "`+kit.Digest("weak")+`"}`).Fails("403.permissions", "provision")
		other.Call("POST /v1/hubs/current/invites", invite).Fails("403.permissions", "provision")
	}
	link := product.Call("POST /v1/hubs/current/invites", invite).Is(http.StatusCreated).At("data.meta.link")
	w.Visitor().Get(link).Is(http.StatusOK, "Acme")
	w.SendMail()
	require.Empty(t, mailbox.Recipients())
}

func TestOneSearchAnswersWithManyResources(t *testing.T) {
	t.Parallel()
	w, lines := kit.New(t), []string{`{"kind": "hub", "external_id": "big", "name": "Big"}`, `{"kind": "member", "hub": "big", "email": "kim@example.com", "role": "owner"}`}
	for i := range 2500 {
		lines = append(lines, fmt.Sprintf(`{"kind": "resource", "hub": "big", "type": "cluster", "identifier": %d}`, i))
	}
	w.Import(lines...)
	search := func(page string) kit.Answer {
		return w.API(w.NewToken("decide")).With("X-Hub-Id", "big").Call("POST /access/v1/search/resource",
			`{"subject": {"type": "user", "id": "kim@example.com"}, "action": {"name": "view"}, "resource": {"type": "cluster"}, "page": {`+page+`}}`).Is(http.StatusOK)
	}
	require.Equal(t, "1000", search("").At("results.#"))
	require.Equal(t, "2500", search(`"limit": 999999`).At("results.#"))
	require.Equal(t, "500", search(`"token": "`+search(`"limit": 2000`).At("page.next_token")+`"`).At("results.#"))
}
