package mail_test

import (
	"crypto/x509"
	"encoding/pem"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// Whatever this Postfix accepts goes to the sink and nowhere else, and it looks up no names.
const postfixSettings = `compatibility_level = 3.6
queue_directory = DIR/queue
data_directory = DIR/data
maillog_file = DIR/log
maillog_file_prefixes = DIR
myhostname = relay.example.com
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
mynetworks = 127.0.0.1/32
mydestination =
alias_maps =
alias_database =
relayhost = SINK
smtp_dns_support_level = disabled
smtpd_peername_lookup = no
smtpd_relay_restrictions = permit_mynetworks, reject
smtpd_tls_chain_files = DIR/chain.pem
in_flow_delay = 0
`

const postfixServices = `ADDRESS inet n - n - - smtpd
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
tlsmgr unix - - n 1000? 1 tlsmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
trace unix - - n - 0 bounce
proxymap unix - - n - - proxymap
smtp unix - - n - - smtp
anvil unix - - n - 1 anvil
scache unix - - n - 1 scache
postlog unix-dgram n - n - 1 postlogd
`

// postfix is a private instance on loopback, which ends with the test.
type postfix struct {
	address, dir string
	sink         *kit.Mailbox
}

func startPostfix(t *testing.T, settings ...string) postfix {
	if os.Geteuid() != 0 {
		t.Skip("only root can start Postfix")
	}
	control, postconf := kit.Program(t, "postfix"), kit.Program(t, "postconf")
	p := postfix{address: kit.FreeAddress(t), dir: kit.Folder(t), sink: kit.NewMailbox(t, "smtp+insecure", "")}
	fill := strings.NewReplacer("DIR", p.dir, "ADDRESS", p.address, "SINK", strings.Replace(p.sink.URL, "smtp+insecure://127.0.0.1", "[127.0.0.1]", 1))
	chain := append(
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: kit.Must(x509.MarshalPKCS8PrivateKey(p.sink.Certificate.PrivateKey))}),
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: p.sink.Certificate.Certificate[0]})...)
	config := filepath.Join(p.dir, "config")
	for _, folder := range []string{config, filepath.Join(p.dir, "queue")} {
		require.NoError(t, os.Mkdir(folder, 0o755)) //nolint:gosec // Postfix's own user must enter.
	}
	for name, content := range map[string]string{
		"config/main.cf": fill.Replace(postfixSettings), "config/master.cf": fill.Replace(postfixServices), "chain.pem": string(chain),
	} {
		path := filepath.Join(p.dir, name)
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	}
	run := func(program string, args ...string) string {
		output, err := exec.CommandContext(t.Context(), program, append([]string{"-c", config}, args...)...).CombinedOutput()
		require.NoError(t, err, "%s%s", output, p.log())
		return strings.TrimSpace(string(output))
	}
	if len(settings) > 0 {
		run(postconf, append([]string{"-e"}, settings...)...)
	}
	// Postfix waits for a main.cf that has just been written to settle.
	require.NoError(t, os.Chtimes(filepath.Join(config, "main.cf"), time.Time{}, time.Now().Add(-time.Minute)))
	run(control, "check") // It makes the queue's folders.

	// On SIGTERM, the master process ends all the others.
	kit.Start(t, exec.Command(filepath.Join(run(postconf, "-hx", "daemon_directory"), "master"), "-c", config))
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(p.log())
		}
	})
	kit.AwaitPort(t, p.address)
	return p
}

func (p postfix) log() string {
	text, _ := os.ReadFile(filepath.Join(p.dir, "log"))
	return string(text)
}

// use makes a world at https://access.example.com send through this Postfix.
func (p postfix) use(scheme string) kit.Option {
	return func(c *kit.Config) {
		c.App.SMTP = kit.Must(mail.ParseURL(scheme + "://" + p.address))
		c.App.SMTP.From.Address, c.App.SMTP.BaseURL, c.App.SMTP.RootCAs = "hubkeep@example.com", "https://access.example.com", p.sink.Roots
	}
}

func (p postfix) server(scheme string) *mail.SMTP {
	var config kit.Config
	p.use(scheme)(&config)
	return config.App.SMTP
}

func TestPostfixRefusingTheSetUpLosesNoInvite(t *testing.T) {
	mended := startPostfix(t)
	for _, c := range []struct{ name, setting, words string }{
		{"login", "smtpd_relay_restrictions = permit_sasl_authenticated, reject", "(554 5.7.1). The operator should check its set-up, and whether --smtp-url needs a login"},
		{"relay", "smtpd_relay_restrictions = reject_unauth_destination", "would not relay this mail (554 5.7.1)"},
		{"sender", "smtpd_sender_restrictions = reject", "sender address (554 5.7.1)"},
		{"greeting", "smtpd_helo_restrictions = check_helo_access static:{504 5.5.2 no}", "greets it with (504 5.5.2)"},
		{"encryption", "smtpd_tls_security_level = encrypt", "wants an encrypted connection (530 5.7.0)"},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := kit.New(t, startPostfix(t, c.setting).use("smtp+insecure"))
			hub := w.NewHub()
			invites := invite(hub, 2)
			w.SendMail()
			for _, sent := range invites {
				waiting := reload(t, w, hub, sent)
				require.Equal(t, models.MailQueued, waiting.MailState)
				require.Contains(t, waiting.MailProblem, c.words)
			}
			w.Advance(time.Minute)
			kit.New(t, mended.use("smtp+insecure"), kit.Beside(w)).SendMail()
			for _, sent := range invites {
				require.Contains(t, mended.sink.Await(sent.Email).Link(), "/invites/")
			}
		})
	}
}

func TestPostfixRefusingOneRecipientStopsNoOther(t *testing.T) {
	relay := startPostfix(t, "relay_domains = example.org", "relay_recipient_maps = inline:{known@example.org=ok}",
		"smtpd_recipient_restrictions = check_recipient_access inline:{barred@example.com=REJECT}")
	w := kit.New(t, relay.use("smtp+insecure"))
	hub := w.NewHub()
	var invites []models.Invite
	for _, to := range []string{"unknown@example.org", "barred@example.com", "welcome@example.com"} {
		invites = append(invites, kit.Must(w.Invites.Send(t.Context(), hub.Owner.Caller, to, hub.Role("analyst").ID)).Invite)
	}
	w.SendMail()
	for i, state := range []models.MailState{models.MailFailed, models.MailQueued, models.MailSent} {
		require.Equal(t, state, reload(t, w, hub, invites[i]).MailState, invites[i].Email)
	}
	require.Contains(t, reload(t, w, hub, invites[0]).MailProblem, "this email address (550 5.1.1)")
}

func TestPostfixGetsAFullHostName(t *testing.T) {
	relay := startPostfix(t, "smtpd_tls_security_level = encrypt", "smtpd_helo_required = yes",
		"smtpd_helo_restrictions = reject_invalid_helo_hostname, reject_non_fqdn_helo_hostname")
	for _, c := range []struct{ baseURL, greeting, inID string }{
		{"https://access.example.com", "access.example.com", "access.example.com"},
		{"http://192.0.2.7:8080", "[192.0.2.7]", "[192.0.2.7]"},
		{"http://localhost:8080", "[127.0.0.1]", "localhost"},
	} {
		server, invitation := relay.server("smtp"), reader(kit.NewEmail()).Invitation(mail.Invitation{Sender: "Ana", Hub: "=?utf-8?q?IT_Helpdesk=E2=80=AE?="})
		server.BaseURL = c.baseURL
		require.NoError(t, server.Send(t.Context(), invitation))
		letter := relay.sink.Await(invitation.To)
		require.Contains(t, letter.Header("Received"), "from "+c.greeting+" ")
		require.Contains(t, letter.Header("Message-ID"), "@"+c.inID+">")
		require.Equal(t, "Ana invited you to "+"=?utf-8?q?IT_Helpdesk=E2=80=AE?=", letter.Subject)
	}
}

func TestPostfixWithoutStartTLSIsLeftNoConnection(t *testing.T) {
	const attempts = 60
	relay := startPostfix(t)
	count := openFiles(t)
	before := count()
	for range attempts {
		require.ErrorContains(t, relay.server("smtp").Send(t.Context(), test), "STARTTLS")
	}
	require.LessOrEqual(t, count(), before)
	kit.Eventually(t, "Postfix has seen each one end", func() bool { return strings.Count(relay.log(), "ehlo=1 quit=1") == attempts })
}
