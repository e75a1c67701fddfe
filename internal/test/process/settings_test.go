package process

import (
	"crypto/hmac"
	"crypto/sha256"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestEverySecretCanComeFromAFile(t *testing.T) {
	t.Parallel()
	database, mailbox := kit.Database(t), kit.NewMailbox(t, "smtp+insecure", "")
	_, key := bootstrap(kit.OnDatabase(t, database))
	unused := filepath.Join(t.TempDir(), "data")
	shell := kit.NewShell(t, "HUBKEEP_DATA_DIR="+unused)
	shell = shell.With("HUBKEEP_DATABASE_URL_FILE="+shell.File("database", database+"\n"),
		"HUBKEEP_SECRET_KEY_FILE="+shell.File("key", "\ufeff"+kit.SecretKey+"\r\n"), "HUBKEEP_SMTP_URL_FILE="+shell.File("smtp", mailbox.URL+"\n"))
	server := shell.Serve()
	require.NotContains(t, server.Out.String(), "/setup")
	require.NoDirExists(t, unused)
	shell.Run("admin", "test-mail", "--to", "ada@example.com").Exits(0)
	mailbox.Await("ada@example.com")

	utf16 := "\xff\xfe" + strings.Join(strings.Split(key+"\r\n", ""), "\x00") + "\x00"
	client := kit.NewShell(t, "HUBKEEP_URL="+server.URL+"\n", "HUBKEEP_API_KEY_FILE="+shell.File("api-key", utf16))
	require.Empty(t, client.Run("whoami").Exits(0, "Acme").Err)
	client.With("HUBKEEP_API_KEY=hk_other").Run("whoami").Exits(0, "both HUBKEEP_API_KEY and HUBKEEP_API_KEY_FILE")

	for _, flag := range []string{"database-url", "secret-key", "smtp-url", "oidc-client-secret"} {
		variable := "HUBKEEP_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
		run := func(env ...string) kit.Result { return shell.With(env...).Run("admin", "verify-audit") }
		run(variable+"_FILE=missing").Exits(2, "--"+flag+"-file", "missing")
		run(variable+"_FILE="+shell.File("empty", "\n")).Exits(2, "--"+flag+"-file", "is empty")
		require.NotContains(t, run(variable+"=hunter2", variable+"_FILE="+shell.File("secret", "hunter2")).Exits(2, "keep one").Err, "hunter2")
	}
}

func TestAnUnknownVariableGetsAWarningWithTheNearest(t *testing.T) {
	t.Parallel()
	shell := kit.OnDatabase(t, kit.Database(t)).With("HUBKEEP_API_KEY=x", "HUBKEEP_URL=x", "HUBKEEP_SERVICE_HOST=x", "HUBKEEP_PORT=tcp://x", "HUBKEEP_PORT_80_TCP_ADDR=x")
	require.Empty(t, shell.Run("catalog").Exits(0).Err)
	shell = shell.With("HUBKEEP_SMPT_URL=hunter2")
	require.NotContains(t, shell.Run("catalog").Exits(0, "HUBKEEP_SMPT_URL is unknown", "nearest is HUBKEEP_SMTP_URL.").Err, "hunter2")
	require.Contains(t, shell.Serve().Err.String(), `"variable":"HUBKEEP_SMPT_URL","nearest":"HUBKEEP_SMTP_URL"`)
}

func TestALineBreakAfterAValueIsNoPartOfIt(t *testing.T) {
	t.Parallel()
	database := kit.Database(t)
	bootstrap(kit.OnDatabase(t, database).With("HUBKEEP_SECRET_KEY=" + kit.SecretKey + "\n"))
	kit.OnDatabase(t, database).Run("admin", "verify-audit").Exits(0)
	kit.OnDatabase(t, database+"\n").With("HUBKEEP_SECRET_KEY="+kit.SecretKey+"\r\n", "HUBKEEP_BASE_URL=https://example.com\n", "HUBKEEP_SESSION_IDLE=1h\r").
		Run("admin", "verify-audit").Exits(0)
}

func TestDataThatWasWrittenWithAKeysLineBreakStillOpens(t *testing.T) {
	t.Parallel()
	sign := func(key []byte, message string) []byte {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(message))
		return mac.Sum(nil)
	}
	database := kit.Database(t)
	db, check := kit.SQL(t, database), sign(sign([]byte(kit.SecretKey+"\n"), "hubkeep/key-check"), "nonce")
	kit.Must(db.ExecContext(t.Context(), "INSERT INTO installation (nonce, key_check) VALUES ('nonce', $1)", check))
	without := kit.OnDatabase(t, database)
	with := without.With("HUBKEEP_SECRET_KEY=" + kit.SecretKey + "\n")
	_, key := bootstrap(with)
	kit.NewAPI(t, without.Serve().URL, key).Call("PATCH "+kit.Current, `{"name":"B"}`).Is(http.StatusOK)
	with.Run("admin", "verify-audit").Exits(0)
	with.Run("admin", "backup", "backup").Exits(0)
	without.Run("admin", "restore", "backup", "--database-url", kit.EmptyDatabase(t)).Exits(0)
}

func TestACharacterThatBreaksTheDatabaseURLIsNamed(t *testing.T) {
	t.Parallel()
	for password, encoded := range map[string]string{"hun@ter2": "%40", "hun/ter2": "%2F", "12/ter2": "%2F", "hun%ter2": "%25", "hun ter2": "%20"} {
		result := kit.OnDatabase(t, "postgres://user:"+password+"@127.0.0.1/hubkeep").Run("admin", "verify-audit")
		require.NotContains(t, result.Exits(2, "--database-url", "write it as "+encoded).Err, "ter2")
	}
	database := strings.Replace(kit.Database(t), "hubkeep@", "hubkeep:a^b#c%40d@", 1)
	kit.OnDatabase(t, database).Run("admin", "service-token", "create", "backend").Exits(0)
}
