package process

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/product"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheProductsVariablesReachPagesAndMail(t *testing.T) {
	t.Parallel()
	const logo = `<svg xmlns="http://www.w3.org/2000/svg"/>`
	box, address := kit.NewMailbox(t, "smtp+insecure", ""), kit.FreeAddress(t)
	baseURL := "http://" + address + "/Team"
	shell := kit.OnDatabase(t, kit.Database(t))
	shell = shell.With("HUBKEEP_BASE_URL="+baseURL+"/", "HUBKEEP_SMTP_URL="+box.URL, "HUBKEEP_HUB_CREATION=operator",
		"HUBKEEP_PRODUCT_NAME=Leaflet", "HUBKEEP_PRODUCT_URL=https://example.com", "HUBKEEP_PRODUCT_COLOR=#0B665F", "HUBKEEP_PRODUCT_LOGO="+shell.File("logo.png", logo))
	shell.Run(testMail...).Exits(0)
	letter := box.Await("you@example.com")
	require.Equal(t, []string{`"Leaflet" <hubkeep@localhost>`, baseURL}, []string{letter.Header("From"), letter.Link()})
	require.Contains(t, letter.HTML, "#0b665f")

	bootstrap(shell)
	shell.Serve("--listen", address)
	visitor := kit.NewVisitor(t, baseURL).SignIn("olive@example.com")
	page := visitor.Get("/hubs/new").Is(http.StatusForbidden, "Back to Leaflet")
	require.Equal(t, logo, visitor.Get(page.Resolve(page.Find("link[rel=icon]").AttrOr("href", ""))).Body)

	shell.Run("serve", "--product-logo", shell.File("large.svg", logo+strings.Repeat(" ", product.MaxLogo))).Exits(2, "--product-logo", "1 MiB")
	shell.Run("serve", "--product-logo", shell.File("logo.gif", "GIF89a")).Exits(2, "logo.gif: not an SVG, PNG, JPEG or WebP")
}
