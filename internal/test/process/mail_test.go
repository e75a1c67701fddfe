package process

import (
	"encoding/pem"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

var testMail = []string{"admin", "test-mail", "--to", "you@example.com"}

func TestTestMail(t *testing.T) {
	t.Parallel()
	box, data := kit.NewMailbox(t, "smtp+insecure", "LOGIN"), filepath.Join(t.TempDir(), "data")
	shell := kit.NewShell(t, "HUBKEEP_DATA_DIR="+data, "HUBKEEP_BASE_URL=https://access.example.com")
	shell.Run(testMail...).Exits(2, "--smtp-url")

	shell = shell.With("HUBKEEP_SMTP_URL=" + box.URL)
	shell.Run(testMail...).Exits(0)
	letter := box.Await("you@example.com")
	require.Contains(t, letter.Subject, "can send mail")
	require.Equal(t, "access.example.com", letter.Greeting)
	require.NoDirExists(t, data)

	box.Refuse(550)
	shell.Run(testMail...).Exits(1, "550 not now, or not ever")
	box.RefuseAt(kit.AtLogin, "550 5.7.30 Basic authentication is not supported for Client Submission.")
	shell.Run(testMail...).Exits(1, "550 5.7.30", "relay connector")
}

func TestTheRemedyForAPrivateAuthorityWorks(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "darwin" {
		t.Skip("macOS takes its authorities from the keychain")
	}
	box := kit.NewMailbox(t, "smtp", "PLAIN")
	shell := kit.NewShell(t, "HUBKEEP_DATA_DIR="+t.TempDir(), "HUBKEEP_SMTP_URL="+box.URL)
	shell.Run(testMail...).Exits(1, "SSL_CERT_FILE")
	authority := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: box.Certificate.Certificate[0]})
	shell.With("SSL_CERT_FILE=" + shell.File("ca.pem", string(authority))).Run(testMail...).Exits(0)
}

func TestTestMailShowsAHoldAndCutsItShort(t *testing.T) {
	t.Parallel()
	box := kit.NewMailbox(t, "smtp+insecure", "PLAIN")
	w := kit.New(t, box.Use)
	hub, shell := w.NewHub(), w.Admin().With("HUBKEEP_SMTP_URL="+box.URL)
	sent := hub.NewInvite(hub.Role("analyst"))
	box.RefuseAt(kit.AtLogin, "454 4.7.0 Temporary authentication failure")
	w.SendMail()
	require.NoError(t, w.Exec("UPDATE mail_hold SET next_attempt_at = $1", time.Now().Add(time.Hour)))
	shell.Run(testMail...).Exits(1, "held back, with 1 waiting", "454 4.7.0", "next attempt")

	box.RefuseAt(kit.AtLogin, "")
	w.SendMail()
	require.Empty(t, box.Letters(sent.Email))
	shell.Run(testMail...).Exits(0, "held back", "try again now")
	w.SendMail()
	require.Len(t, box.Letters(sent.Email), 1)
	require.NotContains(t, shell.Run(testMail...).Exits(0).Err, "held back")
}
