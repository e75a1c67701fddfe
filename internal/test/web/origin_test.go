package web_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// sending takes pairs of a header's name and its value.
func sending(w *kit.World, pairs ...string) *kit.Visitor {
	visitor := w.Visitor().Staying()
	for pair := range slices.Chunk(pairs, 2) {
		visitor.Header.Set(pair[0], pair[1])
	}
	return visitor
}

func TestAnHTTPSBaseURLOpenedOverHTTPIsNamed(t *testing.T) {
	const baseURL = "https://access.example.com"
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.BaseURL = baseURL })
	form, invite := login(hub.Owner.Email, kit.Password), strings.TrimPrefix(hub.NewInvite(hub.Role("analyst")).Link, baseURL)
	for _, visitor := range []*kit.Visitor{
		sending(w, "Host", "access.example.com", "Origin", "http://access.example.com"),
		sending(w, "Origin", "http://access.example.com", "X-Forwarded-Proto", "http"),
	} {
		visitor.Get("/login").Is(http.StatusOK, "Open "+baseURL)
		visitor.Post("/login", form).Is(http.StatusForbidden, "Open "+baseURL, "--base-url")
		visitor.Post(invite, kit.Form{"name": {"Sam"}, "password": {kit.Password}}).Is(http.StatusForbidden, "Open "+baseURL)
	}
	require.Equal(t, []int{0, 1}, []int{w.Count("SELECT count(*) FROM sessions"), w.Count("SELECT count(*) FROM accounts")})

	for _, visitor := range []*kit.Visitor{
		sending(w, "Origin", baseURL, "Sec-Fetch-Site", "same-origin", "Referer", baseURL+"/"),
		sending(w, "Origin", baseURL, "X-Forwarded-Proto", "https"),
	} {
		require.NotContains(t, visitor.Get("/login").Body, "--base-url")
		visitor.Post("/login", form).Is(http.StatusSeeOther)
	}

	// Most browsers keep the cookie on their own machine, as through a tunnel. The rest come back to the hint.
	tunnel := sending(w, "Origin", "http://localhost:8080", "Sec-Fetch-Site", "same-origin", "Referer", "http://localhost:8080/")
	tunnel.Get("/login").Is(http.StatusOK, "Open "+baseURL)
	tunnel.Post("/login", form).Is(http.StatusSeeOther)
}

func TestAProxyWithoutABaseURLIsNamed(t *testing.T) {
	w, hub := kit.WithHub(t)
	form := login(hub.Owner.Email, kit.Password)
	sending(w, "Origin", "http://access.example.com").Post("/login", form).Is(http.StatusForbidden, "http://access.example.com", w.URL, "--base-url")
	require.NotContains(t, sending(w, "Origin", "https://evil.example", "Sec-Fetch-Site", "cross-site").Post("/login", form).Is(http.StatusForbidden).Body, "--base-url")
	require.NotContains(t, w.Log.String(), "--base-url")

	// Over https the form works, but links would lead elsewhere.
	for range 2 {
		sending(w, "Origin", "https://access.example.com", "Sec-Fetch-Site", "same-origin").Post("/login", form).Is(http.StatusSeeOther)
	}
	require.Equal(t, 1, strings.Count(w.Log.String(), "--base-url"))
}
