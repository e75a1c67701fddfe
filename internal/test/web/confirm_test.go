package web_test

import (
	"net/http"
	"net/url"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// The provider of these tests asks nobody anything, whatever it is told, and sends no auth_time unless a test sets one.

const deletionQuestion = "Delete your account?"

func isFresh(visitor *kit.Visitor) bool {
	return visitor.Get("/account/delete").URL.Path == "/account/delete"
}

func confirmThrough(provider kit.Provider, visitor *kit.Visitor, who kit.Identity) *kit.Page {
	provider.QueueUser(who)
	return visitor.Get("/account/delete").Is(http.StatusOK, "Confirm that it is you").Follow("Acme ID")
}

func withoutPassword(t *testing.T, w *kit.World, account models.Account) kit.Identity {
	require.NoError(t, w.Exec("UPDATE accounts SET password_hash = '' WHERE id = $1", account.ID))
	return kit.Verified(account.ID, account.Email)
}

func TestAProviderThatDoesNotAskLeadsToThePassword(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, _ := kit.WithMail(t, provider.Use)
	who, visitor := kit.Verified("s", w.NewAccount().Email), w.Visitor()
	signInThrough(provider, visitor, who)
	signInThrough(provider, visitor, who).Is(http.StatusOK)
	require.False(t, isFresh(visitor), "signing in twice is no way round it")

	page := confirmThrough(provider, visitor, who).Is(http.StatusOK, "Acme ID did not say")
	require.False(t, isFresh(visitor))
	page.Submit("form", kit.Form{"password": {kit.Password}}).Is(http.StatusOK, deletionQuestion)
}

func TestAProviderThatDoesNotAskLeadsToACode(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, _ := kit.WithMail(t, provider.Use)
	account := w.NewAccount()
	visitor := w.SignedIn(account)
	secret, who := enrol(w, visitor), withoutPassword(t, w, account)
	w.Advance(11 * time.Minute)
	page := confirmThrough(provider, visitor, who).Is(http.StatusOK, "Enter your code")
	require.False(t, isFresh(visitor))
	page.Submit(codeForm, kit.Form{"code": {w.Code(secret, 0)}}).Is(http.StatusOK, deletionQuestion)
}

func TestAProviderThatDoesNotAskLeadsToAMailedLink(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, mailbox := kit.WithMail(t, provider.Use)
	account, visitor, elsewhere := w.NewAccount(), w.Visitor(), w.Visitor()
	who := withoutPassword(t, w, account)
	signInThrough(provider, visitor, who)
	signInThrough(provider, elsewhere, who)
	w.SendMail()
	ask := func() string {
		confirmThrough(provider, visitor, who).Is(http.StatusOK, "A link is on its way to "+account.Email)
		require.False(t, isFresh(visitor))
		w.SendMail()
		return mailbox.Await(account.Email).Link()
	}

	late := ask()
	w.Advance(15 * time.Minute)
	visitor.Post(late, nil).Is(http.StatusNotFound, "15 minutes")
	visitor.Post(strings.Replace(late, "/confirm/", "/confirm/9", 1), nil).Is(http.StatusNotFound)

	mailed := ask()
	elsewhere.Post(mailed, nil).Is(http.StatusNotFound, "this browser")
	page := visitor.Get(mailed).Is(http.StatusOK)
	require.False(t, isFresh(visitor), "opening the link changes nothing")
	page.Submit("form", nil).Is(http.StatusOK, deletionQuestion)
	visitor.Post(mailed, nil).Is(http.StatusNotFound)
	require.False(t, isFresh(elsewhere))
	require.NotContains(t, kit.Dump(t, w.SQL)+w.Log.String(), path.Base(kit.Must(url.Parse(mailed)).Path))

	w.Advance(11 * time.Minute)
	for range 3 {
		ask()
	}
	confirmThrough(provider, visitor, who).Is(http.StatusTooManyRequests, "confirmation mails")
	require.True(t, signedIn(visitor))
}

func TestASilentVisitToTheProviderIsNoFreshSignIn(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w := kit.New(t, provider.Use)
	who, visitor := withoutPassword(t, w, w.NewAccount()), w.Visitor()
	signInThrough(provider, visitor, who)
	old := who
	old.AuthTime = time.Now().Add(-time.Hour).Unix()
	confirmThrough(provider, visitor, old).Is(http.StatusOK, "Sign out at Acme ID")
	confirmThrough(provider, visitor, who).Is(http.StatusOK, "Sign out at Acme ID")
	require.Contains(t, w.Visitor().Staying().Get("/login/sso").Header.Get("Location"), "claims="+url.QueryEscape(`{"id_token":{"auth_time"`))
	who.AuthTime = time.Now().Unix()
	confirmThrough(provider, visitor, who).Is(http.StatusOK, deletionQuestion)
}
