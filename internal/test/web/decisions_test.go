package web_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

const evaluation, evaluations = "POST /access/v1/evaluation", "POST /access/v1/evaluations"

func user(id string) string          { return `"subject":{"type":"user","id":"` + id + `"}` }
func action(name string) string      { return `"action":{"name":"` + name + `"}` }
func stack(id string) string         { return `"resource":{"type":"stack","id":"` + id + `"}` }
func object(fields ...string) string { return "{" + strings.Join(fields, ",") + "}" }

// restrictedHub has the stacks open and shut, and a developer.
func restrictedHub(t *testing.T) (*kit.World, *kit.Hub, kit.Person) {
	w, hub := kit.WithHub(t)
	hub.NewResource("stack/open", "", nil)
	hub.NewResource("stack/shut", "", access.ACL{})
	return w, hub, hub.NewMember(hub.Role("developer"))
}

func TestEvaluation(t *testing.T) {
	w, hub, ada := restrictedHub(t)
	api, question := automation(w, hub), object(user(ada.Email), action("view"), stack("open"))
	answer := api.With("X-Request-ID", "r-1").Call(evaluation, question).Is(http.StatusOK)
	require.JSONEq(t, `{"decision":true}`, answer.Raw)
	require.Equal(t, "r-1", answer.Header.Get("X-Request-ID"))
	require.Equal(t, []string{"false", "acl"}, api.Call(evaluation, object(user(ada.Email), action("view"), stack("shut"))).Is(http.StatusOK).List("[decision,context.code]"))
	require.Equal(t, "true", api.Call(evaluation, `{"subject":{"type":"user","id":"`+ada.AccountID+`","properties":{"role":"owner"}},`+
		action("dns-view")+`,"resource":{"type":"hub","id":"current"},"context":{"time":1},"new":[]}`).At("decision"))

	for _, body := range []string{
		"", "{", "[]", "null", "{}", object(action("view"), stack("open")), object(user(""), action("view"), stack("open")), object(user("a"), `"action":{}`, stack("open")),
		object(`"subject":"ada"`, action("view"), stack("open")), object(user("a"), `"action":{"name":1}`, stack("open")), object(user("a"), action("view"), `"resource":{"id":"open"}`),
	} {
		api.Call(evaluation, body).Fails("400.invalid-syntax")
		w.API("").Call(evaluation, body).Fails("401.auth-invalid")
	}
	api.Do(http.MethodPost, "/access/v1/evaluation", "text/plain", question).Is(http.StatusBadRequest)
	api.Do(http.MethodPost, "/access/v1/evaluation", "Application/JSON; charset=utf-8", question).Is(http.StatusOK)
	api.With("X-Hub-Id", models.NewID()).Call(evaluation, question).Fails("403.wrong-hub")

	low := hub.NewKey(hub.NewRole(1, "stacks-view", access.MembersView))
	self := `"subject":{"type":"api-key","id":"` + low.ID + `"}`
	require.Equal(t, "true", w.API(low.Secret).Call(evaluation, object(self, action("view"), stack("open"))).At("decision"))
	w.API(low.Secret).Call(evaluation, question).Fails("403.permissions", access.RolesView)
	w.API(low.Secret).Call(evaluations, object(self, action("view"), stack("open"), `"evaluations":[{},`+question+`]`)).Fails("403.permissions")
	kit.Must(w.Keys.Revoke(t.Context(), hub.Owner.Caller, low.ID))
	for _, body := range []string{question, "{"} {
		w.API(low.Secret).Call(evaluation, body).Fails("401.auth-invalid")
	}
}

func TestBatches(t *testing.T) {
	w, hub, ada := restrictedHub(t)
	api := automation(w, hub)
	ask := func(fields ...string) kit.Answer {
		return api.Call(evaluations, object(append(fields, user(ada.Email), action("view"))...))
	}
	items := `"evaluations":[` + object(stack("open")) + "," + object(stack("shut")) + ",{}," + object(stack("open"), `"subject":{"type":"user"}`) + "," + object(stack("shut"), user(hub.Owner.Email)) + "]"
	require.Equal(t, []string{"true", "false", "false", "false", "true"}, ask(items).Is(http.StatusOK).List("evaluations.#.decision"))
	require.Equal(t, []string{"acl", "incomplete", "incomplete"}, ask(items).List("evaluations.#.context.code"))
	require.Equal(t, []string{"true", "false"}, ask(items, `"options":{"evaluations_semantic":"deny_on_first_deny"}`).List("evaluations.#.decision"))
	require.Equal(t, []string{"true"}, ask(items, `"options":{"evaluations_semantic":"permit_on_first_permit"}`).List("evaluations.#.decision"))
	ask(items, `"options":{"evaluations_semantic":"some"}`).Fails("400.invalid-syntax")

	require.JSONEq(t, `{"decision":true}`, ask(stack("open"), `"evaluations":[]`).Raw)
	ask().Fails("400.invalid-syntax", "resource")
	require.Len(t, ask(stack("open"), `"evaluations":[{}`+strings.Repeat(",{}", 999)+"]").List("evaluations"), 1000)
	ask(stack("open"), `"evaluations":[{}`+strings.Repeat(",{}", 1000)+"]").Fails("400.invalid-syntax", "1000")
}

func TestSearches(t *testing.T) {
	w, hub, ada := restrictedHub(t)
	api := automation(w, hub)
	search := func(what string, fields ...string) kit.Answer {
		return api.Call("POST /access/v1/search/"+what, object(fields...))
	}
	api.Call("PATCH "+kit.Current+"/members/"+ada.ID, `{"external_id":"u1"}`).Is(http.StatusOK)
	require.ElementsMatch(t, []string{"u1", hub.Owner.AccountID}, search("subject", user("ignored"), action("view"), stack("open")).List("results.#.id"))
	require.Equal(t, []string{"open"}, search("resource", user("u1"), action("view"), stack("shut")).List("results.#.id"))
	require.Contains(t, search("action", user("u1"), stack("open")).List("results.#.name"), "view")
	for _, answer := range []kit.Answer{
		search("subject", `"subject":{"type":"robot"}`, action("view"), stack("open")), search("subject", user(""), action("view"), stack("absent")),
		search("resource", user("nobody"), action("view"), stack("")), search("resource", user("u1"), action("view"), `"resource":{"type":"planet"}`),
		search("action", user("u1"), stack("absent")),
	} {
		require.JSONEq(t, `{"results":[],"page":{"next_token":""}}`, answer.Raw)
	}
	search("resource", user(""), action("view"), stack("")).Fails("400.invalid-syntax")

	owner := user(hub.Owner.Email)
	first := search("resource", owner, action("view"), stack(""), `"page":{"limit":1}`)
	next := `"page":{"token":"` + first.At("page.next_token") + `"}`
	require.Equal(t, []string{"open"}, first.List("results.#.id"))
	require.JSONEq(t, `{"results":[{"type":"stack","id":"shut"}],"page":{"next_token":""}}`, search("resource", owner, action("view"), stack(""), next).Raw)
	search("resource", owner, action("modify"), stack(""), next).Fails("400.invalid-syntax", "page.token")
	search("resource", owner, action("view"), stack(""), `"page":{"token":"junk"}`).Fails("400.invalid-syntax")

	discovered := w.API("").Call("GET /.well-known/authzen-configuration").Is(http.StatusOK)
	require.Equal(t, []string{w.URL, w.URL + "/access/v1/search/action"}, discovered.List("[policy_decision_point,search_action_endpoint]"))
}

func TestAServiceTokenDoesNothingElse(t *testing.T) {
	w, hub, ada := restrictedHub(t)
	secret := strings.TrimSpace(w.Admin().Run("admin", "service-token", "create", "backend").Exits(0).Out)
	anywhere, question := w.API(secret), object(user(ada.Email), action("view"), stack("open"))
	service := anywhere.With("X-Hub-Id", hub.ID)
	require.Equal(t, "true", service.Call(evaluation, question).At("decision"))
	require.Equal(t, "false", anywhere.With("X-Hub-Id", w.NewHub().ID).Call(evaluation, question).At("decision"))
	require.Len(t, service.Call("POST /access/v1/search/subject", question).List("results"), 2)
	anywhere.Call(evaluation, question).Fails("400.invalid-syntax", "X-Hub-Id")
	anywhere.With("X-Hub-Id", models.NewID()).Call(evaluation, question).Is(http.StatusNotFound)

	const stacks = kit.Current + "/resources/stack"
	require.Equal(t, "platform", service.Call("POST "+stacks, `{"identifier":"new"}`).Is(http.StatusCreated).At("data.creator.type"))
	service.Call("POST "+stacks, `{"identifier":"other","acl":{"roles":{}}}`).Fails("403.permissions", "never sets an ACL")
	service.Call("PATCH "+stacks+"/shut", `{"name":"Renamed"}`).Is(http.StatusOK)
	service.Call("DELETE " + stacks + "/shut").Is(http.StatusAccepted)
	require.Equal(t, "Service token backend", hub.Entries()[0].ActorName)

	target := furnish(hub)
	for _, route := range routesUnder(t, w, kit.Current) {
		changesAResource := strings.Contains(route.Path, "/resources") && route.Method != http.MethodGet && !strings.HasSuffix(route.Path, "/access")
		if !changesAResource && !strings.HasSuffix(route.Path, "/defaults") {
			service.Call(route.Method+" "+target.aim(route, hub.ID)+"?action=view", `{"acl":null}`).Fails("403.permissions")
		}
	}
	service.Call("GET /v1/whoami").Fails("403.permissions")
	service.Call("GET /v1/authorize?action=dns-view&hub=" + hub.ID).Fails("401.auth-invalid")

	require.NotContains(t, kit.Dump(t, w.SQL)+w.Log.String()+w.Admin().Run("admin", "service-token", "list").Exits(0, "backend").Out, secret[4:60])
	w.Admin().Run("admin", "service-token", "revoke", "backend").Exits(0)
	service.Call(evaluation, question).Fails("401.auth-invalid")
}

func TestAuthorizeIsStrictAboutItsQuery(t *testing.T) {
	w, hub, _ := restrictedHub(t)
	key := hub.NewKey(hub.Role("developer"))
	api, check := w.API(key.Secret), "/v1/authorize?hub="+hub.ID+"&action="
	for _, method := range []string{"GET", "HEAD", "POST", "DELETE", "MKCOL"} {
		header := api.Do(method, check+"view&resource=stack/open", "text/plain", "").Is(http.StatusOK).Header
		require.Equal(t, []string{hub.ID, key.ID, "developer"}, []string{header.Get("X-Hub-Id"), header.Get("X-Hubkeep-Key-Id"), header.Get("X-Hubkeep-Role")})
	}
	api.Call("GET " + check + "stacks-view").Is(http.StatusOK)
	for _, rest := range []string{"", "stacks-view&resource=", "stacks-view&resource=stack", "stacks-view&resource=stack/shut;", "stacks-view&resource=stack/%zz", "view&action=view", "view&hub=" + hub.ID} {
		api.Call("GET " + check + rest).Fails("400.invalid-syntax")
	}
	api.Call("GET /v1/authorize?action=stacks-view").Fails("400.invalid-syntax")
	api.Call("GET /v1/authorize?action=stacks-view&hub=current").Fails("403.wrong-hub")
}

func TestResourcesOverTheAPI(t *testing.T) {
	w, hub := kit.WithHub(t)
	key := hub.NewKey(hub.NewRole(9, "all"))
	api := w.API(key.Secret)
	const resources = kit.Current + "/resources/"
	acl := fmt.Sprintf(`{"roles":{%q:{"view":true,"modify":true,"manage":true},%q:{"view":true}}}`, key.RoleID, hub.Role("analyst").ID)
	require.JSONEq(t, `{"view":true,"modify":false,"manage":false}`,
		api.Call("POST "+resources+"cluster", `{"identifier":"eu@1:a","acl":`+acl+`}`).Is(http.StatusCreated).At("data.acl.roles."+hub.Role("analyst").ID))
	made := api.Call("POST "+resources+"environment", `{"identifier":"prod","name":"Production","parent":"eu@1:a"}`).Is(http.StatusCreated)
	require.JSONEq(t, `["eu@1:a",null,{"type":"cluster","identifier":"eu@1:a"}]`, made.At("data.[parent,acl,acl_from]"))
	api.Call("GET " + resources + "cluster/eu%401%3Aa").Is(http.StatusOK)
	api.Call("POST "+resources+"container", `{"identifier":"c","parent":"prod"}`).Is(http.StatusCreated)

	for _, c := range [][3]string{
		{"POST environment", `{"identifier":"prod","parent":"eu@1:a"}`, "409.duplicate-found"}, {"POST environment", `{"identifier":"x"}`, "422.missing-argument"},
		{"POST environment", `{"identifier":"x","parent":"us"}`, "404.resource"}, {"POST cluster", `{"identifier":"x","parent":"eu@1:a"}`, "422.invalid-argument"},
		{"POST cluster", `{"identifier":"-x"}`, "422.invalid-argument"}, {"POST cluster", `{"identifier":"` + strings.Repeat("x", 129) + `"}`, "422.invalid-argument"},
		{"POST planet", `{"identifier":"x"}`, "404.resource"}, {"DELETE environment/prod", "", "409.in-use"}, {"PATCH environment/prod", `{"name":null}`, "422.missing-argument"},
		{"PATCH environment/prod/access", `{}`, "422.missing-argument"}, {"PATCH container/c/access", `{"acl":` + acl + `}`, "422.invalid-argument"},
		{"PATCH environment/prod/access", `{"acl":{"roles":{"` + w.NewHub().Role("admin").ID + `":{"view":true}}}}`, "422.invalid-argument"},
		{"PATCH environment/prod/access", `{"acl":{"roles":{"x":{"view":"yes"}}}}`, "422.invalid-argument"},
	} {
		api.Call(strings.Replace(c[0], " ", " "+resources, 1), c[1]).Fails(c[2])
	}
	api.Call("POST "+resources+"cluster", `{"identifier":"`+strings.Repeat("x", 128)+`"}`).Is(http.StatusCreated)
	require.Equal(t, []string{"prod", "c"}, api.Call("GET "+resources+"?filter[inside]=cluster/eu@1:a").List("data.#.identifier"))
	outsider := w.API(hub.NewKey(hub.Role("developer")).Secret)
	require.Equal(t, "0", outsider.Call("GET "+resources+"environment").At("meta.total"))
	require.Equal(t, outsider.Call("GET "+resources+"environment/absent").Raw, outsider.Call("GET "+resources+"environment/prod").Fails("404.resource").Raw)
}

func TestALookAlikeFieldChangesNothing(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	hub.NewResource("cluster/open", "", nil)
	hub.NewResource("cluster/secret", "", access.ACL{})
	key := hub.NewKey(hub.NewRole(9, "all"))
	api := w.API(key.Secret)
	accessQuestion := `{"subject": {"type": "api-key", "id": "` + key.ID + `"}, "action": {"name": "view"}, "resource": {"type": "cluster", "id": "secret", `
	require.Equal(t, "false", api.Call("POST /access/v1/evaluation", accessQuestion+`"ID": "open"}}`).Is(http.StatusOK).At("decision"))
	api.Call("POST /access/v1/evaluation", accessQuestion+`"id": "open"}}`).Is(http.StatusBadRequest)
	api.Call("PATCH /v1/hubs/current/roles/"+hub.Role("analyst").ID, `{"RANK": 3}`).Fails("422.invalid-argument", "nearest is rank")
	api.Call("POST /access/v1/evaluations", `{"evaluations": []}`).Fails("400.invalid-syntax", "In AuthZEN", "no evaluations")
	api.Call("GET /v1/authorize?action=clusters-view&resouce=cluster/secret&hub=" + hub.ID).Is(http.StatusBadRequest)
	api.Call("GET /v1/hubs/current/members?filter[search]=a;b").Is(http.StatusBadRequest)
}

func TestAResourceIsNotDeletedOverANewerChange(t *testing.T) {
	w, hub := kit.WithHub(t)
	api, path := automation(w, hub), kit.Current+"/resources/cluster/eu"
	seen := hub.NewResource("cluster/eu", "", nil).Revision
	api.Call("PATCH "+path, `{"name": "Europe"}`).Is(http.StatusOK)
	api.With("If-Match", fmt.Sprintf(`"%d"`, seen)).Call("DELETE " + path).Fails("412.stale")
	api.Call("DELETE " + path).Is(http.StatusAccepted)
}
