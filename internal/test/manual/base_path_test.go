package manual

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestNginxServesThePortalUnderTheProductsPath(t *testing.T) {
	t.Parallel()
	address := kit.FreeAddress(t)
	front := "http://" + address
	w := kit.New(t, func(c *kit.Config) { c.App.BaseURL = front + "/team" })
	hub := w.NewHub()
	product := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, "The product got %d cookies", len(r.Cookies()))
	}))
	defer product.Close()
	kit.Nginx(t, address, strings.NewReplacer("127.0.0.1:8000", address, "http://"+defaultAddress, strings.TrimSuffix(w.URL, "/team"), "http://127.0.0.1:3000", product.URL).
		Replace(blocks(docs("branding.md"), "nginx")[0]))

	visitor := kit.NewVisitor(t, front)
	visitor.Header.Set("Origin", front)
	overview := visitor.Get("/team").Submit("form", kit.Form{"email": {hub.Owner.Email}, "password": {kit.Password}}).Is(http.StatusOK, "Your role")
	require.Equal(t, front+"/team"+hub.Path(), overview.URL.String())
	overview.Follow("Members").Is(http.StatusOK, hub.Owner.Email)
	visitor.Get(overview.Find("link[rel=stylesheet]").AttrOr("href", "")).Is(http.StatusOK, "--accent")
	kit.NewAPI(t, front+"/team", hub.NewKey(hub.Role("analyst")).Secret).Call("GET /v1/whoami").Is(http.StatusOK)
	for _, path := range []string{"/", "/teams"} {
		visitor.Get(path).Is(http.StatusOK, "The product got 0 cookies")
	}
}
