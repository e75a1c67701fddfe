package web_test

import (
	"net/http"
	"testing"

	"github.com/labstack/echo/v4"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestActingAsNobodyNeverFallsBackToTheToken(t *testing.T) {
	w, acme := withCustomer(t)
	member, outsider := acme.add("u1", "admin"), newCustomer(w, "org-2").add("u9", "admin")
	const rename = `{"name": "Renamed"}`
	for _, name := range append(outsider.List("data.[id,account_id,email,external_id]"), "", " ", "nobody", "@", "a\xffb") {
		acme.as(name).Call("PATCH "+kit.Current, rename).Fails("403.not-allowed", "X-Hubkeep-Member")
	}
	twice := acme.as("owner")
	twice.Header.Add("X-Hubkeep-Member", "u1")
	twice.Call("PATCH "+kit.Current, rename).Fails("403.not-allowed", "one member")

	key := w.API(acme.Call("POST"+keysPath, `{"name": "ci", "role": "admin"}`).At("data.secret"))
	for _, name := range []string{"owner", ""} {
		key.With("X-Hubkeep-Member", name).Call("PATCH "+kit.Current, rename).Fails("403.permissions", "act-as")
		for _, line := range []string{evaluation, "POST /access/v1/search/resource", "POST /v1/keys/verify"} {
			acme.as(name).Call(line, object(user("u1"), action("view"), stack("a"))).Fails("403.not-allowed", "X-Hubkeep-Member")
		}
	}

	for _, name := range member.List("data.[id,account_id,email,external_id]") {
		require.Equal(t, member.At("data.id"), acme.as(name).Call("GET /v1/whoami").Is(http.StatusOK).At("data.membership.id"))
	}
	acme.add(member.At("data.id"), "analyst")
	acme.as(member.At("data.id")).Call("PATCH "+kit.Current, rename).Fails("409.duplicate-found", "two members")
	acme.Call("GET"+membersPath+"/"+member.At("data.id")).Fails("409.duplicate-found", "two members")
	require.Equal(t, "Acme", acme.Call("GET "+kit.Current).At("data.name"))
}

// A token with every scope must get, on every route, what a token with act-as alone does.
func TestNoOtherScopeAddsToActingAsAMember(t *testing.T) {
	w, _ := kit.WithHub(t, withProduct)
	document := apiDocument(w)
	secrets := []string{w.NewToken(everyScope...), w.NewToken("act-as")}
	s := newScene(t, w, &echo.Route{})
	member := s.NewMember(s.NewRole(0))
	version := s.Version()
	for _, route := range routesUnder(t, w, "/v1/") {
		operation := operationOf(t, document, route)
		if !needsSecret(operation) {
			continue
		}
		var answers []kit.Answer
		for _, secret := range secrets {
			answers = append(answers, s.sendValid(w.API(secret).With("X-Hubkeep-Member", member.Email).With("X-Hubkeep-Fresh", "true"), route, operation))
		}
		require.Equal(t, answers[1].Status, answers[0].Status, "%s %s: %s", route.Method, route.Path, answers[0].Raw)
		if isForTokens(operation) {
			require.Equal(t, http.StatusForbidden, answers[0].Status, route.Path)
		}
	}
	require.Equal(t, version, s.Version(), "a member without any capability changes nothing")
}

func TestWhatIsDoneAsAMemberIsTheirs(t *testing.T) {
	_, acme := withCustomer(t)
	member, token := acme.add("u1", "admin"), acme.Call("GET /v1/whoami").At("data.api_key.id")
	newest := func() []string {
		return acme.Call("GET" + activityPath).List("data.0.[status,user.id,via.id]")
	}
	acme.as("u1").Call("POST"+rolesPath, `{"name": "Above", "rank": 8}`).Fails("403.not-allowed")
	require.Equal(t, []string{"error", member.At("data.account_id"), token}, newest())
	acme.as("u1").Call("POST"+keysPath, `{"name": "ci", "role": "developer"}`).Is(http.StatusCreated)
	require.Equal(t, []string{"success", member.At("data.account_id"), token}, newest())
	acme.open("u1").Post(acme.page("/roles/new"), kit.Form{"name": {"Support"}, "rank": {"1"}}).Is(http.StatusSeeOther)
	require.Equal(t, []string{"success", member.At("data.account_id"), token}, newest())

	require.Equal(t, "false", acme.Call("GET"+keysPath).At("data.0.flagged"))
	acme.Call("DELETE" + membersPath + "/u1").Is(http.StatusAccepted)
	require.Equal(t, []string{"success", token}, newest())
	require.Equal(t, "true", acme.Call("GET"+keysPath).At("data.0.flagged"), "the member saw its secret")
}
