package web_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const eventsPath = " " + kit.Current + "/events"

func TestFollowingTheFeedOverTheAPI(t *testing.T) {
	w, acme := withCustomer(t)
	reader := w.API(w.NewToken("events"))
	start := reader.Call("GET /v1/events?after=now").Is(http.StatusOK)
	require.JSONEq(t, `[[], false]`, start.At("[data,meta.more]"))

	acme.put("u1", "ada@example.com", `"role": "analyst"`).Is(http.StatusCreated)
	newCustomer(w, "org-2").Call("DELETE " + kit.Current).Is(http.StatusAccepted)
	acme.Call("PATCH "+kit.Current, `{"name": "<Zoë> & co"}`).Is(http.StatusOK)
	acme.Call("DELETE" + membersPath + "/u1").Is(http.StatusAccepted)

	var types []string
	cursor := start.At("meta.next")
	for more := true; more; {
		page := reader.Call("GET /v1/events?limit=2&after=" + cursor).Is(http.StatusOK)
		for _, event := range page.Get("data").Array() {
			require.Equal(t, 1, w.Count("SELECT count(*) FROM events WHERE payload = $1", event.Raw), "it is passed on as it was stored")
		}
		types, cursor, more = append(types, page.List("data.#.type")...), page.At("meta.next"), page.Get("meta.more").Bool()
	}
	require.Equal(t, []string{"hub.membership.create", "hub.create", "hub.delete", "hub.update", "hub.membership.delete"}, types)
	require.Equal(t, cursor, reader.Call("GET /v1/events?after="+cursor).At("meta.next"))

	for _, query := range []string{"types=hub.delete,hub.membership.delete", "types=hub.delete&types=hub.membership.delete"} {
		require.Equal(t, []string{"org-2", "org-1"}, reader.Call("GET /v1/events?"+query).List("data.#.data.hub.external_id"))
	}
	own := reader.With("X-Hub-Id", "org-1").Call("GET" + eventsPath + "?types=hub.delete,hub.membership.delete").Is(http.StatusOK)
	require.JSONEq(t, `[["u1", "ada@example.com"]]`, own.At("data.#.data.target.[external_id,email]"))

	require.Equal(t, "after", reader.Call("GET /v1/events?after="+own.At("meta.next")).Fails("410.cursor-gone", "after=now").At("error.source"))
	require.Equal(t, "after", reader.Call("GET /v1/events?after=yesterday").Fails("422.invalid-argument").At("error.source"))
	require.Equal(t, "types", reader.Call("GET /v1/events?types=hub.nothing").Fails("422.invalid-argument", "hub.nothing").At("error.source"))
	reader.Call("GET /v1/events?limit=1001").Fails("422.invalid-argument", "1000")
	reader.Call("GET"+eventsPath).Fails("400.invalid-syntax", "X-Hub-Id")
}

func TestAKeyReadsOnlyItsOwnHubsEvents(t *testing.T) {
	w, hub := kit.WithHub(t)
	w.NewHub()
	auditor := w.API(hub.NewKey(hub.NewRole(1, access.AuditLogView)).Secret)
	require.Equal(t, []string{hub.ID, hub.ID, hub.ID}, auditor.Call("GET"+eventsPath).Is(http.StatusOK).List("data.#.data.hub.id"))
	automation(w, hub).Call("GET /v1/events").Fails("403.permissions", "service token", "events")
	w.API(w.NewToken(everyScope...)).With("X-Hub-Id", hub.ID).With("X-Hubkeep-Member", hub.Owner.Email).Call("GET /v1/events").Fails("403.permissions", "acting as a member")
}
