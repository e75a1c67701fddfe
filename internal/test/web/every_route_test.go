package web_test

import (
	"cmp"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/handlers/authzen"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// routeTrial is one operation of the management API, in a hub where its valid request succeeds.
type routeTrial struct {
	*scene
	t                   *testing.T
	id                  string
	route               *echo.Route
	document, operation gjson.Result
	caller              kit.API
}

// eachManagementRoute takes the operations from the document, so that none can be forgotten. Those that a key may call are called with one.
func eachManagementRoute(t *testing.T, try func(routeTrial)) {
	w, _ := kit.WithHub(t, withProduct, selling)
	token, document, tried := w.API(w.NewToken(everyScope...)), apiDocument(w), 0
	for _, route := range routesUnder(t, w, "/v1/") {
		if route.Path == authzen.AuthorizePath {
			continue // It answers 400, as proxies expect.
		}
		r := routeTrial{scene: newScene(t, w, route), t: t, route: route, document: document, operation: operationOf(t, document, route)}
		if r.id, r.caller = r.operation.Get("operationId").String(), r.api; isForTokens(r.operation) || slices.Contains(beyondKeys, r.id) {
			r.caller = token.With("X-Hub-Id", r.ID)
		}
		try(r)
		tried++
	}
	require.Greater(t, tried, 100)
}

func (r routeTrial) body() string { return r.fill(validRequests[r.id].body) }

func (r routeTrial) target(query string) string {
	return r.aim(r.route, r.ID) + "?" + strings.Trim(r.fill(validRequests[r.id].query)+"&"+query, "&")
}

func (r routeTrial) send(query, body string) kit.Answer {
	return r.caller.Call(r.route.Method+" "+r.target(query), body)
}

// objectsIn lists the pointers of the objects in a valid body that have fixed fields.
func objectsIn(pointer string, value gjson.Result) (pointers []string) {
	if value.IsObject() && !regexp.MustCompile(`/(extra|acl/\w+)$`).MatchString(pointer) {
		pointers = []string{pointer}
	}
	if value.IsObject() || value.IsArray() {
		value.ForEach(func(key, inner gjson.Result) bool {
			pointers = append(pointers, objectsIn(pointer+"/"+key.String(), inner)...)
			return true
		})
	}
	return pointers
}

func TestEveryRouteRefusesWhatItDoesNotKnowAndTakesBackWhatItGave(t *testing.T) {
	kit.Long(t)
	sentBack := 0
	eachManagementRoute(t, func(r routeTrial) {
		changes := func() int {
			return r.w.Count("SELECT (SELECT count(*) FROM audit_entries) + (SELECT count(*) FROM portal_sessions)")
		}
		before := changes()
		for _, name := range []string{"dry-run", "filter[novel]"} {
			require.Equal(t, name, r.send(name+"=true", r.body()).Fails("422.invalid-argument", name).At("error.source"), r.id)
		}
		if !r.operation.Get("requestBody.content.application/octet-stream").Exists() {
			body := gjson.Parse(cmp.Or(r.body(), "{}"))
			for _, pointer := range objectsIn("", body) {
				object := body.Get("@this" + strings.ReplaceAll(pointer, "/", ".")).Raw
				spoilt := replaceAt(body, "", pointer, strings.Replace(`{"dry_run": true, `+object[1:], ", }", "}", 1))
				require.Equal(t, pointer+"/dry_run", r.send("", spoilt).Fails("422.invalid-argument", "dry_run").At("error.source"), r.id)
			}
		}
		require.Equal(t, before, changes(), r.id)
		if r.route.Method == http.MethodPatch || r.route.Method == http.MethodPut && !strings.Contains(r.route.Path, "/access/") && r.id != "putSSO" {
			r.sendBack()
			sentBack++
		}
	})
	require.GreaterOrEqual(t, sentBack, 13)
}

// sendBack stores the valid request, reads the object, and sends that.
func (r routeTrial) sendBack() {
	require.Less(r.t, r.send("", r.body()).Status, 300, r.id)
	read := func() string {
		return r.caller.Call("GET " + strings.TrimSuffix(r.aim(r.route, r.ID), "/access")).Is(http.StatusOK).Get("data").Raw
	}
	asRead := read()
	r.send("", asRead).Is(http.StatusOK)
	require.JSONEq(r.t, asRead, read(), r.id)
}

func TestEveryPOSTWithAnIdempotencyKeyHasOneEffect(t *testing.T) {
	kit.Long(t)
	var second *kit.World
	repeated := 0
	eachManagementRoute(t, func(r routeTrial) {
		if r.route.Method != http.MethodPost || r.id == "inspectInvite" || r.id == "verifyKey" || r.id == "discoverSSO" {
			return
		}
		require.True(t, r.operation.Get(`parameters.#(name=="Idempotency-Key")`).Exists(), r.id)
		if second == nil {
			second = kit.New(t, kit.Beside(r.w), withProduct, selling)
		}
		entries := func() int { return r.w.Count("SELECT count(*) FROM audit_entries") }
		effectOf := func(act func()) int {
			before := entries()
			act()
			return entries() - before
		}
		// The same request in a hub like this one shows what one effect is.
		alone := r
		if alone.scene = newScene(t, r.w, r.route); r.caller == r.api {
			alone.caller = alone.api
		} else {
			alone.caller = r.caller.With("X-Hub-Id", alone.ID)
		}
		once := effectOf(func() { require.Less(t, alone.send("", alone.body()).Status, 300, r.id) })
		if strings.HasPrefix(r.route.Path, "/v1/webhooks") { // The second scene has deleted the first's webhook.
			r.scene = newScene(t, r.w, r.route)
		}

		r.caller = r.caller.With("Idempotency-Key", r.id)
		elsewhere := kit.NewAPI(t, second.URL, "")
		elsewhere.Header = r.caller.Header
		pages := make([]*kit.Page, 4)
		require.Equal(t, once, effectOf(func() {
			var calls []func() error
			for i, api := range []kit.API{r.caller, elsewhere, r.caller, elsewhere} {
				calls = append(calls, func() error {
					pages[i] = api.Do(http.MethodPost, r.target(""), "application/json", r.body())
					return nil
				})
			}
			kit.Together(calls...)
			pages = append(pages, elsewhere.Do(http.MethodPost, r.target(""), "application/json", r.body()))
		}), r.id)
		for _, page := range pages {
			require.Less(t, page.Status, 300, "%s: %s", r.id, page.Body)
			require.Equal(t, []any{pages[0].Status, pages[0].Header.Get("ETag"), pages[0].Body}, []any{page.Status, page.Header.Get("ETag"), page.Body}, r.id)
		}
		require.Equal(t, "true", pages[4].Header.Get("Idempotent-Replayed"))
		r.send("", cmp.Or(r.body(), "{}")+" ").Fails("422.invalid-argument", "another request")

		if own := r.fill("$OWN_ROLE"); !isForTokens(r.operation) && !slices.Contains(beyondKeys, r.id) {
			r.SetCapabilities(r.Role(kit.Must(r.w.Roles.Get(t.Context(), r.Owner.Caller, own, false)).Identifier))
			require.Contains(t, []int{http.StatusForbidden, http.StatusNotFound}, r.send("", r.body()).Status, "%s, by a key that may no longer", r.id)
		}
		repeated++
	})
	require.Greater(t, repeated, 30)
}
