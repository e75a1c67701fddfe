package web_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func signInThrough(provider kit.Provider, visitor *kit.Visitor, who kit.Identity) *kit.Page {
	provider.QueueUser(who)
	return visitor.Get("/login/sso?next=/account")
}

func link(provider kit.Provider, visitor *kit.Visitor, who kit.Identity) *kit.Page {
	provider.QueueUser(who)
	return visitor.Post("/account/sso", nil).Follow("Continue to Acme ID")
}

func TestAnIdentityJoinsAnAccountOnlyWhenBothSidesProveTheAddress(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, mailbox := kit.WithMail(t, provider.Use)
	verified, unverified := w.NewAccount(), w.NewAccount()
	require.NoError(t, w.Exec("UPDATE accounts SET proven = false WHERE id = $1", unverified.ID))
	for _, who := range []kit.Identity{
		{Subject: "s", Profile: kit.Profile{Email: verified.Email, Verified: new(false)}}, {Subject: "s", Profile: kit.Profile{Email: verified.Email}},
		{Subject: "s"}, kit.Verified("s", unverified.Email), kit.Verified("s", "nobody@example.com"),
	} {
		signInThrough(provider, w.Visitor(), who).Is(http.StatusUnauthorized, "No account is linked")
	}
	require.Equal(t, []int{2, 0}, []int{w.Count("SELECT count(*) FROM accounts"), w.Count("SELECT count(*) FROM identities")})

	thin := kit.Verified("s", strings.ToUpper(verified.Email))
	thin.Thin = true
	signInThrough(provider, w.Visitor(), thin).Is(http.StatusOK, verified.Email, "Linked")
	w.SendMail()
	require.Contains(t, mailbox.Await(verified.Email).Text, "Acme ID was linked")
	signInThrough(provider, w.Visitor(), kit.Verified("s", unverified.Email)).Is(http.StatusOK, verified.Name)
	signInThrough(provider, w.Visitor(), kit.Verified("the next to get that address", verified.Email)).Is(http.StatusUnauthorized)
	link(provider, w.SignedIn(unverified), kit.Verified("s", unverified.Email)).Is(http.StatusConflict, "already linked")
}

func TestATokenThatIsNotForThisSignInIsRefused(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w := kit.New(t, provider.Use)
	who := kit.Verified("s", w.NewAccount().Email)
	for name, tamper := range map[string]func(*mockoidc.IDTokenClaims){
		"nonce":    func(c *mockoidc.IDTokenClaims) { c.Nonce = "another" },
		"no nonce": func(c *mockoidc.IDTokenClaims) { c.Nonce = "" },
		"audience": func(c *mockoidc.IDTokenClaims) { c.Audience = jwt.ClaimStrings{"another"} },
		"issuer":   func(c *mockoidc.IDTokenClaims) { c.Issuer = "https://id.example.com" },
		"expiry":   func(c *mockoidc.IDTokenClaims) { c.ExpiresAt = jwt.NewNumericDate(time.Now().Add(-time.Minute)) },
		"subject":  func(c *mockoidc.IDTokenClaims) { c.Subject = "" },
	} {
		who.Tamper = tamper
		require.Contains(t, signInThrough(provider, w.Visitor(), who).Is(http.StatusUnauthorized).Body, "token that is not valid", name)
	}

	who.Tamper = nil
	callback := func(visitor *kit.Visitor) string {
		provider.QueueUser(who)
		return visitor.Staying().Get(visitor.Staying().Get("/login/sso").Header.Get("Location")).Header.Get("Location")
	}
	mine, theirs := w.Visitor(), w.Visitor()
	callback(mine)
	mine.Get(callback(theirs)).Is(http.StatusUnauthorized, "did not begin in this browser")
	w.Visitor().Get("/login/sso/callback?code=x&state=").Is(http.StatusUnauthorized)
	require.Zero(t, w.Count("SELECT count(*) FROM sessions"))

	once := callback(mine)
	mine.Get(once).Is(http.StatusOK, "You are not in any hub")
	mine.Post("/logout", nil)
	mine.Get(once).Is(http.StatusUnauthorized)
	require.NotContains(t, w.Log.String(), provider.ClientSecret)
}

func TestJoiningThroughTheProviderNeedsNoPassword(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w := kit.New(t, provider.Use)
	hub := w.NewHub()
	invite, visitor := hub.NewInvite(hub.Role("developer")), w.Visitor()
	join := func(who kit.Identity) *kit.Page {
		provider.QueueUser(who)
		return visitor.Get(invite.Link).Submit("form[action$=sso]", nil).Follow("Continue")
	}
	join(kit.Verified("s", "other@example.com")).Is(http.StatusForbidden, "This invite is for")
	unverified := kit.Identity{Subject: "s", Profile: kit.Profile{Email: invite.Email, Name: "Sam"}}
	join(unverified).Is(http.StatusOK, "Welcome, Sam", "Developer")
	visitor.Get("/account").Is(http.StatusOK, "Unverified", "Set a password")

	visitor.Post("/account/sso/unlink", nil).Is(http.StatusForbidden, "last way")
	visitor.Post("/account/password", kit.Form{"new_password": {kit.Password}}).Is(http.StatusOK, "password is changed")
	visitor.Post("/account/sso/unlink", nil).Is(http.StatusOK, "unlinked")
	visitor.Post("/account/password/remove", nil).Is(http.StatusForbidden, "last way")

	link(provider, visitor, unverified)
	enrol(w, visitor)
	signInThrough(provider, w.Visitor(), unverified).Is(http.StatusOK, "Enter your code")
}

func TestAnOldSessionAtTheProviderIsNoFreshSignIn(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w := kit.New(t, provider.Use)
	who, visitor := kit.Verified("s", w.NewAccount().Email), w.Visitor()
	who.AuthTime = time.Now().Add(-time.Hour).Unix()
	signInThrough(provider, visitor, who).Is(http.StatusOK)
	visitor.Get("/account/delete").Is(http.StatusOK, "Confirm that it is you")
	require.Contains(t, visitor.Staying().Get("/login/sso").Header.Get("Location"), "prompt=login")

	provider.QueueUser(who)
	visitor.Get("/account/delete").Follow("Acme ID").Is(http.StatusOK, "one more step")
	who.AuthTime = time.Now().Unix()
	provider.QueueUser(who)
	visitor.Get("/account/delete").Follow("Acme ID").Is(http.StatusOK, "Delete your account?")
	w.Visitor().Staying().Get("/login/sso?next=/?" + strings.Repeat("%26", 400)).Is(http.StatusSeeOther)
}

func TestWithoutPasswords(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, _ := kit.WithMail(t, provider.Use, func(c *kit.Config) { c.App.NoPasswords = true })
	hub := w.NewHub()
	form := kit.Form{"email": {hub.Owner.Email}, "password": {kit.Password}, "name": {"N"}, "current_password": {kit.Password}, "new_password": {kit.Password}}
	require.Zero(t, w.Visitor().Post("/login", form).Is(http.StatusForbidden, "takes no passwords").Find("[type=password]").Length())
	require.Equal(t, "/login", w.Visitor().Post("/forgot-password", form).URL.Path)
	require.Zero(t, w.Count("SELECT count(*) FROM password_resets"))

	visitor, who := w.Visitor(), kit.Verified("s", hub.Owner.Email)
	who.AuthTime = time.Now().Unix()
	signInThrough(provider, visitor, who).Is(http.StatusOK)
	visitor.Post("/account/sso/unlink", nil).Is(http.StatusForbidden, "last way")
	visitor.Post("/account/password", form).Is(http.StatusForbidden)
	heir := hub.NewMember(hub.Role("admin"))
	visitor.Get(hub.Path("settings", "transfer")).Submit(".panel form", kit.Form{"email": {heir.Email}, "role_id": {heir.RoleID}}).Is(http.StatusOK, "is now the Owner")
}

func TestAProviderThatIsDownStopsNothingElse(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w := kit.New(t, provider.Use)
	hub := w.NewHub()
	signInThrough(provider, w.Visitor(), kit.Verified("s", hub.Owner.Email)).Is(http.StatusOK)
	require.NoError(t, provider.Server.Close())

	server := w.Admin().Serve("--oidc-issuer", provider.Issuer(), "--oidc-client-id", "id", "--oidc-name", "Acme ID")
	for _, visitor := range []*kit.Visitor{w.Visitor(), kit.NewVisitor(t, server.URL)} {
		visitor.Get("/login/sso").Is(http.StatusServiceUnavailable, "Acme ID could not be reached").
			Submit("form", kit.Form{"email": {hub.Owner.Email}, "password": {kit.Password}}).Is(http.StatusOK, "Your role")
	}
	kit.NewAPI(t, server.URL, hub.NewKey(hub.Role("analyst")).Secret).Call("GET /v1/authorize?action=dns-view&hub=" + hub.ID).Is(http.StatusOK)
}

func TestAnUnlinkedIdentityDoesNotComeBackByItself(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w := kit.New(t, provider.Use)
	account := w.NewAccount()
	who := kit.Verified("s", account.Email)
	signInThrough(provider, w.Visitor(), who).Is(http.StatusOK)
	w.SignedIn(account).Post("/account/sso/unlink", nil).Is(http.StatusOK, "unlinked")
	signInThrough(provider, w.Visitor(), who).Is(http.StatusUnauthorized)
}

func TestProvingAnAddressShutsOutWhoeverMadeTheAccount(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, mailbox := kit.WithMail(t, provider.Use)
	hub := w.NewHub()
	for subject, ask := range map[string]func(*kit.Visitor, string){
		"by invite": func(_ *kit.Visitor, email string) {
			kit.Must(w.Invites.Send(t.Context(), hub.Owner.Caller, email, hub.Role("admin").ID))
		},
		"by asking": func(holder *kit.Visitor, _ string) { holder.Get("/account").Submit("form[action$=email]", nil) },
	} {
		account, issuers := w.NewAccount(), kit.Verified(subject, "maker@example.com")
		require.NoError(t, w.Exec("UPDATE accounts SET proven = false WHERE id = $1", account.ID))
		issuer, holder := w.SignedIn(account), w.SignedIn(account)
		link(provider, issuer, issuers).Is(http.StatusOK, "Linked")
		w.SendMail()
		mailbox.Await(account.Email)

		ask(holder, account.Email)
		w.SendMail()
		holder.Post(mailbox.Await(account.Email).Link(), nil).Is(http.StatusOK)
		require.NotContains(t, holder.Get("/account").Is(http.StatusOK, account.Email).Body, "Unverified")
		require.Equal(t, "/login", issuer.Get("/account").URL.Path)
		signInThrough(provider, w.Visitor(), issuers).Is(http.StatusUnauthorized)
	}
}

func TestWithoutPasswordsTheOperatorsLinkReplacesAnIdentity(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, _ := kit.WithMail(t, provider.Use, func(c *kit.Config) { c.App.NoPasswords = true })
	owner, earlier := w.NewHub().Owner, w.Visitor()
	old, renewed := kit.Verified("old", owner.Email), kit.Identity{Subject: "new"}
	signInThrough(provider, earlier, old).Is(http.StatusOK)
	signInThrough(provider, w.Visitor(), renewed).Is(http.StatusUnauthorized)

	reset := kit.Must(w.Operator.ResetPassword(t.Context(), owner.Email, nil))
	provider.QueueUser(renewed)
	visitor := w.Visitor()
	visitor.Get(reset).Is(http.StatusOK, "Link your identity").Submit("form", nil).Follow("Continue").Is(http.StatusOK, "Your role")
	require.True(t, isFresh(visitor))
	w.Visitor().Get(reset).Is(http.StatusNotFound)
	require.Equal(t, "/login", earlier.Get("/account").URL.Path)
	signInThrough(provider, w.Visitor(), old).Is(http.StatusUnauthorized)
	signInThrough(provider, w.Visitor(), renewed).Is(http.StatusOK, owner.Email)
}
