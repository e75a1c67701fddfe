package browser

import (
	"strings"
	"testing"
	"time"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func (b *browser) signOut() *browser { return b.press("Sign out").sees("You are signed out") }

func TestTwoFactors(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	hub := w.NewHub()
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open("/account").press("Turn on two factors").until(`document.querySelector(".qr")?.naturalWidth`)
	secret := b.text(".copyable code")
	b.fill("code", w.Code(secret, 0)).keys("\r").sees("Keep these recovery codes").inspect("recovery-codes")
	recovery := strings.Fields(b.text(".copyable code"))
	b.press("I have saved them").sees("Your role").open(hub.Path("settings")).click(`form[action$="two-factors"] button`).sees("Require two factors?").inspect("require-two-factors").press("Require them").sees("now required").signOut()

	w.Advance(time.Minute)
	b.signIn(hub.Owner.Email).sees("Enter your code").fill("code", "000000").keys("\r").sees("code is wrong").inspect("code")
	b.fill("code", w.Code(secret, 0)).keys("\r").sees("Your role").signOut()
	b.signIn(hub.Owner.Email).fill("code", recovery[0]).keys("\r").sees("Your role").open("/account/two-factor").sees("9 codes left").inspect("two-factors-on")

	w.Advance(time.Hour)
	b.press("Make new codes").sees("Confirm that it is you").inspect("confirm").fill("password", kit.Password).keys("\r").sees("Enter your code")
	b.fill("code", recovery[1]).keys("\r").sees("The old ones stop working").inspect("renew-codes").fill("code", recovery[2]).keys("\r").sees("Your new recovery codes")
	b.open("/account/two-factor/off").inspect("two-factors-off")

	ada := hub.NewMember(hub.Role("analyst"))
	b.open(hub.Path("members")).sees("No second factor yet").inspect("members-two-factors")
	member := newBrowser(t, w.URL).signIn(ada.Email).open(hub.Path("members")).sees("Acme requires two factors").inspect("enrolment")
	member.fill("code", w.Code(member.text(".copyable code"), 0)).keys("\r").press("I have saved them").sees("2 members")

	member.open("/account").press("Change your email address").fill("email", "new@example.com").inspect("address").keys("\r").sees("A link is on its way")
	w.SendMail()
	member.open(mailbox.Await("new@example.com").Link()).inspect("address-confirm").press("Confirm my email address").sees("Your email address is verified")
	member.press("Delete your account").fill("email", "new@example.com").inspect("account-delete").keys("\r").sees("Your account is deleted")
}

func TestSingleSignOn(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w := kit.New(t, provider.Use)
	hub := w.NewHub()
	invite := hub.NewInvite(hub.Role("developer"))
	provider.QueueUser(kit.Verified("sam", invite.Email))
	b := newBrowser(t, w.URL).open(invite.Link).inspect("invitation-sso").press("Join with Acme ID").sees("Welcome, Sam Single").signOut().inspect("login-sso")

	provider.QueueUser(kit.Verified("sam", "renamed@example.com"))
	b.press("Sign in with Acme ID").sees("Your role: Developer").signOut()

	provider.QueueUser(kit.Identity{Subject: "olive"})
	b.signIn(hub.Owner.Email).open("/account").press("Link your Acme ID identity").sees("You can now sign in with Acme ID").inspect("account-sso").signOut()
	provider.QueueUser(kit.Identity{Subject: "olive"})
	b.press("Sign in with Acme ID").sees("Your role: Owner")
}

func TestAnUnprovenAccountWithoutPasswords(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, _ := kit.WithMail(t, provider.Use, func(c *kit.Config) { c.App.NoPasswords = true })
	hub := w.NewHub()
	member := hub.NewMember(hub.Role("analyst"))
	kit.Must(0, w.Exec("UPDATE accounts SET proven = false WHERE id = $1", member.AccountID))
	provider.QueueUser(kit.Identity{Subject: "sam"})
	newBrowser(t, w.URL).open(kit.Must(w.Operator.ResetPassword(t.Context(), member.Email, nil))).inspect("reset-identity").
		press("Continue with Acme ID").sees("Your role: Analyst").
		open("/account").inspect("account-unproven").press("Send a verification link").sees("A link is on its way")
}
