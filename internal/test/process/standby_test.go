package process

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func eventuallyAnswers(t *testing.T, server, key, line string, status int) {
	t.Helper()
	kit.Eventually(t, line+" is answered", func() bool {
		got, answer := send(server, key, line, "")
		require.Contains(t, []int{status, http.StatusServiceUnavailable}, got, answer.Raw)
		return got == status
	})
}

func TestAStandbyIsNeverBelievedHoweverItIsReached(t *testing.T) {
	t.Parallel()
	primary := kit.NewCluster(t)
	operator := kit.OnDatabase(t, primary.URL)
	hubID, live := bootstrap(operator)
	admin := kit.NewAPI(t, operator.Serve().URL, live)
	role := admin.Call("POST "+kit.Current+"/roles", `{"name":"R","rank":1,"capabilities":{"specific":["dns-view"]}}`).At("data.id")
	newKey := func() kit.Answer {
		return admin.Call("POST "+kit.Current+"/api-keys", `{"name":"k","role_id":"`+role+`"}`).Is(http.StatusCreated)
	}
	doomed := newKey()
	revoked := doomed.At("data.secret")
	standby := primary.Standby()
	standby.Ask("SELECT pg_wal_replay_pause()::text")

	both := "postgres://hubkeep@/postgres?port=5432&host=" + url.QueryEscape(standby.Socket+","+primary.Socket)
	proxy := kit.NewSwitch(t, primary)
	pooled := kit.Bouncer(t, proxy.URL, 4)
	twoPools := strings.Replace(pooled, "/hubkeep?", ","+kit.Must(url.Parse(kit.Bouncer(t, primary.URL, 4))).Host+"/hubkeep?", 1)
	serve := func(url string) string { return kit.OnDatabase(t, url).Serve().URL }
	seeking := []string{serve(both), serve(both + "&target_session_attrs=standby"), serve(twoPools)}
	following := []string{serve(proxy.URL), serve(pooled)}
	all := slices.Concat(following, seeking)

	check := "GET /v1/authorize?action=dns-view&hub=" + hubID
	owners := map[string]*kit.Visitor{}
	for _, server := range all {
		kit.NewAPI(t, server, revoked).Call(check).Is(http.StatusOK)
		owners[server] = kit.NewVisitor(t, server)
		owners[server].SignIn("olive@example.com")
	}
	admin.Call("DELETE " + kit.Current + "/api-keys/" + doomed.At("data.id"))
	require.Equal(t, "1", primary.Ask("SELECT count(revoked_at) FROM api_keys"))
	require.Equal(t, "0", standby.Ask("SELECT count(revoked_at) FROM api_keys"), "the standby is behind")
	unknownToStandby := newKey().At("data.secret")

	refusesEverything := func(server string) {
		t.Helper()
		// The later requests get past the connections that were merely cut.
		for range 2 {
			for _, key := range []string{revoked, live, unknownToStandby} {
				for _, line := range []string{check, "GET /v1/whoami", "GET " + kit.Current + "/roles", "GET /readyz"} {
					status, answer := send(server, key, line, "")
					require.Equal(t, http.StatusServiceUnavailable, status, "%s: %s", line, answer.Raw)
				}
			}
		}
		kit.NewAPI(t, server, live).Call("PATCH "+kit.Current, `{"name":"B"}`).Fails("503.not-ready")
		owners[server].Get("/account").Is(http.StatusServiceUnavailable)
		kit.NewVisitor(t, server).Post("/login", kit.Form{"email": {"olive@example.com"}, "password": {kit.Password}}).Is(http.StatusServiceUnavailable)
	}
	works := func(servers []string) {
		t.Helper()
		for _, server := range servers {
			eventuallyAnswers(t, server, revoked, check, http.StatusUnauthorized)
			eventuallyAnswers(t, server, live, check, http.StatusOK)
			eventuallyAnswers(t, server, live, "GET /readyz", http.StatusOK)
		}
	}

	// Behind PgBouncer, the servers' own connections stay open through this.
	proxy.To(standby)
	for _, server := range following {
		refusesEverything(server)
	}
	works(seeking)
	for _, url := range []string{standby.URL, standby.URL + "&target_session_attrs=any", proxy.URL, pooled} {
		for _, command := range []string{"admin verify-audit", "admin backup file", "admin service-token list", "serve --listen 127.0.0.1:0"} {
			kit.OnDatabase(t, url).Run(strings.Fields(command)...).Exits(1, "is a standby")
		}
	}

	primary.Stop()
	refusesEverything(seeking[0])
	refusesEverything(seeking[1])
	primary.Start()
	proxy.To(primary)
	works(all)

	standby.Ask("SELECT pg_wal_replay_resume()::text")
	kit.Eventually(t, "the standby has caught up", func() bool { return standby.Ask("SELECT count(revoked_at) FROM api_keys") == "1" })
	primary.Stop()
	proxy.To(standby)
	require.Equal(t, "true", standby.Ask("SELECT pg_promote()"))
	works(all)
	kit.OnDatabase(t, both).Run("admin", "service-token", "create", "after").Exits(0)
}

func TestADatabaseThatRefusesWritesOrLoginsGives503(t *testing.T) {
	t.Parallel()
	cluster := kit.NewCluster(t)
	shell := kit.OnDatabase(t, cluster.URL)
	_, key := bootstrap(shell)
	api, db := kit.NewAPI(t, shell.Serve().URL, key), kit.Must(kit.SQL(t, cluster.URL).Conn(t.Context()))
	defer db.Close()
	for _, setting := range []string{"SET default_transaction_read_only = on", "NOLOGIN"} {
		kit.Must(db.ExecContext(t.Context(), "ALTER ROLE hubkeep "+setting))
		kit.Must(db.ExecContext(t.Context(), "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()"))
		for range 20 {
			api.Call("PATCH "+kit.Current, `{"name":"B"}`).Fails("503.not-ready")
		}
	}
}

func TestAWarmDecisionIsOneStatement(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	api, check := kit.NewAPI(t, w.URL, hub.NewKey(hub.Role("admin")).Secret), "GET /v1/authorize?action=dns-view&hub="+hub.ID
	api.Call(check).Is(http.StatusOK)
	before := w.Store.Queries()
	api.Call(check).Is(http.StatusOK)
	require.Equal(t, before+1, w.Store.Queries())
}
