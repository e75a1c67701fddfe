package web_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/labstack/echo/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const (
	question = `"subject": {"type": "user", "id": "$ACCOUNT"}, "action": {"name": "view"}, "resource": {"type": "cluster", "id": "eu"}`
	search   = `{` + question + `, "page": {"limit": 5, "token": ""}}`
	entry    = `{"view": true, "modify": true, "manage": true}`
	acl      = `{"roles": {"$OWN_ROLE": ` + entry + `}, "teams": {"$TEAM": ` + entry + `}, "members": {"$OTHER_MEMBER": ` + entry + `}}`
	teamBody = `{"name": "On call", "identifier": "on-call", "description": "The pager", "rank": 2}`
	roleBody = `{"name": "Support", "identifier": "support", "description": "The help desk", "rank": 2, "capabilities": {"all": false, "specific": ["dns-view"]}, "extra": {"a": "b"}}`
	keyBody  = `{"name": "ci", "role_id": "$ROLE", "role": "$ROLE_IDENTIFIER", "ips": ["192.0.2.1"], "expires_at": "2999-01-01T00:00:00Z"}`
	hookBody = `{"url": "` + undialled + `/new", "types": ["hub.update"], "enabled": true}`

	otherRole  = `"role_id": "$OTHER_ROLE", "role": "consultant"`
	memberBody = `{"locale": "de", ` + otherRole + `, "external_id": "u-1"}`
	newcomer   = `"locale": "de", "name": "Sam", "two_factors": true, "sso": true`
)

// validRequests has, by operation id, every field of a body and the parameters without which a request would fail.
var validRequests = map[string]struct{ query, body string }{
	"updateHub":       {body: `{"name": "Renamed", "locale": "de", "external_id": "$NEW_ID", "security": {"force_2fa": false, "strict_delegation": true, "support_visits": false}}`},
	"setHubPlan":      {body: `{"id": "team", "seats": null}`},
	"putDomain":       {body: `{"verified": true}`},
	"putDirectory":    {body: `{"default_role": "consultant"}`},
	"updateDirectory": {body: `{"enabled": false, "default_role": "consultant", "group_roles": {}, "revoke_keys": true}`},
	"rotateDirectory": {body: `{"overlap_seconds": 60, "ends": "older"}`},
	"putSSO":          {body: `{"type": "saml", "metadata": "$METADATA"}`},
	"updateSSO":       {body: `{"enabled": true, "required": true, "join_role": "consultant", "two_factors": true}`},
	"discoverSSO":     {body: `{"email": "$NEW_EMAIL"}`},
	"recordActivity": {body: `{"events": [{"id": "e-1", "event": "project.export", "actor": "$OTHER_EMAIL", "target": {"type": "project", "id": "42", "name": "Apollo"},
		"ip": "192.0.2.1"}]}`},
	"createRole":             {body: roleBody},
	"updateRole":             {body: roleBody},
	"deleteRole":             {query: "replace_with=$OTHER_ROLE"},
	"getHubMembers":          {query: "filter[can]=view&filter[on]=cluster/eu"},
	"updateHubMember":        {body: memberBody},
	"updateHubMemberAccount": {body: memberBody},
	"createHubInvite":        {body: `{"recipient": "sam@example.com", "name": "Sam", ` + otherRole + `, "team_ids": ["$TEAM"], "send": true, "locale": "de"}`},
	"createTeam":             {body: teamBody},
	"updateTeam":             {body: teamBody},
	"addTeamMembers":         {body: `{"members": ["$OTHER_EMAIL"]}`},
	"changeHubMembers":       {body: `{"action": "change-role", "members": ["$OTHER_EMAIL"], "role": "consultant", "team": "", "revoke_keys": true}`},
	"changeHubInvites":       {body: `{"action": "resend", "invites": ["$INVITE_ID"]}`},
	"putRoleEntry":           {body: entry},
	"putTeamEntry":           {body: entry},
	"putMemberEntry":         {body: entry},
	"importHubInvites":       {query: "role=analyst&locale=de", body: "email\nsam@example.com\n"},
	"grantTemporaryRole":     {body: `{"member_id": "$OTHER_MEMBER", ` + otherRole + `, "seconds": 60, "reason": "On call"}`},
	"getApiKeys":             {query: "filter[can]=view&filter[on]=cluster/eu"},
	"createApiKey":           {body: keyBody},
	"updateApiKey":           {body: keyBody},
	"rotateApiKey":           {body: `{"overlap_seconds": 60, "ends": "older", "expires_at": "2999-01-01T00:00:00Z"}`},
	"createResource":         {body: `{"identifier": "prod", "name": "Production", "parent": "eu", "acl": ` + acl + `}`},
	"updateResource":         {body: `{"name": "Europe", "parent": "", "acl": ` + acl + `}`},
	"moveResource":           {body: `{"parent": "us"}`},
	"updateResourceAccess":   {body: `{"acl": ` + strings.Replace(acl, `"$TEAM": `+entry, `"$TEAM": {"view": true, "modify": false, "manage": false}`, 1) + `}`},
	"explainAccess":          {query: "action=view&resource=cluster/eu"},
	"getReach":               {query: "subject=$ACCOUNT"},
	"applyDefinition":        {body: "roles: []"},
	"authorize":              {query: "hub=$HUB&action=view&resource=cluster/eu"},
	"evaluate":               {body: `{` + question + `}`},
	"evaluateMany":           {body: `{` + question + `, "evaluations": [{` + question + `}], "options": {"evaluations_semantic": "execute_all"}}`},
	"searchSubjects":         {body: search},
	"searchResources":        {body: search},
	"searchActions":          {body: search},
	"createHub":              {body: `{"name": "Acme", "external_id": "$NEW_ID", "plan": "team", "locale": "de", "owner": {"email": "$NEW_EMAIL", "external_id": "u-1", ` + newcomer + `}}`},
	"transferHub":            {body: `{"member": "$OTHER_EMAIL", "keep_role": "admin"}`},
	"putHubMember":           {body: `{"email": "$NEW_EMAIL", "rejoin": true, ` + otherRole + `, ` + newcomer + `}`},
	"putResource":            {body: `{"name": "Production", "parent": "eu", "acl": ` + acl + `}`},
	"putResources":           {body: `{"resources": [{"type": "environment", "identifier": "prod", "name": "Production", "parent": "eu", "acl": ` + acl + `}]}`},
	"createPortalLink":       {body: `{"member": "$OTHER_EMAIL", "page": "members", "return_url": "` + productURL + `/back", "fresh": true, "sso": true, "locale": "de"}`},
	"inspectInvite":          {body: `{"token": "$INVITE_TOKEN"}`},
	"acceptInvite":           {body: `{"token": "$INVITE_TOKEN", "email": "$INVITED_EMAIL", "external_id": "u-1", ` + newcomer + `}`},
	"createHubWebhook":       {body: hookBody},
	"updateHubWebhook":       {body: hookBody},
	"rotateHubWebhook":       {body: `{"overlap_seconds": 60, "ends": "older"}`},
	"createWebhook":          {body: hookBody},
	"updateWebhook":          {body: hookBody},
	"rotateWebhook":          {body: `{"overlap_seconds": 60, "ends": "older"}`},
	"verifyKey":              {body: `{"secret": "$SECRET", "ip": "192.0.2.1", "action": "view", "resource": {"type": "cluster", "id": "eu"}}`},
}

// testedApart is the fields that turn a request into another one, or take what others must refuse.
var testedApart = []string{"/sha256", "/hint", "/support", "/events/0/occurred_at", "/events/0/details", "/issuer", "/client_id", "/client_secret", "/metadata_url"}

// beyondKeys has the operations that a key may not call, or never with every field.
var beyondKeys = strings.Fields(`updateHub transferHub getDomains getDomain putDomain verifyDomain deleteDomain
	getDirectory putDirectory updateDirectory rotateDirectory deleteDirectory createSetupLink deleteSetupLink getSSO putSSO testSSO updateSSO discardSSODraft deleteSSO unlinkSSO`)

// operationOf is a route as the document describes it.
func operationOf(t *testing.T, document gjson.Result, route *echo.Route) gjson.Result {
	operation := document.Get("paths").Map()[regexp.MustCompile(`:(\w+)`).ReplaceAllString(route.Path, "{$1}")].Get(strings.ToLower(route.Method))
	require.True(t, operation.Exists(), "openapi.json lacks %s %s", route.Method, route.Path)
	return operation
}

func isForTokens(operation gjson.Result) bool { return operation.Get("x-tokens-only").Bool() }

// apiTrial sends one operation its valid request with one thing spoiled at a time.
type apiTrial struct {
	t                   *testing.T
	w                   *kit.World
	route               *echo.Route
	document, operation gjson.Result
	scene               *scene
	// token calls where a key can't.
	token kit.API
}

func TestTheAPIPointsAtTheOneBadField(t *testing.T) {
	kit.Long(t)
	w, _ := kit.WithHub(t, withProduct, selling)
	token := w.API(w.NewToken(everyScope...))
	document := apiDocument(w)
	for _, route := range routesUnder(t, w, "/") {
		if !isForPrograms(route.Path) {
			continue
		}
		operation := operationOf(t, document, route)
		t.Run(operation.Get("operationId").String(), func(t *testing.T) {
			trial := &apiTrial{t: t, w: w, route: route, document: document, operation: operation, scene: newScene(t, w, route), token: token}
			trial.spoilParameters()
			trial.spoilBody()
			answer := trial.send(nil, func(body string) string { return strings.Replace(body, `{"`, `{"novel": null, "`, 1) })
			require.Less(t, answer.Status, 300, "the request must be valid as it stands: %s", answer.Raw)
		})
	}
}

func isForPrograms(path string) bool {
	return strings.HasPrefix(path, "/v1/") || strings.HasPrefix(path, "/access/") || strings.HasPrefix(path, "/.well-known/")
}

func (a *apiTrial) id() string { return a.operation.Get("operationId").String() }

// decides is true where an unknown name or an incomplete item of a batch is denied, and only what is malformed is refused.
func (a *apiTrial) decides() bool { return a.operation.Get("tags.0").String() == "Decisions" }

// send starts over with a new hub after a request that may have changed this one.
func (a *apiTrial) send(parameters url.Values, edit func(body string) string) kit.Answer {
	valid := validRequests[a.id()]
	query := kit.Must(url.ParseQuery(a.scene.fill(valid.query)))
	maps.Copy(query, parameters)
	if edit != nil {
		valid.body = edit(valid.body)
	}
	caller := a.scene.api
	if isForTokens(a.operation) || slices.Contains(beyondKeys, a.id()) {
		caller = a.token.With("X-Hub-Id", a.scene.ID)
	}
	page := caller.Do(a.route.Method, a.scene.aim(a.route, a.scene.ID)+"?"+query.Encode(), "application/json", a.scene.fill(valid.body))
	if page.Status < 300 && a.route.Method != http.MethodGet && !a.decides() && a.id() != "inspectInvite" {
		a.scene = newScene(a.t, a.w, a.route)
	}
	return kit.Answer{Result: gjson.Parse(page.Body), Status: page.Status}
}

// judge takes a source that is the field, or the list or object that holds it.
func (a *apiTrial) judge(answer kit.Answer, field string, bad spoiler) {
	a.t.Helper()
	source := answer.At("error.source")
	switch {
	case answer.Status >= 500:
		a.t.Errorf("%s = %.30q: status %d", field, bad.value, answer.Status)
	case answer.Status < 300 && bad.mustFail:
		a.t.Errorf("%s = %.30q: accepted", field, bad.value)
	case field == "/metadata" && source == "/metadata_url": // It takes either.
	case (bad.value == "null" || bad.value == leftOut) && strings.HasPrefix(source, field+"/"): // A missing object lacks its first field.
	case answer.Status >= 300 && source != field && (source == "" || !strings.HasPrefix(field, source+"/")):
		a.t.Errorf("%s = %.30q: %s points at %q: %.120s", field, bad.value, answer.At("error.code"), source, answer.At("error.detail"))
	}
}

func (a *apiTrial) spoilParameters() {
	for _, parameter := range a.operation.Get(`parameters.#(in=="query")#`).Array() {
		name := parameter.Get("name").String()
		for _, bad := range badParameters(parameter.Get("schema")) {
			answer := a.send(url.Values{name: {bad.value}}, nil)
			if a.id() == "authorize" && answer.Status == http.StatusForbidden {
				continue // A denial is this route's answer to an unknown hub, action or resource.
			}
			a.judge(answer, name, bad)
		}
	}
}

func (a *apiTrial) spoilBody() {
	if schema := a.operation.Get("requestBody.content.application/json.schema"); schema.Exists() {
		body := validRequests[a.id()].body
		require.True(a.t, gjson.Valid(body), "add this operation to validRequests")
		a.spoilInside("", gjson.Parse(body), a.resolve(schema))
	}
}

// resolve follows a reference, and takes the first of several alternatives.
func (a *apiTrial) resolve(schema gjson.Result) gjson.Result {
	if first := schema.Get("anyOf.0"); first.Exists() {
		schema = first
	}
	if name, isReference := strings.CutPrefix(schema.Get("$ref").String(), "#/components/schemas/"); isReference {
		return a.document.Get("components.schemas." + name)
	}
	return schema
}

// spoilInside takes the schema's word for which fields there are, so that none can be forgotten.
func (a *apiTrial) spoilInside(pointer string, value, schema gjson.Result) {
	for name, property := range schema.Get("properties").Map() {
		if property.Get("additionalProperties").Type == gjson.True {
			continue // AuthZEN's properties and context may hold anything.
		}
		if slices.Contains(testedApart, pointer+"/"+name) {
			continue
		}
		require.True(a.t, value.Get(name).Exists(), "add %s/%s to validRequests", pointer, name)
		required := slices.ContainsFunc(schema.Get("required").Array(), func(field gjson.Result) bool { return field.String() == name })
		a.spoil(pointer+"/"+name, value.Get(name), property, required)
	}
	if items := schema.Get("items"); items.Exists() {
		a.spoil(pointer+"/0", value.Get("0"), items, false)
	}
	if values := schema.Get("additionalProperties"); values.IsObject() {
		for key, entry := range value.Map() {
			a.spoil(pointer+"/"+key, entry, values, false)
		}
	}
}

func (a *apiTrial) spoil(pointer string, value, schema gjson.Result, required bool) {
	schema = a.resolve(schema)
	// In these lists, a bad name gets a result of its own.
	spoilers := badValues(schema, !a.decides() && !strings.HasPrefix(pointer, "/members/") && !strings.HasPrefix(pointer, "/invites/"))
	excused := a.id() == "evaluateMany" || a.id() == "searchActions" && strings.HasPrefix(pointer, "/action")
	// A customer who sent no key has sent a bad one.
	excused = excused || pointer == "/secret"
	spoilers = append(spoilers, spoiler{value: leftOut, mustFail: required && !excused})
	for _, bad := range spoilers {
		field := a.scene.fill(pointer)
		a.judge(a.send(nil, func(body string) string { return replaceAt(gjson.Parse(body), "", pointer, bad.value) }), field, bad)
	}
	a.spoilInside(pointer, value, schema)
}

// leftOut is the value that removes a field.
const leftOut = ""

// replaceAt rewrites a value, which stands at the pointer here, with other JSON at the target.
func replaceAt(value gjson.Result, here, target, replacement string) string {
	if here == target {
		return replacement
	}
	if !strings.HasPrefix(target, here+"/") {
		return value.Raw
	}
	var parts []string
	value.ForEach(func(key, inner gjson.Result) bool {
		part := replaceAt(inner, here+"/"+key.String(), target, replacement)
		if part != leftOut && value.IsObject() {
			part = key.Raw + ": " + part
		}
		if part != leftOut {
			parts = append(parts, part)
		}
		return true
	})
	if value.IsArray() {
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

// kind is a schema's format, or else its type.
func kind(schema gjson.Result) string {
	if schema.Get("format").String() == "date-time" {
		return "time"
	}
	return schema.Get("type").Array()[0].String()
}

// badValues are JSON.
func badValues(schema gjson.Result, checksText bool) []spoiler {
	spoilers := []spoiler{{value: "null"}}
	switch kind(schema) {
	case "string":
		spoilers = append(spoilers, spoiler{"7", true}, spoiler{value: `""`})
		for _, bad := range badTexts {
			if utf8.ValidString(bad.value) {
				spoilers = append(spoilers, spoiler{string(kit.Must(json.Marshal(bad.value))), bad.mustFail && checksText})
			}
		}
	case "time":
		spoilers = append(spoilers, refused(`"soon"`, `"2001-01-01T00:00:00Z"`, `"9999-12-31T23:59:59-23:00"`, `"10000-01-01T00:00:00Z"`, "7")...)
	case "integer":
		spoilers = append(spoilers, refused(`"7"`, "-1", "1.5", "1e30")...)
		spoilers = append(spoilers, spoiler{"9223372036854775807", schema.Get("maximum").Exists()})
	default:
		spoilers = append(spoilers, refused(`"text"`, "7")...)
	}
	return spoilers
}

func badParameters(schema gjson.Result) []spoiler {
	switch kind(schema) {
	case "time":
		return append(refused("soon", "10000-01-01T00:00:00Z"), spoiler{value: "0000-01-01T00:00:00+23:00"}, spoiler{value: "9999-12-31T23:59:59-23:00"})
	case "integer":
		return append(refused("many", "-1", "1e30"), spoiler{value: "9223372036854775807"})
	case "boolean":
		return refused("maybe")
	}
	// Text that names nothing may also just match nothing.
	spoilers := []spoiler{{value: "cluster/nowhere"}}
	for _, bad := range badTexts {
		spoilers = append(spoilers, spoiler{value: bad.value})
	}
	return spoilers
}

func TestAnExpiryIsToldWhichWayItIsWrong(t *testing.T) {
	w, hub := kit.WithHub(t)
	script, key := automation(w, hub), keysPath+"/"+hub.NewKey(hub.Role("analyst")).ID
	for expiry, words := range map[string]string{"2001-01-01T00:00:00Z": "in the future", "9999-12-31T23:59:59-23:00": "9999"} {
		for _, line := range []string{"PATCH" + key, "POST" + key + "/rotate"} {
			assert.Equal(t, "/expires_at", script.Call(line, `{"expires_at": "`+expiry+`"}`).Fails("422.invalid-argument", words).At("error.source"))
		}
	}
}
