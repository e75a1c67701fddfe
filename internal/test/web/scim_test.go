package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/scim"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const (
	corp             = "corp.example"
	directoryPath    = " " + kit.Current + "/directory"
	deactivation     = `{"op": "replace", "path": "active", "value": false}`
	reactivation     = `{"op": "replace", "path": "active", "value": true}`
	enterpriseSchema = scim.EnterpriseSchema
)

// idp is a customer's directory.
type idp struct {
	t       *testing.T
	visitor *kit.Visitor
}

func newIDP(t *testing.T, baseURL, secret string) idp {
	d := idp{t, kit.NewVisitor(t, baseURL)}
	d.visitor.Header.Set("Authorization", "Bearer "+secret)
	return d
}

// connect has the product vouch for the domain, and set the directory up.
func (c customer) connect(t *testing.T) idp {
	c.Call("PUT "+kit.Current+"/domains/"+corp, `{"verified": true}`).Is(http.StatusCreated)
	made := c.Call("PUT"+directoryPath, `{"default_role": "analyst"}`).Is(http.StatusCreated)
	require.Equal(t, c.w.URL+"/scim/v2", made.At("data.url"))
	return newIDP(t, c.w.URL, made.At("data.secret"))
}

type scimAnswer struct {
	gjson.Result
	t      *testing.T
	status int
}

func (d idp) call(line string, body ...string) scimAnswer {
	d.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	page := d.visitor.Do(method, paths.SCIM+path, scim.ContentType, strings.Join(body, ""))
	if page.Status != http.StatusNoContent {
		assert.Equal(d.t, scim.ContentType, page.Header.Get("Content-Type"), line)
	}
	return scimAnswer{gjson.Parse(page.Body), d.t, page.Status}
}

func (a scimAnswer) is(status int) scimAnswer {
	a.t.Helper()
	require.Equal(a.t, status, a.status, a.Raw)
	return a
}

func (a scimAnswer) fails(status int, kind, words string) {
	a.t.Helper()
	require.Equal(a.t, fmt.Sprintf(`[["urn:ietf:params:scim:api:messages:2.0:Error"],"%d"]`, status), a.is(status).Get("[schemas,status]").Raw)
	require.Equal(a.t, kind, a.Get("scimType").Str, a.Raw)
	require.Contains(a.t, a.Get("detail").Str, words)
}

func (a scimAnswer) id() string { return a.Get("id").Str }

func userJSON(email string) string {
	return fmt.Sprintf(`{"userName": %q, "name": {"givenName": "Given", "familyName": "Family"}, "emails": [{"value": %[1]q, "type": "work", "primary": true}]}`, email)
}

func (d idp) user(name string) string {
	d.t.Helper()
	return d.call("POST /Users", userJSON(name+"@"+corp)).is(http.StatusCreated).id()
}

func membersJSON(ids ...string) string {
	items := make([]string, len(ids))
	for i, id := range ids {
		items[i] = fmt.Sprintf(`{"value": %q}`, id)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func (d idp) group(name string, ids ...string) string {
	d.t.Helper()
	return d.call("POST /Groups", fmt.Sprintf(`{"displayName": %q, "members": %s}`, name, membersJSON(ids...))).is(http.StatusCreated).id()
}

func (d idp) patch(path string, operations ...string) scimAnswer {
	d.t.Helper()
	return d.call("PATCH "+path, `{"schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": [`+strings.Join(operations, ", ")+`]}`)
}

func (d idp) find(kind, filter string) scimAnswer {
	d.t.Helper()
	return d.call("GET /" + kind + "?filter=" + url.QueryEscape(filter))
}

func (a scimAnswer) ids() (ids []string) {
	a.t.Helper()
	for _, id := range a.is(http.StatusOK).Get("Resources.#.id").Array() {
		ids = append(ids, id.Str)
	}
	return ids
}

// standing is like "analyst accepted 2", which ends with how many teams they are in. It is empty for someone who is no member.
func (c customer) standing(member string) string {
	found := c.Call("GET" + membersPath + "/" + member)
	if found.Status == http.StatusNotFound {
		return ""
	}
	role := c.Call("GET " + kit.Current + "/roles/" + found.At("data.role_id")).At("data.identifier")
	return fmt.Sprint(role, " ", found.At("data.state.current"), " ", len(found.List("data.team_ids")))
}

func (c customer) tie(ties string) kit.Answer {
	return c.Call("PATCH"+directoryPath, `{"group_roles": `+ties+`}`)
}

func TestAWholeLifeInOktasDialect(t *testing.T) {
	w, acme := withCustomer(t)
	acme.put("u1", "lee@"+corp, `"role": "developer"`)
	okta := acme.connect(t)
	require.JSONEq(t, `[0, 1, 0, []]`, okta.call("GET /Users?startIndex=1&count=2").is(http.StatusOK).Get("[totalResults,startIndex,itemsPerPage,Resources]").Raw)

	whole := func(email, family string, active bool) string {
		return fmt.Sprintf(`{"schemas": [%q], "userName": %q, "name": {"givenName": "Kim", "familyName": %q}, "emails": [{"primary": true, "value": %[2]q, "type": "work"}],
			"locale": "en-US", "externalId": "00u1", "groups": [], "password": "1mz050nq", "active": %[4]v}`, scim.UserSchema, email, family, active)
	}
	require.Empty(t, okta.find("Users", `userName eq "Kim@corp.example"`).ids())
	made := okta.call("POST /Users", whole("Kim@"+corp, "Park", true)).is(http.StatusCreated)
	kim := "/Users/" + made.id()
	require.JSONEq(t, `["Kim@corp.example", "Kim", "Park", "Kim@corp.example", true]`, made.Get("[userName,name.givenName,name.familyName,emails.0.value,active]").Raw)
	require.NotContains(t, kit.Dump(t, w.SQL), "1mz050nq")
	require.Equal(t, "analyst accepted 0", acme.standing("kim@"+corp))
	okta.call("POST /Users", whole("kim@"+corp, "Park", true)).fails(http.StatusConflict, "uniqueness", "already")
	lee := okta.user("lee")
	require.Equal(t, "developer accepted 0", acme.standing("u1"), "an existing member keeps their role")
	require.Equal(t, []string{made.id()}, okta.find("Users", `userName eq "kim@CORP.example"`).ids())
	require.Equal(t, []string{lee}, okta.call("GET /Users?startIndex=2&count=1").ids())

	okta.call("PUT "+kim, whole("kim.roe@"+corp, "Roe", true)).is(http.StatusOK)
	require.Equal(t, "Kim Roe", acme.Call("GET"+membersPath+"/kim.roe@"+corp).At("data.name"))
	require.Empty(t, acme.standing("kim@"+corp))

	id := okta.group("Eng")
	group := "/Groups/" + id
	acme.tie(`{"eng": "admin"}`).Is(http.StatusOK)
	okta.patch(group, `{"op": "replace", "value": {"id": "`+id+`", "displayName": "Engineering"}}`).is(http.StatusNoContent)
	okta.patch(group, `{"op": "add", "path": "members", "value": `+membersJSON(made.id(), lee)+`}`).is(http.StatusNoContent)
	require.Equal(t, "admin accepted 1", acme.standing("u1"))
	require.Equal(t, "Engineering", acme.Call("GET "+kit.Current+"/teams/eng").At("data.name"))
	okta.patch(group, `{"op": "remove", "path": "members[value eq \"`+lee+`\"]"}`).is(http.StatusNoContent)
	require.Equal(t, "analyst accepted 0", acme.standing("u1"))
	require.Equal(t, lee, okta.call("PUT "+group, `{"displayName": "Engineering", "members": `+membersJSON(lee)+`}`).is(http.StatusOK).Get("members.0.value").Str)
	require.Equal(t, "analyst accepted 0", acme.standing("kim.roe@"+corp))

	require.False(t, okta.patch(kim, `{"op": "replace", "value": {"active": false}}`).is(http.StatusOK).Get("active").Bool())
	require.Equal(t, "analyst suspended 0", acme.standing("kim.roe@"+corp))
	okta.call("PUT "+kim, whole("kim.roe@"+corp, "Roe", true)).is(http.StatusOK)
	require.Equal(t, "analyst accepted 0", acme.standing("kim.roe@"+corp))
	okta.call("PUT "+kim, whole("kim.roe@"+corp, "Roe", false)).is(http.StatusOK)
	okta.call("PUT "+kim, userJSON("kim.roe@"+corp)).is(http.StatusOK)
	require.Equal(t, "analyst suspended 0", acme.standing("kim.roe@"+corp), "leaving active out brings nobody back")
	okta.call("DELETE " + group).is(http.StatusNoContent)
	require.Equal(t, "analyst accepted 0", acme.standing("u1"))
	require.Zero(t, w.Count("SELECT count(*) FROM outbox"))
	require.Subset(t, acme.Call("GET "+kit.Current+"/events").List("data.#.type"), []string{"hub.membership.create", "hub.membership.suspend", "hub.team.member.add", "hub.team.delete"})
}

func TestAWholeLifeInEntrasDialect(t *testing.T) {
	_, acme := withCustomer(t)
	entra := acme.connect(t)
	require.Empty(t, entra.find("Users", `userName eq "7f1c2a9e-random"`).ids())
	made := entra.call("POST /Users", `{"schemas": ["`+scim.UserSchema+`", "`+enterpriseSchema+`"], "externalId": "0a21", "userName": "kpark@`+corp+`", "active": true,
		"meta": {"resourceType": "User"}, "roles": [], "phoneNumbers": [{"type": "work", "value": "1"}], "name": {"formatted": "Kim Park"}}`).is(http.StatusCreated)
	kim := "/Users/" + made.id()
	changed := entra.patch(kim,
		`{"op": "Add", "path": "emails[type eq \"work\"].value", "value": "Kim@`+corp+`"}`, `{"op": "Replace", "path": "userName", "value": "KP_1042"}`,
		`{"op": "Add", "path": "`+enterpriseSchema+`:manager", "value": "boss-1"}`, `{"op": "Add", "path": "addresses[type eq \"work\"].country", "value": "DE"}`,
		`{"op": "Replace", "value": {"name.formatted": "Kim Roe", "`+enterpriseSchema+`:department": "Ops", "urn:example:custom:2.0:User:badge": 7}}`).is(http.StatusOK)
	require.JSONEq(t, `["KP_1042", [{"value": "Kim@corp.example", "type": "work"}], {"department": "Ops", "manager": {"value": "boss-1"}}]`,
		fmt.Sprintf("[%s, %s, %s]", changed.Get("userName").Raw, changed.Get("emails").Raw, changed.Map()[enterpriseSchema].Raw))
	require.Equal(t, []string{"Kim Roe", ""}, acme.Call("GET"+membersPath+"/kim@"+corp).List("data.[name,external_id]"))
	for _, filter := range []string{`emails[type eq "work"].value eq "kim@corp.example"`, `externalId eq "0a21"`, `id eq "` + made.id() + `" and active eq true`} {
		require.Equal(t, []string{made.id()}, entra.find("Users", filter).ids(), filter)
	}

	lee, id := entra.user("lee"), entra.call("POST /Groups", `{"externalId": "8aa1", "displayName": "Ops", "meta": {"resourceType": "Group"}}`).is(http.StatusCreated).id()
	group := "/Groups/" + id
	entra.patch(group, `{"op": "Add", "path": "members", "value": [{"$ref": null, "value": "`+made.id()+`"}]}`, `{"op": "Add", "path": "members", "value": `+membersJSON(lee)+`}`).is(http.StatusNoContent)
	entra.patch(group, `{"op": "Remove", "path": "members", "value": `+membersJSON(lee)+`}`, `{"op": "Replace", "path": "displayName", "value": "Operations"}`).is(http.StatusNoContent)
	require.JSONEq(t, membersJSON(made.id()), entra.call("GET "+group).Get("members").Raw)
	found := entra.call("GET /Groups?excludedAttributes=members&filter=" + url.QueryEscape(`displayName eq "Operations"`))
	require.True(t, found.ids()[0] == id && !found.Get("Resources.0.members").Exists() && found.Get("Resources.0.externalId").Str == "8aa1")
	require.Equal(t, []string{id}, entra.find("Groups", `id eq "`+id+`" and members[value eq "`+made.id()+`"]`).ids())
	require.Empty(t, entra.find("Groups", `members eq "`+lee+`"`).ids())

	entra.patch(kim, `{"op": "Replace", "path": "active", "value": "False"}`).is(http.StatusOK)
	require.Equal(t, "analyst suspended 1", acme.standing("kim@"+corp))
	require.Equal(t, "false", entra.find("Users", `userName eq "kp_1042"`).Get("Resources.0.active").Raw)
	entra.patch(kim, `{"op": "Replace", "path": "active", "value": "True"}`).is(http.StatusOK)
	require.Equal(t, "analyst accepted 1", acme.standing("kim@"+corp))
	entra.call("DELETE " + kim).is(http.StatusNoContent)
	entra.call("GET "+kim).fails(http.StatusNotFound, "", "no such user")
	require.Empty(t, acme.standing("kim@"+corp))
	require.NotEqual(t, made.id(), entra.user("kim"))
}

func TestSCIMAsTheRFCsHaveIt(t *testing.T) {
	w, acme := withCustomer(t)
	d := acme.connect(t)
	ann, bob := d.user("ann"), d.call("POST /Users", `{"userName": "bob@`+corp+`", "title": "50% \"Chief\" é", "active": false}`).is(http.StatusCreated).id()
	for filter, want := range map[string][]string{
		`title pr`: {bob}, `not (title pr)`: {ann}, `title ne "x"`: {ann, bob}, `title co "% \"chief\" \u00e9"`: {bob}, `userName co "%"`: nil, `USERNAME SW "A" OR active eq false`: {ann, bob},
		`emails.value ew ".example" and (name.givenName eq "given" or title eq "x")`: {ann}, `emails[not (primary eq true)]`: nil, `userName gt "b"`: {bob},
		`meta.lastModified gt "2011-05-13T04:42:34Z"`: {ann, bob}, scim.UserSchema + `:userName eq "ann@corp.example"`: {ann},
	} {
		assert.Equal(t, want, d.find("Users", filter).ids(), filter)
	}
	for _, filter := range []string{"", `userName eq`, `userName eq kim`, `nickName eq "x"`, `title eq "\u0000"`, `meta.created co "2"`, strings.Repeat("(", 11) + "title pr" + strings.Repeat(")", 11), strings.Repeat("title pr or ", 200) + "id pr"} {
		d.find("Users", filter).fails(http.StatusBadRequest, "invalidFilter", "")
	}
	require.JSONEq(t, `[2, 0]`, d.call("GET /Users?count=0&startIndex=-4").Get("[totalResults,itemsPerPage]").Raw)
	require.Equal(t, []string{bob}, d.call("POST /Users/.search", `{"filter": "title pr", "count": 5}`).ids())
	require.JSONEq(t, fmt.Sprintf(`{"schemas": [%q], "id": %q, "name": {"givenName": "Given"}}`, scim.UserSchema, ann), d.call("GET /Users/"+ann+"?attributes=name.givenName").Raw)
	require.Equal(t, []string{"User", "Group"}, d.call("GET /ResourceTypes").ids())
	require.Equal(t, "userName", d.call("GET /Schemas/"+scim.UserSchema).Get("attributes.0.name").Str)
	require.True(t, d.call("GET /ServiceProviderConfig").Get("patch.supported").Bool())
	d.call("POST /Schemas", "{}").fails(http.StatusMethodNotAllowed, "", "method")
	d.call("GET /Nothing").fails(http.StatusNotFound, "", "")

	// A PATCH is all or nothing, but for a deactivation.
	const retitle = `{"op": "add", "path": "title", "value": "Boss"}`
	for bad, kind := range map[string]string{
		`{"op": "move"}`: "invalidSyntax", `{"op": "remove"}`: "noTarget", `{"op": "replace", "path": "id", "value": "x"}`: "mutability", `{"op": "add", "path": "a[", "value": 1}`: "invalidPath",
		`{"op": "replace", "path": "active", "value": "maybe"}`: "invalidValue", `{"op": "replace", "path": "emails[value eq \"x\"].type", "value": "home"}`: "noTarget",
		`{"op": "replace", "path": "emails", "value": [{"value": "ann@elsewhere.example"}]}`: "invalidValue",
	} {
		d.patch("/Users/"+ann, retitle, bad).fails(http.StatusBadRequest, kind, "")
		require.Equal(t, "analyst accepted 0", acme.standing("ann@"+corp))
		d.patch("/Users/"+ann, retitle, bad, deactivation).fails(http.StatusBadRequest, kind, "")
		require.Equal(t, "analyst suspended 0", acme.standing("ann@"+corp), bad)
		require.False(t, d.patch("/Users/"+ann, reactivation).is(http.StatusOK).Get("title").Exists())
	}
	group := "/Groups/" + d.group("Staff", ann)
	d.patch(group, `{"op": "remove", "path": "members"}`, `{"op": "add", "path": "members", "value": `+membersJSON(bob, "nobody")+`}`).fails(http.StatusBadRequest, "invalidValue", "nobody")
	require.JSONEq(t, membersJSON(ann), d.call("GET "+group).Get("members").Raw)
	d.call("POST /Groups", `{"displayName": "STAFF"}`).fails(http.StatusConflict, "uniqueness", "already")

	many := make([]string, scim.MaxMembers+1)
	for i := range many {
		many[i] = fmt.Sprint(i)
	}
	d.patch(group, `{"op": "add", "path": "members", "value": `+membersJSON(many...)+`}`).fails(http.StatusBadRequest, "tooMany", "10000")
	d.call("POST /Users", strings.Repeat(" ", 1<<20+1)).fails(http.StatusRequestEntityTooLarge, "", "")
	require.Contains(t, acme.Call("GET"+directoryPath).At("data.failures.0.problem"), "10000")
	require.LessOrEqual(t, w.Count("SELECT count(*) FROM directory_failures"), 20)
}
