package web_test

import (
	"net/http"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const domainsPath = " " + kit.Current + "/domains/"

func asCustomer(w *kit.World, hub *kit.Hub) customer {
	return customer{API: w.API(w.NewToken(everyScope...)).With("X-Hub-Id", hub.ID), w: w, id: hub.ID}
}

func TestADomainIsVerifiedByItsOwnRecordAlone(t *testing.T) {
	dns := kit.NewDNS(t)
	w, acme := withCustomer(t, dns.Use)
	stranger, owner := newCustomer(w, "org-2"), acme.as("owner").With("X-Hubkeep-Fresh", "true")
	owner.Call("PUT"+domainsPath+corp, `{"verified": true}`).Fails("403.permissions")
	acme.as("owner").Call("PUT" + domainsPath + corp).Is(http.StatusForbidden)
	for _, bad := range []string{"com", "192.0.2.1", "a%20b.example", "*.example"} {
		owner.Call("PUT" + domainsPath + bad).Fails("422.invalid-argument")
	}
	record := owner.Call("PUT" + domainsPath + "Corp.Example.").Is(http.StatusCreated).List("data.record.[name,value]")
	require.Equal(t, record[1], owner.Call("PUT"+domainsPath+corp).Is(http.StatusOK).At("data.record.value"))
	stranger.Call("PUT" + domainsPath + corp)
	d := newIDP(t, w.URL, owner.Call("PUT"+directoryPath, `{"default_role": "analyst"}`).At("data.secret"))
	d.call("POST /Users", userJSON("kim@"+corp)).fails(http.StatusBadRequest, "invalidValue", "not in a verified domain")

	owner.Call("POST"+domainsPath+corp+"/verify").Fails("409.unverified", "no TXT record")
	dns.Set(record[0], record[1])
	require.NotContains(t, stranger.Call("POST"+domainsPath+corp+"/verify").Fails("409.unverified", "but not with the value").Raw, record[1])
	require.True(t, owner.Call("POST"+domainsPath+corp+"/verify").Get("data.verified").Bool())
	d.user("kim")
	for _, outside := range []string{"kim@eu." + corp, "kim@" + corp + ".evil.example", "kim@x" + corp} {
		d.call("POST /Users", userJSON(outside)).fails(http.StatusBadRequest, "invalidValue", "not in a verified domain")
	}
}

func TestOnlyTheOwnerOrTheProductSetsADirectoryUp(t *testing.T) {
	w, hub := kit.WithHub(t)
	acme, deputy := asCustomer(w, hub), hub.NewRole(9, "all")
	d := acme.connect(t)
	member := hub.NewMember(deputy)
	tried := 0
	for _, route := range w.Server.Routes() {
		target := strings.NewReplacer(":hub", hub.ID, ":domain", corp, ":id", "x").Replace(route.Path)
		switch {
		case route.Method == http.MethodHead:
		case strings.HasPrefix(route.Path, paths.SCIM):
			for _, secret := range []string{"", w.NewProductToken(), hub.NewKey(deputy).Secret} {
				newIDP(t, w.URL, secret).call(route.Method+" "+strings.TrimPrefix(target, paths.SCIM), "{}").fails(http.StatusUnauthorized, "", "not a directory's secret")
			}
		case !strings.Contains(route.Path, "/directory/") && !strings.HasSuffix(route.Path, "/directory") && !strings.Contains(route.Path, "current/domains") && !strings.HasSuffix(route.Path, "/setup-links"):
		case isForPrograms(route.Path):
			for _, caller := range []kit.API{w.API(hub.NewKey(deputy).Secret), acme.as(member.Email).With("X-Hubkeep-Fresh", "true")} {
				assert.Equal(t, http.StatusForbidden, caller.Call(route.Method+" "+target, "{}").Status, route.Path)
			}
			tried++
		default:
			w.SignedIn(member.Account).Do(route.Method, target, "", "").Is(http.StatusForbidden)
		}
	}
	require.Equal(t, 12, tried)
	assert.Equal(t, http.StatusUnauthorized, d.visitor.Get("/v1/whoami").Status)

	owner := w.SignedIn(hub.Owner.Account).Staying()
	w.Advance(11 * time.Minute)
	require.Contains(t, leadsTo(owner.Post(hub.Path("directory", "rotate"), nil)), "/account/confirm")
}

func TestADirectoryNeitherLearnsOfAnAccountNorChangesIt(t *testing.T) {
	w, home := kit.WithHub(t)
	victim := w.NewAccount()
	require.NoError(t, w.Exec("UPDATE accounts SET email = $2, name = 'Secret Name', proven = true WHERE id = $1", victim.ID, "kim@"+corp))
	victim.Email = "kim@" + corp
	atHome := home.Add(victim, home.Role("admin"))
	account := func() (row string) {
		require.NoError(t, w.SQL.QueryRowContext(t.Context(), "SELECT a::text FROM accounts a WHERE id = $1", victim.ID).Scan(&row))
		return row
	}
	before, other := account(), newCustomer(w, "org-2")
	guest := other.put("guest", "guest@elsewhere.example", `"role": "analyst"`).At("data.id")
	d, second := other.connect(t), newCustomer(w, "org-3").connect(t)

	kim := d.call("POST /Users", `{"userName": "kim@`+corp+`", "password": "a password of the directory's"}`).is(http.StatusCreated).id()
	d.patch("/Users/"+kim, `{"op": "add", "path": "displayName", "value": "Renamed"}`, deactivation).is(http.StatusOK)
	d.patch("/Users/"+kim, `{"op": "add", "path": "userName", "value": "moved@`+corp+`"}`).is(http.StatusOK)
	require.Equal(t, before, account())
	require.True(t, home.Decide(atHome.Caller, "clusters-view", "").Allowed)
	for _, line := range []string{"GET" + membersPath, "GET" + activityPath, "GET " + kit.Current + "/events"} {
		require.NotContains(t, other.Call(line).Raw, "Secret Name", line)
	}

	// It sees no guest, no other hub's user, and no team but its own.
	team := other.Call("POST "+kit.Current+"/teams", `{"name": "Admins"}`).At("data.id")
	require.Equal(t, []string{kim}, d.call("GET /Users").ids())
	require.Empty(t, append(d.call("GET /Groups").ids(), second.call("GET /Users").ids()...))
	d.call("DELETE /Users/" + guest).is(http.StatusNotFound)
	d.call("DELETE /Groups/" + team).is(http.StatusNotFound)
	second.patch("/Users/"+kim, reactivation).is(http.StatusNotFound)
	second.call("POST /Groups", `{"displayName": "Theirs", "members": `+membersJSON(kim)+`}`).is(http.StatusBadRequest)
	d.call("POST /Users", userJSON("guest@elsewhere.example")).is(http.StatusBadRequest)
	require.Equal(t, "Admins (directory)", other.Call("GET "+kit.Current+"/teams/"+d.group("Admins", kim)).At("data.name"))
	require.Empty(t, other.Call("GET "+kit.Current+"/teams/"+team+"/members").List("data"))

	squatter := w.NewAccount()
	require.NoError(t, w.Exec("UPDATE accounts SET email = $2, proven = false WHERE id = $1", squatter.ID, "ceo@"+corp))
	d.call("POST /Users", userJSON("ceo@"+corp)).fails(http.StatusConflict, "uniqueness", "unverified")
	d.patch("/Users/"+kim, `{"op": "add", "path": "userName", "value": "ceo@`+corp+`"}`).is(http.StatusConflict)
}

func TestNothingButTheDirectoryBringsBackWhomItDeactivated(t *testing.T) {
	w, acme := withCustomer(t)
	second := kit.New(t, kit.Beside(w)).API(w.NewToken("decide")).With("X-Hub-Id", acme.id)
	const kimAt = "kim@" + corp
	isIn := func() bool {
		return second.Call("POST /access/v1/evaluation", `{"subject": {"type": "user", "id": "u1"}, "action": {"name": "clusters-view"}, "resource": {"type": "hub", "id": "current"}}`).Get("decision").Bool()
	}
	putBack := func(id, email string) kit.Answer { return acme.put(id, email, `"role": "admin"`, `"rejoin": true`) }
	putBack("u1", kimAt)
	d, browser := acme.connect(t), acme.open("u1")
	key := acme.as("u1").Call("POST "+kit.Current+"/api-keys", `{"name": "ci", "role": "analyst"}`).Is(http.StatusCreated).At("data.secret")
	kim := "/Users/" + d.user("kim")
	acme.Call("PATCH"+directoryPath, `{"revoke_keys": true}`)
	acme.Call("DELETE"+membersPath+"/u1").Fails("403.not-allowed", "would add them again")
	acme.as("u1").Call("DELETE"+membersPath+"/u1").Fails("403.not-allowed", "come and go")
	require.True(t, isIn())

	d.patch(kim, deactivation).is(http.StatusOK)
	require.False(t, isIn())
	require.Equal(t, returnURL, leadsTo(browser.Get(acme.page(""))))
	require.Error(t, w.TrySecret(key))
	acme.as("owner").Call("POST"+membersPath+"/u1/restore").Fails("403.not-allowed", "only it can bring them back")
	acme.Call("POST "+kit.Current+"/bulk/members", `{"action": "restore", "members": ["u1"]}`)
	putBack("u1", kimAt).Is(http.StatusOK)
	require.False(t, isIn())

	staysOut := func() {
		t.Helper()
		putBack("u1", kimAt).Fails("409.removed", "directory")
		putBack("u1", "private@elsewhere.example").Fails("409.removed")
		putBack("u2", kimAt).Fails("409.removed")
		acme.inviteOf(kimAt).Fails("409.removed")
		require.Contains(t, acme.Do(http.MethodPost, kit.Current+"/invites/import?role=analyst", "text/csv", "email\n"+kimAt).Body, "only the directory")
		acme.acceptAs("u1", acme.inviteOf(kit.NewEmail())).Fails("409.removed")
	}
	acme.Call("DELETE" + membersPath + "/u1").Is(http.StatusAccepted)
	staysOut()
	d.patch(kim, reactivation).is(http.StatusOK)
	putBack("u1", kimAt).Is(http.StatusOK)
	require.Equal(t, "analyst accepted 0", acme.standing("u1"))

	// A suspension by hand outlasts all that the directory does, even if it came second.
	d.patch(kim, deactivation)
	acme.Call("POST" + membersPath + "/u1/suspend").Is(http.StatusOK)
	d.patch(kim, reactivation).is(http.StatusOK)
	require.False(t, isIn())
	d.call("DELETE " + kim).is(http.StatusNoContent)
	staysOut()
	kim = "/Users/" + d.user("kim")
	require.Equal(t, "analyst suspended 0", acme.standing(kimAt))
	acme.Call("POST" + membersPath + "/" + kimAt + "/restore").Is(http.StatusOK)

	// Whatever becomes of their email address or its domain, they can be shut out, and no more.
	putBack("u1", kimAt)
	putBack("u1", "private@elsewhere.example").Is(http.StatusOK)
	d.patch(kim, `{"op": "add", "path": "emails.value", "value": "other@`+corp+`"}`).fails(http.StatusBadRequest, "invalidValue", "no longer in a verified domain")
	acme.Call("DELETE" + domainsPath + corp).Is(http.StatusAccepted)
	require.NotContains(t, d.patch(kim, deactivation).is(http.StatusOK).Raw, "private")
	d.patch(kim, reactivation).is(http.StatusBadRequest)
	require.False(t, isIn())
}

func TestADirectoryNeverChangesTheOwner(t *testing.T) {
	w, mailbox := kit.WithMail(t, withProduct)
	acme := newCustomer(w, "org-1")
	acme.put("owner", "olive@"+corp)
	acme.put("heir", "heir@"+corp, `"role": "admin"`)
	d := acme.connect(t)
	olive := d.user("olive")
	d.group("Staff", olive)
	acme.tie(`{"staff": "analyst"}`).Is(http.StatusOK)
	acme.tie(`{"staff": "owner"}`).Fails("422.invalid-argument", "never makes anyone the Owner")
	d.patch("/Users/"+olive, `{"op": "add", "path": "emails.value", "value": "it@`+corp+`"}`).fails(http.StatusBadRequest, "mutability", "Owner")
	d.patch("/Users/"+olive, deactivation).fails(http.StatusBadRequest, "mutability", "Owner")
	d.call("DELETE /Users/"+olive).fails(http.StatusBadRequest, "mutability", "Owner")
	require.Equal(t, "owner accepted 1", acme.standing("olive@"+corp))
	require.Equal(t, "Sam", acme.Call("GET"+membersPath+"/owner").At("data.name"))
	w.SendMail()
	require.Len(t, append(mailbox.Letters("olive@"+corp), mailbox.Letters("heir@"+corp)...), 2)
	acme.open("heir").Get(acme.page("")).Is(http.StatusOK, "Needs attention", "Deactivated in the directory")

	d.user("kim")
	acme.Call("POST"+transferPath, `{"member": "kim@`+corp+`", "keep_role": "admin"}`).Fails("409.in-use", "no other way to sign in")
	acme.Call("POST"+transferPath, `{"member": "heir", "keep_role": "admin"}`).Is(http.StatusOK)
	require.Equal(t, "admin suspended 1", acme.standing("owner"))
}

func TestGroupsGiveRolesAndOnlyTheDirectoryChangesThem(t *testing.T) {
	_, acme := withCustomer(t)
	acme.put("boss", kit.NewEmail(), `"role": "admin"`)
	role := func(name, rank string) {
		acme.Call("POST "+kit.Current+"/roles", `{"name": "`+name+`", "rank": `+rank+`, "capabilities": {"specific": ["images-manage"]}}`).Is(http.StatusCreated)
	}
	role("b", "3")
	role("a", "3")
	d, kimAt := acme.connect(t), "kim@"+corp
	kim := d.user("kim")
	one, two := d.group("One", kim), d.group("Two", kim)
	require.Contains(t, acme.Call("PATCH"+directoryPath+"?dry_run=true", `{"group_roles": {"one": "b"}}`).At("preview"), "images-manage")
	require.Equal(t, "analyst accepted 2", acme.standing(kimAt))
	acme.tie(`{"one": "b", "two": "a"}`).Is(http.StatusOK)
	require.Equal(t, "a accepted 2", acme.standing(kimAt), "among equals, the first by identifier")
	acme.Call("PATCH "+kit.Current+"/roles/b", `{"rank": 4}`).Is(http.StatusOK)
	require.Equal(t, "b accepted 2", acme.standing(kimAt))

	for line, body := range map[string]string{
		"PUT /teams/one/members/boss": "", "PUT /teams/one/members/owner": "", "DELETE /teams/one/members/" + kimAt: "", "DELETE /teams/one": "", "PATCH /teams/one": `{"name": "Mine"}`,
		"PATCH /members/" + kimAt: `{"role": "admin"}`, "POST /invites": `{"recipient": "new@example.com", "role": "analyst", "team_ids": ["one"]}`,
	} {
		acme.Call(strings.Replace(line, " ", " "+kit.Current, 1), body).Fails("403.not-allowed", "directory")
	}
	acme.Call("POST "+kit.Current+"/bulk/members", `{"action": "add-to-team", "members": ["boss"], "team": "one"}`)
	acme.Call("POST "+kit.Current+"/definition?prune=true", "teams: []").Is(http.StatusOK)
	require.Equal(t, []string{"admin accepted 0", "b accepted 2"}, []string{acme.standing("boss"), acme.standing(kimAt)})
	for _, given := range []string{"a", "analyst"} {
		acme.as("boss").Call("DELETE "+kit.Current+"/roles/"+given+"?replace_with=b").Fails("403.not-allowed", "Only the Owner")
	}
	acme.Call("DELETE "+kit.Current+"/roles/a").Fails("409.in-use", "The directory gives")
	acme.Call("DELETE " + kit.Current + "/roles/a?replace_with=consultant").Is(http.StatusAccepted)
	d.call("DELETE /Groups/" + one)
	require.Equal(t, "consultant accepted 1", acme.standing(kimAt))

	// Off, it removes nobody and gives way to the hand, which it overrules when it is on again.
	acme.Call("PATCH"+directoryPath, `{"enabled": false}`).Is(http.StatusOK)
	d.call("GET /Groups/"+two).fails(http.StatusForbidden, "", "is off")
	acme.Call("PATCH"+membersPath+"/"+kimAt, `{"role": "b"}`).Is(http.StatusOK)
	acme.Call("PUT " + kit.Current + "/teams/two/members/boss").Fails("403.not-allowed")
	acme.Call("PATCH"+directoryPath, `{"enabled": true}`)
	require.Equal(t, "consultant accepted 1", acme.standing(kimAt))
	acme.tie(`{}`)
	require.Equal(t, "analyst accepted 1", acme.standing(kimAt))
	acme.Call("DELETE" + directoryPath).Is(http.StatusAccepted)
	d.call("GET /Users").is(http.StatusUnauthorized)
	acme.Call("DELETE " + kit.Current + "/teams/two").Is(http.StatusAccepted)
	acme.Call("DELETE" + membersPath + "/" + kimAt).Is(http.StatusAccepted)
}

func TestWhatASetupLinkPreparesDoesNothingUntilTheOwnerTurnsItOn(t *testing.T) {
	dns := kit.NewDNS(t)
	w, hub := kit.WithHub(t, dns.Use)
	acme, it, owner := asCustomer(w, hub), w.Visitor(), w.SignedIn(hub.Owner.Account)
	newLink := func() string {
		return owner.Post(hub.Path("directory", "link"), nil).Words(".copyable code:contains('it-setup')")
	}
	link := newLink()
	page := it.Get(link).Submit("form[action$=domains]", kit.Form{"domain": {corp}}).Is(http.StatusOK, "Not verified")
	dns.Set(page.Words("code:contains('_hubkeep')"), page.Words("code:contains('verification=')"))
	secret := page.Submit("form[action$=verify]", nil).Submit("form[action$=secret]", nil).Words("#secret code")
	d := newIDP(t, w.URL, secret)
	d.call("POST /Users", userJSON("kim@"+corp)).fails(http.StatusForbidden, "", "is off")
	require.NotContains(t, it.Get(link).Is(http.StatusOK, "Last contact", "The secret is right").Body, hub.Owner.Email)
	it.Staying().Get(hub.Path("members")).Is(http.StatusSeeOther)
	require.NotContains(t, kit.Dump(t, w.SQL), secret)

	owner.Get(hub.Path("directory")).Submit("form[action$=state]", nil).Confirm()
	it.Get(link).Is(http.StatusNotFound, "has ended")
	d.user("kim")
	require.False(t, acme.Call("GET"+directoryPath).Get("data.flagged").Bool())
	it.Post(acme.Call("POST "+kit.Current+"/setup-links").At("data.url")+"/secret", nil).Is(http.StatusOK, "Set up single sign-on")
	d.user("lee") // A later link is for single sign-on alone, and has ended no secret.

	acme.Call("PATCH"+directoryPath, `{"enabled": false}`)
	heir := hub.NewMember(hub.Role("admin"))
	for _, end := range []func(){
		func() { acme.Call("DELETE " + kit.Current + "/setup-links") },
		func() {
			acme.Call("POST"+transferPath, `{"member": "`+heir.Email+`", "keep_role": "admin"}`).Is(http.StatusOK)
		},
	} {
		link = newLink()
		it.Post(link+"/secret", nil).Is(http.StatusOK)
		require.False(t, acme.Call("GET"+directoryPath).Get("data.flagged").Bool())
		end()
		it.Post(link+"/secret", nil).Is(http.StatusNotFound)
		require.True(t, acme.Call("GET"+directoryPath).Get("data.flagged").Bool())
	}
	link = acme.Call("POST " + kit.Current + "/setup-links").At("data.url")
	w.Advance(7*24*time.Hour + time.Second)
	it.Get(link).Is(http.StatusNotFound)

	acme.Call("PATCH"+directoryPath, `{"enabled": true}`)
	rotate := func(body string) idp {
		return newIDP(t, w.URL, acme.Call("POST"+directoryPath+"/rotate", body).At("data.secret"))
	}
	older, newer := rotate(`{}`), rotate(`{"overlap_seconds": 60}`)
	older.call("GET /Users").is(http.StatusOK)
	w.Advance(time.Minute)
	older.call("GET /Users").is(http.StatusUnauthorized)
	newer.call("GET /Users").is(http.StatusOK)
}

func TestAnAccountThatADirectoryMadeGetsAWayInOnlyByMail(t *testing.T) {
	w, mailbox := kit.WithMail(t)
	hub, elsewhere := w.NewHub(), w.NewHub()
	acme := asCustomer(w, hub)
	d := acme.connect(t)
	for _, name := range []string{"reset", "invited", "shown", "claimed"} {
		d.user(name)
	}
	acme.put("u1", "claimed@"+corp).Is(http.StatusOK)
	for _, name := range []string{"reset", "claimed"} {
		w.Visitor().Get("/forgot-password").Submit("main form", kit.Form{"email": {name + "@" + corp}})
	}
	other := asCustomer(w, elsewhere)
	other.inviteOf("invited@" + corp)
	shown := other.Call("POST "+kit.Current+"/invites", `{"recipient": "shown@`+corp+`", "role": "analyst", "send": false}`).At("data.meta.link")
	w.SendMail()
	require.Empty(t, mailbox.Letters("claimed@"+corp))
	w.Visitor().Get(mailbox.Letters("reset@" + corp)[0].Link()).Submit("main form", kit.Form{"password": {kit.Password}})
	w.Visitor().Get(mailbox.Letters("invited@" + corp)[0].Link()).Submit("form:has([name=password])", kit.Form{"name": {"Own Name"}, "password": {kit.Password}})
	for _, name := range []string{"reset", "invited"} {
		w.Visitor().SignIn(name+"@"+corp).Get(hub.Path()).Is(http.StatusOK, "Your role: Analyst")
	}
	w.Visitor().Post("/invites/"+path.Base(shown), kit.Form{"name": {"Thief"}, "password": {kit.Password}}).Is(http.StatusConflict)
	erase := func(name string) kit.Answer {
		return acme.Call("POST /v1/accounts/" + accountOf(t, w, name+"@"+corp).ID + "/erase")
	}
	erase("reset").Fails("409.in-use", "sign-in of its own")
	erase("shown").Is(http.StatusAccepted)
	require.Equal(t, []string{"Given Family", "Own Name"}, []string{acme.Call("GET" + membersPath + "/invited@" + corp).At("data.name"), other.Call("GET" + membersPath + "/invited@" + corp).At("data.name")})
}

func TestADirectoryTakesSeatsAndOnAnyPlanTakesAccessAway(t *testing.T) {
	_, acme := withCustomer(t, selling)
	d := acme.connect(t)
	acme.Call("PUT"+planPath, `{"id": "enterprise", "seats": 3}`)
	kim, lee := d.user("kim"), d.user("lee")
	group := "/Groups/" + d.group("Staff", kim, lee)
	d.call("POST /Users", userJSON("max@"+corp)).fails(http.StatusForbidden, "", "No seat is free")
	d.patch("/Users/"+kim, deactivation)
	d.user("max")
	d.patch("/Users/"+kim, reactivation).fails(http.StatusForbidden, "", "No seat is free")

	acme.setPlan("free")
	d.patch(group, `{"op": "replace", "value": {"displayName": "Renamed"}}`, `{"op": "remove", "path": "members", "value": `+membersJSON(lee)+`}`).is(http.StatusNoContent)
	d.patch(group, `{"op": "add", "path": "members", "value": `+membersJSON(lee)+`}`).fails(http.StatusForbidden, "", "directory sync")
	d.patch("/Users/"+lee, deactivation).is(http.StatusOK)
	d.patch("/Users/"+lee, reactivation).fails(http.StatusForbidden, "", "directory sync")
	d.call("DELETE /Users/" + kim).is(http.StatusNoContent)
	d.call("DELETE " + group).is(http.StatusNoContent)
	acme.Call("POST" + directoryPath + "/rotate").Is(http.StatusOK)
	acme.Call("PATCH"+directoryPath, `{"enabled": false}`).Is(http.StatusOK)
}

func TestErasingSomeoneTakesThemOutOfTheDirectorysRows(t *testing.T) {
	w, hub := kit.WithHub(t)
	d := asCustomer(w, hub).connect(t)
	body := `{"userName": "zebulon@` + corp + `", "displayName": "Zebulon Quill", "title": "Inkwright"}`
	id := d.call("POST /Users", body).id()
	d.call("POST /Users", body).is(http.StatusConflict)
	var own strings.Builder
	require.NoError(t, w.Privacy.Export(t.Context(), kit.Must(w.Accounts.Find(t.Context(), "zebulon@"+corp)), &own))
	require.Contains(t, own.String(), "Inkwright")
	d.patch("/Users/"+id, deactivation)

	require.NoError(t, w.Privacy.Erase(t.Context(), kit.Must(w.Privacy.Find(t.Context(), "zebulon@"+corp))))
	kit.Must(w.Privacy.Finish(t.Context(), func(int64, int64) {}))
	require.NotRegexp(t, `(?i)zebulon|quill|inkwright`, kit.Dump(t, w.SQL))
	d.group("Staff", d.user("kim"))
	kit.Must(w.Settings.Delete(t.Context(), hub.Owner.Caller, nil))
	require.Zero(t, w.Count("SELECT (SELECT count(*) FROM directory_users) + (SELECT count(*) FROM domains) + (SELECT count(*) FROM directories)"))
}
