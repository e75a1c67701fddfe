package process

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheDoctorNamesEachFaultAndItsRemedy(t *testing.T) {
	t.Parallel()
	cluster, mailbox, provider, address := kit.NewCluster(t), kit.NewMailbox(t, "smtp+insecure", "PLAIN"), kit.NewProvider(t), kit.FreeAddress(t)
	operator := kit.OnDatabase(t, cluster.URL).With("HUBKEEP_SMTP_URL="+mailbox.URL, "HUBKEEP_BASE_URL=http://"+address,
		"HUBKEEP_OIDC_ISSUER="+provider.Issuer(), "HUBKEEP_OIDC_CLIENT_ID="+provider.ClientID, "HUBKEEP_OIDC_CLIENT_SECRET="+provider.ClientSecret)
	operator.Run("admin", "doctor").Exits(1, "has no data of Hubkeep's")
	require.Equal(t, "0", cluster.Ask("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"), "it migrates nothing")
	bootstrap(operator)
	operator.Serve("--listen", address)
	healthy := operator.Run("admin", "doctor", "--json").Exits(0).JSON()
	require.Equal(t, []string{"settings", "database", "secret key", "catalog", "mail", "provider", "base URL", "clock", "proxy", "outbox", "exports"}, healthy.List("#.check"))
	require.Empty(t, healthy.List(`#(status!="ok")#.detail`))

	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("ready")) }))
	defer other.Close()
	for _, c := range []struct{ check, flag, value, words string }{
		{"settings", "session-idle", "0s", "--session-idle"},
		{"database", "database-url", "postgres://user:hunter2@" + kit.FreeAddress(t) + "/x", "refused"},
		{"secret key", "secret-key", strings.Repeat("hunter2", 5), "not the secret key"},
		{"catalog", "catalog", operator.File("bad.yaml", "capabilities: [{id: Not An Id}]"), "line 1"},
		{"mail", "smtp-url", "smtp+insecure://user:hunter2@" + mailbox.URL[strings.LastIndex(mailbox.URL, "@")+1:], "password"},
		{"provider", "oidc-issuer", provider.Issuer() + "/wrong", "discovery"},
		{"provider", "oidc-client-secret", "hunter2", "refuses the client"},
		{"base URL", "base-url", "http://" + kit.FreeAddress(t), "refused"},
		{"base URL", "base-url", other.URL, "is not Hubkeep"},
	} {
		result := operator.Run("admin", "doctor", "--json", "--"+c.flag, c.value).Exits(1)
		finding := kit.Answer{Result: result.JSON().Get(`#(check=="` + c.check + `")`)}
		require.Equal(t, "failed", finding.At("status"), result.Out)
		require.Contains(t, finding.At("detail"), c.words)
		require.NotEmpty(t, finding.At("remedy"))
		require.NotContains(t, result.Out+result.Err, "hunter2")
	}
	require.Empty(t, mailbox.Letters("olive@example.com"))

	cluster.Standby()
	kit.Eventually(t, "the standby streams", func() bool { return cluster.Ask("SELECT count(*) FROM pg_stat_replication") == "1" })
	operator.Run("admin", "doctor").Exits(0, "promoting one can lose a revocation", "To mend it: Set synchronous_standby_names")

	nowhere := filepath.Join(t.TempDir(), "mistyped")
	kit.NewShell(t).Run("admin", "doctor", "--data-dir", nowhere, "--listen", kit.FreeAddress(t)).Exits(1, "There is no database in")
	require.NoDirExists(t, nowhere)
}
