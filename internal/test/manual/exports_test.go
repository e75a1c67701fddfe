package manual

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// cutting relays connections to a server. Once limit is set, it ends each answer there as if it were whole, as a crash would.
func cutting(t *testing.T, serverURL string, limit *atomic.Int64) (url string) {
	listener := kit.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			server := kit.Must(net.Dial("tcp", strings.TrimPrefix(serverURL, "http://")))
			go func() { _, _ = io.Copy(server, client) }()
			go func() {
				_, _ = io.CopyN(client, server, cmp.Or(limit.Load(), math.MaxInt64))
				_, _ = client.Close(), server.Close()
			}()
		}
	}()
	return "http://" + listener.Addr().String()
}

func TestACutExportFailsThroughNginxWhichLogsNoLink(t *testing.T) {
	w, hub := kit.WithHub(t)
	hub.AddEntries(3000)
	key, invite, limit := hub.NewKey(hub.NewRole(9, "all")), hub.NewInvite(hub.Role("analyst")), new(atomic.Int64)
	snippet := strings.ReplaceAll(blocks(docs("reverse-proxy.md"), "nginx")[1], "http://"+defaultAddress, cutting(t, w.URL, limit))
	for _, version := range []string{"1.1", "1.0"} {
		address, log := kit.FreeAddress(t), filepath.Join(kit.Folder(t), "access.log")
		kit.Nginx(t, address, fmt.Sprintf("server { listen %s; access_log %s;\n%s\n}", address, log, strings.Replace(snippet, "version 1.1", "version "+version, 1)))
		shell := w.CLI(key.Secret).With("HUBKEEP_URL=http://" + address)
		limit.Store(0)
		require.Equal(t, w.Count("SELECT count(*) FROM audit_entries"), strings.Count(shell.Run("audit", "export", "--json").Exits(0).Out, "\n"))
		kit.NewVisitor(t, "http://"+address).Get(kit.Must(url.Parse(invite.Link)).Path).Is(http.StatusOK)
		require.NotContains(t, string(kit.Must(os.ReadFile(log))), kit.TokenOf(invite))

		limit.Store(200_000)
		shell.Run("audit", "export", "--json").Exits(1, "broke off")
		shell.Script(`curl -sSf -o /dev/null -H "Authorization: Bearer $HUBKEEP_API_KEY" "$HUBKEEP_URL/v1/hubs/current/exports/activity.csv"`).Exits(18)
	}
}
