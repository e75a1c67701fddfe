package web_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// beginSSO returns the provider's page, where a tab would wait.
func beginSSO(visitor *kit.Visitor, next string) string {
	return visitor.Staying().Get("/login/sso?next=" + next).Is(http.StatusSeeOther).Header.Get("Location")
}

func TestSingleSignOnInTwoTabs(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w := kit.New(t, provider.Use)
	who, visitor := kit.Verified("s", w.NewAccount().Email), w.Visitor()
	first, second, third := beginSSO(visitor, "/account"), beginSSO(visitor, "/hubs/new"), beginSSO(visitor, "/account")
	visitor.Get("/login/sso/callback?code=x&state=stray").Is(http.StatusUnauthorized, "Start again, at "+w.URL)

	provider.QueueUser(who)
	require.Equal(t, "/account", visitor.Get(first).Is(http.StatusOK).URL.Path)
	provider.QueueUser(who)
	require.Equal(t, "/hubs/new", visitor.Get(second).Is(http.StatusOK).URL.Path)
	require.Equal(t, 1, w.Count("SELECT count(*) FROM sessions"))

	other := w.NewAccount()
	provider.QueueUser(kit.Verified("other", other.Email))
	require.NotContains(t, visitor.Get(third).Is(http.StatusOK, other.Email).Body, who.Email)
}

func TestGoingBackAfterSingleSignOn(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w := kit.New(t, provider.Use)
	account, visitor := w.NewAccount(), w.Visitor()
	who, atProvider := kit.Verified("s", account.Email), beginSSO(visitor, "/")
	provider.QueueUser(who)
	visitor.Get(atProvider).Is(http.StatusOK)
	provider.QueueUser(kit.Verified("other", w.NewAccount().Email))
	visitor.Get(atProvider).Is(http.StatusOK, "already signed in as "+account.Email)
	require.Equal(t, 1, w.Count("SELECT count(*) FROM identities"), "an answer that nothing waits for is not used")

	enrol(w, w.SignedIn(account))
	halfway := w.Visitor()
	atProvider = beginSSO(halfway, "/")
	for range 2 {
		provider.QueueUser(who)
		halfway.Get(atProvider).Is(http.StatusOK, "Enter your code")
	}
	require.False(t, signedIn(halfway))
}

func TestAbandonedSignInsDoNotPileUpInCookies(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w := kit.New(t, provider.Use)
	visitor, newest := w.Visitor(), ""
	for i := range 30 {
		newest = beginSSO(visitor, "/account?"+strings.Repeat("x", i%3*550))
		size := 0
		for _, cookie := range visitor.Client.Jar.Cookies(kit.Must(url.Parse(w.URL))) {
			size += len(cookie.String())
		}
		require.Less(t, size, 6000)
	}
	provider.QueueUser(kit.Verified("s", w.NewAccount().Email))
	visitor.Get(newest).Is(http.StatusOK, "Your account")
}
