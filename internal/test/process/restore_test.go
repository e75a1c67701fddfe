package process

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/hubkeep/hubkeep/internal/operator"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

var otherKey = "HUBKEEP_SECRET_KEY=" + strings.Repeat("other ", 6) + "key"

// backedUpHub returns a backup under the tests' secret key, with its hub's automation key.
func backedUpHub(t *testing.T) (file, key string) {
	source := kit.OnDatabase(t, kit.Database(t))
	_, key = bootstrap(source)
	file = filepath.Join(source.Dir, "backup")
	source.Run("admin", "backup", file).Exits(0)
	return file, key
}

func TestARestoreIsRefusedUnderAServerOnThePrivateDatabase(t *testing.T) {
	t.Parallel()
	file, key := backedUpHub(t)
	data := filepath.Join(kit.Folder(t), "data")
	shell := kit.NewShell(t, "HUBKEEP_DATA_DIR="+data)
	server := shell.Serve()
	require.NoError(t, os.WriteFile(filepath.Join(data, "secret-key"), []byte(kit.SecretKey), 0o600))
	shell.Run("admin", "restore", file).Exits(1, "server is running", "nothing was restored")

	server.Stop(syscall.SIGTERM)
	shell.Run("admin", "restore", file).Exits(0)
	kit.NewAPI(t, shell.Serve().URL, key).Call("PATCH "+kit.Current, `{"name":"B"}`).Is(http.StatusOK)
	shell.Run("admin", "verify-audit").Exits(0)
}

func TestARestoreIsRefusedUnderAServerBehindPgBouncerUntilThatIsKilled(t *testing.T) {
	t.Parallel()
	file, _ := backedUpHub(t)
	shell := kit.OnDatabase(t, kit.Bouncer(t, kit.EmptyDatabase(t), 2))
	server := shell.With(otherKey).Serve()
	shell.Run("admin", "restore", file).Exits(1, "server is running")
	server.Stop(syscall.SIGKILL)
	shell.Run("admin", "restore", file).Exits(0)
}

func TestAServerStopsWorkingOnADatabaseThatWasReplaced(t *testing.T) {
	t.Parallel()
	file, key := backedUpHub(t)
	database := kit.EmptyDatabase(t)
	shell, db := kit.OnDatabase(t, database), kit.SQL(t, database)
	server := shell.With(otherKey, "HUBKEEP_DATABASE_URL="+kit.Bouncer(t, database, 2)).Serve()
	api := kit.NewAPI(t, server.URL, key)
	refusesEverything := func() {
		t.Helper()
		before := kit.Dump(t, db)
		api.Call("PATCH "+kit.Current, `{"name":"B"}`).Fails("503.not-ready")
		api.Call("GET /v1/whoami").Fails("503.not-ready")
		api.Post("/login", kit.Form{"email": {"olive@example.com"}, "password": {kit.Password}}).Is(http.StatusServiceUnavailable)
		api.Get("/readyz").Is(http.StatusServiceUnavailable)
		require.Equal(t, before, kit.Dump(t, db))
	}

	// An empty database shows no server, so the restore goes through.
	kit.Eventually(t, "the tables are dropped", func() bool {
		return kit.Err(db.ExecContext(t.Context(), "DROP SCHEMA public CASCADE; CREATE SCHEMA public; CREATE TABLE other AS SELECT 1 AS n")) == nil
	})
	refusesEverything()
	shell.Run("admin", "restore", file).Exits(0)
	refusesEverything()
	require.Contains(t, server.Err.String(), "the database was replaced")
	shell.Run("admin", "verify-audit").Exits(0)
}

func TestAServerThatHasWarmCachesSignsNothingUnderAnotherKey(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	api := kit.NewAPI(t, w.URL, hub.NewKey(hub.Role("admin")).Secret)
	api.Call("GET /v1/whoami").Is(http.StatusOK)
	entries := w.Count("SELECT count(*) FROM audit_entries")

	require.NoError(t, w.Exec("UPDATE installation SET key_check = sha256(key_check)"))
	api.Call("GET /v1/authorize?action=dns-view&hub=" + hub.ID).Fails("503.not-ready")
	require.ErrorContains(t, kit.Err(w.Operator.ResetPassword(t.Context(), hub.Owner.Email, new(kit.Password+"2"))), "was replaced")
	_, _, err := w.Operator.CreateServiceToken(t.Context(), operator.NewToken{Name: "backend"})
	require.ErrorContains(t, err, "was replaced")
	require.Equal(t, entries, w.Count("SELECT count(*) FROM audit_entries"))
}
