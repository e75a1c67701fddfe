package web_test

import (
	"net/http"
	"net/url"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func signedIn(v *kit.Visitor) bool { return v.Get("/account").URL.Path == "/account" }

func login(email, password string) kit.Form {
	return kit.Form{"email": {email}, "password": {password}}
}

func behindProxy(c *kit.Config) {
	c.Web.TrustedProxies = kit.Must(input.ParseNetworks("", []string{"127.0.0.1"}))
}

func TestSetupNeedsTheLinkAndWorksOnce(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	fields := kit.Form{"name": {"Olive"}, "email": {"olive@example.com"}, "password": {kit.Password}, "hub": {"Acme"}, "sample": {"on"}}
	w.Visitor().Get("/setup").Is(http.StatusForbidden)
	w.Visitor().Post("/setup?token=guess", fields).Is(http.StatusForbidden)

	page := w.Visitor().Get(kit.Must(w.Operator.SetupLink(t.Context())))
	page.Submit("form", fields).Is(http.StatusOK, "Acme is ready")
	fields.Set("email", "mallory@example.com")
	page.Submit("form", fields).Is(http.StatusNotFound, "already set up")
	require.Equal(t, 1, w.Count("SELECT count(*) FROM accounts WHERE password_hash <> ''"), "sample accounts have no password")
	w.Visitor().Post("/login", login("amara.okafor@sample.invalid", "")).Is(http.StatusUnauthorized)
}

func TestSignInRevealsNoAccountAndIsThrottledAcrossServers(t *testing.T) {
	w, hub := kit.WithHub(t)
	second := kit.New(t, kit.Beside(w))
	for _, email := range []string{hub.Owner.Email, "nobody@example.com"} {
		for range 10 {
			w.Visitor().Post("/login", login(email, "a wrong password")).Is(http.StatusUnauthorized, "don't match an account")
		}
		refused := second.Visitor().Post("/login", login(strings.ToUpper(email), kit.Password)).Is(http.StatusTooManyRequests)
		require.NotEmpty(t, refused.Header.Get("Retry-After"))
	}
	w.Advance(15 * time.Minute)
	w.SignedIn(hub.Owner.Account)
}

func TestOneAddressCannotTryManyAccounts(t *testing.T) {
	w, hub := kit.WithHub(t, behindProxy)
	sprayer := w.Visitor()
	sprayer.Header.Set("X-Forwarded-For", "192.0.2.1")
	for range 50 {
		sprayer.Post("/login", login(kit.NewEmail(), strings.Repeat("x", 300))).Is(http.StatusUnauthorized)
	}
	sprayer.Post("/login", login(hub.Owner.Email, kit.Password)).Is(http.StatusTooManyRequests, "IP address")
	w.SignedIn(hub.Owner.Account)
}

func TestTheReturnAddressIsLocal(t *testing.T) {
	w, hub := kit.WithHub(t)
	visitor := w.SignedIn(hub.Owner.Account).Staying()
	for next, want := range map[string]string{
		"/account?x=1": "/account?x=1", "https://example.org": "/", "//example.org": "/", `/\example.org`: "/", "/\t/example.org": "/", "javascript:1": "/",
	} {
		require.Equal(t, want, visitor.Get("/login?next="+url.QueryEscape(next)).Header.Get("Location"), next)
	}
	page := w.Visitor().Get(hub.Path("members")).Submit("form[action='/login']", login(hub.Owner.Email, kit.Password))
	require.Equal(t, hub.Path("members"), page.URL.Path)
}

func TestSignInsEnd(t *testing.T) {
	w, hub := kit.WithHub(t)
	const day = 24 * time.Hour
	idle, busy := w.SignedIn(hub.Owner.Account), w.SignedIn(hub.Owner.Account)
	for range 4 {
		w.Advance(6 * day)
		require.True(t, signedIn(busy))
	}
	require.False(t, signedIn(idle))
	w.Advance(6 * day)
	require.False(t, signedIn(busy))

	// A copy of the cookie dies with the session, at sign-out and at a new sign-in alike.
	for _, end := range []func(*kit.Visitor){func(v *kit.Visitor) { v.Post("/logout", nil) }, func(v *kit.Visitor) { v.SignIn(hub.Owner.Email) }} {
		original, thief, site := w.SignedIn(hub.Owner.Account), w.Visitor(), kit.Must(url.Parse(w.URL))
		thief.Client.Jar.SetCookies(site, original.Client.Jar.Cookies(site))
		require.True(t, signedIn(thief))
		end(original)
		require.False(t, signedIn(thief))
	}
}

func TestOnlyOnesOwnSignInsCanBeEnded(t *testing.T) {
	w, hub := kit.WithHub(t)
	phone, laptop := w.SignedIn(hub.Owner.Account), w.SignedIn(hub.Owner.Account)
	end := laptop.Get("/account").Find(".rows li:not(:has(.badge)) form[action$='/end']").AttrOr("action", "")
	w.SignedIn(w.NewAccount()).Post(end, nil).Is(http.StatusNotFound)
	require.True(t, signedIn(phone))
	laptop.Post(end, nil).Is(http.StatusOK, "has ended")
	require.False(t, signedIn(phone))
}

func TestChangingThePasswordEndsOtherSignIns(t *testing.T) {
	w, hub := kit.WithHub(t)
	here, there := w.SignedIn(hub.Owner.Account), w.SignedIn(hub.Owner.Account)
	change := func(current, next string) *kit.Page {
		return here.Post("/account/password", kit.Form{"current_password": {current}, "new_password": {next}})
	}
	change("wrong", "long enough now").Is(http.StatusForbidden, "not your password")
	change(kit.Password, "123456789").Is(http.StatusUnprocessableEntity, "10 to 256")
	change(kit.Password, strings.Repeat("é", 257)).Is(http.StatusUnprocessableEntity, "10 to 256")
	change(kit.Password, strings.Repeat("é", 256)).Is(http.StatusOK, "is changed")
	require.False(t, signedIn(there))
	there.Post("/login", login(hub.Owner.Email, strings.Repeat("é", 256))).Is(http.StatusOK)
	require.Contains(t, kit.Dump(t, w.SQL), "$argon2id$")
}

func TestAResetLinkWorksOnceForAnHour(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	account := w.NewAccount()
	ask := func(email string) *kit.Page {
		visitor := w.Visitor()
		visitor.Header.Set("Host", "evil.example")
		defer w.SendMail()
		return visitor.Staying().Post("/forgot-password", kit.Form{"email": {email}})
	}
	ask("nobody@example.com").Is(http.StatusSeeOther)
	ask(account.Email).Is(http.StatusSeeOther)
	require.Empty(t, mailbox.Letters("nobody@example.com"))
	w.Advance(time.Hour)
	w.Visitor().Get(mailbox.Await(account.Email).Link()).Is(http.StatusNotFound, "hour old")

	elsewhere := w.SignedIn(account)
	ask(account.Email)
	link := mailbox.Await(account.Email).Link()
	require.True(t, strings.HasPrefix(link, w.URL+"/"), link)
	require.NotContains(t, kit.Dump(t, w.SQL), path.Base(link))
	page := w.Visitor().Get(link)
	page.Submit("form", kit.Form{"password": {"a brand new password"}}).Is(http.StatusOK)
	require.False(t, signedIn(elsewhere))
	page.Submit("form", kit.Form{"password": {"yet another password"}}).Is(http.StatusNotFound)
	require.NotContains(t, w.Log.String(), path.Base(link))

	ask(account.Email)
	ask(account.Email)
	ask(account.Email).Is(http.StatusTooManyRequests)
}

func TestAnInvitesPageLeadsEachPersonTheRightWay(t *testing.T) {
	w, hub := kit.WithHub(t)
	invited := w.NewAccount()
	link := kit.Must(w.Invites.Send(t.Context(), hub.Owner.Caller, invited.Email, hub.Role("analyst").ID)).Link
	version := hub.Version()
	page := w.SignedIn(w.NewAccount()).Get(link).Is(http.StatusOK, "Only "+invited.Email+" can accept").
		Submit("form[action='/logout']", nil).Follow("Sign in to accept").Submit("form[action='/login']", login(invited.Email, kit.Password))
	require.Equal(t, version, hub.Version(), "opening the link changes nothing")
	page.Submit("form.stack", nil).Is(http.StatusOK, "Your role: Analyst")
	require.NotContains(t, w.Log.String(), path.Base(link))
}
