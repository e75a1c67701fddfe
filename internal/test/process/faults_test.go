package process

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestNoAcknowledgedChangeIsLostToACrashOrARestart(t *testing.T) {
	t.Parallel()
	cluster := kit.NewCluster(t)
	shell, address := kit.OnDatabase(t, cluster.URL), kit.FreeAddress(t)
	hubID, key := bootstrap(shell)
	server := shell.Serve("--listen", address)
	url, check := server.URL, "GET /v1/authorize?action=dns-view&hub="+hubID

	var acknowledged sync.Map
	var sent, made atomic.Int64
	stop := meanwhile(t, 3, func(int) {
		identifier := fmt.Sprint("s", sent.Add(1))
		status, answer := send(url, key, "POST "+kit.Current+"/resources/stack", `{"identifier":"`+identifier+`","acl":{"roles":{}}}`)
		if assert.Contains(t, []int{0, http.StatusCreated, http.StatusServiceUnavailable}, status, answer.Raw); status == http.StatusCreated {
			acknowledged.Store(identifier, true)
			made.Add(1)
		}
	})
	goesOn := func() {
		goal := made.Load() + 30
		kit.Eventually(t, "changes are made", func() bool { return made.Load() >= goal })
	}
	for range 3 {
		goesOn()
		server.Stop(syscall.SIGKILL)
		server = shell.Serve("--listen", address)
		goesOn()
		cluster.Crash()
		goesOn()
		eventuallyAnswers(t, url, key, check, http.StatusOK)
		api := kit.NewAPI(t, url, key)

		cluster.Stop()
		api.Call(check).Fails("503.not-ready")
		api.Call("GET /v1/whoami").Fails("503.not-ready")
		api.Get("/readyz").Is(http.StatusServiceUnavailable)
		api.Get("/healthz").Is(http.StatusOK)
		api.Post("/login", kit.Form{"email": {"olive@example.com"}, "password": {kit.Password}}).Is(http.StatusServiceUnavailable)
		cluster.Start()
		kit.Eventually(t, "decisions are back", func() bool { return api.Call(check).Status == http.StatusOK })
	}
	goesOn()
	stop()

	var stored, audited string
	require.NoError(t, kit.SQL(t, cluster.URL).QueryRowContext(t.Context(), `SELECT
		(SELECT string_agg(path || ' ', '' ORDER BY id) FROM resources WHERE acl IS NOT NULL),
		(SELECT string_agg(target_name || ' ', '' ORDER BY target_id) FROM audit_entries WHERE event = 'hub.resource.create')`).Scan(&stored, &audited))
	require.Equal(t, stored, audited, "no change is half made")
	for identifier := range acknowledged.Range {
		require.Contains(t, stored, fmt.Sprint("stack/", identifier, " "))
	}
	shell.Run("admin", "verify-audit").Exits(0)
}

func TestADatabaseThatFallsSilentGivesNoYesAndNoHang(t *testing.T) {
	t.Parallel()
	database := kit.Database(t)
	shell := kit.OnDatabase(t, database)
	hubID, key := bootstrap(shell)
	api, check := kit.NewAPI(t, shell.Serve().URL, key), "GET /v1/authorize?action=dns-view&hub="+hubID
	api.Call(check).Is(http.StatusOK)

	blocker := kit.Must(kit.SQL(t, database).BeginTx(t.Context(), nil))
	kit.Must(blocker.ExecContext(t.Context(), "LOCK hubs"))
	api.Call(check).Fails("503.not-ready")
	require.NoError(t, blocker.Rollback())
	api.Call(check).Is(http.StatusOK)
}

func TestStoppingFinishesRequestsAndMetricsStandApart(t *testing.T) {
	t.Parallel()
	shell := kit.OnDatabase(t, kit.Database(t))
	hubID, key := bootstrap(shell)
	server := shell.Serve("--metrics-listen", "127.0.0.1:0")
	api := kit.NewAPI(t, server.URL, key)
	api.Call("GET /v1/authorize?action=dns-view&hub=" + hubID).Is(http.StatusOK)
	api.With("X-Request-ID", "mine").Call("GET /v1/whoami")
	require.NotEqual(t, http.StatusOK, api.Staying().Get("/metrics").Status)
	metrics := regexp.MustCompile(`"serving metrics","address":"([^"]+)"`).FindStringSubmatch(server.Err.String())[1]
	require.Contains(t, api.Get("http://"+metrics+"/metrics").Body, `hubkeep_decisions_total{outcome="allowed"} 1`)

	slow := kit.Must(new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(server.URL, "http://")))
	defer slow.Close()
	answers := bufio.NewReader(slow)
	fmt.Fprintf(slow, "PATCH %s HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer %s\r\nExpect: 100-continue\r\nContent-Length: 12\r\n\r\n", kit.Current, key)
	require.Contains(t, kit.Must(answers.ReadString('\n')), "100 Continue")
	server.Signal(syscall.SIGTERM)
	kit.Eventually(t, "it drains", func() bool { return strings.Contains(server.Err.String(), "draining") })
	fmt.Fprint(slow, `{"name":"B"}`)
	require.Contains(t, string(kit.Must(io.ReadAll(answers))), "200 OK")
	require.Zero(t, server.Stop(syscall.Signal(0)))
	require.Contains(t, server.Err.String(), `"request_id":"mine"`)
	require.NotContains(t, server.Err.String(), "/v1/authorize", "decisions are not logged one by one")
}
