package web_test

import (
	"fmt"
	"maps"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/expiry"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/operator"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// eventMaker brings about every type of event, with every field that its changes can have.
type eventMaker struct {
	customer
	t        *testing.T
	receiver *kit.Receiver
}

// do takes a path under the hub, and requires success.
func (m eventMaker) do(line string, body ...string) kit.Answer {
	m.t.Helper()
	answer := m.Call(strings.Replace(line, " ", " "+kit.Current, 1), body...)
	require.Less(m.t, answer.Status, 300, "%s: %s", line, answer.Raw)
	return answer
}

func (m eventMaker) asOwner() eventMaker {
	m.API = m.as("owner")
	return m
}

func (m eventMaker) invite(fields string) kit.Answer {
	return m.do("POST /invites", fmt.Sprintf(`{"recipient": %q, %s}`, kit.NewEmail(), fields))
}

func (m eventMaker) rolesTeamsAndResources() {
	const acl = `"acl": {"roles": {"helpdesk": {"view": true}}, "teams": {"ops": {"view": true}}, "members": {"u1": {"view": true}}}`
	m.do("POST /roles", `{"name": "Support", "description": "Helps", "rank": 1, "capabilities": {"all": true}, "extra": {"a": "b"}}`)
	m.do("POST /roles", `{"name": "Narrow", "rank": 1, "capabilities": {"specific": ["dns-view"]}}`)
	m.do("PATCH /roles/support", `{"name": "Helpdesk", "description": "Answers", "identifier": "helpdesk", "rank": 2, "capabilities": {"specific": ["dns-view"]}, "extra": {"a": "c"}}`)
	m.do("POST /teams", `{"name": "On call", "description": "The pager"}`)
	m.do("PATCH /teams/on-call", `{"name": "Ops", "identifier": "ops", "description": "Servers", "rank": 1}`)
	m.do("PUT /teams/ops/members/u1")
	m.do("DELETE /teams/ops/members/u1")
	m.do("PUT /teams/ops/members/u1")
	m.do("POST /resources/cluster", `{"identifier": "eu"}`)
	m.do("PATCH /resources/cluster/eu", `{"name": "Europe"}`)
	m.do("PATCH /resources/cluster/eu/access", `{`+acl+`}`)
	m.do("POST /resources/environment", `{"identifier": "prod", "parent": "eu", `+acl+`}`)
	m.do("DELETE /resources/environment/prod")
	m.do("POST /resources/environment", `{"identifier": "test", "parent": "eu"}`)
	customersKey := m.do("POST /api-keys", `{"name": "Own", "role": "admin"}`).At("data.secret")
	m.w.API(customersKey).Call("PUT /v1/hubs/current/resources/cluster/us", `{}`).Is(http.StatusCreated)
	m.do("PUT /resources/cluster/us", `{}`)
	m.do("POST /resources/environment/test/move", `{"parent": "us"}`)
	m.do("POST /api-keys", `{"name": "Deployed", "role": "analyst", "sha256": "`+kit.Digest("deployed")+`"}`)
	m.w.Import(`{"kind": "hub", "external_id": "old", "name": "Old", "locale": "de"}`, `{"kind": "member", "hub": "old", "email": "old@example.com", "role": "owner"}`)
	m.asOwner().invite(`"role": "helpdesk"`)
	m.do("DELETE /roles/helpdesk?replace_with=analyst")
	m.do("POST /definition", "roles:\n  - {identifier: filed, name: Filed, rank: 1, capabilities: [dns-view]}\n")
	m.do("PATCH /roles/filed", `{"capabilities": {"all": true}}`)
	m.do("DELETE /roles/filed")
}

func (m eventMaker) invites() {
	accepted := m.invite(`"role": "analyst", "locale": "de", "team_ids": ["ops"]`)
	m.Call("POST /v1/invites/accept", fmt.Sprintf(`{"token": %q, "two_factors": true, %s}`,
		path.Base(accepted.At("data.meta.link")), personJSON("u2", accepted.At("data.invitation.recipient")))).Is(http.StatusOK)
	resent := m.invite(`"role": "analyst"`).At("data.id")
	m.w.Advance(time.Minute)
	m.asOwner().do("POST /invites/" + resent + "/resend")
	m.do("DELETE /invites/" + resent)
	require.NoError(m.t, m.w.Invites.Decline(m.t.Context(), path.Base(m.invite(`"role": "analyst"`).At("data.meta.link")), kit.Loopback))
}

func (m eventMaker) keysAndWebhooks() {
	expiresIn := func(span time.Duration) string {
		return `"expires_at": "` + m.w.Clock.Now().Add(span).Format(time.RFC3339) + `"`
	}
	key := "/api-keys/" + m.do("POST /api-keys", `{"name": "ci", "role": "analyst"}`).At("data.id")
	m.do("PATCH "+key, `{"name": "deploys", "role": "developer", "ips": ["192.0.2.1"], `+expiresIn(time.Hour)+`}`)
	m.do("POST "+key+"/rotate", `{"overlap_seconds": 60, `+expiresIn(2*time.Hour)+`}`)
	m.do("POST "+key+"/rotate", `{"overlap_seconds": 60, "ends": "newer"}`)
	m.do("DELETE " + key)
	m.do("POST /api-keys", `{"name": "brief", "role": "analyst", `+expiresIn(time.Hour)+`}`)

	leaving := kit.NewReceiver(m.t).AnswersStatus(http.StatusGone)
	hook := "/webhooks/" + m.do("POST /webhooks", `{"url": "`+m.receiver.URL+`"}`).At("data.id")
	m.do("POST " + hook + "/test")
	m.w.Deliver()
	m.do("PATCH "+hook, `{"url": "`+m.receiver.URL+`/other", "types": ["hub.update"]}`)
	m.asOwner().do("PATCH "+hook, `{"url": "`+leaving.URL+`"}`)
	m.do("POST " + hook + "/rotate")
	m.do("POST "+hook+"/rotate", `{"ends": "newer"}`)
	m.do("POST " + hook + "/test")
	m.w.Deliver()
	m.do("DELETE " + hook)
}

func (m eventMaker) temporaryRoles() {
	member := m.do("GET /members/u1")
	asker := hubs.Person(m.id, member.At("data.account_id"), kit.Loopback)
	ask := func() string {
		grant := temporary.Grant{RoleID: m.do("GET /roles/developer").At("data.id"), Reason: "An outage", Seconds: 3600}
		return "/temporary-roles/" + kit.Must(m.w.Temporary.Request(m.t.Context(), asker, grant)).ID
	}
	m.do("POST " + ask() + "/decline")
	m.do("DELETE /temporary-roles/" + m.do("POST "+ask()+"/approve").At("data.id"))
	kit.Must(m.w.Temporary.End(m.t.Context(), asker, path.Base(ask())))
	m.do("POST " + ask() + "/approve")
	m.w.Advance(30 * 24 * time.Hour)
	require.NoError(m.t, expiry.Record(m.t.Context(), m.w.Core))
	m.do("POST " + ask() + "/approve")
}

func (m eventMaker) members() {
	m.put("u3", kit.NewEmail(), `"role": "analyst"`, `"locale": "ja"`, `"two_factors": true`).Is(http.StatusCreated)
	m.do("PUT /members/external/u3", `{"email": "moved@example.com", "name": "Moved", "two_factors": false}`)
	moved := m.do("PATCH /members/u3", `{"role": "developer", "locale": "fr", "external_id": "u4"}`)
	m.link("u4", `"fresh": true`)
	m.visitLink()
	m.do("DELETE /members/u4/sessions")
	m.do("POST /members/u4/suspend")
	m.do("POST /members/u4/restore")
	m.Call("DELETE /v1/accounts/" + moved.At("data.account_id")).Is(http.StatusAccepted)
	m.Call("POST /v1/accounts/" + m.add("u5", "analyst").At("data.account_id") + "/erase").Is(http.StatusAccepted)
	m.do("DELETE /members/u1")
	m.do("DELETE /teams/ops")

	email := m.do("GET /members/u2").At("data.email")
	kit.Must(m.w.Operator.SetDisabled(m.t.Context(), email, true))
	kit.Must(m.w.Operator.SetDisabled(m.t.Context(), email, false))
	kit.Must(m.w.Operator.ResetPassword(m.t.Context(), email, new(kit.Password)))
	require.NoError(m.t, m.w.Exec("UPDATE accounts SET totp_secret = 'set' WHERE email = $1", email))
	require.NoError(m.t, m.w.Operator.ResetTwoFactors(m.t.Context(), email))
}

// newDefaults is a release in which the Analyst has other capabilities, and there is one more default role.
func (m eventMaker) newDefaults() {
	catalog := *m.w.Catalog
	catalog.DefaultRoles = slices.Clone(catalog.DefaultRoles)
	analyst := &catalog.DefaultRoles[len(catalog.DefaultRoles)-1]
	analyst.Capabilities = access.Capabilities{Specific: []string{"dns-view"}}
	added := *analyst
	added.Identifier, added.Name = "intern", "Intern"
	catalog.DefaultRoles = append(catalog.DefaultRoles, added)
	release := kit.New(m.t, kit.Beside(m.w), func(c *kit.Config) { c.App.Catalog = &catalog })
	kit.Must(release.Operator.SyncRoles(m.t.Context(), operator.RoleSync{}))
}

func (m eventMaker) directory() {
	m.do("POST /setup-links")
	m.do("DELETE /setup-links")
	d := m.connect(m.t)
	d.user("kim")
	group := d.group("Staff")
	d.patch("/Groups/"+group, `{"op": "replace", "path": "externalId", "value": "g1"}`)
	m.put("linked", "lee@"+corp, `"role": "analyst"`)
	d.user("lee")
	m.do("PATCH /directory", `{"enabled": false, "default_role": "developer", "revoke_keys": true, "group_roles": {"staff": "admin"}}`)
	m.do("POST /directory/rotate", `{"overlap_seconds": 60}`)
	m.do("POST /directory/rotate", `{"overlap_seconds": 60, "ends": "newer"}`)
	m.do("DELETE /directory")
	m.singleSignOn()
	m.do("DELETE /domains/" + corp)
}

func (m eventMaker) singleSignOn() {
	f := firm{m.customer, m.t, m.w.NewSAMLProvider()}
	f.enter().Is(http.StatusOK)
	f.test().Is(http.StatusOK)
	f.set(`"enabled": true, "join_role": "analyst", "two_factors": true`).Is(http.StatusOK)
	f.signIn("max@" + corp)
	m.put("max", "max@"+corp, `"sso": true`).Is(http.StatusOK)
	m.put("jo", "jo@"+corp, `"sso": true, "role": "analyst"`).Is(http.StatusCreated)
	m.do("DELETE /sso")
}

func (m eventMaker) hub() {
	m.put("heir", kit.NewEmail(), `"role": "admin"`, `"two_factors": true`).Is(http.StatusCreated)
	m.do("POST /transfer", `{"member": "heir", "keep_role": "admin"}`)
	m.as("heir").Call("PATCH "+kit.Current, `{"security": {"force_2fa": true, "strict_delegation": true, "support_visits": false}}`).Is(http.StatusOK)
	m.do("PUT /plan", `{"id": "team", "seats": 20}`)
	m.do("PATCH ", `{"name": "Renamed", "locale": "es", "external_id": "org-9"}`)
}

func (m eventMaker) allButDeletion() {
	m.add("u1", "analyst")
	for _, part := range []func(){m.rolesTeamsAndResources, m.invites, m.keysAndWebhooks, m.temporaryRoles, m.members, m.newDefaults, m.directory, m.hub} {
		part()
	}
}

// everyEvent returns real events by their type.
func everyEvent(t *testing.T) (*kit.World, map[string][]gjson.Result) {
	w, acme := withCustomer(t, kit.AllowLoopback, selling)
	m := eventMaker{acme, t, kit.NewReceiver(t)}
	m.allButDeletion()
	m.With("X-Hub-Id", m.id).Call("DELETE " + kit.Current).Is(http.StatusAccepted)
	byType := map[string][]gjson.Result{"hub.webhook.test": {m.receiver.Await("hub.webhook.test").Result}}
	for _, event := range m.Call("GET /v1/events?limit=1000").Is(http.StatusOK).Get("data").Array() {
		byType[event.Get("type").Str] = append(byType[event.Get("type").Str], event)
	}
	return w, byType
}

// payloadOf is the target's type, and the fields of all the changes in alphabetical order.
func payloadOf(events []gjson.Result) (target, fields string) {
	var targets, names []string
	for _, event := range events {
		targets = append(targets, event.Get("data.target.type").Str)
		names = append(names, kit.Answer{Result: event}.List("data.changes.#.field")...)
	}
	distinct := func(words []string) string {
		return strings.Join(slices.Compact(slices.Sorted(slices.Values(words))), ", ")
	}
	return distinct(targets), distinct(names)
}

var eventRow = regexp.MustCompile(`(?m)^\| (hub\.\S+) \|[^|]+\| (\S+) \| ([^|]+) \|$`)

// assertFieldsHaveLabels leaves out the installation's log, which no page shows.
func assertFieldsHaveLabels(t *testing.T, w *kit.World) {
	var stored []byte
	require.NoError(t, w.SQL.QueryRowContext(t.Context(), `SELECT jsonb_agg(DISTINCT field) FROM audit_entries, jsonb_path_query(changes::jsonb, '$[*].field') field
		WHERE hub_id <> $1 AND NOT starts_with(target_type, 'product:')`, models.ZeroID).Scan(&stored))
	fields := gjson.ParseBytes(stored).Array()
	require.NotEmpty(t, fields)
	for _, field := range fields {
		assert.True(t, views.TranslatesField(field.Str), "%q has no label in views/audit_fields.go", field.Str)
	}
}

func TestRealEventsOfEveryTypeAreAsDescribed(t *testing.T) {
	w, events := everyEvent(t)
	assertFieldsHaveLabels(t, w)
	types := []string{string(models.WebhookTested)}
	for _, words := range models.FeedEvents() {
		types = append(types, string(words.Event))
	}
	manual := map[string][]string{}
	page := strings.ReplaceAll(string(kit.Must(os.ReadFile(filepath.Join(kit.Root(), "docs", "reference", "event-types.md")))), "`", "")
	for _, row := range eventRow.FindAllStringSubmatch(page, -1) {
		manual[row[1]] = []string{row[2], strings.TrimPrefix(row[3], "None")}
	}
	document, compiler := apiDocument(w), jsonschema.NewCompiler()
	described := document.Get("webhooks").Map()
	assert.ElementsMatch(t, types, slices.Collect(maps.Keys(events)), "the types that this test brings about")
	assert.ElementsMatch(t, types, slices.Collect(maps.Keys(manual)), "the types in the manual")
	require.ElementsMatch(t, types, slices.Collect(maps.Keys(described)), "the types in /openapi.json")

	compiler.AssertFormat()
	require.NoError(t, compiler.AddResource("openapi.json", kit.Must(jsonschema.UnmarshalJSON(strings.NewReader(document.Raw)))))
	validate := func(name string, event gjson.Result) error {
		schema := kit.Must(compiler.Compile("openapi.json#/webhooks/" + name + "/post/requestBody/content/application~1json/schema"))
		return schema.Validate(kit.Must(jsonschema.UnmarshalJSON(strings.NewReader(event.Raw))))
	}
	require.Error(t, validate("hub.delete", events["hub.create"][0]))
	for name, ofType := range events {
		for _, event := range ofType {
			require.NoError(t, validate(name, event), event.Raw)
			require.NotRegexp(t, `whsec_|hks?_\w{20}|https?://`, strings.ReplaceAll(event.Raw, "https://idp.example.com/", "")) // A provider's name is a public URL.
		}
		target, fields := payloadOf(ofType)
		assert.Equal(t, []string{target, fields}, manual[name], "%s in the manual", name)
		words := strings.Replace("Target: "+target+". Changes: "+fields+".", "Changes: .", "No changes.", 1)
		assert.Equal(t, words, described[name].Get("post.description").Str, "%s in /openapi.json", name)
		assert.Len(t, described[name].Get("post.parameters").Array(), 3)
	}
}
