package web_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func verifyKey(product kit.API, secret string, more ...string) kit.Answer {
	return product.Call("POST /v1/keys/verify", object(append(more, `"secret": "`+secret+`"`)...))
}

func TestABadKeyIsAnAnswerWithACodeAndNothingElse(t *testing.T) {
	w, acme := withCustomer(t, func(c *kit.Config) { c.Web.RateLimits.FailuresPerIP = 1 })
	newKey := func(hub customer, more ...string) kit.Answer {
		return hub.Call("POST"+keysPath, object(append(more, `"name": "`+kit.NewEmail()+`", "role": "analyst"`)...)).Is(http.StatusCreated)
	}
	token, revoked := w.NewToken("decide"), newKey(acme)
	acme.Call("DELETE" + keysPath + "/" + revoked.At("data.id")).Is(http.StatusOK)
	tied := newKey(acme, `"ips": ["127.0.0.1", "192.0.2.0/24"]`).At("data.secret")
	brief := newKey(acme, `"expires_at": "`+w.Clock().Add(time.Hour).Format(time.RFC3339)+`"`).At("data.secret")
	gone := newCustomer(w, "org-3")
	orphan, foreign := newKey(gone).At("data.secret"), newKey(newCustomer(w, "org-2")).At("data.secret")
	gone.Call("DELETE " + kit.Current).Is(http.StatusAccepted)
	w.Advance(time.Hour)

	for _, bad := range []struct{ secret, ip, code string }{
		{"", "", "invalid"}, {"hk_short", "", "invalid"}, {secrets.APIKey.New(), "", "invalid"}, {token, "", "invalid"},
		{revoked.At("data.secret"), "", "invalid"}, {orphan, "", "invalid"}, {brief, "", "expired"},
		{tied, "", "ip"}, {tied, "198.51.100.1", "ip"}, {foreign, "", "wrong-hub"},
	} {
		answer := verifyKey(acme.API, bad.secret, `"ip": "`+bad.ip+`", "action": "clusters-view"`).Is(http.StatusOK)
		require.JSONEq(t, `{"data": {"valid": false, "code": "`+bad.code+`"}}`, answer.Raw, bad.secret)
	}
	require.Equal(t, "true", verifyKey(acme.API, tied, `"ip": "::ffff:192.0.2.7"`).At("data.valid"))
	require.Equal(t, "org-2", verifyKey(w.API(token), foreign).At("data.hub.external_id"))
	require.Equal(t, "wrong-hub", verifyKey(acme.With("X-Hub-Id", "unknown"), foreign).At("data.code"))
	verifyKey(acme.With("X-Hub-Id", ""), foreign).Fails("400.invalid-syntax", "X-Hub-Id is empty")

	// None of that has used up the one failure that this IP address is allowed.
	verifyKey(w.API(secrets.ServiceToken.New()), foreign).Fails("401.auth-invalid")
	verifyKey(w.API(secrets.ServiceToken.New()), foreign).Fails("429.rate-limited")
}

func TestVerifyingAKeyIsAsFreshAsADecision(t *testing.T) {
	w, acme := withCustomer(t)
	second := kit.New(t, kit.Beside(w))
	anywhere := second.API(w.NewToken("decide"))
	product := anywhere.With("X-Hub-Id", "org-1")
	key := acme.Call("POST"+keysPath, `{"name": "ci", "role": "developer"}`).Is(http.StatusCreated)
	secret, keyPath := key.At("data.secret"), keysPath+"/"+key.At("data.id")
	const onEU = `"resource": {"type": "cluster", "id": "eu"}`
	verdict := func(action string) []string {
		return verifyKey(product, secret, `"action": "`+action+`"`, onEU).Is(http.StatusOK).List("data.[valid,allowed,code]")
	}

	require.JSONEq(t, `{"data": {"valid": true, "hub": {"id": "`+acme.id+`", "external_id": "org-1"}, "key": {"id": "`+key.At("data.id")+`", "name": "ci"},
		"role": {"id": "`+key.At("data.role_id")+`", "identifier": "developer"}}}`, verifyKey(anywhere, secret, `"ip": "203.0.113.7"`).Raw)
	require.NoError(t, second.Usage.Flush(t.Context()))
	require.Equal(t, "203.0.113.7", acme.Call("GET"+keyPath).At("data.last_used.ip"))
	verifyKey(anywhere, secret, `"action": "view"`, onEU).Fails("422.invalid-argument", "X-Hub-Id")
	verifyKey(product, secret, onEU).Fails("422.missing-argument", "action")

	require.Equal(t, []string{"true", "false", "resource"}, verdict("view"))
	acme.Call("PUT "+kit.Current+"/resources/cluster/eu", "{}").Is(http.StatusCreated)
	require.Equal(t, []string{"true", "true"}, verdict("view"))
	require.Equal(t, []string{"true", "false", "action"}, verdict("fly"))
	require.Equal(t, []string{"true", "false", "capability"}, verdict("manage"))
	acme.Call("PATCH "+kit.Current+"/resources/cluster/eu/access", `{"acl": {"roles": {"admin": {"view": true}}}}`).Is(http.StatusOK)
	require.Equal(t, []string{"true", "false", "resource"}, verdict("view"))
	acme.Call("PATCH"+keyPath, `{"role": "admin"}`).Is(http.StatusOK)
	require.Equal(t, []string{"true", "true"}, verdict("view"))
	require.Equal(t, []string{"true", "false", "acl"}, verdict("manage"))
	acme.Call("PATCH "+kit.Current, `{"external_id": "org-2"}`).Is(http.StatusOK)
	require.Equal(t, []string{"false", "wrong-hub"}, verdict("view"))
	acme.With("X-Hub-Id", acme.id).Call("DELETE" + keyPath).Is(http.StatusOK)
	require.Equal(t, []string{"false", "invalid"}, verdict("view"))
}
