package web_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestWhoAmISeesAChangeOnAnotherServerAtOnce(t *testing.T) {
	w, hub := kit.WithHub(t)
	role, issuer := hub.NewRole(1, "dns-view"), hub.NewMember(hub.Role("admin"))
	key, expiring := hub.NewKeyBy(issuer.Caller, role), kit.Must(w.Keys.Create(t.Context(), hub.Owner.Caller, keys.Edit{
		Name: new("Brief"), RoleID: &role.ID, Expiry: &keys.Expiry{At: new(w.Clock.Now().Add(time.Hour))},
	}))
	other := kit.New(t, kit.Beside(w))
	// The second answer comes from memory.
	ask := func(secret string) kit.Answer {
		first, second := other.API(secret).Call("GET /v1/whoami"), other.API(secret).Call("GET /v1/whoami")
		require.Equal(t, first.Status, second.Status)
		return second
	}
	require.Equal(t, []string{"dns-view"}, ask(key.Secret).List("data.capabilities"))

	hub.SetCapabilities(role, "stacks-view")
	require.Equal(t, []string{"stacks-view"}, ask(key.Secret).List("data.capabilities"))
	kit.Must(w.Settings.Update(t.Context(), hub.Owner.Caller, settings.Edit{Name: new("Renamed")}))
	require.Equal(t, "Renamed", ask(key.Secret).At("data.hub.name"))

	require.Equal(t, "false", ask(key.Secret).At("data.api_key.flagged"))
	hub.Suspend(issuer)
	require.Equal(t, "true", ask(key.Secret).At("data.api_key.flagged"))

	kit.Must(w.Keys.Revoke(t.Context(), hub.Owner.Caller, key.ID))
	ask(key.Secret).Is(http.StatusUnauthorized)
	ask(expiring.Secret).Is(http.StatusOK)
	w.Advance(2 * time.Hour)
	ask(expiring.Secret).Is(http.StatusUnauthorized)
}

func TestADeadSecretLearnsNothingFromWhoAmIAndCostsItsKeyNothing(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.Web.RateLimits.PerKey = 3 })
	key := hub.NewKey(hub.Role("analyst"))
	old := w.API(key.Secret)
	old.Call("GET /v1/whoami").Is(http.StatusOK)
	current := w.API(kit.Must(w.Keys.Rotate(t.Context(), hub.Owner.Caller, key.ID, keys.Rotation{})).Secret)

	for range 4 {
		old.With("X-Hub-Id", "a-guess").Call("GET /v1/whoami").Is(http.StatusUnauthorized)
	}
	current.With("X-Hub-Id", "a-guess").Call("GET /v1/whoami").Fails("403.wrong-hub")
	current.Call("GET /v1/whoami").Is(http.StatusOK)
	current.Call("GET /v1/whoami").Is(http.StatusOK)
	current.Call("GET /v1/whoami").Is(http.StatusTooManyRequests)
}
