package process

import (
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestARestoredBackupIsTheSameHubkeep(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	bootstrap(w.Admin())
	hub := w.NewHub()
	role := kit.Must(w.Roles.Create(t.Context(), hub.Owner.Caller, roles.Edit{
		Name: new(`\. "Zoë"`), Rank: new(2), Capabilities: &access.Capabilities{All: true}, Extra: &map[string]string{"note": "a\tb\n\\.\n"},
	}))
	key := hub.NewKey(role)
	hub.NewInvite(role)
	hub.GrantTemporary(hub.NewMember(hub.Role("analyst")), role)
	hub.NewResource("cluster/eu", "", access.ACL{role.ID: access.View.Grant()})
	hub.NewResource("environment/prod", "eu", nil)
	file := filepath.Join(t.TempDir(), "hubkeep.backup")
	w.Admin().Run("admin", "backup", file).Exits(0, "secret key")
	require.Equal(t, os.FileMode(0o600), kit.Must(os.Stat(file)).Mode())
	w.Admin().Run("admin", "restore", file).Exits(1, "already has data")

	url := kit.EmptyDatabase(t)
	target, whole := kit.OnDatabase(t, url), string(kit.Must(os.ReadFile(file)))
	target.Run("admin", "restore", target.File("cut", whole[:len(whole)-4])).Exits(1, "damaged or cut short")
	target.Run("admin", "restore", target.File("text", "hello")).Exits(1, "not a file that")
	target.Run("admin", "restore", file, "--secret-key", strings.Repeat("x", 32)).Exits(1, "not the secret key")
	target.Run("admin", "backup", file).Exits(1, "no data")
	target.Typing(whole).Run("admin", "restore", "-").Exits(0)

	restored := kit.SQL(t, url)
	kit.Must(restored.ExecContext(t.Context(), "UPDATE installation SET restored = false"))
	restorable := append([]string{"absences"}, database.BackedUpTables...) // Triggers fill the first.
	for _, table := range restorable {
		var want, got string
		rows := "SELECT coalesce(string_agg(t::text, '' ORDER BY t::text), '') FROM " + table + " t"
		require.NoError(t, errors.Join(w.SQL.QueryRowContext(t.Context(), rows).Scan(&want), restored.QueryRowContext(t.Context(), rows).Scan(&got)))
		require.Equal(t, want, got, table)
	}
	shortLived := []string{"sessions", "portal_sessions", "password_resets", "email_changes", "throttles", "sent_forms", "setup_links", "sso_tickets", "directory_failures", "servers", "mail_hold", "schema_versions"}
	require.Equal(t, len(restorable)+len(shortLived), w.Count("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"), "a new table must be backed up, or listed here")

	server := target.Serve()
	api, check := kit.NewAPI(t, server.URL, key.Secret), "GET /v1/authorize?resource=environment/prod&hub="+hub.ID+"&action="
	api.Call(check + "view").Is(http.StatusOK)
	api.Call(check + "modify").Is(http.StatusForbidden)
	kit.NewVisitor(t, server.URL).SignIn(hub.Owner.Email)
	heads := target.File("heads", target.Run("admin", "verify-audit").Exits(0).Out)
	w.Admin().Run("admin", "verify-audit", "--against", heads).Exits(0)

	hub.NewInvite(role)
	later := target.File("later", w.Admin().Run("admin", "verify-audit").Exits(0).Out)
	target.Run("admin", "verify-audit", "--against", later).Exits(1, "the earlier head, was removed")
}
