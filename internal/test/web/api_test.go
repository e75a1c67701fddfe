package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/handlers/api"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const never = "0001-01-01T00:00:00Z"

func TestTheCatalogNeedsNoKey(t *testing.T) {
	w, _ := kit.WithHub(t)
	capabilities := w.API("").Call("GET /v1/hubs/capabilities").Is(http.StatusOK)
	require.Len(t, capabilities.List("data"), 72)
	require.NotEmpty(t, capabilities.At("meta.captions.containers-ssh"))
	defaults := w.API("").Call("GET" + rolesPath + "/defaults").Is(http.StatusOK)
	require.Equal(t, []string{"owner", "admin", "devops-engineer", "developer", "consultant", "analyst"}, defaults.List("data.#.identifier"))
	require.Equal(t, []string{"10", "7", "5", "4", "2", "1"}, defaults.List("data.#.rank"))
}

func TestRolesOverTheAPI(t *testing.T) {
	w, hub := kit.WithHub(t)
	script := automation(w, hub)
	created := script.Call("POST"+rolesPath, `{"name": "Support Desk", "rank": 0, "capabilities": {"specific": ["dns-view"]}, "extra": {"a": "b"}, "novel": null}`).Is(http.StatusCreated)
	require.JSONEq(t, `["support-desk", false, null, "live", "`+never+`", "api-key"]`, created.At("data.[identifier,root,default,state.current,events.deleted,creator.type]"))
	role, first := rolesPath+"/"+created.At("data.id"), created.Header.Get("ETag")

	patched := script.With("If-Match", first).Call("PATCH"+role, `{"rank": 2, "extra": {}}`).Is(http.StatusOK)
	require.JSONEq(t, `["Support Desk", 2, {}, ["dns-view"]]`, patched.At("data.[name,rank,extra,capabilities.specific]"))
	require.Equal(t, patched.Header.Get("ETag"), script.Call("GET"+role).Header.Get("ETag"))
	require.Contains(t, script.With("If-Match", first).Call("PATCH"+role, `{"rank": 3}`).Fails("412.stale").At("error.extra.changed"), "rank: 0 → 2")
	script.With("If-Match", first).Call("DELETE" + role).Fails("412.stale")

	hub.NewMember(hub.Role("support-desk"))
	require.Equal(t, "1", script.Call("GET"+role+"?meta=counts").At("data.meta.counts.members"))
	script.Call("DELETE" + role).Fails("409.in-use")
	require.JSONEq(t, `{"data": {"action": "delete"}}`, script.Call("DELETE"+role+"?replace_with="+hub.Role("analyst").ID).Is(http.StatusAccepted).Raw)
	script.Call("GET" + role).Fails("404.hub.role")
}

func TestMembersAndInvitesOverTheAPI(t *testing.T) {
	w, hub := kit.WithHub(t)
	script, analyst := automation(w, hub), hub.Role("analyst").ID
	sent := script.Call("POST"+invitesPath, `{"recipient": "Ada@Example.com", "role_id": "`+analyst+`"}`).Is(http.StatusCreated)
	invite := invitesPath + "/" + sent.At("data.id")
	require.False(t, script.Call("GET"+invite).Is(http.StatusOK).Get("data.meta").Exists())
	link := script.Call("POST" + invite + "/resend").Is(http.StatusOK).At("data.meta.link")
	w.Visitor().Get(sent.At("data.meta.link")).Is(http.StatusNotFound)
	w.Visitor().Post(link, kit.Form{"name": {"Ada King Lovelace"}, "password": {kit.Password}}).Is(http.StatusOK)
	require.Equal(t, "[]", script.Call("GET"+invitesPath).At("data"))

	found := script.Call("GET" + membersPath + "?filter[search]=LOVELACE&include=roles,accounts").Is(http.StatusOK)
	accountID := found.At("data.0.account_id")
	require.JSONEq(t, `{"first": "Ada King", "last": "Lovelace"}`, found.At("includes.accounts."+accountID+".name"))
	require.Equal(t, "analyst", found.At("includes.roles."+analyst+".identifier"))
	require.JSONEq(t, `["accepted", "ada@example.com", "api-key"]`, found.At("data.0.[state.current,invitation.recipient,invitation.sender.type]"))
	member, byAccount := membersPath+"/"+found.At("data.0.id"), membersPath+"/account/"+accountID
	require.Equal(t, "u-1", script.Call("PATCH"+byAccount, `{"external_id": "u-1"}`).Is(http.StatusOK).At("data.external_id"))
	script.Call("PATCH"+membersPath+"/"+hub.NewMember(hub.Role("analyst")).ID, `{"external_id": "u-1"}`).Fails("409.duplicate-found")
	script.Call("PATCH"+member, `{"external_id": "`+hub.Owner.AccountID+`"}`).Fails("422.invalid-argument")
	require.Equal(t, "null", script.Call("PATCH"+member, `{"external_id": null}`).Get("data.external_id").Raw)
	script.Call("GET" + byAccount).Is(http.StatusOK)
	script.Call("DELETE" + byAccount + "?revoke_keys=true").Is(http.StatusAccepted)
	script.Call("GET" + member).Fails("404.hub.membership")

	require.Equal(t, "revoked", script.Call("DELETE"+invitesPath+"/"+hub.NewInvite(hub.Role("analyst")).ID).Is(http.StatusOK).At("data.state.current"))
	require.Equal(t, "1", script.Call("GET"+invitesPath+"?filter[state]=revoked").At("meta.total"))
}

func TestKeysOverTheAPI(t *testing.T) {
	w, hub := kit.WithHub(t)
	script, expiry := automation(w, hub), w.Clock.Now().Add(time.Hour).Format(time.RFC3339)
	created := script.Call("POST"+keysPath, fmt.Sprintf(`{"name": "ci", "role_id": %q, "ips": ["192.0.2.0/24"], "expires_at": %q}`, hub.Role("analyst").ID, expiry)).Is(http.StatusCreated)
	key, secret := keysPath+"/"+created.At("data.id"), created.At("data.secret")
	w.API(secret).Call("GET /v1/whoami").Fails("403.invalid-ip", "127.0.0.1")
	require.JSONEq(t, fmt.Sprintf(`[[], %q, %q]`, expiry, "hk_…"+secret[len(secret)-4:]), script.Call("PATCH"+key, `{"ips": []}`).At("data.[ips,expires_at,secret]"))
	require.Equal(t, "ci", w.API(secret).With("X-Hub-Id", hub.ID).Call("GET /v1/whoami").At("data.api_key.name"))

	w.Advance(time.Hour)
	w.API(secret).Call("GET /v1/whoami").Fails("401.auth-expired")
	require.Equal(t, "inactive", script.Call("GET"+key).At("data.state.current"))
	w.API(script.Call("POST"+key+"/rotate", `{"expires_at": null}`).Is(http.StatusOK).At("data.secret")).Call("GET /v1/whoami").Is(http.StatusOK)
	script.Call("POST" + key + "/rotate").Is(http.StatusOK)
	require.Equal(t, "deleted", script.Call("DELETE"+key).Is(http.StatusOK).At("data.state.current"))
	require.NotContains(t, script.Call("GET"+keysPath).List("data.#.name"), "ci")
	require.NotContains(t, w.Log.String()+script.Call("GET"+activityPath).Raw, secret[3:20])
}

func TestTheHubAndItsActivityOverTheAPI(t *testing.T) {
	w, hub := kit.WithHub(t)
	script := automation(w, hub)
	w.Advance(time.Minute)
	start := url.QueryEscape(w.Clock.Now().Format(time.RFC3339))
	require.Equal(t, "New", script.Call("PATCH "+kit.Current, `{"name": "New"}`).Is(http.StatusOK).At("data.name"))
	script.Call("POST"+rolesPath, `{"name": "Peer", "rank": 9}`).Fails("403.not-allowed", "Rank 9", "rank 9")

	log := script.Call("GET" + activityPath + "?filter[range-start]=" + start)
	require.Equal(t, []string{"error", "success"}, log.List("data.#.status"))
	require.JSONEq(t, `["hub.update", "127.0.0.1", "Acme", "New"]`, log.At("data.1.[event,session.ip,changes.0.before.string,changes.0.after.string]"))
	require.Equal(t, "3", script.Call("GET"+activityPath+"?filter[range-end]="+start).At("meta.total"))
	require.Equal(t, "2", script.Call("GET"+activityPath+"?filter[events]=hub.role.create,hub.create&filter[user]="+hub.Owner.AccountID).At("meta.total"))

	script.Call("DELETE " + kit.Current).Is(http.StatusAccepted)
	script.Call("GET " + kit.Current).Fails("401.auth-invalid")
}

func TestFailuresNameTheirCause(t *testing.T) {
	w, hub := kit.WithHub(t)
	script, analyst := automation(w, hub), rolesPath+"/"+hub.Role("analyst").ID
	for _, c := range []struct{ line, body, code, source, words string }{
		{"POST" + rolesPath, `{"name": `, "400.invalid-syntax", "", "not valid JSON"},
		{"POST" + rolesPath, `[]`, "400.invalid-syntax", "", "object"},
		{"POST" + rolesPath, ``, "400.invalid-syntax", "", "body"},
		{"POST" + rolesPath, `{"rank": 1}`, "422.missing-argument", "/name", "name"},
		{"POST" + rolesPath, `{"name": "x"}`, "422.missing-argument", "/rank", "rank"},
		{"POST" + rolesPath, `{"name": "x", "rank": "1"}`, "422.invalid-argument", "/rank", "whole number"},
		{"POST" + rolesPath, `{"name": "x", "rank": 10}`, "422.invalid-argument", "/rank", "0 to 9"},
		{"POST" + rolesPath, `{"name": "Admin", "rank": 1}`, "409.duplicate-found", "/identifier", "admin"},
		{"POST" + rolesPath, `{"name": "` + strings.Repeat("x", api.MaxBody) + `"}`, "413.too-large", "", "1 MiB"},
		{"PATCH" + analyst, `{"capabilities": {"specific": ["container-shh"]}}`, "422.invalid-argument", "/capabilities", "“container-shh”. Did you mean containers-ssh?"},
		{"PATCH" + analyst, `{"name": null}`, "422.missing-argument", "/name", ""},
		{"PATCH" + analyst, `{"rank": null}`, "422.missing-argument", "/rank", ""},
		{"POST" + keysPath, `{"name": "k", "role_id": "` + hub.Role("analyst").ID + `", "expires_at": "soon"}`, "422.invalid-argument", "/expires_at", "a time"},
		{"POST" + invitesPath, `{"recipient": "nope", "role_id": "` + hub.Role("analyst").ID + `"}`, "422.invalid-argument", "/recipient", "nope"},
		{"GET" + rolesPath + "/nope", "", "404.hub.role", "", ""},
		{"GET" + membersPath + "/nope", "", "404.hub.membership", "", ""},
		{"GET" + invitesPath + "/nope", "", "404.hub.invitation", "", ""},
		{"GET" + keysPath + "/nope", "", "404.hub.api-key", "", ""},
		{"GET /v1/nope", "", "404.uri", "", ""},
		{"GET" + rolesPath + "?sort=height", "", "422.invalid-argument", "sort", "height"},
		{"GET" + rolesPath + "?page[size]=101", "", "422.invalid-argument", "page[size]", "100"},
	} {
		require.Equal(t, c.source, script.Call(c.line, c.body).Fails(c.code, c.words).At("error.source"), c.line)
	}
	refused := w.API(hub.NewKey(hub.NewRole(1)).Secret).Call("GET" + keysPath).Fails("403.permissions")
	require.Equal(t, "api-keys-manage", refused.At("error.extra.capability"))

	require.NoError(t, w.Exec("ALTER TABLE invites RENAME TO broken"))
	require.NotContains(t, script.Call("GET"+invitesPath).Fails("500.unknown").Raw, "invites")
}

func TestPagingIsStableAndSearchIsPlain(t *testing.T) {
	w, hub := kit.WithHub(t)
	script := automation(w, hub)
	for _, name := range append(slices.Repeat([]string{"same"}, 23), "100%", "a_b", "axb") {
		kit.Must(w.Keys.Create(t.Context(), hub.Owner.Caller, keys.Edit{Name: &name, RoleID: new(hub.Role("analyst").ID)}))
	}
	for _, sort := range []string{"name", "-name", "expires"} {
		var ids []string
		for page := 1; page <= 7; page++ {
			ids = append(ids, script.Call(fmt.Sprintf("GET%s?sort=%s&page[size]=4&page[number]=%d", keysPath, sort, page)).List("data.#.id")...)
		}
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(ids))), 27, sort)
	}
	require.Len(t, script.Call("GET"+keysPath).List("data"), 20)
	require.Equal(t, []string{"100%"}, script.Call("GET"+keysPath+"?filter[search]=%25").List("data.#.name"))
	require.Equal(t, []string{"a_b"}, script.Call("GET"+keysPath+"?filter[search]=a_b").List("data.#.name"))
}

func TestRateLimits(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) {
		c.Web.RateLimits, c.App.Limits.InvitesPerHour = api.RateLimits{PerKey: 3, FailuresPerIP: 2}, 2
	})
	limited := func(allowed, status int, call func() kit.Answer) {
		for range allowed {
			call().Is(status)
		}
		require.NotEmpty(t, call().Fails("429.rate-limited").Header.Get("Retry-After"))
		w.Advance(time.Hour)
		call().Is(status)
	}
	script := automation(w, hub)
	limited(2, http.StatusUnauthorized, func() kit.Answer { return w.API("hk_guess").Call("GET /v1/whoami") })
	limited(3, http.StatusOK, func() kit.Answer { return script.Call("GET /v1/whoami") })
	limited(2, http.StatusCreated, func() kit.Answer {
		return automation(w, hub).Call("POST"+invitesPath, fmt.Sprintf(`{"recipient": %q, "role_id": %q}`, kit.NewEmail(), hub.Role("analyst").ID))
	})
}

func TestForwardedAddressesAreBelievedFromProxiesOnly(t *testing.T) {
	w, hub := kit.WithHub(t, behindProxy)
	key := hub.NewKey(hub.Role("analyst"))
	kit.Must(w.Keys.Update(t.Context(), hub.Owner.Caller, key.ID, keys.Edit{IPs: &[]string{"192.0.2.1", "127.0.0.1"}}))
	for forwarded, want := range map[string]int{
		"192.0.2.1": 200, "192.0.2.1:4711": 200, "::ffff:192.0.2.1": 200, "198.51.100.1, 192.0.2.1, 127.0.0.1": 200, "192.0.2.1, 198.51.100.1": 403, "unknown": 403,
	} {
		w.API(key.Secret).With("X-Forwarded-For", forwarded).Call("GET /v1/whoami").Is(want)
	}
}

func TestTheDocumentSaysWhatEachOperationNeeds(t *testing.T) {
	w, hub := kit.WithHub(t)
	document := gjson.Parse(w.Visitor().Get("/openapi.json").Body)
	require.Equal(t, "3.1.0", document.Get("openapi").String())
	target, powerless := furnish(hub), w.API(hub.NewKey(hub.NewRole(9)).Secret)
	for _, route := range routesUnder(t, w, kit.Current) {
		operation := document.Get("paths").Map()[regexp.MustCompile(`:(\w+)`).ReplaceAllString(route.Path, "{$1}")].Get(strings.ToLower(route.Method))
		require.True(t, operation.Get("x-capabilities").Exists(), route.Path)
		if needs := operation.Get("x-capabilities.0").String(); needs != "" {
			powerless.Call(route.Method+" "+target.aim(route, hub.ID), "{}").Fails("403.permissions", needs)
		}
	}
}
