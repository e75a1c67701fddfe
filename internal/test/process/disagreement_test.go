package process

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

var wikiFile = filepath.Join(kit.Root(), "docs", "examples", "wiki.yaml")

// withMetrics starts a server, and returns a reader of its metrics.
func withMetrics(t *testing.T, shell kit.Shell, args ...string) (*kit.Process, func() string) {
	address := kit.FreeAddress(t)
	server := shell.Serve(append(args, "--metrics-listen", address)...)
	return server, func() string { return kit.NewVisitor(t, "http://"+address).Get("/metrics").Is(http.StatusOK).Body }
}

func TestServersWithDifferentCatalogsSaySo(t *testing.T) {
	t.Parallel()
	operator := kit.OnDatabase(t, kit.EmptyDatabase(t))
	right, metrics := withMetrics(t, operator, "--catalog", wikiFile)
	rolesOfANewHub := func() []string {
		_, key := bootstrap(operator)
		return kit.NewAPI(t, right.URL, key).Call("GET " + kit.Current + "/roles").List("data.#.identifier")
	}
	require.Contains(t, rolesOfANewHub(), "editor", "admin commands need no --catalog")

	resaved := operator.File("resaved.yaml", "# The same, from Windows.\r\n"+strings.ReplaceAll(string(kit.Must(os.ReadFile(wikiFile))), "\n", "\r\n"))
	require.NotContains(t, operator.Serve("--catalog", resaved).Err.String(), "differ")
	require.Contains(t, metrics(), "hubkeep_catalog_mismatch 0")

	wrong, wrongsMetrics := withMetrics(t, operator)
	wrong.Logs("different catalogs")
	require.Contains(t, wrongsMetrics(), "hubkeep_catalog_mismatch 2")
	kit.Eventually(t, "the first server has noticed", func() bool { return strings.Contains(metrics(), "hubkeep_catalog_mismatch 1") })
	right.Logs("different catalogs")
	operator.Run("admin", "doctor").Exits(1, "The running servers have different catalogs")
	operator.Run("admin", "hubs", "list", "--catalog", wikiFile).Exits(0, "differs from the catalog that the servers run with")

	wrong.Stop(syscall.SIGTERM)
	kit.Eventually(t, "the record is put right", func() bool {
		return !strings.Contains(operator.Run("admin", "hubs", "list", "--catalog", wikiFile).Err, "differs")
	})
	kit.Eventually(t, "they agree again", func() bool { return strings.Contains(metrics(), "hubkeep_catalog_mismatch 0") })
	require.Contains(t, rolesOfANewHub(), "editor")
}

func TestAServerThatFindsANewerSchemaDoesNothing(t *testing.T) {
	t.Parallel()
	database := kit.EmptyDatabase(t)
	operator, db := kit.OnDatabase(t, database), kit.SQL(t, database)
	hubID, key := bootstrap(operator)
	server, metrics := withMetrics(t, operator)
	api, check := kit.NewAPI(t, server.URL, key), "GET /v1/authorize?action=dns-view&hub="+hubID
	api.Call(check).Is(http.StatusOK)

	// A change that was waiting for the migration must not slip in after it.
	migration := kit.Must(db.BeginTx(t.Context(), nil))
	kit.Must(migration.ExecContext(t.Context(), "LOCK schema_versions, installation; INSERT INTO schema_versions (version_id, is_applied) VALUES (999, true)"))
	answered := make(chan int)
	go func() {
		status, _ := send(server.URL, key, "PATCH "+kit.Current, `{"name":"Late"}`)
		answered <- status
	}()
	kit.Eventually(t, "the server waits", func() (waits bool) {
		require.NoError(t, db.QueryRowContext(t.Context(), "SELECT count(*) > 0 FROM pg_locks WHERE NOT granted AND relation = 'installation'::regclass").Scan(&waits))
		return waits
	})
	require.NoError(t, migration.Commit())
	require.Equal(t, http.StatusServiceUnavailable, <-answered)

	api.Call(check).Is(http.StatusServiceUnavailable)
	kit.NewVisitor(t, server.URL).Get("/readyz").Is(http.StatusServiceUnavailable, "newer release")
	kit.NewVisitor(t, server.URL).Get("/healthz").Is(http.StatusOK)
	server.Logs("run a newer Hubkeep")
	require.Regexp(t, `hubkeep_database_newer_schema_total [1-9]`, metrics())
	operator.Run("admin", "doctor").Exits(1, "schema version 999")

	kit.Must(db.ExecContext(t.Context(), "DELETE FROM schema_versions WHERE version_id = 999"))
	require.Equal(t, "Acme", api.Call("GET "+kit.Current).Is(http.StatusOK).At("data.name"))
}

func TestAFullDiskShowsAndDecisionsGoOn(t *testing.T) {
	t.Parallel()
	database := kit.EmptyDatabase(t)
	operator, db := kit.OnDatabase(t, database), kit.SQL(t, database)
	hubID, key := bootstrap(operator)
	server, metrics := withMetrics(t, operator)
	api, owner := kit.NewAPI(t, server.URL, key), kit.NewVisitor(t, server.URL).SignIn("olive@example.com")

	// Every table answers a write as PostgreSQL does when it can't extend a file.
	kit.Must(db.ExecContext(t.Context(), `UPDATE sessions SET last_seen_at = now() - interval '1 hour';
		CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
		DO $$ DECLARE name text; BEGIN FOR name IN SELECT tablename FROM pg_tables WHERE schemaname = 'public' LOOP
			EXECUTE format('CREATE TRIGGER full_disk BEFORE INSERT OR UPDATE ON %I EXECUTE FUNCTION full_disk()', name);
		END LOOP; END $$`))
	api.Call("PATCH "+kit.Current, `{"name":"B"}`).Fails("503.not-ready", "no room to store changes")
	server.Logs("the database's disk is full")
	require.Regexp(t, `hubkeep_database_disk_full_total [1-9]`, metrics())
	owner.Get("/hubs/"+hubID+"/members").Is(http.StatusOK, "Olive")
	for _, url := range []string{server.URL, operator.Serve().URL} {
		kit.NewAPI(t, url, key).Call("GET /v1/authorize?action=dns-view&hub=" + hubID).Is(http.StatusOK)
		kit.NewVisitor(t, url).Get("/readyz").Is(http.StatusOK)
	}

	kit.Must(db.ExecContext(t.Context(), "DROP FUNCTION full_disk CASCADE"))
	api.Call("PATCH "+kit.Current, `{"name":"B"}`).Is(http.StatusOK)
}
