package web_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const supportBody = `{"support": {"name": "Sam <b>", "email": "sam@staff.example", "reason": "Ticket 12"}, "return_url": "` + returnURL + `"}`

func (c customer) visitLink() string {
	return c.Call("POST"+portalLinksPath, supportBody).Is(http.StatusCreated).At("data.url")
}

func (c customer) visit() *kit.Visitor {
	browser := c.w.Visitor().Staying()
	browser.Get(c.visitLink()).Is(http.StatusSeeOther)
	return browser
}

// contentOf is every row that belongs to a hub, but for when a sign-in was last seen.
func contentOf(t *testing.T, w *kit.World, hubID string) (content string) {
	var tables string
	require.NoError(t, w.SQL.QueryRowContext(t.Context(), `SELECT string_agg(format('(SELECT string_agg(t::text, '''' ORDER BY t::text) FROM %I t WHERE hub_id = $1)', table_name), ', ' ORDER BY table_name)
		FROM information_schema.columns WHERE table_schema = current_schema() AND column_name = 'hub_id' AND table_name <> 'portal_sessions'`).Scan(&tables))
	require.NoError(t, w.Usage.Flush(t.Context()))
	require.NoError(t, w.SQL.QueryRowContext(t.Context(), "SELECT concat(h, "+tables+") FROM hubs h WHERE id = $1", hubID).Scan(&content))
	return content
}

func TestASupportVisitChangesNothingAndSeesNoSecret(t *testing.T) {
	w, hub := kit.WithHub(t, withProduct, selling)
	f := furnish(hub)
	staff := customer{API: w.API(w.NewToken("support")).With("X-Hub-Id", hub.ID), w: w, id: hub.ID}.visit()
	before, document := contentOf(t, w, hub.ID), apiDocument(w)

	var queue []string
	for _, route := range routesUnder(t, w, "/") {
		switch {
		case strings.Contains(route.Path, ":token") || strings.Contains(route.Path, "*") || strings.HasSuffix(route.Path, "/sign-out"):
		case isForPrograms(route.Path) && needsSecret(operationOf(t, document, route)):
			assert.GreaterOrEqual(t, staff.Do(route.Method, strings.ReplaceAll(route.Path, ":", ""), "application/json", "{}").Status, http.StatusBadRequest, route.Path)
		case !strings.HasPrefix(route.Path, "/hubs/:hub"):
			assert.NotContains(t, staff.Do(route.Method, strings.ReplaceAll(route.Path, ":", ""), "", "").Body, hub.Owner.Email, route.Path)
		case route.Method == http.MethodGet:
			queue = append(queue, w.URL+f.aim(route, hub.ID))
		default:
			for _, form := range []kit.Form{{"name": {"Acme"}, "rank": {"0"}, "role_id": {f.role.ID}}, {"preview": {"on"}}} {
				staff.Post(f.aim(route, hub.ID), form).Is(http.StatusForbidden, "only looks")
			}
		}
	}
	for _, file := range strings.Fields("members.csv api-keys.csv roles.csv hubkeep.yaml activity.csv activity.jsonl") {
		staff.Get(hub.Path("exports", file)).Is(http.StatusForbidden)
	}
	seen, opened, routes := map[string]bool{}, 0, len(queue)
	for i := 0; i < len(queue); i++ {
		if kind := variable.ReplaceAllString(queue[i], ""); !seen[kind] && strings.HasPrefix(queue[i], w.URL+hub.Path()) {
			seen[kind] = true
			page := staff.Get(queue[i])
			assert.NotRegexp(t, `receiver\.invalid|whsec_|hks?_\w{20}|/exports/|/invites/[\w-]{30}`, page.Body, queue[i])
			assert.True(t, strings.Contains(page.Body, "Support visit.") || strings.Contains(queue[i], "only=options"), queue[i])
			assert.True(t, page.Status == http.StatusOK || i < routes && page.Status < http.StatusInternalServerError, "%s: %d", queue[i], page.Status)
			assert.Zero(t, page.Find("main form[method=post] button:not([disabled], [type=button], fieldset[disabled] *)").Length(), "%s offers a change", queue[i])
			if page.Status == http.StatusOK {
				opened++
			}
			queue = append(queue, linksOf(page)...)
		}
	}
	require.Greater(t, opened, 20)
	staff.Get(hub.Path("webhooks", f.ids["webhooks"], "deliveries", f.ids["deliveries"])).Is(http.StatusForbidden)
	staff.Get(w.NewHub().Path()).Is(http.StatusSeeOther)
	require.Equal(t, before, contentOf(t, w, hub.ID))
	w.SignedIn(hub.Owner.Account).Get(hub.Path("audit")).Is(http.StatusOK, "Sam <b>", "Ticket 12")
}

func TestASupportVisitTakesNoSeatAndEnds(t *testing.T) {
	w, acme := withCustomer(t, selling)
	w.API(w.NewToken("act-as", "provision")).With("X-Hub-Id", acme.id).Call("POST"+portalLinksPath, supportBody).Fails("403.permissions", "support")
	acme.Call("POST"+portalLinksPath, strings.Replace(supportBody, "Ticket 12", " ", 1)).Is(http.StatusUnprocessableEntity)
	acme.Call("POST"+portalLinksPath, strings.Replace(supportBody, "{", `{"member": "owner", `, 1)).Fails("422.invalid-argument")

	staff := acme.visit()
	require.Equal(t, 1, acme.seatsUsed())
	for range 3 {
		staff.Get(acme.page("")).Is(http.StatusOK)
		w.Advance(20 * time.Minute)
	}
	require.Equal(t, returnURL, leadsTo(staff.Get(acme.page(""))))

	staff, unused, owner := acme.visit(), acme.visitLink(), acme.open("owner")
	owner.Get(acme.page("/settings")).Submit("form[action$=support]", nil).Is(http.StatusOK, "can still reach your data").Confirm()
	require.Equal(t, returnURL, leadsTo(staff.Get(acme.page(""))))
	acme.Call("POST"+portalLinksPath, supportBody).Fails("403.not-allowed", "turned support visits off")
	acme.Call("PATCH "+kit.Current, `{"security": {"support_visits": true}}`).Fails("403.not-allowed", "only the Owner")
	owner.Post(acme.page("/settings/support"), kit.Form{"support_visits": {"on"}})
	require.NotContains(t, leadsTo(w.Visitor().Staying().Get(unused)), acme.id)
	require.Equal(t, returnURL, leadsTo(staff.Get(acme.page(""))), "it stays ended")

	staff = acme.visit()
	acme.revokeToken(t)
	require.Equal(t, returnURL, leadsTo(staff.Get(acme.page(""))))
}
