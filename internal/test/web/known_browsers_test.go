package web_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// tooLong is a wrong password that counts, and takes no time to hash.
var tooLong = strings.Repeat("x", 300)

func useUpPasswords(visitor *kit.Visitor, email string) {
	for range 10 {
		visitor.Post("/login", login(email, tooLong)).Is(http.StatusUnauthorized)
	}
	visitor.Post("/login", login(email, kit.Password)).Is(http.StatusTooManyRequests)
}

func knownBrowser(w *kit.World, account models.Account) *kit.Visitor {
	visitor := w.SignedIn(account)
	visitor.Post("/logout", nil).Is(http.StatusOK, "signed out")
	return visitor
}

func TestAStrangerCannotLockOutAKnownBrowser(t *testing.T) {
	w, hub := kit.WithHub(t)
	owner, heir := hub.Owner.Account, hub.NewMember(hub.Role("admin"))
	browser := knownBrowser(w, owner).SignIn(heir.Email)
	w.Advance(60 * 24 * time.Hour)

	stranger := knownBrowser(w, w.NewAccount())
	useUpPasswords(stranger, owner.Email)
	for range 40 {
		stranger.Post("/login", login(kit.NewEmail(), tooLong))
	}
	stranger.Post("/login", login(kit.NewEmail(), tooLong)).Is(http.StatusTooManyRequests, "IP address")

	browser.SignIn(owner.Email)
	browser.Post("/account/confirm", kit.Form{"password": {kit.Password}}).Is(http.StatusOK)
	browser.Post(hub.Path("settings", "transfer"), kit.Form{"email": {heir.Email}, "role_id": {heir.RoleID}, "password": {kit.Password}}).Is(http.StatusOK, "is now the Owner")
	browser.Post("/account/password", kit.Form{"current_password": {kit.Password}, "new_password": {kit.Password}}).Is(http.StatusOK, "is changed")
}

func TestKnownBrowsersHaveLimitsOfTheirOwn(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	account := w.NewAccount()
	var browsers []*kit.Visitor
	for range 4 {
		browsers = append(browsers, knownBrowser(w, account))
	}
	for _, browser := range browsers[:3] {
		useUpPasswords(browser, account.Email)
	}
	browsers[3].Post("/login", login(account.Email, kit.Password)).Is(http.StatusTooManyRequests, "this account's browsers")
	w.Advance(15 * time.Minute)

	useUpPasswords(w.Visitor(), account.Email)
	browsers[0].SignIn(account.Email)
	w.Visitor().Post("/login", login(account.Email, kit.Password)).Is(http.StatusTooManyRequests)
}

func TestANewPasswordForgetsTheOtherBrowsers(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	account := w.NewAccount()
	here, there := w.SignedIn(account), w.SignedIn(account)
	here.Post("/account/password", kit.Form{"current_password": {kit.Password}, "new_password": {kit.Password}}).Is(http.StatusOK, "is changed")
	here.Post("/logout", nil)
	useUpPasswords(w.Visitor(), account.Email)
	there.Post("/login", login(account.Email, kit.Password)).Is(http.StatusTooManyRequests)
	here.SignIn(account.Email)
}

func TestSomeoneWithThePasswordCannotUseUpAKnownBrowsersCodes(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	account := w.NewAccount()
	earlier, browser := knownBrowser(w, account), w.SignedIn(account)
	secret := enrol(w, browser)
	browser.Post("/logout", nil)
	useUpCodes := func(page *kit.Page) {
		for range 10 {
			page.Submit(codeForm, kit.Form{"code": {"wrong"}}).Is(http.StatusUnauthorized)
		}
		page.Submit(codeForm, kit.Form{"code": {w.Code(secret, 0)}}).Is(http.StatusTooManyRequests)
	}
	useUpCodes(firstFactor(w.Visitor(), account.Email))
	// A browser that has never been signed in under this second factor is a stranger to it.
	firstFactor(earlier, account.Email).Submit(codeForm, kit.Form{"code": {w.Code(secret, 0)}}).Is(http.StatusTooManyRequests)

	firstFactor(browser, account.Email).Submit(codeForm, kit.Form{"code": {w.Code(secret, 0)}}).Is(http.StatusOK)
	browser.Post("/account/two-factor/recovery-codes", kit.Form{"code": {w.Code(secret, 1)}}).Is(http.StatusOK, "new recovery codes")
	useUpCodes(firstFactor(browser, account.Email))
	require.False(t, signedIn(browser))
}
