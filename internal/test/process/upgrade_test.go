package process

import (
	"bufio"
	"compress/gzip"
	"database/sql"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func number(t *testing.T, db *sql.DB, query string) (n int) {
	t.Helper()
	require.NoError(t, db.QueryRowContext(t.Context(), query).Scan(&n))
	return n
}

// firstSchema returns a database as a server of the first release leaves it after starting.
func firstSchema(t *testing.T) (string, *sql.DB) {
	database := kit.EmptyDatabase(t)
	db, schema := kit.SQL(t, database), kit.Must(os.ReadFile(filepath.Join(kit.Root(), "internal", "database", "migrations", "001_schema.sql")))
	kit.Must(db.ExecContext(t.Context(), string(schema)+`
		CREATE TABLE schema_versions (id serial PRIMARY KEY, version_id bigint NOT NULL, is_applied boolean NOT NULL, tstamp timestamp NOT NULL DEFAULT now());
		INSERT INTO schema_versions (version_id, is_applied) VALUES (0, true), (1, true)`))
	check := kit.Must(secrets.NewKeyring(kit.SecretKey)).Sign(secrets.KeyCheck, []byte("nonce"))
	kit.Must(db.ExecContext(t.Context(), "INSERT INTO installation (nonce, key_check) VALUES ('nonce', $1)", check))
	return database, db
}

func TestAnOlderSchemaIsBackedUpAsItIsAndMigratedAfterItsRestore(t *testing.T) {
	t.Parallel()
	database, db := firstSchema(t)
	kit.Must(db.ExecContext(t.Context(), `UPDATE installation SET set_up_at = now();
		INSERT INTO service_tokens VALUES (repeat('a', 24), 'backend', 'hint', 'hash', now())`))
	shell, before := kit.OnDatabase(t, database), kit.Dump(t, db)
	shell.Run("admin", "backup", "backup").Exits(0)
	shell.Run("admin", "verify-audit").Exits(0)
	shell.Run("admin", "service-token", "list").Exits(0, "backend")
	require.Equal(t, before, kit.Dump(t, db), "nothing was migrated or written")
	file := kit.Must(os.Open(filepath.Join(shell.Dir, "backup")))
	defer file.Close()
	require.EqualValues(t, 1, gjson.Get(kit.Must(bufio.NewReader(kit.Must(gzip.NewReader(file))).ReadString('\n')), "schema").Int())

	const version = "SELECT max(version_id) FROM schema_versions"
	latest := number(t, kit.SQL(t, kit.Database(t)), version)
	for _, target := range []string{kit.EmptyDatabase(t), kit.Database(t)} {
		restored := kit.SQL(t, target)
		kit.Must(restored.ExecContext(t.Context(), "CREATE TABLE neighbour AS SELECT 7 AS n"))
		shell.Run("admin", "restore", "backup", "--database-url", target).Exits(0)
		require.Equal(t, latest, number(t, restored, version))
		require.Equal(t, 7, number(t, restored, "SELECT n FROM neighbour"))
		shell.Run("admin", "service-token", "list", "--database-url", target).Exits(0, "backend")
	}
	started, _ := firstSchema(t)
	shell.Run("admin", "restore", "backup", "--database-url", started).Exits(1, "may still be running")
}

func TestBackupsRestoresAndMigrationsOutlastTheDatabasesTimeouts(t *testing.T) {
	t.Parallel()
	file, _ := backedUpHub(t)
	// Each command meets a lock that is held for longer than the timeouts allow.
	outlasts := func(database, table string, command ...string) {
		db := kit.SQL(t, database)
		blocker := kit.Must(db.BeginTx(t.Context(), nil))
		defer blocker.Rollback()
		kit.Must(blocker.ExecContext(t.Context(), "LOCK "+table))
		ended := make(chan kit.Result, 1)
		shell := kit.OnDatabase(t, database+"&statement_timeout=3000&lock_timeout=100")
		go func() { ended <- shell.Run(command...) }()
		kit.Eventually(t, "the command has waited", func() bool {
			return len(ended) > 0 || number(t, db, `SELECT count(*) FROM pg_stat_activity
				WHERE datname = current_database() AND wait_event_type = 'Lock' AND query_start < now() - interval '3.5s'`) > 0
		})
		require.NoError(t, blocker.Rollback())
		(<-ended).Exits(0)
	}
	database := kit.Database(t)
	outlasts(database, "roles", "admin", "restore", file)
	outlasts(database, "roles", "admin", "backup", "backup")
	older, _ := firstSchema(t)
	outlasts(older, "schema_versions", "admin", "service-token", "create", "backend")
}

func TestOneConnectionOfPgBouncerIsEnough(t *testing.T) {
	t.Parallel()
	shell := kit.OnDatabase(t, kit.Bouncer(t, kit.EmptyDatabase(t), 1))
	first, second := shell.Launch(), shell.Launch()
	first.Ready()
	second.Ready()
	hubID, key := bootstrap(shell)
	kit.NewVisitor(t, first.URL).SignIn("olive@example.com")
	api := kit.NewAPI(t, second.URL, key)
	role := api.Call("POST "+kit.Current+"/roles", `{"name":"R","rank":1}`).Is(http.StatusCreated).At("data.id")
	api.Call("POST "+kit.Current+"/invites", `{"recipient":"ada@example.com","role_id":"`+role+`"}`).Is(http.StatusCreated)
	api.Call("GET /v1/authorize?action=dns-view&hub=" + hubID).Is(http.StatusOK)
	shell.Run("admin", "backup", "backup").Exits(0)
	shell.Run("admin", "restore", "backup", "--database-url", kit.Bouncer(t, kit.EmptyDatabase(t), 1)).Exits(0)
}

func TestASchemaOfItsOwnLeavesPublicEmpty(t *testing.T) {
	t.Parallel()
	const inPublic = "SELECT count(*) FROM pg_class WHERE relnamespace = 'public'::regnamespace"
	source, target := kit.EmptyDatabase(t), kit.EmptyDatabase(t)
	shell := kit.OnDatabase(t, source+"&search_path=hubkeep,extensions")
	shell.Run("admin", "service-token", "create", "backend").Exits(1, "CREATE SCHEMA")
	for _, database := range []string{source, target} {
		kit.Must(kit.SQL(t, database).ExecContext(t.Context(), "CREATE SCHEMA hubkeep; CREATE SCHEMA extensions"))
	}
	hubID, key := bootstrap(shell)
	shell.Run("admin", "backup", "backup").Exits(0)

	// A pooler passes no search_path on, so there it is a setting of the user.
	name := strings.TrimPrefix(kit.Must(url.Parse(target)).Path, "/")
	kit.Must(kit.SQL(t, target).ExecContext(t.Context(), "ALTER ROLE hubkeep IN DATABASE "+name+" SET search_path = hubkeep, extensions"))
	pooled := shell.With("HUBKEEP_DATABASE_URL=" + kit.Bouncer(t, target, 2))
	pooled.Run("admin", "restore", "backup").Exits(0)
	for _, server := range []*kit.Process{shell.Serve(), pooled.Serve()} {
		api := kit.NewAPI(t, server.URL, key)
		api.Call("GET /v1/authorize?action=dns-view&hub=" + hubID).Is(http.StatusOK)
		require.Equal(t, "1", api.Call("GET "+kit.Current+"/members?filter[search]=olive").At("data.#"))
	}
	require.Zero(t, number(t, kit.SQL(t, source), inPublic)+number(t, kit.SQL(t, target), inPublic))
}
