package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const (
	portalLinksPath = " " + kit.Current + "/portal-links"
	transferPath    = " " + kit.Current + "/transfer"
	returnURL       = productURL + "/back"
)

// customer is a hub that a product has made. Its calls carry a token with every scope, and name the hub.
// Its Owner has the external id "owner".
type customer struct {
	kit.API
	w                          *kit.World
	id, externalID, ownerEmail string
}

func personJSON(externalID, email string) string {
	return fmt.Sprintf(`"external_id": %q, "email": %q, "name": "Sam"`, externalID, email)
}

func signUpJSON(externalID, ownerEmail string) string {
	return fmt.Sprintf(`{"name": "Acme", "external_id": %q, "owner": {%s}}`, externalID, personJSON("owner", ownerEmail))
}

func newCustomer(w *kit.World, externalID string) customer {
	product, email := w.API(w.NewToken(everyScope...)), kit.NewEmail()
	id := product.Call("POST /v1/hubs", signUpJSON(externalID, email)).Is(http.StatusCreated).At("data.id")
	return customer{API: product.With("X-Hub-Id", externalID), w: w, id: id, externalID: externalID, ownerEmail: email}
}

// withCustomer starts a world behind a product, for a test that runs in parallel with others.
func withCustomer(t *testing.T, options ...kit.Option) (*kit.World, customer) {
	t.Parallel()
	w := kit.New(t, append(options, withProduct)...)
	return w, newCustomer(w, "org-1")
}

// put takes more fields of the body, each like `"role": "admin"`.
func (c customer) put(externalID, email string, more ...string) kit.Answer {
	return c.Call("PUT"+membersPath+"/external/"+url.PathEscape(externalID), object(append(more, fmt.Sprintf(`"email": %q, "name": "Sam"`, email))...))
}

func (c customer) add(externalID, role string) kit.Answer {
	return c.put(externalID, kit.NewEmail(), `"role": "`+role+`"`).Is(http.StatusCreated)
}

func (c customer) as(member string) kit.API { return c.With("X-Hubkeep-Member", member) }

func (c customer) link(member string, more ...string) string {
	return c.Call("POST"+portalLinksPath, object(append(more, `"member": "`+member+`", "return_url": "`+returnURL+`"`)...)).Is(http.StatusCreated).At("data.url")
}

// open is a new browser that has come by a portal link. It follows no redirect, since some lead to the product.
func (c customer) open(member string, more ...string) *kit.Visitor {
	browser := c.w.Visitor().Staying()
	browser.Get(c.link(member, more...)).Is(http.StatusSeeOther)
	return browser
}

func (c customer) page(path string) string { return "/hubs/" + c.id + path }

// revokeToken revokes the token that its calls carry.
func (c customer) revokeToken(t *testing.T) {
	require.NoError(t, c.w.Operator.RevokeServiceToken(t.Context(), c.Call("GET /v1/whoami").At("data.api_key.id")))
}

// leadsTo is where a page sends the browser, by a redirect or, after a form, by itself.
func leadsTo(page *kit.Page) string {
	return page.Header.Get("Location") + strings.TrimPrefix(page.Header.Get("Refresh"), "0; url=")
}
