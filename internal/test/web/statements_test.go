package web_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAPlainListTakesAtMostEightStatements(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin := hub.NewMember(hub.Role("admin"))
	hub.NewTeam(1, hub.NewMember(hub.Role("analyst")))
	hub.NewInvite(hub.Role("analyst"))
	hub.NewResource("cluster/eu", "", nil)
	person, key := w.SignedIn(admin.Account), w.API(hub.NewKey(hub.Role("admin")).Secret)
	statements := func(get func()) int64 {
		get() // The hub's roles and teams are then in memory.
		before := w.Store.Queries()
		get()
		return w.Store.Queries() - before
	}
	for _, list := range []string{"members", "teams", "invites", "temporary-roles", "roles", "resources", "api-keys", "audit"} {
		assert.LessOrEqual(t, statements(func() { person.Get(hub.Path(list)).Is(http.StatusOK) }), int64(8), list)
	}
	for _, list := range []string{"members", "teams", "invites", "roles", "resources/cluster", "api-keys", "activity"} {
		assert.LessOrEqual(t, statements(func() { key.Call("GET " + kit.Current + "/" + list).Is(http.StatusOK) }), int64(8), list)
	}
}
