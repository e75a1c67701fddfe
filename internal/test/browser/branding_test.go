package browser

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/product"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAwkwardColoursPassAxe(t *testing.T) {
	t.Parallel()
	first := kit.New(t)
	b, hub := sampleHub(t, first)
	for name, color := range map[string]product.Color{"yellow": {0xff, 0xff, 0}, "black": {}, "white": {0xff, 0xff, 0xff}, "grey": {0x80, 0x80, 0x80}} {
		w := kit.New(t, kit.Beside(first), func(c *kit.Config) {
			c.App.Product = product.Product{Name: "Leaflet", Color: &color}
		})
		// Cookies know no ports, so the browser is signed in there too.
		b.open(w.URL + hub + "/roles").sees("New role").inspect("colour-" + name)
	}
}

func TestABrandedPortalUnderAPath(t *testing.T) {
	t.Parallel()
	const logo = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><script>document.documentElement.id = "ran"</script>` +
		`<style>path { fill: #134e4a }</style><path d="M5 27C5 12 12 5 27 5c0 15-7 22-22 22z"/></svg>`
	w := kit.New(t, kit.Under("/Team"), func(c *kit.Config) {
		c.App.Product = product.Product{
			Name: "Leaflet", URL: "https://leaflet.example.com", Logo: kit.Must(product.ParseLogo([]byte(logo))), Color: &product.Color{0x0f, 0x76, 0x6e},
		}
	})
	hub := w.NewHub()
	hub.NewMember(hub.Role("developer"))
	b := newBrowser(t, w.URL).open(hub.Path("members")).sees("Back to Leaflet").inspect("branded-login")
	b.fill("email", hub.Owner.Email, "password", kit.Password).press("Sign in").sees("2 members").inspect("branded-members")
	require.True(t, evaluate[bool](b, `document.querySelector(".logo").naturalWidth > 0 && document.querySelector(".icon use").getBBox().width > 0`))

	b.fill("search", "nobody").sees("Nothing matches")
	require.Contains(t, b.location(), "/Team"+hub.Path("members")+"?")
	b.press("Settings").sees("Transfer ownership").fill("name", "Renamed").keys("\r").until(`document.querySelector(".toast")`)
	require.Equal(t, "/Team"+hub.Path("settings"), b.location())
	b.click(".switcher").sees("All your hubs").inspect("branded-switcher").press("All your hubs").sees("Each hub has its own")
	b.press("New hub").sees("default roles").inspect("branded-hub-new")

	b.open(evaluate[string](b, `document.querySelector("link[rel=icon]").href`))
	require.Equal(t, "svg#", evaluate[string](b, `document.documentElement.tagName + "#" + document.documentElement.id`), "the logo's script must not run")
}
