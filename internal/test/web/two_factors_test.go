package web_test

import (
	"encoding/base32"
	"encoding/hex"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs/settings"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

const codeForm = "form:has([name=code])"

func offeredSecret(page *kit.Page) string {
	return kit.Must(url.Parse(page.Find("a[href^=otpauth]").AttrOr("href", ""))).Query().Get("secret")
}

// enrol leaves the clock at the start of a step whose codes are unused.
func enrol(w *kit.World, visitor *kit.Visitor) (secret string) {
	page := visitor.Get("/account/two-factor")
	secret = offeredSecret(page)
	page.Submit(codeForm, kit.Form{"code": {w.Code(secret, 0)}}).Is(http.StatusOK, "Two factors are on")
	w.Advance(time.Minute)
	w.NextStep()
	return secret
}

// firstFactor stops at the page that asks for the code.
func firstFactor(visitor *kit.Visitor, email string) *kit.Page {
	return visitor.Post("/login", kit.Form{"email": {email}, "password": {kit.Password}}).Is(http.StatusOK, "Enter your code")
}

func TestACodeWorksOnceWithinOneStep(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	hub, other := w.NewHub(), kit.New(t, kit.Beside(w))
	visitor, elsewhere := w.SignedIn(hub.Owner.Account), w.SignedIn(hub.Owner.Account).Staying()
	w.NextStep()
	page := visitor.Get("/account/two-factor")
	secret := offeredSecret(page)
	require.Equal(t, "image/png", visitor.Get(page.Find("img.qr").AttrOr("src", "")).Header.Get("Content-Type"))
	for _, steps := range []int{-2, 2} {
		page = page.Submit(codeForm, kit.Form{"code": {w.Code(secret, steps)}}).Is(http.StatusUnauthorized, "code is wrong")
	}
	recovery := strings.Fields(page.Submit(codeForm, kit.Form{"code": {w.Code(secret, 1)}}).Is(http.StatusOK).Words(".copyable code"))
	require.Len(t, recovery, 10)
	elsewhere.Get("/account").Is(http.StatusSeeOther)
	w.SendMail()
	require.Contains(t, mailbox.Await(hub.Owner.Email).Text, "Two factors were turned on")

	try := func(on *kit.World, code string) int {
		return firstFactor(on.Visitor(), hub.Owner.Email).Submit(codeForm, kit.Form{"code": {code}}).Status
	}
	earlier := w.Code(secret, -1)
	require.Equal(t, []int{401, 401, 401, 200, 401, 200, 401}, []int{
		try(w, w.Code(secret, 1)), try(w, w.Code(secret, -2)), try(w, ""), try(w, earlier[:3]+" "+earlier[3:]), try(other, earlier),
		try(w, strings.ToUpper(recovery[0])), try(other, recovery[0]),
	})
	pages := []*kit.Page{firstFactor(w.Visitor(), hub.Owner.Email), firstFactor(other.Visitor(), hub.Owner.Email)}
	statuses := make([]int, 2)
	race := func(i int) func() error {
		return func() error {
			statuses[i] = pages[i].Submit(codeForm, kit.Form{"code": {w.Code(secret, 0)}}).Status
			return nil
		}
	}
	kit.Together(race(0), race(1))
	require.ElementsMatch(t, []int{200, 401}, statuses)

	stored := kit.Dump(t, w.SQL) + w.Log.String()
	for _, readable := range []string{secret, hex.EncodeToString(kit.Must(base32.StdEncoding.DecodeString(secret))), recovery[1], strings.ReplaceAll(recovery[1], "-", "")} {
		require.NotContains(t, stored, readable)
	}
}

func TestNothingGetsRoundTheSecondFactor(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	hub, second := w.NewHub(), w.NewHub()
	secret := enrol(w, w.SignedIn(hub.Owner.Account))
	isOut := func(visitor *kit.Visitor) { require.Equal(t, "/login", visitor.Get(hub.Path()).URL.Path) }

	halfway := w.Visitor()
	page := firstFactor(halfway, hub.Owner.Email)
	isOut(halfway)
	kit.Must(w.Invites.Send(t.Context(), second.Owner.Caller, hub.Owner.Email, second.Role("analyst").ID))
	w.SendMail()
	halfway.Post(mailbox.Await(hub.Owner.Email).Link(), kit.Form{"name": {"N"}, "password": {kit.Password}}).Is(http.StatusConflict)
	isOut(halfway)

	for range 10 {
		page.Submit(codeForm, kit.Form{"code": {"000000"}}).Is(http.StatusUnauthorized)
	}
	resetter := w.Visitor()
	resetter.Post("/forgot-password", kit.Form{"email": {hub.Owner.Email}})
	w.SendMail()
	page = resetter.Post(mailbox.Await(hub.Owner.Email).Link(), kit.Form{"password": {kit.Password}}).Is(http.StatusOK, "Enter your code")
	isOut(resetter)
	page.Submit(codeForm, kit.Form{"code": {w.Code(secret, 0)}}).Is(http.StatusTooManyRequests)

	w.Advance(15 * time.Minute)
	require.Equal(t, "/login", page.Submit(codeForm, kit.Form{"code": {w.Code(secret, 0)}}).URL.Path, "half a sign-in doesn't last")
	w.Admin().Run("admin", "reset-two-factor", "--email", hub.Owner.Email).Exits(0)
	require.Equal(t, models.MemberFactorReset, hub.Entries()[0].Event)
	w.SignedIn(hub.Owner.Account).Get(hub.Path()).Is(http.StatusOK, "Your role")
}

func TestAnUnprovenAccountLosesEveryWayInOnReset(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, mailbox := kit.WithMail(t, provider.Use)
	account := w.NewAccount()
	require.NoError(t, w.Exec("UPDATE accounts SET proven = false"))
	squatter := w.SignedIn(account)
	link(provider, squatter, kit.Verified("squatter", "other@example.com")).Is(http.StatusOK, "Linked")
	enrol(w, squatter)
	w.SendMail()

	w.Visitor().Post("/forgot-password", kit.Form{"email": {account.Email}})
	w.SendMail()
	w.Visitor().Post(mailbox.Await(account.Email).Link(), kit.Form{"password": {"the rightful owner's"}}).Is(http.StatusOK, "Your hubs")
	signInThrough(provider, w.Visitor(), kit.Verified("squatter", "other@example.com")).Is(http.StatusUnauthorized)
	squatter.Staying().Get("/account").Is(http.StatusSeeOther)
}

func TestAHubThatRequiresTwoFactors(t *testing.T) {
	w, hub := kit.WithHub(t)
	member, leaver := hub.NewMember(hub.Role("admin")), hub.NewMember(hub.Role("analyst"))
	owner, on := w.SignedIn(hub.Owner.Account), kit.Form{"force_2fa": {"on"}}
	owner.Post(hub.Path("settings", "two-factors"), on).Is(http.StatusForbidden, "your own account first")
	kit.Refused(t, kit.Err(w.Settings.Update(t.Context(), hub.NewKey(hub.NewRole(9, "all")).Caller, settings.Edit{ForceTwoFactors: new(true)})), fault.NotAllowed)
	kit.Refused(t, kit.Err(w.Settings.Update(t.Context(), leaver.Caller, settings.Edit{ForceTwoFactors: new(true)})), fault.Permissions, "security-manage")
	secret := enrol(w, owner)
	owner.Post(hub.Path("settings", "two-factors"), on).Is(http.StatusOK, "now required")
	require.Equal(t, "true", automation(w, hub).Call("GET "+kit.Current).At("data.security.force_2fa"))
	require.Equal(t, []string{"true"}, automation(w, hub).Call("GET "+kit.Current+"/members/"+hub.Owner.ID+"?include=accounts").List("includes.accounts.*.two_factor_auth.verified"))

	target, outside := furnish(hub), w.SignedIn(member.Account).Staying()
	for _, route := range routesUnder(t, w, "/hubs/:hub") {
		require.Contains(t, outside.Do(route.Method, target.aim(route, hub.ID), "", "").Is(http.StatusSeeOther).Header.Get("Location"), "/account/two-factor")
	}
	w.SignedIn(leaver.Account).Get(hub.Path()).Follow("I would rather leave").Confirm().Is(http.StatusOK, "not in any hub")

	owner.Post("/account/two-factor/off", kit.Form{"code": {"123"}}).Is(http.StatusUnauthorized)
	owner.Post("/account/two-factor/off", kit.Form{"code": {w.Code(secret, 0)}}).Is(http.StatusOK, "Two factors are off")
	require.NotEqual(t, secret, offeredSecret(owner.Get(hub.Path()).Is(http.StatusOK, "Acme requires two factors")))
}

func TestGraveChangesNeedAFreshSignIn(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, _ := kit.WithMail(t, provider.Use)
	hub := w.NewHub()
	heir, visitor := hub.NewMember(hub.Role("admin")), w.SignedIn(hub.Owner.Account)
	w.Advance(11 * time.Minute)
	form := kit.Form{"name": {"Acme"}, "email": {heir.Email}, "role_id": {heir.RoleID}, "password": {kit.Password}, "current_password": {kit.Password}, "new_password": {kit.Password}}
	for _, path := range []string{
		hub.Path("settings", "delete"), hub.Path("settings", "transfer"), "/account/password", "/account/password/remove", "/account/email", "/account/delete",
		"/account/two-factor/off", "/account/two-factor/recovery-codes", "/account/sso", "/account/sso/unlink",
	} {
		require.Equal(t, "/account/confirm", visitor.Post(path, form).URL.Path, path)
	}
	page := visitor.Get(hub.Path("settings", "delete")).Is(http.StatusOK, "Confirm that it is you")
	page.Submit("form", kit.Form{"password": {"not the password"}}).Is(http.StatusUnauthorized).
		Submit("form", kit.Form{"password": {kit.Password}}).Submit(".panel form", kit.Form{"name": {"Acme"}}).Is(http.StatusOK, "Acme is deleted")
}

func TestChangingOnesAddress(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	hub := w.NewHub()
	ada := hub.NewMember(hub.Role("analyst"))
	visitor, api := w.SignedIn(ada.Account), automation(w, hub)
	known := func(address string) string {
		return api.Call(evaluation, object(user(address), action("dns-view"), `"resource":{"type":"hub","id":"current"}`)).At("decision")
	}
	linkTo := func(address string) string {
		visitor.Post("/account/email", kit.Form{"email": {address}}).Is(http.StatusOK, "A link is on its way")
		w.SendMail()
		return mailbox.Await(address).Link()
	}
	visitor.Post(linkTo(hub.Owner.Email), nil).Is(http.StatusConflict)
	confirmation := linkTo("new@example.com")
	w.SignedIn(hub.Owner.Account).Post(confirmation, nil).Is(http.StatusNotFound)
	page := visitor.Get(confirmation)
	require.Equal(t, []string{"true", "false"}, []string{known(ada.Email), known("new@example.com")})

	page.Confirm().Is(http.StatusOK, "Your email address is verified")
	require.Equal(t, []string{"false", "true"}, []string{known(ada.Email), known("new@example.com")})
	visitor.Post(confirmation, nil).Is(http.StatusNotFound)
	w.SendMail()
	require.Contains(t, mailbox.Await(ada.Email).Text, "moved to new@example.com")
	w.Visitor().SignIn("new@example.com").Get(hub.Path("members")).Is(http.StatusOK, "new@example.com")
}

func TestDeletingOnesAccount(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin := hub.NewMember(hub.Role("admin"))
	key, own := hub.NewKeyBy(admin.Caller, hub.Role("analyst")), kit.Must(w.Settings.Create(t.Context(), admin.Account, "Mine", kit.Loopback))
	visitor := w.SignedIn(admin.Account)
	visitor.Post("/account/delete", kit.Form{"email": {"other@example.com"}}).Is(http.StatusUnprocessableEntity)
	visitor.Post("/account/delete", kit.Form{"email": {admin.Email}}).Is(http.StatusConflict, "You own Mine")
	require.True(t, hub.Decide(admin.Caller, "dns-view", "").Allowed)

	visitor.Post("/hubs/"+own.ID+"/settings/delete", kit.Form{"name": {"Mine"}})
	visitor.Post("/account/delete", kit.Form{"email": {admin.Email}}).Is(http.StatusOK, "Your account is deleted")
	require.False(t, hub.Decide(admin.Caller, "dns-view", "").Allowed)
	require.NotEmpty(t, kit.Must(w.Keys.Get(t.Context(), hub.Owner.Caller, key.ID)).Flag)
	require.Equal(t, admin.Label(), hub.Entries()[0].ActorName)
	w.Visitor().Post("/login", kit.Form{"email": {admin.Email}, "password": {kit.Password}}).Is(http.StatusUnauthorized)
}

func TestEnrolmentLeavesTimeToInstallAnApp(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	for wait, want := range map[time.Duration]string{20 * time.Minute: "Two factors are on", 40 * time.Minute: "Confirm that it is you"} {
		visitor := w.SignedIn(w.NewAccount())
		secret := offeredSecret(visitor.Get("/account/two-factor"))
		w.Advance(wait)
		visitor.Post("/account/two-factor", kit.Form{"code": {w.Code(secret, 0)}}).Is(http.StatusOK, want)
	}
}
