package web_test

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// exported is one of the product's events. more replaces or adds fields.
func exported(id, name string, more ...string) string {
	return object(append(more, fmt.Sprintf(`"id": %q, "event": "project.export", "actor": "u1", "target": {"type": "project", "id": "42", "name": %q}`, id, name))...)
}

func (c customer) record(events ...string) kit.Answer {
	return c.Call("POST"+activityPath, `{"events": [`+strings.Join(events, ", ")+`]}`)
}

func TestAProductsEventsStandInTheLogTheFeedAndWebhooksOnce(t *testing.T) {
	w, acme := withCustomer(t, selling, kit.AllowLoopback)
	acme.add("u1", "analyst")
	receiver := kit.NewReceiver(t)
	acme.Call("POST "+kit.Current+"/webhooks", `{"url": "`+receiver.URL+`", "types": ["project.export"]}`).Is(http.StatusCreated)
	version := w.Count("SELECT version FROM hubs WHERE id = $1", acme.id)

	const hostile = `=cmd|<img src=x onerror=alert(1)>`
	first := exported("e1", hostile, `"ip": "192.0.2.7", "occurred_at": "2020-01-02T03:04:05Z", "details": {"rows": 12, "as": "<b>CSV"}`)
	require.Equal(t, []string{"2", "1"}, acme.record(first, exported("e2", "Apollo"), first).Is(http.StatusOK).List("data.[stored,repeated]"))
	require.Equal(t, []string{"0", "1"}, acme.record(first).List("data.[stored,repeated]"))
	require.Equal(t, version, w.Count("SELECT version FROM hubs WHERE id = $1", acme.id), "no cache is cleared")

	require.Len(t, acme.Call("GET"+activityPath+"?filter[events]=project.export").List("data"), 2)
	require.Len(t, acme.Call("GET"+activityPath+"?filter[search]=apollo").List("data"), 1)
	require.Contains(t, acme.Call("GET "+kit.Current+"/events").List("data.#.type"), "project.export")
	w.Deliver()
	require.Contains(t, receiver.Await("project.export").Raw, `"source":"product"`)

	page := acme.open("owner").Get(acme.page("/audit?event=project.export")).Is(http.StatusOK, "exported "+hostile, "Reported by", "as: <b>CSV", "rows: 12", "192.0.2.7")
	require.Zero(t, page.Find("table img, table b").Length())
	rows := kit.Must(csv.NewReader(strings.NewReader(acme.Do(http.MethodGet, kit.Current+"/exports/activity.csv?filter[events]=project.export", "", "").Body)).ReadAll())
	require.Contains(t, rows[1], "'"+hostile)
	require.Contains(t, rows[1], "product")
}

func TestABadEventIsRefusedWithItsCauseAndStoresNone(t *testing.T) {
	w, acme := withCustomer(t, selling)
	acme.add("u1", "analyst")
	good := exported("e0", "Apollo")
	for bad, cause := range map[string]string{
		strings.Replace(good, "project.export", "project.burn", 1):               "declares no event",
		strings.Replace(good, "project.export", "hub.role.create", 1):            "declares no event",
		strings.Replace(good, `"u1"`, `"stranger"`, 1):                           "is neither",
		strings.Replace(good, `"project"`, `"hub.role"`, 1):                      "Hubkeep's own",
		exported("e0", strings.Repeat("x", 256)):                                 "at most 255",
		exported("e0", "A", `"details": {"a": "`+strings.Repeat("x", 4096)+`"}`): "4096 bytes",
		exported("e0", "A", `"occurred_at": "2999-01-01T00:00:00Z"`):             "in the future",
		exported("e0", "A", `"ip": "192.0.2.1:80"`):                              "without a port",
	} {
		refused := acme.record(exported("e1", "Apollo"), bad).Fails("422.invalid-argument", cause)
		assert.Contains(t, refused.At("error.source"), "/events/1/")
	}
	many := make([]string, 101)
	for i := range many {
		many[i] = exported(fmt.Sprint("e", i), "Apollo")
	}
	acme.record(many...).Fails("422.invalid-argument", "1 to 100")
	acme.as("owner").Call("POST"+activityPath, `{"events": [`+good+`]}`).Is(http.StatusForbidden)
	require.Zero(t, w.Count("SELECT count(*) FROM audit_entries WHERE event = 'project.export'"))
	acme.record(many[:100]...).Is(http.StatusOK)
}
