// Package process tests the binary as an operator runs it: with real processes, crashes and restores.
package process

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestMain(m *testing.M) { kit.Main(m) }

var setupLink = regexp.MustCompile(`http://\S+/setup\?token=\w+`)

// bootstrap makes the hub Acme, and returns its id and its automation key.
func bootstrap(operator kit.Shell) (hubID, key string) {
	made := operator.Typing(kit.Password+"\n").Run("admin", "bootstrap", "--email", "olive@example.com", "--name", "Olive Owner",
		"--hub", "Acme", "--password-stdin", "--automation-key").Exits(0).JSON()
	return made.At("hub_id"), made.At("api_key")
}

func TestABadSettingStopsStartUpAndNamesItsFlag(t *testing.T) {
	t.Parallel()
	shell := kit.NewShell(t)
	for _, c := range []struct{ flag, value string }{
		{"listen", "8080"}, {"base-url", "access.example.com"}, {"base-url", "https://example.com/a/../b"}, {"secret-key", "hunter2"},
		{"smtp-url", "imap://user:hunter2@host"}, {"mail-from", "nobody"}, {"trusted-proxies", "10.0.0.0/33"}, {"catalog", "missing.yaml"},
		{"database-url", "mysql://user:hunter2@host"}, {"session-idle", "0s"}, {"cache-size", "400"}, {"cache-size", "1,5GB"}, {"key-rate-limit", "many"}, {"log-level", "loud"},
		{"oidc-issuer", "http://id.example.com"}, {"oidc-client-secret", "hunter2"}, {"metrics-listen", "9090"},
		{"product-name", "a\tb"}, {"product-url", "https://user:hunter2@example.com"}, {"product-logo", "missing.svg"}, {"product-color", "teal"},
		{"product-invite-url", "https://example.com/join"}, {"hub-creation", "nobody"},
	} {
		variable := "HUBKEEP_" + strings.ToUpper(strings.ReplaceAll(c.flag, "-", "_")) + "=" + c.value
		for _, result := range []kit.Result{shell.Run("serve", "--"+c.flag, c.value), shell.With(variable).Run("serve")} {
			require.NotContains(t, result.Exits(2, "--"+c.flag).Err, "hunter2")
		}
	}
	shell.With("DATABASE_URL=postgres://127.0.0.1/x").Run("serve").Exits(2, "--secret-key", "required")
	shell.Run("serv").Exits(2, "serve")
	shell.Run("--version").Exits(0, "hubkeep ")
}

func TestAnotherSecretKeyIsRefused(t *testing.T) {
	t.Parallel()
	operator := kit.OnDatabase(t, kit.EmptyDatabase(t))
	bootstrap(operator)
	operator.Run("admin", "verify-audit", "--secret-key", strings.Repeat("x", 32)).Exits(1, "--secret-key", "not the secret key")
}

func TestThePrivateDatabaseOutlivesItsServer(t *testing.T) {
	t.Parallel()
	data := filepath.Join(kit.Folder(t), "data")
	shell := kit.NewShell(t, "HUBKEEP_DATA_DIR="+data)
	server := shell.Serve()
	link := setupLink.FindString(server.Out.String())
	kit.NewVisitor(t, server.URL).Get(link).Submit("form", kit.Form{
		"name": {"Olive"}, "email": {"olive@example.com"}, "password": {kit.Password}, "hub": {"First"},
	}).Is(http.StatusOK, "First is ready")
	_, key := bootstrap(shell)
	shell.With("HUBKEEP_LISTEN=127.0.0.1:0").Run("serve").Exits(1, "another `hubkeep serve`")

	require.Zero(t, server.Stop(os.Interrupt), server.Err)
	require.NoFileExists(t, filepath.Join(data, "postgres", "postmaster.pid"))
	require.NotContains(t, server.Err.String(), link[len(link)-64:], "the log has no token")
	require.Equal(t, os.FileMode(0o600), kit.Must(os.Stat(filepath.Join(data, "secret-key"))).Mode())
	shell.Run("admin", "verify-audit").Exits(0, "First", "Acme")

	for _, end := range []os.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		server = shell.Serve()
		require.NotContains(t, server.Out.String(), "/setup")
		kit.NewAPI(t, server.URL, key).Call("GET /v1/whoami").Is(http.StatusOK)
		kit.NewVisitor(t, server.URL).SignIn("olive@example.com")
		server.Stop(end)
	}
}

func TestAnOrdinaryUserNeedsNoSettings(t *testing.T) {
	t.Parallel()
	home := kit.Folder(t)
	cmd := kit.NewShell(t, "HOME="+home, "XDG_DATA_HOME=").Command("serve", "--listen", "127.0.0.1:0")
	if cmd.Dir = home; os.Geteuid() == 0 {
		const nobody = 65534
		require.NoError(t, os.Chown(home, nobody, nobody))
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	server := kit.Start(t, cmd).Ready()
	kit.NewVisitor(t, server.URL).Get(setupLink.FindString(server.Out.String())).Is(http.StatusOK, "Welcome")
	require.DirExists(t, filepath.Join(home, ".local", "share", "hubkeep", "postgres"))
}

func TestACopyOfTheDataFolderLeavesTheOriginalAlone(t *testing.T) {
	t.Parallel()
	folder := kit.Folder(t)
	shell := kit.NewShell(t, "HUBKEEP_DATA_DIR="+filepath.Join(folder, "data"), "FOLDER="+folder)
	bootstrap(shell)
	server := shell.Serve()
	shell.Script(`cd "$FOLDER" && cp -a data copy && hubkeep admin verify-audit --data-dir copy`).Exits(0, "Acme")
	require.NotContains(t, server.Err.String(), "PostgreSQL stopped")

	key := filepath.Join(folder, "copy", "secret-key")
	require.NoError(t, os.Remove(key))
	shell.Run("admin", "verify-audit", "--data-dir", filepath.Dir(key)).Exits(1, "put that in "+key)
	require.NoFileExists(t, key)
	shell.Run("admin", "verify-audit", "--data-dir", filepath.Join(folder, "mistyped")).Exits(1, "no data")
}
