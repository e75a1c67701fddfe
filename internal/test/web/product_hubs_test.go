package web_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestPuttingAMemberAgainUndoesNothing(t *testing.T) {
	w, acme := withCustomer(t)
	const email = "sam@example.com"
	acme.put("u1", email).Fails("422.missing-argument", "role")
	acme.put("u1", email, `"role": "nobody"`).Fails("404.hub.role")
	acme.put("u1", email, `"role": "owner"`).Is(http.StatusForbidden)
	require.Zero(t, w.Count("SELECT count(*) FROM accounts WHERE email = $1", email))

	invite := acme.Call("POST"+invitesPath, `{"recipient": "`+email+`", "role": "analyst"}`).Is(http.StatusCreated)
	acme.put("u1", "Sam@Example.com", `"role": "admin"`).Is(http.StatusCreated)
	require.Equal(t, "revoked", acme.Call("GET"+invitesPath+"/"+invite.At("data.id")).At("data.state.current"))
	demoted := acme.Call("PATCH"+membersPath+"/u1", `{"role": "analyst"}`).Is(http.StatusOK)
	entries := w.Count("SELECT count(*) FROM audit_entries")
	require.Equal(t, demoted.List("data.[id,role_id]"), acme.put("u1", email, `"role": "admin"`).Is(http.StatusOK).List("data.[id,role_id]"))
	again := acme.Call("POST /v1/hubs", `{"name": "Other", "external_id": "org-1", "owner": {`+personJSON("u9", "other@example.com")+`}}`).Is(http.StatusOK)
	require.Equal(t, []string{acme.id, "Acme"}, again.List("data.[id,name]"))
	require.Equal(t, []int{entries, 2}, []int{w.Count("SELECT count(*) FROM audit_entries"), w.Count("SELECT count(*) FROM accounts")})

	acme.put("u2", email, `"role": "admin"`).Fails("409.duplicate-found", "another external id")
	acme.Call("PATCH"+membersPath+"/u1", `{"external_id": null}`).Is(http.StatusOK)
	require.Equal(t, demoted.List("data.[id,role_id]"), acme.put("u/2 é", email, `"role": "admin"`).Is(http.StatusOK).List("data.[id,role_id]"))
	for _, name := range []string{"external/u%2F2%20%C3%A9", "u%2F2%20%C3%A9", email, demoted.At("data.account_id"), demoted.At("data.id")} {
		require.Equal(t, demoted.At("data.id"), acme.Call("GET"+membersPath+"/"+name).Is(http.StatusOK).At("data.id"), name)
	}
	acme.put(demoted.At("data.account_id"), kit.NewEmail(), `"role": "admin"`).Fails("422.invalid-argument", "id of a Hubkeep account")
}

func TestOnlyTheProductSetsItsOwnIDs(t *testing.T) {
	w, acme := withCustomer(t)
	member := acme.add("u1", "analyst").At("data.id")
	acme.Call("POST"+rolesPath, `{"identifier": "robot", "rank": 9, "capabilities": {"all": true}}`).Is(http.StatusCreated)
	key := w.API(acme.Call("POST"+keysPath, `{"name": "ci", "role": "robot"}`).Is(http.StatusCreated).At("data.secret"))
	for _, caller := range []kit.API{key, acme.as("owner")} {
		for _, value := range []string{`"mine"`, "null"} {
			caller.Call("PATCH"+membersPath+"/u1", `{"external_id": `+value+`}`).Fails("403.permissions", "provision")
			caller.Call("PATCH "+kit.Current, `{"external_id": `+value+`}`).Fails("403.permissions", "provision")
		}
		caller.Call("PATCH "+kit.Current, `{"name": "Renamed", "external_id": "org-1"}`).Is(http.StatusOK)
	}
	acme.open("owner").Post(acme.page("/members/"+member+"/external-id"), kit.Form{"external_id": {"mine"}}).Is(http.StatusForbidden, "set by the product")
	acme.Call("PATCH"+membersPath+"/u1", `{"external_id": "u2"}`).Is(http.StatusOK)
}

func TestAnExternalIDAlwaysNamesTheHubThatHasItNow(t *testing.T) {
	w, acme := withCustomer(t)
	second := kit.New(t, kit.Beside(w))
	product := second.API(w.NewToken(everyScope...))
	// ask goes to the second server, which remembers what each name stood for.
	ask := func(hub string, owner customer) kit.Answer {
		return product.With("X-Hub-Id", hub).Call(evaluation, object(user(owner.ownerEmail), action("clusters-view"), `"resource": {"type": "hub", "id": "`+hub+`"}`))
	}
	requireNames := func(name string, hub, other customer) {
		t.Helper()
		require.Equal(t, []string{"true", "false"}, []string{ask(name, hub).At("decision"), ask(name, other).At("decision")})
		require.Equal(t, hub.id, product.With("X-Hub-Id", name).Call("GET "+kit.Current).At("data.id"))
	}
	likeAnID := newCustomer(w, models.NewID())
	requireNames("org-1", acme, likeAnID)
	requireNames(likeAnID.externalID, likeAnID, acme)
	requireNames(likeAnID.id, likeAnID, acme)

	acme.Call("PATCH "+kit.Current, `{"external_id": "`+likeAnID.externalID+`"}`).Fails("409.duplicate-found", "already has")
	acme.Call("PATCH "+kit.Current, `{"external_id": "`+likeAnID.id+`"}`).Fails("409.duplicate-found", "id of a hub")
	product.Call("POST /v1/hubs", signUpJSON(likeAnID.id, kit.NewEmail())).Fails("409.duplicate-found", "id of a hub")

	acme.Call("PATCH "+kit.Current, `{"external_id": "org-2"}`).Is(http.StatusOK)
	successor := newCustomer(w, "org-1")
	requireNames("org-1", successor, acme)
	requireNames("org-2", acme, successor)

	likeAnID.Call("DELETE " + kit.Current).Is(http.StatusAccepted)
	ask(likeAnID.externalID, likeAnID).Is(http.StatusNotFound)
	product.Call("POST /v1/hubs", signUpJSON(likeAnID.id, kit.NewEmail())).Fails("409.duplicate-found", "id of a hub")
	requireNames(likeAnID.externalID, newCustomer(w, likeAnID.externalID), likeAnID)

	key := second.API(successor.Call("POST"+keysPath, `{"name": "ci", "role": "developer"}`).At("data.secret"))
	key.With("X-Hub-Id", "org-1").Call("GET /v1/whoami").Is(http.StatusOK)
	key.With("X-Hub-Id", "org-2").Call("GET /v1/whoami").Fails("403.wrong-hub")
	require.Equal(t, successor.id, key.Call("GET /v1/authorize?action=clusters-view&hub=org-1").Is(http.StatusOK).Header.Get("X-Hub-Id"))
	key.Call("GET /v1/authorize?action=clusters-view&hub=org-2").Fails("403.wrong-hub")
}

func TestTheListOfHubsServesASwitcher(t *testing.T) {
	w, acme := withCustomer(t)
	other := newCustomer(w, "org-2")
	newCustomer(w, "elsewhere")
	member := acme.add("u1", "admin")
	other.put("u1", member.At("data.email"), `"role": "analyst"`).Is(http.StatusCreated)
	listed := func(caller kit.API, query string) []string {
		return caller.Call("GET /v1/hubs?" + query).Is(http.StatusOK).List("data.#.external_id")
	}
	require.ElementsMatch(t, []string{"org-1", "org-2", "elsewhere"}, listed(acme.API, ""))
	require.Equal(t, []string{"elsewhere"}, listed(acme.API, "filter[search]=ELSE"))
	for _, name := range member.List("data.[external_id,email,account_id]") {
		hubs := acme.Call("GET /v1/hubs?filter[member]=" + name)
		require.ElementsMatch(t, []string{"admin", "analyst"}, hubs.List("data.#.meta.role.identifier"))
		require.Equal(t, member.At("data.id"), hubs.At(`data.#(external_id=="org-1").meta.membership.id`))
	}
	require.Empty(t, listed(acme.API, "filter[member]=nobody"))
	acme.Call("GET /v1/hubs?filter[member]=").Fails("422.missing-argument")

	blind := acme.Call("POST"+rolesPath, `{"identifier": "blind", "rank": 0}`).Is(http.StatusCreated).At("data.id")
	key := w.API(acme.Call("POST"+keysPath, `{"name": "ci", "role_id": "`+blind+`"}`).At("data.secret"))
	require.Equal(t, []string{"org-1"}, listed(key, ""))
	key.Call("GET /v1/hubs?filter[member]=u1").Fails("403.permissions")
	require.Equal(t, []string{"org-1"}, listed(acme.as("u1"), "filter[member]=u1"))
}

func TestATransferIsForTheOwnerWhoWasJustChecked(t *testing.T) {
	w, acme := withCustomer(t)
	acme.add("u1", "admin")
	const toU1 = `{"member": "u1", "keep_role": "analyst"}`
	fresh := func(member string) kit.API { return acme.as(member).With("X-Hubkeep-Fresh", "true") }
	roleOf := func(member string) string { return acme.as(member).Call("GET /v1/whoami").At("data.role.identifier") }
	key := w.API(acme.Call("POST"+keysPath, `{"name": "ci", "role": "admin"}`).At("data.secret"))

	for _, stale := range []kit.API{acme.as("owner"), acme.as("owner").With("X-Hubkeep-Fresh", "false")} {
		stale.Call("POST"+transferPath, toU1).Fails("403.not-allowed", "X-Hubkeep-Fresh")
		stale.Call("DELETE "+kit.Current).Fails("403.not-allowed", "X-Hubkeep-Fresh")
	}
	fresh("u1").Call("POST"+transferPath, toU1).Is(http.StatusForbidden)
	key.With("X-Hubkeep-Fresh", "true").Call("POST"+transferPath, toU1).Is(http.StatusForbidden)
	acme.Call("POST"+transferPath, `{"member": "u1", "keep_role": "owner"}`).Fails("422.invalid-argument", "one Owner")
	acme.Call("POST"+transferPath, `{"member": "nobody", "keep_role": "admin"}`).Fails("404.hub.membership")
	require.Equal(t, "owner", roleOf("owner"))

	require.Equal(t, acme.id, fresh("owner").Call("POST"+transferPath, toU1).Is(http.StatusOK).At("data.id"))
	acme.Call("POST"+transferPath, toU1).Is(http.StatusOK)
	require.Equal(t, []string{"analyst", "owner"}, []string{roleOf("owner"), roleOf("u1")})
	fresh("u1").Call("DELETE " + kit.Current).Is(http.StatusAccepted)
}

func TestAProductsDryRunsChangeNothing(t *testing.T) {
	w, acme := withCustomer(t)
	acme.add("u1", "admin")
	acme.open("u1")
	const dry, newcomer = "?dry_run=true", `{"email": "new@example.com", "name": "New", "role": "analyst"}`
	before := kit.Dump(t, w.SQL)
	for line, body := range map[string]string{
		"PUT" + membersPath + "/external/u2":    newcomer,
		"PUT" + membersPath + "/external/u1":    newcomer,
		"DELETE" + membersPath + "/external/u1": "",
		"POST" + transferPath:                   `{"member": "u1", "keep_role": "admin"}`,
	} {
		require.NotEmpty(t, acme.Call(line+dry, body).Is(http.StatusOK).List("preview.changes"), line)
	}
	for line, body := range map[string]string{
		"POST /v1/hubs":                                signUpJSON("org-2", "new@example.com"),
		"POST" + portalLinksPath:                       `{"member": "u1"}`,
		"DELETE" + membersPath + "/u1/sessions":        "",
		"PUT " + kit.Current + "/resources/cluster/eu": "{}",
	} {
		acme.Call(line+dry, body).Fails("422.invalid-argument", "no preview")
	}
	require.Equal(t, before, kit.Dump(t, w.SQL))
}
