package web_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// withPassword is a member who has an account of their own, and is signed in to it.
func (f firm) withPassword(externalID, email string) *kit.Visitor {
	ownAccount(f.t, f.w, email, true)
	f.put(externalID, email, `"role": "admin"`).Is(http.StatusCreated)
	return f.byPassword(email)
}

// byPassword stops short of the hub, which may refuse them.
func (f firm) byPassword(email string) *kit.Visitor {
	v := f.w.Visitor()
	v.Staying().Post("/login", kit.Form{"email": {email}, "password": {kit.Password}}).Is(http.StatusSeeOther)
	return v
}

func ownAccount(t *testing.T, w *kit.World, email string, verified bool) models.Account {
	account := kit.Must(w.Accounts.Prepare(t.Context(), accounts.NewAccount{Email: email, Name: "Their Own Name", Password: kit.Password}))
	account.EmailVerified = verified
	require.NoError(t, w.Accounts.Add(w.Store.DB(t.Context()), &account))
	return account
}

func TestAProviderOpensItsOwnHubAndNothingOfTheAccount(t *testing.T) {
	w, home := kit.WithHub(t, kit.AllowLoopback)
	account := ownAccount(t, w, kimAt, true)
	home.Add(account, home.Role("admin"))
	f := liveFirm(t, w, "org-1")
	stored := func() models.Account { return kit.Must(w.Store.DB(t.Context()).Account(account.ID)) }
	before := stored()

	kim := f.signIn(kimAt)
	require.Equal(t, before, stored())
	require.Equal(t, "Given Family", f.Call("GET"+membersPath+"/"+kimAt).At("data.name"))
	require.NotContains(t, kim.Get(f.page("")).Body, home.ID)
	for _, route := range w.Server.Routes() {
		isOwn := route.Path == "/" || route.Path == "/hubs" || route.Path == "/hubs/new" || strings.HasPrefix(route.Path, "/account")
		if isOwn && route.Method != http.MethodHead {
			require.Contains(t, kim.Staying().Do(route.Method, route.Path, "", "").Header.Get("Location"), "/login", route.Path)
		}
	}
	// Even with the cookie carried over to the other hub.
	hubURL := kim.Get(f.page("")).URL
	kim.Client.Jar.SetCookies(hubURL.ResolveReference(kit.Must(hubURL.Parse(home.Path()))), kim.Client.Jar.Cookies(hubURL))
	require.NotEqual(t, http.StatusOK, kim.Staying().Get(home.Path("members")).Status)

	// The product's word doesn't carry the provider's name into other hubs either.
	shop := newCustomer(w, "org-2")
	name := shop.put("u-1", leeAt, `"role": "admin"`).At("data.name")
	f.signIn(leeAt)
	f.Call("PUT"+membersPath+"/external/u-2", fmt.Sprintf(`{"email": %q, "name": "From The Provider", "sso": true}`, leeAt)).Is(http.StatusOK)
	require.Equal(t, name, shop.Call("GET"+membersPath+"/u-1").At("data.name"))

	f.Call("POST "+kit.Current+"/roles", `{"name": "Deleter", "rank": 8, "capabilities": {"all": false, "specific": ["hubs-delete"]}}`).Is(http.StatusCreated)
	f.Call("PATCH"+membersPath+"/"+kimAt, `{"role": "deleter"}`).Is(http.StatusOK)
	kim.Post(f.page("/settings/delete"), kit.Form{"name": {"Acme"}}).Is(http.StatusForbidden, "not enough for this")

	kim.Post(f.page("/sign-out"), nil).Is(http.StatusOK, "You are signed out")
	require.False(t, f.isIn(kim))
}

func TestWhomAProviderCannotSignIn(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	f := liveFirm(t, w, "org-1")
	member := func(name string) string { return membersPath + "/" + name }

	f.put("guest", "guest@elsewhere.example", `"role": "admin"`).Is(http.StatusCreated)
	f.try("guest@elsewhere.example").Is(http.StatusForbidden, "not a verified domain")
	f.Call("PUT " + kit.Current + "/domains/elsewhere.example").Is(http.StatusCreated)
	f.try("guest@elsewhere.example").Is(http.StatusForbidden, "not a verified domain")

	ownAccount(t, w, "squatted@"+corp, false)
	f.try("squatted@"+corp).Is(http.StatusConflict, "without showing that the email address is theirs", "Leave the link that this prints unopened")
	kit.Must(w.Operator.ResetPassword(t.Context(), "squatted@"+corp, nil))
	f.signIn("squatted@" + corp)

	kim := f.signIn(kimAt)
	f.via(w.Visitor(), f.start(), "a new hire", kimAt).Is(http.StatusForbidden, "linked to another account")
	f.via(w.Visitor(), f.start(), subjectOf(kimAt), "kim.park@"+corp).Is(http.StatusOK, "Overview")
	require.Empty(t, f.standing("kim.park@"+corp), "a person is their subject")
	f.Call("DELETE" + member(kimAt) + "/sso").Is(http.StatusAccepted)
	require.False(t, f.isIn(kim))
	f.via(w.Visitor(), f.start(), "a new hire", kimAt).Is(http.StatusOK)
	f.try(kimAt).Is(http.StatusForbidden, "linked to another account")

	// Where the subject is the email address, it follows a rename.
	f.via(w.Visitor(), f.start(), "", "jo@"+corp).Is(http.StatusOK)
	f.put("jo", "jo@"+corp).Is(http.StatusOK)
	f.put("jo", "joanna@"+corp).Is(http.StatusOK)
	f.via(w.Visitor(), f.start(), "", "joanna@"+corp).Is(http.StatusOK)
	f.put("jo", "jo@elsewhere.example").Is(http.StatusOK)
	require.NotContains(t, f.via(w.Visitor(), f.start(), "", "joanna@"+corp).Is(http.StatusForbidden, "no longer in one of its verified domains").Body, "elsewhere")

	lee := f.signIn(leeAt)
	f.Call("POST" + member(leeAt) + "/suspend").Is(http.StatusOK)
	require.False(t, f.isIn(lee))
	f.try(leeAt).Is(http.StatusForbidden, "closed to you")
	f.Call("DELETE" + member(leeAt)).Is(http.StatusAccepted)
	f.try(leeAt).Is(http.StatusForbidden, "Ask someone there for an invite")
	f.via(w.Visitor(), f.start(), subjectOf(leeAt), "lee2@"+corp).Is(http.StatusForbidden, "for an invite")
	f.via(w.Visitor(), f.start(), "lee again", leeAt).Is(http.StatusForbidden, "for an invite")

	// Neither is someone who never used it, or who moved away before they were suspended.
	f.put("max", "max@"+corp, `"role": "admin"`).Is(http.StatusCreated)
	f.put("max", "max@elsewhere.example").Is(http.StatusOK)
	f.Call("POST" + member("max") + "/suspend").Is(http.StatusOK)
	f.try("max@"+corp).Is(http.StatusForbidden, "for an invite")
	f.Call("DELETE" + member("max")).Is(http.StatusAccepted)
	f.try("max@"+corp).Is(http.StatusForbidden, "for an invite")

	f.set(`"join_role": ""`).Is(http.StatusOK)
	f.try("new@"+corp).Is(http.StatusForbidden, "for an invite")
	f.Call("POST "+kit.Current+"/invites", fmt.Sprintf(`{"recipient": %q, "role": "developer"}`, leeAt)).Is(http.StatusCreated)
	lee = f.signIn(leeAt)
	require.Equal(t, "developer accepted 0", f.standing(leeAt))

	f.Call("DELETE " + kit.Current + "/domains/" + corp).Is(http.StatusAccepted)
	require.False(t, f.isIn(lee))
	f.try(leeAt).Is(http.StatusForbidden)
}

func TestWhomTheDirectoryHasShutOutStaysOut(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	f := liveFirm(t, w, "org-1")
	directory := newIDP(t, w.URL, f.Call("PUT"+directoryPath, `{"default_role": "developer"}`).At("data.secret"))
	id := directory.user("kim")
	kim := f.signIn(kimAt)
	require.Equal(t, "developer accepted 0", f.standing(kimAt))
	directory.patch("/Users/"+id, deactivation).is(http.StatusOK)
	require.False(t, f.isIn(kim))
	f.try(kimAt).Is(http.StatusForbidden)
	directory.call("DELETE /Users/" + id).is(http.StatusNoContent)
	f.try(kimAt).Is(http.StatusForbidden)
	directory.user("kim")
	f.signIn(kimAt)
}

func TestTheOwnerNeverComesByItAndIsNeverLockedOut(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	f := liveFirm(t, w, "org-1")
	transfer := func(api kit.API, to string) kit.Answer {
		return api.Call("POST "+kit.Current+"/transfer", fmt.Sprintf(`{"member": %q, "keep_role": "admin"}`, to))
	}
	asOwner := f.as(f.ownerEmail).With("X-Hubkeep-Fresh", "true")
	f.signIn(leeAt)
	transfer(f.API, leeAt).Fails("409.in-use", "no other way to sign in")
	f.put("lee", leeAt, `"sso": true`).Is(http.StatusOK)
	transfer(asOwner, leeAt).Fails("409.in-use", "another way to sign in")

	byPassword := f.withPassword("kim", kimAt)
	byProvider, byProduct := f.signIn(kimAt), f.open("kim", `"sso": true`)
	f.set(`"required": true`).Is(http.StatusOK)
	transfer(asOwner, kimAt).Is(http.StatusOK)
	require.False(t, f.isIn(byProvider) || f.isIn(byProduct))
	f.try(kimAt).Is(http.StatusForbidden, "is the Owner")
	f.Call("POST "+kit.Current+"/portal-links", `{"member": "kim", "sso": true}`).Fails("403.not-allowed", "is the Owner")
	require.True(t, f.isIn(byPassword) && f.isIn(f.open("kim")))
	require.False(t, f.Call("POST /v1/sso/discover", `{"email": "`+kimAt+`"}`).Get("data.0.required").Bool())

	f.Call("DELETE " + kit.Current + "/domains/" + corp).Is(http.StatusAccepted)
	byPassword.Post(f.page("/sso/state"), nil).Is(http.StatusOK, "Single sign-on is off")
}

func TestARequiredSignOnIsTheOnlyWayIn(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	f := liveFirm(t, w, "org-1")
	kim, guest := f.withPassword("kim", kimAt), f.withPassword("guest", "guest@elsewhere.example")
	f.put("lee", leeAt, `"role": "admin"`).Is(http.StatusCreated)
	link := f.open("lee")
	discover := func(email string) string {
		return f.Call("POST /v1/sso/discover", `{"email": "`+email+`"}`).Is(http.StatusOK).Get("data.#.[external_id,required]").Raw
	}
	require.Equal(t, `[["org-1",false]]`, discover(kimAt))

	require.EqualValues(t, 2, f.Call("PATCH"+ssoPath+"?dry_run=true", `{"required": true}`).Get("preview.need_sso.count").Int())
	require.True(t, f.isIn(kim))
	f.set(`"required": true`).Is(http.StatusOK)
	require.Equal(t, `[["org-1",true]][]`, discover("Kim@"+corp)+discover("guest@elsewhere.example"))
	require.True(t, f.isIn(guest))
	require.False(t, f.isIn(kim) || f.isIn(link) || f.isIn(f.open("lee")))
	kim.Post(f.page("/invites"), kit.Form{"emails": {"a@example.com"}})
	require.Zero(t, w.Count("SELECT count(*) FROM invites"))
	f.as("lee").Call("GET"+membersPath).Fails("403.sso", "sso: true")
	require.True(t, f.isIn(f.open("lee", `"sso": true`)))
	require.True(t, f.put("lee", leeAt, `"sso": true`).Get("data.sso").Bool())
	f.as("lee").Call("GET" + membersPath).Is(http.StatusOK)
	require.True(t, f.isIn(link))

	onward := kim.Get(f.page("/members")).Is(http.StatusForbidden, "requires you to sign in with your company").Follow("Sign in with your company")
	require.Equal(t, f.page("/members"), kim.Bring(f.idp.Answer(t, onward, "", kimAt)).Is(http.StatusOK).URL.Path)
	kim.Get("/account").Is(http.StatusOK, "Their Own Name")

	// A new email address is no way out, whether they have used it yet or not.
	moved := f.withPassword("max", "max@"+corp)
	require.NoError(t, w.Exec("UPDATE accounts SET email = replace(email, $1, 'elsewhere.example') WHERE email IN ($2, $3)", corp, "max@"+corp, kimAt))
	require.False(t, f.isIn(moved) || f.isIn(f.byPassword("kim@elsewhere.example")))
	require.Equal(t, `[["org-1",true]]`, discover("max@elsewhere.example"))
	f.Call("DELETE" + membersPath + "/max/sso").Is(http.StatusAccepted)
	require.True(t, f.isIn(moved))
}

func TestTheOwnerMayVouchForASecondFactor(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	f := liveFirm(t, w, "org-1")
	f.set(`"join_role": "admin"`).Is(http.StatusOK)
	before := f.signIn(kimAt)
	before.Post(f.page("/invites"), kit.Form{"emails": {"a@example.com"}, "role_id": {f.Call("GET " + kit.Current + "/roles/analyst").At("data.id")}})
	invite := func() string { return f.Call("GET " + kit.Current + "/invites?filter[state]=pending").At("data.#") }
	require.Equal(t, "1", invite())
	require.NoError(t, w.Exec("UPDATE hubs SET force_2fa = true"))
	f.try(kimAt).Is(http.StatusForbidden, "The Owner can confirm")
	require.Equal(t, "0", invite())

	f.set(`"two_factors": true`).Is(http.StatusOK)
	require.False(t, f.isIn(before))
	kim := f.signIn(kimAt)
	require.Equal(t, "1", invite())
	f.set(`"two_factors": false`).Is(http.StatusOK)
	require.False(t, f.isIn(kim))
}

func TestOnlyTheOwnerAndASetupLinkSetItUp(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	f := newFirm(t, w, "org-1")
	f.add("admin", "admin")
	for _, line := range []string{"GET" + ssoPath, "POST" + ssoPath + "/test", "DELETE" + ssoPath, "DELETE" + ssoPath + "/draft", "DELETE" + membersPath + "/admin/sso"} {
		f.as("admin").With("X-Hubkeep-Fresh", "true").Call(line).Fails("403.not-allowed", "Only the Owner")
	}
	reads := f.idp.Reads.Load()
	f.as(f.ownerEmail).Call("PUT"+ssoPath, fmt.Sprintf(`{"type": "saml", "metadata_url": %q}`, f.idp.MetadataURL)).Fails("403.not-allowed", "Fresh")
	require.Equal(t, reads, f.idp.Reads.Load())

	newLink := func() string {
		return f.Call("POST " + kit.Current + "/setup-links").Is(http.StatusCreated).At("data.url")
	}
	it := w.Visitor()
	prepare := func(link string) {
		page := it.Get(link+"/sso").Submit("[action$=provider]", kit.Form{"metadata_url": {f.idp.MetadataURL}}).Is(http.StatusOK, "Not tested")
		result := it.Bring(f.idp.Answer(t, page.Submit("[action$=test]", nil).Follow("Continue"), "", "it@"+corp))
		require.NotContains(t, result.Is(http.StatusOK, "The Owner can now").Follow("Back to the set-up").Is(http.StatusOK, "Now ask the Owner").Body, f.ownerEmail)
	}
	prepare(newLink())
	w.Visitor().Get(f.start()).Is(http.StatusNotFound)
	f.Call("DELETE " + kit.Current + "/setup-links").Is(http.StatusAccepted)
	require.Contains(t, f.Call("GET"+ssoPath).At("data.flag"), "has been revoked")

	link := newLink()
	prepare(link)
	require.False(t, f.set(`"enabled": true, "join_role": "analyst"`).Is(http.StatusOK).Get("data.flagged").Bool())
	it.Get(link + "/sso").Is(http.StatusNotFound)

	// A later link is for the directory alone.
	link = newLink()
	it.Get(link).Is(http.StatusOK, "only the Owner can change them")
	for _, path := range []string{"/sso/provider", "/sso/test", "/sso/discard", "/domains", "/domains/remove"} {
		it.Post(link+path, kit.Form{"type": {"saml"}, "metadata_url": {f.idp.MetadataURL}, "domain": {"it.example"}, "name": {corp}}).Is(http.StatusForbidden)
	}

	f.Call("PUT"+directoryPath, `{"default_role": "consultant"}`).Is(http.StatusCreated)
	f.Call("POST "+kit.Current+"/setup-links").Fails("409.in-use", "Turn it off first")

	role := "DELETE " + kit.Current + "/roles/analyst"
	f.as("admin").Call(role+"?replace_with=developer").Fails("403.not-allowed", "Only the Owner")
	f.Call(role).Fails("409.in-use", "Single sign-on gives")
	f.Call(role + "?replace_with=developer").Is(http.StatusAccepted)
	require.Equal(t, "developer", f.Call("GET"+ssoPath).At("data.join_role"))

	// What an earlier Owner has entered doesn't come into use by a test that they still have the link to.
	asOwner := f.as(f.ownerEmail).With("X-Hubkeep-Fresh", "true")
	theirs := f
	theirs.idp = w.NewSAMLProvider()
	asOwner.Call("PUT"+ssoPath, fmt.Sprintf(`{"type": "saml", "metadata_url": %q}`, theirs.idp.MetadataURL)).Is(http.StatusOK)
	test := asOwner.Call("POST" + ssoPath + "/test").At("data.url")
	asOwner.Call("POST "+kit.Current+"/transfer", `{"member": "admin", "keep_role": "developer"}`).Is(http.StatusOK)
	theirs.via(it, test, "", "it@"+corp).Is(http.StatusUnprocessableEntity, "no longer the Owner")
	f.signIn(kimAt)
}

func TestAPreviewNamesWhoIsLeftWithNoWayIn(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	f := liveFirm(t, w, "org-1")
	f.signIn(leeAt)
	f.withPassword("kim", kimAt)
	f.withPassword("jo", "jo@"+corp)
	require.NoError(t, w.Exec("UPDATE accounts SET proven = false WHERE email = $1", "jo@"+corp))
	counts := func(line, body string) string {
		return f.Call(line+"?dry_run=true", body).Is(http.StatusOK).Get("preview.[need_sso.count,no_way_in.count]").Raw
	}
	require.Equal(t, "[0,1]", counts("PATCH"+ssoPath, `{"enabled": false}`), "Lee has no other way")
	require.Equal(t, "[2,1]", counts("PATCH"+ssoPath, `{"required": true}`), "Jo's account may be someone else's")
	f.set(`"required": true`).Is(http.StatusOK)
	require.Equal(t, "[0,0]", counts("PATCH"+ssoPath, `{"two_factors": true}`), "that is no news")

	owner := f.open(f.ownerEmail, `"fresh": true`)
	page := owner.Get(f.page("/sso")).Submit("form[action$=remove]", nil).Is(http.StatusOK, "Can't sign in at all: 1 member")
	require.NotContains(t, page.Body, "Nobody gains or loses")
}

func TestAnInviteLeadsToTheCompany(t *testing.T) {
	t.Parallel()
	w := kit.New(t, kit.AllowLoopback)
	f := liveFirm(t, w, "org-1")
	v := w.Visitor()
	invite := func(email string) *kit.Page {
		return v.Get(f.Call("POST "+kit.Current+"/invites", `{"recipient": "`+email+`", "role": "developer"}`).Is(http.StatusCreated).At("data.meta.link"))
	}
	invite(leeAt).Is(http.StatusOK, "Join with your company", "Choose a password")
	f.set(`"required": true`).Is(http.StatusOK)
	require.NotContains(t, invite("guest@elsewhere.example").Is(http.StatusOK, "Choose a password").Body, "your company")

	page := invite(kimAt)
	require.NotContains(t, page.Body, "Choose a password")
	v.Bring(f.idp.Answer(t, page.Follow("Join with your company"), "", kimAt)).Is(http.StatusOK, "Developer")
}

func TestATestCatchesWhatWouldRefuseMembers(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	f := liveFirm(t, w, "org-1")
	f.via(w.Visitor(), f.start(), "an earlier id", "it@"+corp).Is(http.StatusOK)
	f.test().Is(http.StatusUnprocessableEntity, "linked to another id")
	for _, wrong := range []string{"", "/callback"} {
		f.test(func(a *kit.SAMLAnswer) {
			a.ACSURL = w.URL + "/sso/" + f.id + wrong
			a.Response.Destination, a.Assertion.Subject.SubjectConfirmations[0].SubjectConfirmationData.Recipient = a.ACSURL, a.ACSURL
		}).Is(http.StatusUnprocessableEntity, "ACS URL")
	}
}
