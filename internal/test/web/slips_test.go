package web_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestASlipInANameIsToldTheNearest(t *testing.T) {
	w, hub := kit.WithHub(t)
	script, member := automation(w, hub), hub.NewMember(hub.Role("analyst"))
	team := hub.NewTeam(0, member)
	for _, c := range []struct{ line, body, words string }{
		{"POST" + keysPath, `{"name": "a", "role": "analyst", "ip": ["192.0.2.1"]}`, "nearest is ips"},
		{"POST" + keysPath, `{"name": "a", "role": "analyst", "expires": "2999-01-01T00:00:00Z"}`, "nearest is expires_at"},
		{"POST" + invitesPath, `{"recipient": "a@example.com", "role": "analyst", "expires_at": "2999-01-01T00:00:00Z"}`, "can't be set"},
		{"DELETE" + membersPath + "/" + member.ID + "?dry-run=true", "", "nearest is dry_run"},
		{"POST" + membersPath + "/" + member.ID + "/suspend", `{"revoke_keys": true}`, "in the URL"},
		{"PATCH" + membersPath + "/" + member.ID, `{"team_ids": []}`, "can't be set here"},
		{"PATCH" + membersPath + "/" + member.ID, `{"id": "` + member.ID + `", "team_ids": []}`, "not as it is stored"},
		{"PATCH" + membersPath + "/" + member.ID, `{"id": "` + member.ID + `", "email": "other@example.com"}`, "not as it is stored"},
		{"POST" + invitesPath, `{"id": "1", "recipient": "sam@example.com", "role": "analyst", "expires_at": "2030-01-01T00:00:00Z"}`, "expires_at"},
		{"PATCH" + membersPath + "/" + member.ID, `{"id": "` + member.ID + `", "state": {"current": "suspended"}}`, "not as it is stored"},
		{"GET" + membersPath + "?filter[teams]=" + team.ID, "", "nearest is filter[team]"},
		{"GET" + membersPath + "?filter[team]=", "", "is empty"},
		{"GET" + membersPath + "?include=role", "", "include"},
		{"PUT " + kit.Current + "/resources/cluster/eu", `{"identifier": "us"}`, "differs"},
		{"POST " + kit.Current + "/bulk/members", `{"action": "remove", "members": ["` + member.ID + `"], "role": "analyst"}`, "only with the action change-role"},
	} {
		script.Call(c.line, c.body).Fails("422.invalid-argument", c.words)
	}
	script.Call("DELETE"+membersPath+"/"+member.ID, "dry_run=true").Fails("400.invalid-syntax", "takes no body")
	script.With("If-Match", `"1"`).Call("DELETE"+membersPath+"/"+member.ID).Fails("422.invalid-argument", "If-Match")
	require.Equal(t, models.TeamMemberAdded, hub.Entries()[0].Event)
}

func TestNullLeavesAListOrAnObject(t *testing.T) {
	w, hub := kit.WithHub(t)
	script := automation(w, hub)
	key := keysPath + "/" + script.Call("POST"+keysPath, `{"name": "a", "role": "analyst", "ips": ["192.0.2.0/24"], "expires_at": "2999-01-01T00:00:00Z"}`).At("data.id")
	require.JSONEq(t, `[["192.0.2.0/24"], null]`, script.Call("PATCH"+key, `{"name": "b", "ips": null, "expires_at": null}`).At("data.[ips,expires_at]"))
	role := rolesPath + "/" + script.Call("POST"+rolesPath, `{"name": "a", "rank": 1, "capabilities": {"specific": ["dns-view"]}, "extra": {"a": "b"}}`).At("data.id")
	for _, body := range []string{`{"capabilities": null, "extra": null}`, `{"capabilities": {"all": false, "specific": null}}`} {
		require.JSONEq(t, `[["dns-view"], {"a": "b"}]`, script.Call("PATCH"+role, body).At("data.[capabilities.specific,extra]"))
	}
	require.JSONEq(t, `[[], {}]`, script.Call("PATCH"+role, `{"capabilities": {}, "extra": {}}`).At("data.[capabilities.specific,extra]"))
	hook := webhooksPath + "/" + hub.NewWebhook(undialled, "hub.update").ID
	require.Equal(t, []string{"hub.update"}, script.Call("PATCH"+hook, `{"types": null}`).List("data.types"))
}

func TestAnACLLosesNoSectionThatWasLeftOut(t *testing.T) {
	_, acme := withCustomer(t)
	acme.add("bo", "developer")
	acme.Call("POST"+teamsPath, `{"name": "Ops"}`).Is(http.StatusCreated)
	const path, view = " " + kit.Current + "/resources/cluster/eu", `{"view": true}`
	acme.Call("PUT"+path, `{"acl": {"roles": {"admin": `+view+`}, "teams": {"ops": `+view+`}, "members": {"bo": `+view+`}}}`).Is(http.StatusCreated)
	set := func(acl string) kit.Answer { return acme.Call("PATCH"+path+"/access", `{"acl": `+acl+`}`) }
	for acl, source := range map[string]string{`{"roles": {}, "members": {}}`: "/acl/teams", `{"roles": {}, "teams": {}}`: "/acl/members", `{"teams": {}, "members": {}}`: "/acl/roles"} {
		require.Equal(t, source, set(acl).Fails("422.invalid-argument", "{}").At("error.source"))
	}
	sizes := func(answer kit.Answer) string {
		return answer.At("data.acl.[roles.@keys.#,teams.@keys.#,members.@keys.#]")
	}
	require.Equal(t, "[0,1,1]", sizes(set(`{"roles": {}, "teams": null, "members": null}`)))
	require.JSONEq(t, `{"roles": {}}`, set(`{"teams": {}, "members": {}}`).At("data.acl"))
}

func TestAPutGivesOnlyANewResourceItsACL(t *testing.T) {
	w, acme := withCustomer(t)
	bo := acme.add("bo", "admin")
	const path, restricted = " " + kit.Current + "/resources", `"acl": {"roles": {"developer": {"view": true}}}`
	mayView := func(resource string) bool {
		return acme.Call("GET " + kit.Current + "/access/explanation?subject=bo&action=view&resource=" + resource).Get("data.decision").Bool()
	}
	acme.Call("PUT"+path+"/cluster/eu", object(restricted)).Is(http.StatusCreated)
	acme.Call("POST"+path, `{"resources": [{"type": "cluster", "identifier": "us", `+restricted+`}, {"type": "environment", "identifier": "prod", "parent": "us"}]}`).Is(http.StatusOK)
	for _, resource := range []string{"cluster/eu", "cluster/us", "environment/prod"} {
		require.False(t, mayView(resource), resource)
	}

	acme.Call("PUT"+path+"/cluster/eu/access/members/bo", `{"view": true}`).Is(http.StatusOK)
	require.True(t, acme.Call("PUT"+path+"/cluster/eu", object(restricted)).Is(http.StatusOK).Get("data.acl.members."+bo.At("data.id")).Exists(), "a repeat undoes no sharing")

	acme.as("bo").Call("PUT" + path + "/cluster/theirs").Is(http.StatusCreated)
	acme.Call("PUT"+path+"/cluster/theirs", object(restricted)).Fails("409.duplicate-found", "Someone in the hub")
	acme.Call("PUT" + path + "/cluster/theirs").Is(http.StatusOK)

	w.API(w.NewToken("resources")).With("X-Hub-Id", acme.id).Call("PUT"+path+"/cluster/asia", object(restricted)).Fails("403.permissions", "never sets an ACL")
	acme.Call("GET" + path + "/cluster/asia").Fails("404.resource")
}

func TestASecondRotationEndsNoSecretUnasked(t *testing.T) {
	w, hub := kit.WithHub(t)
	script, deployed := automation(w, hub), hub.NewKey(hub.Role("analyst"))
	rotate := func(body string) kit.Answer { return script.Call("POST"+keysPath+"/"+deployed.ID+"/rotate", body) }
	working := func(secrets ...string) (works []bool) {
		for _, secret := range secrets {
			works = append(works, w.TrySecret(secret) == nil)
		}
		return works
	}
	lost := rotate(`{"overlap_seconds": 60}`).At("data.secret")
	require.Equal(t, "/ends", rotate(`{"overlap_seconds": 60}`).Fails("409.overlapping").At("error.source"))
	rotate(`{"ends": "newer"}`).Fails("422.missing-argument", "both end")
	third := rotate(`{"overlap_seconds": 60, "ends": "newer"}`).At("data.secret")
	require.Equal(t, []bool{true, false, true}, working(deployed.Secret, lost, third))

	form := w.SignedIn(hub.Owner.Account).Get(hub.Path("api-keys", deployed.ID, "rotate"))
	form = form.Submit("form:has([name=ends])", nil).Is(http.StatusConflict, "Say which ends")
	fourth := form.Submit("form:has([name=ends])", kit.Form{"ends": {"older"}}).Is(http.StatusOK).Find(".copyable code").First().Text()
	require.Equal(t, []bool{false, true, true}, working(deployed.Secret, third, fourth))
	rotate("").Is(http.StatusOK)
	require.Equal(t, []bool{false, false}, working(third, fourth))
}

func TestASlipInAHeaderIsRefused(t *testing.T) {
	_, acme := withCustomer(t)
	for _, name := range []string{"X-Hubkeep-Members", "X-Hub-Member", "Hubkeep-Member", "X_Hubkeep_Member"} {
		acme.With(name, "owner").Call("POST"+teamsPath, `{"name": "Ops"}`).Fails("422.invalid-argument", "nearest is X-Hub")
	}
	acme.Call("POST"+teamsPath, `{"name": "On call"}`).Is(http.StatusCreated)
	acme.With("If-Match", "").Call("PATCH"+teamsPath+"/on-call", `{"rank": 3}`).Fails("422.invalid-argument", "is empty")
	acme.Call("POST"+teamsPath, `{"name": "on  CALL", "identifier": "other"}`).Fails("409.duplicate-found")
}

func TestAnExternalIDMeansNothingInAStrangersHub(t *testing.T) {
	w, acme := withCustomer(t)
	stranger := w.NewHub()
	stranger.SetExternalID(stranger.NewMember(stranger.Role("admin")), "owner")
	require.Equal(t, []string{acme.id}, acme.Call("GET /v1/hubs?filter[member]=owner").List("data.#.id"))
	for _, name := range []string{"org-0", models.NewID()} {
		acme.With("X-Hub-Id", name).Call("GET" + membersPath).Fails("404.hub")
		acme.With("X-Hub-Id", name).Call(evaluation, object(user("owner"), action("view"), stack("a"))).Fails("404.hub")
	}
}

func TestAPutBringsBackNobodyWhomTheHubRemoved(t *testing.T) {
	_, acme := withCustomer(t)
	email := acme.add("bo", "admin").At("data.email")
	remove := func(by kit.API) { by.Call("DELETE" + membersPath + "/bo").Is(http.StatusAccepted) }
	remove(acme.as("owner"))
	acme.put("bo", email, `"role": "admin"`).Fails("409.removed")
	acme.put("bo", email, `"role": "analyst", "rejoin": true`).Is(http.StatusCreated)
	remove(acme.API)
	acme.put("bo", email, `"role": "analyst"`).Is(http.StatusCreated)
}

func TestErasureFollowsAPersonWhoseEmailAddressChangedInOneHub(t *testing.T) {
	w, _ := withCustomer(t)
	for i, erased := range []string{"the new account", "the old one"} {
		acme, globex, initech := newCustomer(w, fmt.Sprint("acme", i)), newCustomer(w, fmt.Sprint("globex", i)), newCustomer(w, fmt.Sprint("initech", i))
		old, current := kit.NewEmail(), kit.NewEmail()
		acme.put("bo", old, `"role": "analyst"`).Is(http.StatusCreated)
		accounts := []string{"", globex.put("bo", old, `"role": "analyst"`).At("data.account_id")}
		accounts[0] = acme.put("bo", current).Is(http.StatusOK).At("data.account_id")
		initech.add("bo", "analyst") // Nothing but the id ties this one to them.

		acme.Call("POST /v1/accounts/" + accounts[i] + "/erase").Is(http.StatusAccepted)
		require.Equal(t, []string{initech.id}, slices.DeleteFunc(acme.Call("GET /v1/hubs?filter[member]=bo").List("data.#.id"), func(id string) bool {
			return !slices.Contains([]string{acme.id, globex.id, initech.id}, id)
		}), erased)
		require.NotRegexp(t, old+"|"+current, kit.Dump(t, w.SQL), erased)
	}
}

func TestBehindAnUntrustedProxyNoIPAddressIsKnown(t *testing.T) {
	w, hub := kit.WithHub(t)
	trusting := kit.New(t, kit.Beside(w), behindProxy)
	key := kit.Must(w.Keys.Create(t.Context(), hub.Owner.Caller, keys.Edit{Name: new("inside"), RoleID: new(hub.Role("analyst").ID), IPs: &[]string{"127.0.0.0/8", "10.0.0.0/8"}}))
	w.API(key.Secret).Call("GET /v1/whoami").Is(http.StatusOK)
	require.NotContains(t, w.Log.String(), "--trusted-proxies")
	for _, header := range []string{"X-Forwarded-For", "X-Real-IP", "Forwarded"} {
		w.API(key.Secret).With(header, "203.0.113.7").Call("GET /v1/whoami").Fails("403.invalid-ip", "--trusted-proxies")
	}
	require.Equal(t, 1, strings.Count(w.Log.String(), "not in --trusted-proxies"))
	automation(w, hub).With("X-Forwarded-For", "203.0.113.7").Call("GET /v1/whoami").Is(http.StatusOK)

	trusting.API(key.Secret).With("X-Forwarded-For", "10.0.0.5").Call("GET /v1/whoami").Is(http.StatusOK)
	trusting.API(key.Secret).With("X-Forwarded-For", "203.0.113.7, 10.0.0.5").Call("GET /v1/whoami").Fails("403.invalid-ip", "--trusted-proxies")
}

func TestNoTwoRolesOrTeamsGetOneName(t *testing.T) {
	w, hub := kit.WithHub(t)
	script, team := automation(w, hub), hub.NewTeam(0)
	script.Call("PATCH"+rolesPath+"/analyst", `{"name": "developer"}`).Fails("409.duplicate-found", "Developer")
	script.Call("POST"+rolesPath, `{"name": "Developer", "identifier": "second", "rank": 1}`).Fails("409.duplicate-found")
	script.Call("PATCH"+teamsPath+"/"+hub.NewTeam(0).ID, fmt.Sprintf(`{"name": %q}`, team.Name)).Fails("409.duplicate-found")
	const swap = "roles: [{identifier: analyst, name: Consultant, rank: 1}, {identifier: consultant, name: Analyst, rank: 1}]"
	script.Call("POST "+kit.Current+"/definition", swap).Is(http.StatusOK)
	script.Call("POST "+kit.Current+"/definition", "roles: [{identifier: analyst, name: Analyst, rank: 1}]").Fails("409.duplicate-found")
}

func TestAServerThatStalledInATransactionIsNotReady(t *testing.T) {
	w, hub := kit.WithHub(t)
	script := automation(w, hub)
	require.NoError(t, w.Exec(`CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE idle_in_transaction_session_timeout; END $$;
		CREATE TRIGGER stall BEFORE INSERT ON teams EXECUTE FUNCTION stall()`))
	script.Call("POST"+teamsPath, `{"name": "Ops"}`).Fails("503.not-ready")
}

func TestAnEditThatCanNotBeCheckedIsNotPassedOver(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.Web.RateLimits.PerKey = 1 })
	member := hub.NewMember(hub.Role("analyst"))
	suspended := `{"id": "` + member.ID + `", "role": "developer", "state": {"current": "suspended"}}`
	answer := automation(w, hub).Call("PATCH"+membersPath+"/"+member.ID, suspended).Fails("429.rate-limited")
	require.NotEmpty(t, answer.Header.Get("Retry-After"))
	require.Equal(t, 1, w.Count("SELECT count(*) FROM members WHERE role_id = $1", member.RoleID))

	product := kit.New(t, kit.Beside(w)).API(w.NewToken("provision")).With("X-Hub-Id", hub.ID)
	product.Call("PUT"+membersPath+"/external/u-1", `{"email": "sam@example.com", "name": "Sam", `+suspended[1:]).Fails("422.invalid-argument", "state")
}
