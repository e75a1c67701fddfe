package manual

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// startNginx runs the manual's configuration with this test's addresses, and returns its URL.
func startNginx(t *testing.T, hubkeepURL, hubID, upstreamURL string) string {
	address := kit.FreeAddress(t)
	site := strings.NewReplacer("127.0.0.1:8000", address, "http://"+defaultAddress, hubkeepURL, "http://127.0.0.1:3000", upstreamURL, "HUB_ID", hubID).
		Replace(blocks(docs("reverse-proxy.md"), "nginx")[0])
	kit.Nginx(t, address, site)
	return "http://" + address
}

func TestNginxLetsOnlyAllowedKeysThrough(t *testing.T) {
	t.Parallel()
	w := kit.New(t, kit.OnTheWiki, func(c *kit.Config) { c.Web.TrustedProxies = kit.Must(input.ParseNetworks("", []string{"127.0.0.1"})) })
	hub, other := w.NewHub(), w.NewHub()
	for _, h := range []*kit.Hub{hub, other} {
		h.NewResource("space/handbook", "", nil)
	}
	hub.NewResource("space/payroll", "", access.ACL{})
	upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/plain")
		fmt.Fprintf(w, "%s by %s%s of %s", r.RequestURI, r.Header.Get("X-Hubkeep-Key-Id"), r.Header.Get("Authorization"), r.Header.Get("X-Hubkeep-Role"))
	}))
	defer upstream.Close()
	front, client := startNginx(t, w.URL, hub.ID, upstream.URL), http.DefaultClient

	send := func(key kit.Key, line string, status int) string {
		t.Helper()
		method, path, _ := strings.Cut(line, " ")
		request := kit.Must(http.NewRequestWithContext(t.Context(), method, front+path, strings.NewReader("A page")))
		request.Header = http.Header{"Authorization": {"Bearer " + key.Secret}, "X-Forwarded-For": {"192.0.2.1"}, "X-Hubkeep-Role": {"owner"}}
		response, err := client.Do(request)
		require.NoError(t, err)
		defer response.Body.Close()
		require.Equal(t, status, response.StatusCode, line)
		return string(kit.Must(io.ReadAll(response.Body)))
	}
	from := func(address string) kit.Key {
		key := hub.NewKey(hub.Role("reader"))
		kit.Must(w.Keys.Update(t.Context(), hub.Owner.Caller, key.ID, keys.Edit{IPs: &[]string{address}}))
		return key
	}
	reader, editor := hub.NewKey(hub.Role("reader")), hub.NewKey(hub.Role("editor"))

	require.Equal(t, "/spaces/handbook/a%20b?c=d by "+reader.ID+" of reader", send(reader, "GET /spaces/handbook/a%20b?c=d", http.StatusOK))
	send(editor, "PUT /spaces/handbook/42", http.StatusOK)
	send(reader, "PUT /spaces/handbook/42", http.StatusForbidden)
	send(editor, "GET /spaces/payroll", http.StatusForbidden)
	send(editor, "GET /spaces/handbook/../payroll", http.StatusForbidden)
	require.Contains(t, send(editor, "GET /spaces/payroll/../handbook/a%0Ab%3F", http.StatusOK), "/spaces/handbook/a%0Ab%3F by")
	send(reader, "PUT /spaces/handbook&action=read", http.StatusNotFound)
	send(other.NewKey(other.Role("admin")), "GET /spaces/handbook", http.StatusForbidden)
	send(kit.Key{}, "GET /spaces/handbook", http.StatusUnauthorized)
	kit.Must(w.Keys.Revoke(t.Context(), hub.Owner.Caller, editor.ID))
	send(editor, "GET /spaces/handbook", http.StatusUnauthorized)
	send(from("192.0.2.1"), "GET /spaces/handbook", http.StatusForbidden)

	if runtime.GOOS == "linux" { // Elsewhere, loopback has only one address.
		client = &http.Client{Transport: &http.Transport{DialContext: (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 2)}}).DialContext}}
		send(from("127.0.0.2"), "GET /spaces/handbook", http.StatusOK)
		send(from("127.0.0.1"), "GET /spaces/handbook", http.StatusForbidden)
	}
}
