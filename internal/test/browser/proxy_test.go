package browser

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func proxyPage(status int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		w.WriteHeader(status)
		_, _ = fmt.Fprint(w, "<html><head><title>The proxy</title></head><body><h1>The proxy's own page</h1></body></html>")
	}
}

func hangUp(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

func breakOff(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("X-Hubkeep", "true")
	_, _ = fmt.Fprint(w, "<p>Half an answer")
	_ = http.NewResponseController(w).Flush()
	panic(http.ErrAbortHandler)
}

func TestAProxysAnswerLeavesThePageAsItIs(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	member := hub.NewMember(hub.Role("analyst"))
	var trouble atomic.Pointer[http.HandlerFunc]
	proxy := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		if answer := trouble.Load(); answer != nil {
			(*answer)(rw, r)
			return
		}
		w.Server.ServeHTTP(rw, r)
	}))
	t.Cleanup(proxy.Close)
	b := newBrowser(t, proxy.URL).signIn(hub.Owner.Email).open(hub.Path("members")).sees(member.Email)

	for _, failure := range []struct {
		answer http.HandlerFunc
		words  string
	}{
		{hangUp, "Check your connection"},
		{proxyPage(http.StatusOK), "answered in its place"},
		{breakOff, "Check your connection"},
		{proxyPage(http.StatusBadGateway), "did not answer its proxy (502)"},
	} {
		trouble.Store(&failure.answer)
		b.fill("search", hub.Owner.Email).sees(failure.words).sees(member.Email)
		require.Equal(t, 1, b.count(".toast"))
		require.Equal(t, hub.Path("members"), b.location())
	}
	b.inspect("proxy-502")
	trouble.Store(nil)
	b.fill("search", member.Email).sees("1 member")
	require.Zero(t, b.count(".toast"))

	b.open("/account").press("Delete your account").fill("email", "what was typed")
	trouble.Store(new(proxyPage(http.StatusRequestEntityTooLarge)))
	b.keys("\r").until(element("[role=alert]") + `?.innerText.includes("(413)")`).inspect("proxy-413")
	require.Equal(t, "what was typed", evaluate[string](b, element("[name=email]")+".value"))

	// Hubkeep's own refusals still take their place.
	trouble.Store(nil)
	b.fill("email", "other@example.com").keys("\r").sees("Type your")
}

func TestAnHTTPSBaseURLOpenedOverHTTP(t *testing.T) {
	t.Parallel()
	w := kit.New(t, func(c *kit.Config) { c.App.BaseURL = "https://access.example.com" })
	newBrowser(t, w.URL).open("/forgot-password").press("Back to sign-in").sees("Open https://access.example.com instead").inspect("login-over-http")
}
