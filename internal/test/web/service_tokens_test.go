package web_test

import (
	"net/http"
	"path"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/operator"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func apiDocument(w *kit.World) gjson.Result {
	return gjson.Parse(w.Visitor().Get("/openapi.json").Body)
}

func needsSecret(operation gjson.Result) bool { return operation.Get("security.0").Exists() }

// sendValid sends an operation its entry of validRequests, in the scene's hub.
func (s *scene) sendValid(caller kit.API, route *echo.Route, operation gjson.Result) kit.Answer {
	valid := validRequests[operation.Get("operationId").String()]
	page := caller.With("X-Hub-Id", s.ID).Do(route.Method, s.aim(route, s.ID)+"?"+s.fill(valid.query), "application/json", s.fill(valid.body))
	return kit.Answer{Result: gjson.Parse(page.Body), Status: page.Status}
}

// scopesOf has the operations that take another scope than provision alone.
var scopesOf = map[string][]string{
	"evaluate": {"decide"}, "evaluateMany": {"decide"}, "verifyKey": {"decide"},
	"searchSubjects": {"decide"}, "searchResources": {"decide"}, "searchActions": {"decide"},
	"createResource": {"resources", "provision"}, "updateResource": {"resources", "provision"}, "deleteResource": {"resources", "provision"},
	"putResource": {"resources", "provision"}, "putResources": {"resources", "provision"},
	"moveResource": {"resources", "provision"}, "recordActivity": {"audit"},
	"createPortalLink": {"act-as", "support"}, "endPortalSessions": {"act-as"},
	"getHubEvents": {"events", "provision"}, "getEvents": {"events"},
	"getWebhooks": {"events"}, "getWebhook": {"events"}, "createWebhook": {"events"}, "updateWebhook": {"events"}, "deleteWebhook": {"events"},
	"rotateWebhook": {"events"}, "testWebhook": {"events"}, "retryWebhook": {"events"},
	"getWebhookDeliveries": {"events"}, "getWebhookDelivery": {"events"}, "retryWebhookDelivery": {"events"},
}

func TestEveryScopeAgainstEveryRoute(t *testing.T) {
	kit.Long(t)
	w, _ := kit.WithHub(t, withProduct, selling)
	document, tokens := apiDocument(w), map[string]kit.API{}
	for _, scope := range access.Scopes {
		tokens[string(scope)] = w.API(w.NewToken(string(scope)))
	}
	refusing := newScene(t, w, &echo.Route{})
	entries := len(refusing.Entries())
	for _, route := range routesUnder(t, w, "/") {
		if !isForPrograms(route.Path) {
			continue
		}
		operation := operationOf(t, document, route)
		id := operation.Get("operationId").String()
		if !needsSecret(operation) || id == "authorize" {
			continue // These take no token.
		}
		wanted := scopesOf[id]
		if wanted == nil {
			wanted = []string{"provision"}
		}
		assert.Equal(t, wanted, kit.Answer{Result: operation}.List("x-scopes"), id)
		for scope, token := range tokens {
			// The link that it asks for is a member's.
			if !slices.Contains(wanted, scope) || scope == "support" {
				answer := refusing.sendValid(token, route, operation)
				assert.Equal(t, "403.permissions", answer.At("error.code"), "%s with %s", id, scope)
				assert.Contains(t, answer.At("error.detail"), "the scope "+wanted[0], "%s with %s", id, scope)
				continue
			}
			answer := sceneFor(t, w, route, refusing).sendValid(token, route, operation)
			switch {
			case slices.Contains([]string{"createResource", "putResource", "putResources"}, id) && scope == "resources":
				assert.Contains(t, answer.At("error.detail"), "never sets an ACL")
			case id == "moveResource" && scope == "resources":
				assert.Contains(t, answer.At("error.detail"), "would change who has access")
			default:
				assert.Less(t, answer.Status, 300, "%s with %s: %s", id, scope, answer.Raw)
			}
		}
		if isForTokens(operation) {
			assert.Equal(t, "403.permissions", refusing.sendValid(refusing.api, route, operation).At("error.code"), "%s with a key", id)
		}
	}
	require.Len(t, refusing.Entries(), entries)
}

// sceneFor spares a request that changes nothing a new hub.
func sceneFor(t *testing.T, w *kit.World, route *echo.Route, unchanged *scene) *scene {
	if route.Method == http.MethodGet && !regexp.MustCompile(`^/v1/(webhooks|accounts/)|/domains|/directory`).MatchString(route.Path) {
		return unchanged
	}
	return newScene(t, w, route)
}

func TestATokenWorksOnlyInItsTimeAndFromItsIPAddresses(t *testing.T) {
	w, hub := kit.WithHub(t, behindProxy)
	_, secret, err := w.Operator.CreateServiceToken(t.Context(), operator.NewToken{
		Name: "wiki", Scopes: everyScope, IPs: []string{"192.0.2.0/24"}, ExpiresAt: new(w.Clock().Add(time.Hour)),
	})
	require.NoError(t, err)
	lastUse := func() *time.Time {
		require.NoError(t, w.Usage.Flush(t.Context()))
		return kit.Must(w.Operator.ServiceTokens(t.Context()))[0].LastUsedAt
	}
	// Evaluations and key checks remember a token, and the rest look it up.
	everyWay := func(from string) (codes []string) {
		token := w.API(secret).With("X-Hub-Id", hub.ID).With("X-Forwarded-For", from)
		for _, answer := range []kit.Answer{
			token.Call(evaluation, object(user(hub.Owner.Email), action("view"), stack("a"))),
			token.Call("POST /access/v1/search/action", object(user(hub.Owner.Email), stack("a"))),
			token.Call("POST /v1/keys/verify", `{"secret": "none"}`),
			token.Call("GET /v1/hubs"),
			token.With("X-Hubkeep-Member", hub.Owner.Email).Call("GET /v1/whoami"),
		} {
			codes = append(codes, answer.At("error.code"))
		}
		return slices.Compact(codes)
	}
	require.Equal(t, []string{"403.invalid-ip"}, everyWay("198.51.100.1"))
	require.Nil(t, lastUse())
	require.Equal(t, []string{""}, everyWay("192.0.2.1"))
	used := lastUse()
	require.NotNil(t, used)
	require.Equal(t, []string{"403.invalid-ip"}, everyWay("198.51.100.1"))

	w.Advance(30 * time.Minute)
	require.Equal(t, []string{""}, everyWay("192.0.2.1"))
	require.True(t, lastUse().After(*used))
	w.Advance(30 * time.Minute)
	require.Equal(t, []string{"401.auth-expired"}, everyWay("192.0.2.1"))
}

func TestWhatATokenGaveOutEndsWithIt(t *testing.T) {
	w, acme := withCustomer(t)
	successor := acme
	successor.API = w.API(w.NewToken("provision")).With("X-Hub-Id", acme.id)
	acme.Call("POST"+keysPath, `{"name": "ci", "role": "admin"}`).Is(http.StatusCreated)
	invite := path.Base(acme.Call("POST"+invitesPath, `{"recipient": "bo@example.com", "role": "admin"}`).Is(http.StatusCreated).At("data.meta.link"))
	require.Equal(t, "false", successor.Call("GET"+keysPath).At("data.0.flagged"))
	successor.inspect(invite).Is(http.StatusOK)
	verify := func() kit.Answer { return acme.Call("POST /v1/keys/verify", `{"secret": "none"}`) }
	verify().Is(http.StatusOK)

	acme.revokeToken(t)
	require.Equal(t, "true", successor.Call("GET"+keysPath).At("data.0.flagged"))
	successor.inspect(invite).Fails("409.closed", "void")
	acme.as("owner").Call("GET /v1/whoami").Fails("401.auth-invalid")

	require.NoError(t, w.Usage.Flush(t.Context()))
	w.Advance(time.Hour)
	verify().Fails("401.auth-invalid")
	require.NoError(t, w.Usage.Flush(t.Context()))
	require.Zero(t, w.Count("SELECT count(*) FROM service_tokens WHERE last_used_at > revoked_at + interval '30 minutes'"), "a refusal is no use")
}

func TestTheOperatorMakesAndListsScopedTokens(t *testing.T) {
	w, _ := withCustomer(t)
	admin := w.Admin()
	admin.Run("admin", "service-token", "create", "wiki", "--scope", "root").Exits(1, "no scope “root”")
	admin.Run("admin", "service-token", "create", "wiki", "--scope", "act-as", "--scope", "decide", "--expires", "2999-12-31", "--ip", "10.0.0.0/8").Exits(0)
	admin.Run("admin", "service-token", "list").Exits(0, "wiki", "decide,act-as", "2999-12-31", "10.0.0.0/8")
	admin.Run("admin", "installation-log").Exits(0, "service-token.create", "decide,act-as")
	admin.Run("admin", "verify-audit").Exits(0, "(the installation)")
}

func TestTamperingWithATokensTraceIsFound(t *testing.T) {
	w, acme := withCustomer(t)
	acme.as("owner").Call("PATCH "+kit.Current, `{"name": "Renamed"}`).Is(http.StatusOK)
	acme.revokeToken(t)
	broken := func() map[string]string {
		found := map[string]string{}
		for _, report := range kit.Must(w.Audit.Verify(t.Context())) {
			if report.Broken != "" {
				found[report.Hub.ID] = report.Broken
			}
		}
		return found
	}
	require.NoError(t, w.Exec("CREATE TABLE kept AS SELECT * FROM audit_entries"))
	for _, tampering := range []struct{ statement, hubID, finding string }{
		{"UPDATE audit_entries SET via_id = '', via_name = ''", acme.id, "altered"},
		{"UPDATE audit_entries SET via_name = 'Another' WHERE via_id <> ''", acme.id, "altered"},
		{"UPDATE audit_entries SET via_name = 'Another' WHERE event = 'hub.create'", acme.id, "altered"},
		{"UPDATE audit_entries SET changes = '[]' WHERE event = 'service-token.create'", models.ZeroID, "altered"},
		{"DELETE FROM audit_entries WHERE event = 'service-token.revoke'", models.ZeroID, "removed"},
	} {
		require.Empty(t, broken())
		require.NoError(t, w.Exec(tampering.statement))
		require.Contains(t, broken()[tampering.hubID], tampering.finding, tampering.statement)
		require.NoError(t, w.Exec("DELETE FROM audit_entries; INSERT INTO audit_entries SELECT * FROM kept"))
	}
	w.API(w.NewToken("provision")).With("X-Hub-Id", models.ZeroID).Call("GET" + activityPath).Is(http.StatusNotFound)
}
