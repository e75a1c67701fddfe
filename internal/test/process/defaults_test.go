package process

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestASettingOfHubkeepsOwnWinsOverDatabaseURL(t *testing.T) {
	t.Parallel()
	shell := kit.NewShell(t, "DATABASE_URL=postgres://other@"+kit.FreeAddress(t)+"/app", "HUBKEEP_SECRET_KEY="+kit.SecretKey)
	require.NotContains(t, shell.Run("admin", "hubs", "list").Exits(1, "DATABASE_URL: ").Err, "--database-url")
	bootstrap(shell.With("HUBKEEP_DATA_DIR=" + filepath.Join(kit.Folder(t), "data")))
	bootstrap(shell.With("HUBKEEP_DATABASE_URL_FILE=" + shell.File("url", kit.EmptyDatabase(t))))
	shell.With("HUBKEEP_MAIL_FROM=nobody").Run("serve").Exits(2, "HUBKEEP_MAIL_FROM")
	shell.With("HUBKEEP_NO_PASSWORD=true").Run("serve").Exits(2, "HUBKEEP_NO_PASSWORDS")
	shell.With("HUBKEEP_HUB=acme").Run("whoami").Exits(2, "HUBKEEP_HUB_ID")
	shell.Run("admin", "service-token", "create", "backend", "--expires=").Exits(2, "--expires is empty")
	shell.Run("admin", "service-token", "rotate", "backend", "--ends=older").Exits(2, "needs an --overlap")
	shell.Run("keys", "create", "deploys", "--role=analyst", "--ip=").Exits(2, "--ips is empty")
}

func TestRootLeavesNoFileOfItsOwnInAUsersDataFolder(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("this test needs root")
	}
	t.Parallel()
	const nobody = 65534
	data := kit.Folder(t)
	require.NoError(t, os.Chown(data, nobody, nobody))
	shell := kit.NewShell(t, "HUBKEEP_DATA_DIR="+data)
	_, key := bootstrap(shell)
	shell.Run("admin", "rotate-secret-key").Exits(0)
	require.Empty(t, shell.Script(`find "$HUBKEEP_DATA_DIR" -user root`).Exits(0).Out)

	cmd := shell.Command("serve", "--listen", "127.0.0.1:0")
	cmd.Dir, cmd.SysProcAttr = data, &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	kit.NewAPI(t, kit.Start(t, cmd).Ready().URL, key).Call("GET /v1/whoami").Is(http.StatusOK)
}

func TestDefaultPrivilegesGiveNoOtherRoleATable(t *testing.T) {
	t.Parallel()
	database := kit.EmptyDatabase(t)
	db := kit.SQL(t, database)
	kit.Must(db.ExecContext(t.Context(), `CREATE ROLE anon; CREATE ROLE dumper IN ROLE pg_read_all_data;
		ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON TABLES TO anon; ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC;
		CREATE TABLE of_another_application ()`))
	bootstrap(kit.OnDatabase(t, database))
	readBy := func(role string) (tables string) {
		require.NoError(t, db.QueryRowContext(t.Context(),
			"SELECT string_agg(tablename, ' ') FROM pg_tables WHERE schemaname = 'public' AND has_table_privilege($1, schemaname || '.' || tablename, 'SELECT')", role).Scan(&tables))
		return tables
	}
	require.Equal(t, "of_another_application", readBy("anon"))
	require.Contains(t, readBy("dumper"), "accounts")
}

func TestARestoredCopySendsNothingUntilItIsReleased(t *testing.T) {
	t.Parallel()
	mailbox, receiver := kit.NewMailbox(t, "smtp+insecure", ""), kit.NewReceiver(t)
	on := func(baseURL string) kit.Shell {
		return kit.OnDatabase(t, kit.EmptyDatabase(t)).With("HUBKEEP_SMTP_URL="+mailbox.URL, "HUBKEEP_WEBHOOK_ALLOW=127.0.0.1", "HUBKEEP_BASE_URL="+baseURL)
	}
	original := on("https://access.example.com")
	_, key := bootstrap(original)
	kit.NewAPI(t, original.Serve().URL, key).Call("POST "+kit.Current+"/webhooks", `{"url": "`+receiver.URL+`"}`).Is(http.StatusCreated)
	backup := filepath.Join(original.Dir, "backup")
	original.Run("admin", "backup", backup).Exits(0)
	invite := func(server *kit.Process) string {
		email := kit.NewEmail()
		kit.NewAPI(t, server.URL, key).Call("POST "+kit.Current+"/invites", `{"recipient": "`+email+`", "role": "analyst"}`).Is(http.StatusCreated)
		return email
	}

	for baseURL, flag := range map[string]string{"https://test.example.com": "--copy=false", "https://access.example.com": "--copy"} {
		copied, delivered := on(baseURL), len(receiver.Received("hub.invite.create"))
		copied.Run("admin", "restore", flag, backup).Exits(0, "release-outbox")
		server := copied.Serve()
		server.Logs("restored copy")
		email := invite(server)
		kit.Eventually(t, "the invite says why it waits", func() bool {
			return strings.Contains(kit.NewAPI(t, server.URL, key).Call("GET "+kit.Current+"/invites").At("data.0.delivery.problem"), "restored copy")
		})
		require.Empty(t, mailbox.Letters(email))
		require.Len(t, receiver.Received("hub.invite.create"), delivered)
		copied.Run("admin", "release-outbox").Exits(0, "go out now")
		mailbox.Await(email)
		kit.Eventually(t, "the event arrives", func() bool { return len(receiver.Received("hub.invite.create")) > delivered })
	}

	successor := on("https://access.example.com")
	successor.Run("admin", "restore", backup).Exits(0)
	mailbox.Await(invite(successor.Serve()))
}

func TestARotatedTokenKeepsItsInvitesAndKeys(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin := func(args ...string) kit.Result {
		return w.Admin().Run(append([]string{"admin", "service-token"}, args...)...)
	}
	secret := func(args ...string) kit.API {
		return w.API(strings.TrimSpace(admin(args...).Exits(0).Out)).With("X-Hub-Id", hub.ID)
	}
	// Decisions remember a secret, and the rest look it up.
	works := func(token kit.API) bool {
		decided := token.Call("POST /access/v1/evaluation", `{"subject": {"type": "user", "id": "a"}, "action": {"name": "a"}, "resource": {"type": "hub", "id": "current"}}`)
		require.Equal(t, decided.Status, token.Call("GET "+kit.Current).Status)
		return decided.Status == http.StatusOK
	}
	first := secret("create", "backend", "--scope", "provision", "--scope", "decide")
	first.Call("POST "+kit.Current+"/invites", `{"recipient": "sam@example.com", "role": "analyst"}`).Is(http.StatusCreated)
	first.Call("POST "+kit.Current+"/api-keys", `{"name": "deploys", "role": "analyst"}`).Is(http.StatusCreated)

	lost := secret("rotate", "backend", "--overlap", "1h")
	require.True(t, works(first) && works(lost))
	admin("rotate", "backend", "--overlap", "1h").Exits(1, "--ends")
	third := secret("rotate", "backend", "--overlap", "1h", "--ends", "newer", "--expires", "90d")
	require.Equal(t, []bool{true, false, true}, []bool{works(first), works(lost), works(third)})
	w.Advance(2 * time.Hour)
	require.False(t, works(first))
	fourth := secret("rotate", "backend")
	require.False(t, works(third))

	require.NotEmpty(t, fourth.Call("GET /v1/whoami").At("data.api_key.expires_at"))
	require.Equal(t, "1", fourth.Call("GET "+kit.Current+"/invites").At("meta.total"))
	require.Equal(t, "false", fourth.Call("GET "+kit.Current+"/api-keys").At("data.0.flagged"))
	w.Admin().Run("admin", "installation-log").Exits(0, "service-token.rotate")
	admin("rotate", "nobody").Exits(1, "No live service token")
}

func TestTheDoctorShowsAllThatIsWrong(t *testing.T) {
	t.Parallel()
	database := kit.EmptyDatabase(t) // Like all those of the tests, it has fsync off.
	operator := kit.OnDatabase(t, database)
	server := operator.Serve()
	operator = operator.With("HUBKEEP_BASE_URL=" + server.URL)
	kit.NewAPI(t, server.URL, "").With("X-Forwarded-For", "203.0.113.7").Call("GET /v1/whoami")
	kit.Must(kit.SQL(t, database).ExecContext(t.Context(), `DROP INDEX members_search;
		CREATE FUNCTION no_room() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
		CREATE EVENT TRIGGER no_room ON ddl_command_end EXECUTE FUNCTION no_room()`))
	operator.With("TMPDIR=/nowhere").Run("admin", "doctor").Exits(1, "disk is full", "A crash can lose", "pg_trgm", "127.0.0.1, which is not a trusted proxy", "TMPDIR")
}
