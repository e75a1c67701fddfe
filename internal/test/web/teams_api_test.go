package web_test

import (
	"encoding/json"
	"net/http"
	"path"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTeamsOverTheAPI(t *testing.T) {
	w, hub := kit.WithHub(t)
	script, team := automation(w, hub), teamsPath+"/on-call"
	require.Equal(t, "hub.team.create", script.Call("POST"+teamsPath+"?dry_run=true", `{"name": "On call"}`).Is(http.StatusOK).At("preview.changes.0.event"))
	created := script.Call("POST"+teamsPath, `{"name": "On call", "description": "The pager"}`).Is(http.StatusCreated)
	require.JSONEq(t, `["on-call", 0, "The pager", 0]`, created.At("data.[identifier,rank,description,meta.counts.members]"))
	script.Call("POST"+teamsPath, `{"name": "On call"}`).Fails("409.duplicate-found")
	script.Call("POST"+teamsPath, `{"name": "Peers", "rank": 9}`).Fails("403.not-allowed")

	first := script.With("If-Match", created.Header.Get("ETag"))
	patched := first.Call("PATCH"+team, `{"rank": 2, "description": null}`).Is(http.StatusOK)
	require.JSONEq(t, `["On call", 2, ""]`, patched.At("data.[name,rank,description]"))
	require.Equal(t, patched.Header.Get("ETag"), script.Call("GET"+teamsPath+"/"+created.At("data.id")).Header.Get("ETag"))
	first.Call("PATCH"+team, `{"rank": 3}`).Fails("412.stale")
	first.Call("DELETE" + team).Fails("412.stale")
	script.Call("PATCH"+team, `{"rank": 9}`).Fails("403.not-allowed")

	powerless := w.API(hub.NewKey(hub.NewRole(1)).Secret)
	require.JSONEq(t, `["On call"]`, powerless.Call("GET"+teamsPath).At("data.0.[name,meta]"))
	powerless.Call("GET" + teamsPath + "?filter[member]=" + hub.Owner.Email).Fails("403.permissions")

	script.Call("DELETE" + team).Is(http.StatusAccepted)
	script.Call("GET" + team).Fails("404.hub.team")
}

func TestATeamsMembersOverTheAPI(t *testing.T) {
	w, acme := withCustomer(t)
	ada, bo, people := acme.add("a/1", "developer"), acme.add("u2", "analyst"), teamsPath+"/ops/members"
	acme.add("boss", "admin")
	ops := acme.Call("POST"+teamsPath, `{"identifier": "ops"}`).At("data.id")
	acme.Call("POST"+teamsPath, `{"identifier": "idle"}`).Is(http.StatusCreated)
	require.Equal(t, "[]", ada.At("data.team_ids"))

	for _, name := range append(ada.List("data.[id,account_id,email]"), "a%2F1") {
		require.Equal(t, []string{ops}, acme.Call("PUT"+people+"/"+name).Is(http.StatusOK).List("data.team_ids"))
		acme.Call("GET" + people + "/" + name).Is(http.StatusOK)
	}
	acme.Call("GET"+people+"/u2").Fails("404.hub.membership", "not in the team")
	acme.as("u2").Call("PUT" + people + "/u2").Fails("403.permissions")
	stranger := newCustomer(w, "org-2").add("u9", "analyst").At("data.id")
	for _, method := range []string{"GET", "PUT", "DELETE"} {
		acme.Call(method + people + "/" + stranger).Fails("404.hub.membership")
	}

	const many = `{"members": ["a/1", "u2", "owner", "nobody"]}`
	acme.as("boss").Call("POST"+people+"?dry_run=true", many).Is(http.StatusOK)
	added := acme.as("boss").Call("POST"+people, many).Is(http.StatusOK)
	require.Equal(t, []string{"skipped", "ok", "error", "error"}, added.List("data.results.#.status"))
	require.Equal(t, []string{"403.not-allowed", "404.hub.membership"}, added.List("data.results.#.code"))
	for _, list := range []string{people, membersPath + "?filter[team]=ops"} {
		require.ElementsMatch(t, []string{ada.At("data.id"), bo.At("data.id")}, acme.Call("GET"+list).List("data.#.id"))
	}
	require.Equal(t, "filter[team]", acme.Call("GET"+membersPath+"?filter[team]=nope").Fails("404.hub.team").At("error.source"))
	require.GreaterOrEqual(t, acme.Call("GET"+teamsPath+"//members").Status, 400, "no team is not every member")
	require.JSONEq(t, `[{"identifier": "ops", "mine": true}]`, acme.as("u2").Call("GET"+teamsPath+"?filter[member]=u2").At("data.#.{identifier,mine}"))
	acme.Call("GET"+teamsPath+"?filter[member]=").Fails("422.invalid-argument", "empty")

	acme.Get(kit.Current+"/exports/teams.csv").Is(http.StatusOK, "idle,idle,0,,, ", "ops,ops,0,"+bo.At("data.email")+",Sam,accepted")
	acme.Get(kit.Current+"/exports/members.csv").Is(http.StatusOK, ",account_id,teams,state ", bo.At("data.account_id")+",ops,accepted")
	require.Equal(t, []string{"idle"}, acme.Call("GET "+kit.Current+"/review").List("data.empty_teams.data.#.identifier"))

	acme.as("u2").Call("DELETE" + people + "/a%2F1").Fails("403.permissions")
	for range 2 {
		acme.as("u2").Call("DELETE" + people + "/u2").Is(http.StatusAccepted)
	}
	require.Equal(t, "1", acme.Call("GET"+teamsPath+"/ops").At("data.meta.counts.members"))
}

func TestInvitesNameTeamsOverTheAPI(t *testing.T) {
	_, acme := withCustomer(t)
	acme.add("boss", "admin")
	ops := acme.Call("POST"+teamsPath, `{"name": "Ops"}`).At("data.id")
	acme.Call("POST"+teamsPath, `{"name": "Board", "rank": 8}`).Is(http.StatusCreated)
	invite := func(team string) kit.Answer {
		return acme.as("boss").Call("POST"+invitesPath, `{"recipient": "bo@example.com", "role": "analyst", "team_ids": ["`+team+`"]}`)
	}
	require.Equal(t, "/team_ids", invite("board").Fails("403.not-allowed").At("error.source"))
	require.Equal(t, "/team_ids", invite("nope").Fails("404.hub.team").At("error.source"))
	sent := invite("ops").Is(http.StatusCreated)
	require.Equal(t, []string{ops}, sent.List("data.team_ids"))
	token := path.Base(sent.At("data.meta.link"))
	require.Equal(t, []string{"Ops"}, acme.inspect(token).List("data.teams.#.name"))
	require.Equal(t, []string{ops}, acme.Call("POST /v1/invites/accept", `{"token": "`+token+`", `+personJSON("u2", "bo@example.com")+`}`).List("data.team_ids"))

	imported := acme.Call("POST"+invitesPath+"/import?role=analyst&teams=ops&teams_column=Unit", "Email,Unit\ncy@example.com,Board\ndi@example.com,Nope\n").Is(http.StatusOK)
	require.JSONEq(t, `["Unit", ["board", "ops"], ["ok", "error"]]`, imported.At("data.[sheets.0.teams_column.header,rows.0.teams,rows.#.status]"))
}

func TestASuspendedMemberIsAStrangerToAProduct(t *testing.T) {
	_, acme := withCustomer(t)
	// This external id makes the routes overlap those under /members/external/.
	const name, member = "external", membersPath + "/external"
	email := acme.add(name, "admin").At("data.email")
	acme.add("suspend", "admin")
	key := acme.as(name).Call("POST"+keysPath, `{"name": "ci", "role": "analyst"}`).At("data.id")
	browser := acme.open(name)
	browser.Get(acme.page("")).Is(http.StatusOK)

	acme.as("suspend").Call("POST" + member + "/suspend").Fails("403.not-allowed")
	require.JSONEq(t, `["admin", "", 1]`, acme.Call("POST"+member+"/suspend?dry_run=true").At("preview.[shifts.0.from,shifts.0.to,flagged_keys.count]"))
	for range 2 {
		suspended := acme.Call("POST" + member + "/suspend?revoke_keys=true").Is(http.StatusOK)
		require.Equal(t, []string{name, "suspended", suspended.At("data.state.changed")}, suspended.List("data.[external_id,state.current,suspended_at]"))
	}
	require.Equal(t, "deleted", acme.Call("GET"+keysPath+"/"+key).At("data.state.current"))
	require.Equal(t, []string{"suspend", "accepted"}, acme.Call("GET"+member+"/suspend").List("data.[external_id,state.current]"))
	for filter, total := range map[string]string{"": "3", "accepted": "2", "suspended": "1", "accepted,suspended": "3"} {
		require.Equal(t, total, acme.Call("GET"+membersPath+"?filter[state]="+filter).At("meta.total"), filter)
	}
	require.Equal(t, []string{email}, acme.Call("GET "+kit.Current+"/review").List("data.suspended_members.data.#.email"))

	require.NotEqual(t, http.StatusOK, browser.Get(acme.page("")).Status)
	acme.as(name).Call("GET /v1/whoami").Fails("403.not-allowed")
	acme.Call("POST"+portalLinksPath, `{"member": "external"}`).Fails("409.suspended")
	acme.Call("POST"+transferPath, `{"member": "external", "keep_role": "admin"}`).Fails("409.suspended")
	acme.Call("POST"+invitesPath, `{"recipient": "`+email+`", "role": "analyst"}`).Fails("409.duplicate-found", "suspended")
	require.Equal(t, "suspended", acme.put(name, email, `"role": "admin"`).Is(http.StatusOK).At("data.state.current"))
	require.Equal(t, "suspended", acme.put(name, kit.NewEmail()).Is(http.StatusOK).At("data.state.current"), "nor does a new email address restore them")
	require.Equal(t, "0", acme.Call("GET /v1/hubs?filter[member]="+name).At("meta.total"))

	acme.as("suspend").Call("POST" + member + "/restore").Fails("403.not-allowed")
	require.JSONEq(t, `["", "admin"]`, acme.Call("POST"+member+"/restore?dry_run=true").At("preview.shifts.0.[from,to]"))
	require.JSONEq(t, `["accepted", null]`, acme.Call("POST"+member+"/restore").Is(http.StatusOK).At("data.[state.current,suspended_at]"))
	acme.as(name).Call("GET /v1/whoami").Is(http.StatusOK)
}

func TestTheLimitsOfTeamsAreNamedOverTheAPI(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Limits.Teams, c.App.Limits.TeamsOfMember, c.App.Limits.ACLEntries = 2, 1, 1 })
	script, ada := automation(w, hub), hub.NewMember(hub.Role("analyst"))
	first, second := hub.NewTeam(0, ada), hub.NewTeam(0)
	hub.NewResource("cluster/eu", "", access.ACL{access.TeamKey(first.ID): access.Everything})
	script.Call("POST"+teamsPath, `{"name": "Third"}`).Fails("422.max-exceeded", "2", "teams")
	script.Call("PUT"+teamsPath+"/"+second.ID+"/members/"+ada.ID).Fails("422.max-exceeded", "at most 1 team.")
	names := string(kit.Must(json.Marshal(slices.Repeat([]string{ada.ID}, 1001))))
	script.Call("POST"+teamsPath+"/"+second.ID+"/members", `{"members": `+names+`}`).Fails("422.max-exceeded", "at most 1000")
	w.API(w.NewToken("provision")).With("X-Hub-Id", hub.ID).Call("PUT "+kit.Current+"/resources/cluster/eu/access/members/"+ada.ID, `{"view": true}`).
		Fails("422.max-exceeded", "at most 1 team or member")
}
