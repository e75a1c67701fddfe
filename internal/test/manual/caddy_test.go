package manual

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// startCaddy runs the manual's configuration with this test's ports, and returns its URL.
func startCaddy(t *testing.T, hubkeepURL, hubID, upstreamURL string) string {
	home, address := t.TempDir(), kit.FreeAddress(t)
	shell := kit.NewShell(t, "HOME="+home, "XDG_CONFIG_HOME="+home, "XDG_DATA_HOME="+home)
	shell.Program = kit.Program(t, "caddy")
	site := strings.NewReplacer("127.0.0.1:8000", address, defaultAddress, hubkeepURL, "127.0.0.1:3000", upstreamURL, "HUB_ID", hubID).
		Replace(blocks(docs("reverse-proxy.md"), "caddyfile")[0])
	config := shell.File("Caddyfile", "{\n admin off\n default_bind 127.0.0.1\n}\n"+site)
	shell.Run("validate", "--config", config).Exits(0)
	kit.Start(t, shell.Command("run", "--config", config))
	kit.AwaitPort(t, address)
	return "http://" + address
}

func TestCaddyLetsOnlyAllowedKeysThrough(t *testing.T) {
	t.Parallel()
	w := kit.New(t, kit.OnTheWiki)
	hub := w.NewHub()
	hub.NewResource("space/handbook", "", nil)
	hub.NewResource("space/payroll", "", access.ACL{})
	upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/plain")
		fmt.Fprintf(w, "%s by %s%s of %s", r.RequestURI, r.Header.Get("X-Hubkeep-Key-Id"), r.Header.Get("Authorization"), r.Header.Values("X-Hubkeep-Role"))
	}))
	defer upstream.Close()
	front := startCaddy(t, w.URL, hub.ID, upstream.URL)

	send := func(key kit.Key, line string, status int) string {
		t.Helper()
		method, path, _ := strings.Cut(line, " ")
		request := kit.Must(http.NewRequestWithContext(t.Context(), method, front+path, strings.NewReader("A page")))
		request.Header = http.Header{"Authorization": {"Bearer " + key.Secret}, "X-Hubkeep-Role": {"owner"}}
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		defer response.Body.Close()
		require.Equal(t, status, response.StatusCode, line)
		return string(kit.Must(io.ReadAll(response.Body)))
	}
	reader, editor := hub.NewKey(hub.Role("reader")), hub.NewKey(hub.Role("editor"))

	require.Equal(t, "/spaces/handbook/a%20b?action=c by "+reader.ID+" of [reader]", send(reader, "GET /spaces/handbook/a%20b?action=c", http.StatusOK))
	send(editor, "PUT /spaces/handbook/42", http.StatusOK)
	send(reader, "PUT /spaces/handbook/42", http.StatusForbidden)
	send(editor, "GET /spaces/payroll", http.StatusForbidden)
	send(kit.Key{}, "GET /spaces/handbook", http.StatusUnauthorized)
	for _, path := range []string{"/spaces/handbook/../payroll", "/spaces/payroll/../handbook", "/spaces/payroll/%2e%2e/handbook", "/spaces/handbook&action=read", "/other"} {
		send(editor, "GET "+path, http.StatusNotFound)
	}
}
