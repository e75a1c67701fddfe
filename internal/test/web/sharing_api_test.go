package web_test

import (
	"fmt"
	"net/http"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const (
	handbookAccess = " " + kit.Current + "/resources/space/handbook/access"
	allPrivileges  = `{"view": true, "modify": true, "manage": true}`
)

// withHandbook has the team ops, the Reader bo, and kim, who manages the handbook but may not see members.
func withHandbook(t *testing.T) (acme customer, bo kit.Answer) {
	_, acme = withCustomer(t, kit.OnTheWiki)
	acme.Call("POST"+rolesPath, `{"name": "Keeper", "rank": 3, "capabilities": {"specific": ["spaces-view", "spaces-manage"]}}`).Is(http.StatusCreated)
	acme.Call("POST"+teamsPath, `{"name": "Ops"}`).Is(http.StatusCreated)
	acme.add("kim", "keeper")
	acme.Call("POST "+kit.Current+"/resources/space", `{"identifier": "handbook", "acl": {"members": {"kim": `+allPrivileges+`}}}`).Is(http.StatusCreated)
	return acme, acme.add("bo", "reader")
}

func TestAWholeACLNamesTeamsAndMembers(t *testing.T) {
	acme, bo := withHandbook(t)
	ops := acme.Call("GET" + teamsPath + "/ops").At("data.id")
	saved := acme.Call("PATCH"+handbookAccess, `{"acl": {"teams": {"ops": {"view": true}}, "members": {"`+bo.At("data.email")+`": {"manage": true}}}}`).Is(http.StatusOK)
	require.JSONEq(t, fmt.Sprintf(`{"roles": {}, "teams": {%q: {"view": true, "modify": false, "manage": false}},
		"members": {%q: {"view": false, "modify": false, "manage": true}}}`, ops, bo.At("data.id")), saved.At("data.acl"))
	require.Equal(t, saved.Header.Get("ETag"), acme.Call("PATCH"+handbookAccess, saved.At("data")).Header.Get("ETag"), "it can be sent back as it was read")
	require.JSONEq(t, `["handbook", true]`, acme.Call("GET"+teamsPath+"/ops/resources").At("data.0.[identifier,privileges.view]"))
	require.Equal(t, "0", acme.as("bo").Call("GET"+teamsPath+"/ops/resources").At("meta.total"))
	require.JSONEq(t, `["handbook", "bo", true]`,
		acme.Call("GET "+kit.Current+"/review").At("data.useless_entries.data.0.[resource.identifier,member.external_id,useless.manage]"))
	require.Equal(t, []string{"space/handbook"}, acme.Call("POST "+kit.Current+"/definition?prune=true", "acls: []").List("data.shared"))

	require.JSONEq(t, `{"roles": {}}`, acme.Call("PATCH"+handbookAccess, `{"acl": {"roles": {}, "teams": {}, "members": {}}}`).At("data.acl"))
	stranger := newCustomer(acme.w, "org-2")
	for _, entries := range []string{
		`"roles": {"team:ops"`, `"teams": {"member:bo"`, `"teams": {""`,
		`"members": {"` + stranger.add("u9", "reader").At("data.id") + `"`, `"teams": {"` + stranger.Call("POST"+teamsPath, `{"name": "Ops"}`).At("data.id") + `"`,
	} {
		acme.Call("PATCH"+handbookAccess, `{"acl": {`+entries+`: {"view": true}}}}`).Fails("422.invalid-argument", "doesn't have")
	}
}

func TestOneEntryOverTheAPI(t *testing.T) {
	acme, bo := withHandbook(t)
	kim, boID := acme.as("kim"), bo.At("data.id")
	kinds := func() []string { return acme.Call("GET" + handbookAccess).List("data.entries.#.kind") }
	require.JSONEq(t, `[true, 1]`, acme.Call("PUT"+handbookAccess+"/members/bo?dry_run=true", `{"view": true}`).At("preview.shifts.0.[by_entries,members.count]"))
	acme.as("bo").Call("GET" + handbookAccess).Fails("404.resource")

	before := kim.Call("GET" + handbookAccess).Header.Get("ETag")
	entries := []string{"/roles/reader", "/teams/ops", "/members/" + bo.At("data.email")}
	for _, entry := range entries {
		kim.Call("PUT"+handbookAccess+entry, `{"view": true, "modify": true}`).Is(http.StatusOK)
		kim.Call("PUT"+handbookAccess+entry, `{}`).Fails("422.missing-argument", "DELETE")
		kim.With("If-Match", before).Call("DELETE" + handbookAccess + entry).Fails("412.stale")
		acme.as("bo").Call("PUT"+handbookAccess+entry, allPrivileges).Fails("403.permissions")
		acme.as("bo").Call("DELETE" + handbookAccess + entry).Fails("403.permissions")
	}
	require.Equal(t, []string{"role", "team", "member", "member"}, kinds())
	for entry, code := range map[string]string{"/roles/nope": "404.hub.role", "/teams/nope": "404.hub.team", "/members/nope": "404.hub.membership"} {
		kim.Call("PUT"+handbookAccess+entry, allPrivileges).Fails(code)
	}

	ofBo := `data.entries.#(id=="` + boID + `").[name,detail,warning]`
	require.Equal(t, []string{"Sam", bo.At("data.email"), "The role Reader has no capability to modify here, so that has no effect."}, acme.Call("GET"+handbookAccess).List(ofBo))
	require.Equal(t, []string{"", "", ""}, kim.Call("GET"+handbookAccess).List(ofBo))
	candidates := func(caller kit.API, search string) kit.Answer {
		return caller.Call("GET" + handbookAccess + "/candidates?filter[search]=" + search)
	}
	require.Equal(t, []string{"team", "Ops"}, candidates(kim, "op").List("data.0.[kind,name]"))
	require.Equal(t, []string{"3", "0"}, []string{candidates(acme.API, "sam").At("meta.total"), candidates(kim, "sam").At("meta.total")})
	require.Equal(t, []string{boID, ""}, candidates(kim, "bo").List("data.0.[id,name]"))
	candidates(acme.as("bo"), "").Fails("403.permissions")

	for _, entry := range slices.Repeat(entries, 2) {
		kim.Call("DELETE" + handbookAccess + entry).Is(http.StatusAccepted)
	}
	require.Equal(t, []string{"member"}, kinds())
	acme.Call("PUT"+handbookAccess+"/roles/admin", `{"view": true}`).Is(http.StatusOK)
	require.Equal(t, "true", kim.Call("GET"+handbookAccess).At("data.entries.0.protected.view"))
	kim.Call("DELETE" + handbookAccess + "/roles/admin").Fails("403.not-allowed")
}

func TestOneEntryNeedsAnACLOfItsOwn(t *testing.T) {
	_, acme := withCustomer(t)
	const cluster, inner = " " + kit.Current + "/resources/cluster/eu", " " + kit.Current + "/resources/environment/prod"
	acme.Call("PUT" + cluster).Is(http.StatusCreated)
	acme.Call("PUT"+inner, `{"parent": "eu"}`).Is(http.StatusCreated)
	acme.Call("PUT"+inner+"/access/roles/analyst?detach=true", `{"view": true}`).Fails("409.no-own-acl", "No ACL is in force")
	require.JSONEq(t, `[null, []]`, acme.Call("GET"+inner+"/access").At("data.[resource.acl_from,entries]"))

	acme.Call("PATCH"+cluster+"/access", `{"acl": {"roles": {"admin": {"view": true}}}}`).Is(http.StatusOK)
	require.JSONEq(t, `["eu", ["admin"]]`, acme.Call("GET"+inner+"/access").At("data.[resource.acl_from.identifier,entries.#.detail]"))
	acme.Call("PUT"+inner+"/access/roles/analyst", `{"view": true}`).Fails("409.no-own-acl", "detach=true")
	acme.Call("DELETE"+inner+"/access/roles/admin").Fails("409.no-own-acl", "detach=true")
	acme.Call("PUT"+inner+"/access/roles/analyst?detach=true", `{"view": true}`).Is(http.StatusOK)
	require.Equal(t, []string{"admin", "analyst"}, acme.Call("GET"+inner+"/access").List("data.entries.#.detail"))
	require.Equal(t, []string{"admin"}, acme.Call("GET"+cluster+"/access").List("data.entries.#.detail"))
}

func TestPeopleWhoShareAtOnceAllSucceed(t *testing.T) {
	acme, _ := withHandbook(t)
	statuses := make([]int, 8)
	for i := range statuses {
		acme.add(fmt.Sprint("u", i), "reader")
	}
	var sharing sync.WaitGroup
	for i := range statuses {
		sharer := acme.as([]string{"kim", "owner"}[i%2])
		sharing.Go(func() {
			statuses[i] = sharer.Call(fmt.Sprint("PUT", handbookAccess, "/members/u", i), `{"view": true}`).Status
		})
	}
	sharing.Wait()
	require.Equal(t, slices.Repeat([]int{http.StatusOK}, len(statuses)), statuses)
	require.Len(t, acme.Call("GET"+handbookAccess).List("data.entries"), len(statuses)+1)
}
