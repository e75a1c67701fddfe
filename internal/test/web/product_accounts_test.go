package web_test

import (
	"net/http"
	"path"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func accountOf(t *testing.T, w *kit.World, email string) models.Account {
	return kit.Must(w.Accounts.Find(t.Context(), email))
}

func TestAnAccountThatATokenMadeHasNoWayIn(t *testing.T) {
	provider, mailbox := kit.NewProvider(t), kit.NewMailbox(t, "smtp+insecure", "")
	w, acme := withCustomer(t, provider.Use, mailbox.Use)
	email := acme.ownerEmail
	made := accountOf(t, w, email)

	for _, password := range []string{"", kit.Password} {
		require.GreaterOrEqual(t, w.Visitor().Post("/login", login(email, password)).Status, http.StatusBadRequest)
	}
	w.Visitor().Post("/forgot-password", kit.Form{"email": {email}}).Is(http.StatusOK)
	w.SendMail()
	require.Empty(t, mailbox.Letters(email))
	signInThrough(provider, w.Visitor(), kit.Verified("s", email)).Is(http.StatusUnauthorized, "No account is linked")

	// Anyone can make a hub and invite the email address.
	other, visitor := w.NewHub(), w.Visitor()
	kit.Must(w.Invites.Send(t.Context(), other.Owner.Caller, email, other.Role("analyst").ID))
	w.SendMail()
	invite := mailbox.Await(email).Link()
	visitor.Post(invite, kit.Form{"name": {"Mallory"}, "password": {kit.Password}}).Is(http.StatusConflict)
	provider.QueueUser(kit.Verified("s", email))
	require.GreaterOrEqual(t, visitor.Post(invite+"/sso", nil).Follow("Continue").Status, http.StatusBadRequest)
	require.False(t, signedIn(visitor))
	require.Equal(t, made, accountOf(t, w, email))
	require.Zero(t, w.Count("SELECT (SELECT count(*) FROM identities) + (SELECT count(*) FROM password_resets) + (SELECT count(*) FROM sessions)"))

	reset := kit.Must(w.Operator.ResetPassword(t.Context(), email, nil))
	visitor.Post(reset, kit.Form{"password": {kit.Password}}).Is(http.StatusOK)
	visitor.Get(acme.page("")).Is(http.StatusOK, "Acme")
	acme.put("owner", email).Is(http.StatusOK)
	acme.Call("DELETE /v1/accounts/"+made.ID).Fails("409.in-use", "sign-in of its own")
}

func TestATokenRenamesOnlyAnAccountWithoutAWayIn(t *testing.T) {
	w, acme := withCustomer(t)
	email := w.NewAccount().Email
	enrol(w, w.Visitor().SignIn(email))
	before := accountOf(t, w, email)

	require.Equal(t, before.Name, acme.put("u1", email, `"role": "analyst", "two_factors": false`).Is(http.StatusCreated).At("data.name"))
	acme.Call("POST /v1/hubs", signUpJSON("org-2", email)).Is(http.StatusCreated)
	acme.put("u1", kit.NewEmail()).Is(http.StatusOK)
	require.Equal(t, before, accountOf(t, w, email))

	renamed := acme.Call("PUT"+membersPath+"/external/owner", `{"email": "`+acme.ownerEmail+`", "name": "Olive"}`).Is(http.StatusOK)
	require.Equal(t, []string{"Olive", "Olive"}, []string{renamed.At("data.name"), accountOf(t, w, acme.ownerEmail).Name})
}

func TestANewEmailAddressMovesTheMembershipWhole(t *testing.T) {
	w, acme := withCustomer(t)
	other, holder := newCustomer(w, "org-2"), w.NewAccount()
	before := acme.put("u1", holder.Email, `"role": "admin", "two_factors": true`).Is(http.StatusCreated)
	other.put("u1", holder.Email, `"role": "analyst"`).Is(http.StatusCreated)
	acme.as("u1").Call("POST"+keysPath, `{"name": "ci", "role": "analyst"}`).Is(http.StatusCreated)
	acme.as("u1").Call("POST"+invitesPath, `{"recipient": "bo@example.com", "role": "analyst"}`).Is(http.StatusCreated)
	acme.Call("POST "+kit.Current+"/temporary-roles", `{"member_id": "u1", "role": "developer", "seconds": 3600, "reason": "On call"}`).Is(http.StatusCreated)
	here, elsewhere, unused, own := acme.open("u1"), other.open("u1"), acme.link("u1"), w.SignedIn(holder)
	isMember := func(name string) string {
		return acme.Call(evaluation, object(user(name), action("clusters-view"), `"resource": {"type": "hub", "id": "org-1"}`)).Is(http.StatusOK).At("decision")
	}
	require.Equal(t, []string{"true", "false"}, []string{isMember(holder.Email), isMember("new@example.com")})

	acme.put("u1", acme.ownerEmail).Fails("409.duplicate-found", "already a member")
	here.Get(acme.page("")).Is(http.StatusOK)

	after := acme.put("u1", "new@example.com").Is(http.StatusOK)
	require.Equal(t, before.List("data.[id,role_id,two_factors]"), after.List("data.[id,role_id,two_factors]"))
	require.NotEmpty(t, after.At("data.temporary_role"))
	require.Equal(t, accountOf(t, w, "new@example.com").ID, after.At("data.account_id"))
	require.Equal(t, []string{"false", "false", "true"}, []string{isMember(holder.Email), isMember(holder.ID), isMember("new@example.com")})
	require.Equal(t, returnURL, leadsTo(here.Get(acme.page(""))))
	require.Equal(t, productURL, leadsTo(w.Visitor().Staying().Get(unused)))
	require.Equal(t, productURL, leadsTo(own.Get(acme.page(""))))
	own.Get(other.page("")).Is(http.StatusOK)
	elsewhere.Get(other.page("")).Is(http.StatusOK)

	given := func() []string {
		return []string{acme.Call("GET" + keysPath).At("data.0.flagged"), acme.Call("GET" + invitesPath).At("data.0.state.current")}
	}
	require.Equal(t, []string{"false", "pending"}, given())
	acme.put("u2", holder.Email, `"role": "admin"`).Is(http.StatusCreated)
	acme.Call("DELETE" + membersPath + "/external/u1").Is(http.StatusAccepted)
	require.Equal(t, "true", given()[0], "the key went with the membership, and not back to the old account")
	require.NotEqual(t, "pending", given()[1])
}

func TestATokenIsRefusedAnUnverifiedAccountWithAWayIn(t *testing.T) {
	w, acme := withCustomer(t)
	const email = "victim@example.com"
	// Without a mail server, whoever sends an invite has its link.
	invite := func(hub customer) string {
		return hub.as("owner").Call("POST"+invitesPath, `{"recipient": "`+email+`", "role": "analyst"}`).Is(http.StatusCreated).At("data.meta.link")
	}
	squatter, other := w.Visitor(), newCustomer(w, "org-2")
	squatter.Post(invite(acme), kit.Form{"name": {"Mallory"}, "password": {kit.Password}}).Is(http.StatusOK)
	other.add("u2", "analyst")
	before := accountOf(t, w, email)

	for _, answer := range []kit.Answer{
		other.Call("POST /v1/hubs", signUpJSON("org-3", email)),
		other.put("u1", email, `"role": "admin"`),
		other.put("u2", email),
		other.Call("POST /v1/invites/accept", object(`"token": "`+path.Base(invite(other))+`"`, personJSON("u1", email))),
		acme.put("u1", email),
		acme.Call("PATCH"+membersPath+"/"+email, `{"external_id": "u1"}`),
		acme.Call("POST"+transferPath, `{"member": "`+email+`", "keep_role": "admin"}`),
	} {
		answer.Fails("409.duplicate-found", "unverified", "admin reset-password")
	}
	require.Equal(t, before, accountOf(t, w, email))
	require.Equal(t, 1, w.Count("SELECT count(*) FROM members WHERE account_id = $1", before.ID))

	reset := kit.Must(w.Operator.ResetPassword(t.Context(), email, nil))
	require.Equal(t, "Sam", other.put("u1", email, `"role": "admin"`).Is(http.StatusCreated).At("data.name"))
	require.False(t, signedIn(squatter))
	squatter.Post("/login", login(email, kit.Password)).Is(http.StatusUnauthorized)
	squatter.Post(reset, kit.Form{"password": {kit.Password}}).Is(http.StatusNotFound)

	// It is now the product's like any other, also once the operator gives it a password.
	kit.Must(w.Operator.ResetPassword(t.Context(), email, new(kit.Password+" again")))
	other.put("u1", email).Is(http.StatusOK)
}

func TestAMailedResetMakesAnUnverifiedAccountFitForAToken(t *testing.T) {
	mailbox := kit.NewMailbox(t, "smtp+insecure", "")
	w, acme := withCustomer(t, mailbox.Use)
	account := w.NewAccount()
	require.NoError(t, w.Exec("UPDATE accounts SET proven = false WHERE id = $1", account.ID))
	squatter := w.SignedIn(account)
	acme.put("u1", account.Email, `"role": "admin"`).Fails("409.duplicate-found", "mailed password reset")

	w.Visitor().Post("/forgot-password", kit.Form{"email": {account.Email}}).Is(http.StatusOK)
	w.SendMail()
	w.Visitor().Post(mailbox.Await(account.Email).Link(), kit.Form{"password": {"the real person's own"}}).Is(http.StatusOK)
	acme.put("u1", account.Email, `"role": "admin"`).Is(http.StatusCreated)
	require.False(t, signedIn(squatter))
}

func TestTheProductsWordOnTwoFactorsCountsOnlyThroughTheProduct(t *testing.T) {
	w, acme := withCustomer(t)
	const requireThem = `{"security": {"force_2fa": true}}`
	holder, enrolled := w.NewAccount(), w.NewAccount()
	enrol(w, w.SignedIn(enrolled))
	acme.put("u1", holder.Email, `"role": "admin", "two_factors": true`).Is(http.StatusCreated)
	acme.put("u2", enrolled.Email, `"role": "admin"`).Is(http.StatusCreated)
	require.Equal(t, "true", acme.put("u1", holder.Email).At("data.two_factors"), "left out, it stays")
	acme.Call("PATCH "+kit.Current, requireThem).Is(http.StatusForbidden)
	acme.put("owner", acme.ownerEmail, `"two_factors": true`).Is(http.StatusOK)
	acme.Call("PATCH "+kit.Current, requireThem).Is(http.StatusOK)

	acme.as("u1").Call("POST"+keysPath, `{"name": "ci", "role": "analyst"}`).Is(http.StatusCreated)
	invite := acme.as("u1").Call("POST"+invitesPath, `{"recipient": "bo@example.com", "role": "analyst"}`).Is(http.StatusCreated)
	inspect := `{"token": "` + path.Base(invite.At("data.meta.link")) + `"}`
	browser := acme.open("u1")
	browser.Get(acme.page("")).Is(http.StatusOK)
	acme.Call("POST /v1/invites/inspect", inspect).Is(http.StatusOK)
	require.Equal(t, "false", acme.Call("GET"+keysPath).At("data.0.flagged"))
	require.Equal(t, "/account/two-factor", w.SignedIn(holder).Get(acme.page("")).URL.Path)
	// The product did not ask for the second factor that this account has at Hubkeep.
	acme.as("u2").Call("GET /v1/whoami").Fails("403.two-factors")

	acme.put("u1", holder.Email, `"two_factors": false`).Is(http.StatusOK)
	acme.as("u1").Call("GET /v1/whoami").Fails("403.two-factors")
	require.Positive(t, browser.Get(acme.page("")).Is(http.StatusForbidden, "requires two factors").Find(`a[href="`+returnURL+`"]`).Length())
	acme.Call("POST /v1/invites/inspect", inspect).Fails("409.closed", "void")
	require.Equal(t, "true", acme.Call("GET"+keysPath).At("data.0.flagged"))
}

func TestAProductDeletesOnlyAnAccountThatOwnsNothing(t *testing.T) {
	w, acme := withCustomer(t)
	other := newCustomer(w, "org-2")
	line := "DELETE /v1/accounts/" + other.put("u1", acme.ownerEmail, `"role": "analyst"`).Is(http.StatusCreated).At("data.account_id")
	browser := other.open("u1")

	acme.Call(line).Fails("409.in-use", "Acme", acme.id)
	acme.add("u2", "analyst")
	acme.Call("POST"+transferPath, `{"member": "u2", "keep_role": "admin"}`).Is(http.StatusOK)
	acme.Call(line + "?dry_run=true").Fails("422.invalid-argument")
	browser.Get(other.page("")).Is(http.StatusOK)

	acme.Call(line).Is(http.StatusAccepted)
	acme.Call(line).Is(http.StatusNotFound)
	acme.Call("GET" + membersPath + "/external/owner").Fails("404.hub.membership")
	other.Call("GET" + membersPath + "/external/u1").Fails("404.hub.membership")
	require.Equal(t, string(models.MemberRemoved), other.Call("GET"+activityPath).At("data.0.event"))
	require.Equal(t, returnURL, leadsTo(browser.Get(other.page(""))))
	log := kit.Must(w.Operator.InstallationLog(t.Context(), 0, 100))
	require.Equal(t, models.AccountDeleted, log[len(log)-1].Event)
}
