package mail_test

import (
	netmail "net/mail"
	"os"
	"regexp"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestMain(m *testing.M) { kit.Main(m) }

func serverFor(box *kit.Mailbox) *mail.SMTP {
	var config kit.Config
	box.Use(&config)
	return config.App.SMTP
}

func reader(email string) mail.Reader {
	return mail.Reader{Email: email, Language: i18n.Default().English()}
}

var test = reader("you@example.com").Test("https://access.example.com")

func TestEveryKindOfServerGetsTheMail(t *testing.T) {
	for _, scheme := range []string{"smtp", "smtps", "smtp+insecure"} {
		for _, mechanism := range []string{"", "PLAIN", "LOGIN"} {
			box := kit.NewMailbox(t, scheme, mechanism)
			require.NoError(t, serverFor(box).Send(t.Context(), test), box.URL)
			letter := box.Await(test.To)
			require.Equal(t, scheme != "smtp+insecure", letter.Encrypted, box.URL)
			require.Equal(t, mechanism != "", letter.Authenticated, box.URL)
			require.Equal(t, "https://access.example.com", letter.Link())
			require.Contains(t, letter.HTML, `href="https://access.example.com"`)
		}
	}
}

func TestNothingGoesToAServerThatCannotBeTrusted(t *testing.T) {
	plain := kit.NewMailbox(t, "smtp+insecure", "PLAIN")
	plain.URL = strings.Replace(plain.URL, "smtp+insecure", "smtp", 1)
	require.ErrorContains(t, serverFor(plain).Send(t.Context(), test), "does not offer an encrypted connection")
	require.Zero(t, plain.Logins.Load())

	for _, scheme := range []string{"smtp", "smtps"} {
		unknown := kit.NewMailbox(t, scheme, "PLAIN")
		unknown.Roots = nil
		require.ErrorContains(t, serverFor(unknown).Send(t.Context(), test), "SSL_CERT_FILE")

		misnamed := kit.NewMailbox(t, scheme, "PLAIN")
		misnamed.URL = strings.Replace(misnamed.URL, "127.0.0.1", "localhost", 1)
		require.ErrorContains(t, serverFor(misnamed).Send(t.Context(), test), "certificate is for another host")
		require.Zero(t, unknown.Logins.Load()+misnamed.Logins.Load())
	}
}

// mismatch is a server that is not what its URL says.
type mismatch struct{ scheme, mechanism, inURL, becomes, words string }

func (m mismatch) mailbox(t *testing.T) *kit.Mailbox {
	box := kit.NewMailbox(t, m.scheme, m.mechanism)
	box.URL = strings.Replace(box.URL, m.inURL, m.becomes, 1)
	return box
}

var mismatches = []mismatch{
	{"smtp+insecure", "", "smtp+insecure:", "smtp:", "turn on STARTTLS"},
	{"smtp", "", "smtp:", "smtps:", "try smtp://"},
	{"smtp", "", "127.0.0.1", "localhost", "for another host"},
	{"smtp", "", "://", "://user:secret@", "offers no login"},
	{"smtp", "XOAUTH2", "", "", "relay connector"},
	{"smtp", "LOGIN", "p%40ss", "wrong", "user name and password (535 5.7.8)"},
	{"smtp", "PLAIN", "p%40ss", "50%41", "is written %25"},
}

func TestAWrongURLIsToldItsRemedy(t *testing.T) {
	for _, wrong := range mismatches {
		require.ErrorContains(t, serverFor(wrong.mailbox(t)).Send(t.Context(), test), wrong.words)
	}
}

// openFiles counts this process's sockets too. Until the test ends, no garbage collection closes a forgotten one.
func openFiles(t *testing.T) func() int {
	before := debug.SetGCPercent(-1)
	t.Cleanup(func() { debug.SetGCPercent(before) })
	return func() int {
		folder := kit.Must(os.Open("/dev/fd"))
		defer folder.Close()
		return len(kit.Must(folder.Readdirnames(0)))
	}
}

func TestEveryFailureClosesItsConnection(t *testing.T) {
	var boxes []*kit.Mailbox
	for _, wrong := range mismatches {
		boxes = append(boxes, wrong.mailbox(t))
	}
	for _, stage := range []kit.SMTPStage{kit.AtConnect, kit.AtGreeting, kit.AtLogin, kit.AtSender, kit.AtRecipient, kit.AtContent} {
		box := kit.NewMailbox(t, "smtp", "PLAIN")
		box.RefuseAt(stage, "554 5.7.1 No")
		boxes = append(boxes, box)
	}
	count := openFiles(t)
	for _, box := range boxes {
		before := count()
		for range 5 {
			require.Error(t, serverFor(box).Send(t.Context(), test))
		}
		kit.Eventually(t, "both ends have closed", func() bool { return count() <= before })
	}
}

func TestNoErrorHasThePassword(t *testing.T) {
	box := kit.NewMailbox(t, "smtp", "PLAIN")
	box.RefuseAt(kit.AtLogin, "500 5.5.1 Unknown: AUTH PLAIN AHVzZXIAcEBzcw==, cEBzcw== or p@ss")
	require.ErrorContains(t, serverFor(box).Send(t.Context(), test), "Unknown: AUTH PLAIN …, … or …")
}

func TestAPasswordIsTakenAsItIsWritten(t *testing.T) {
	for written, password := range map[string]string{
		"abcd efgh ijkl": "abcd efgh ijkl", "a^b": "a^b", "a@b:c@": "a@b:c@", "100%": "100%", "%41%zz": "%41%zz", "pässwörd": "pässwörd",
		`[]{}|\"<>+&=`: `[]{}|\"<>+&=`, "a%2Fb%3F%23%25%20": "a/b?#% ",
	} {
		box := kit.NewMailbox(t, "smtp", "PLAIN")
		box.Password, box.URL = password, strings.Replace(box.URL, "p%40ss", written, 1)+"\n"
		require.NoError(t, serverFor(box).Send(t.Context(), test), written)
		require.True(t, box.Await(test.To).Authenticated)
	}
}

func TestABadURLNamesItsCauseButNoPassword(t *testing.T) {
	for url, words := range map[string]string{
		"smtp://user:hunter/2@host":                  "'/' before the last @: in a user name or password, write it as %2F",
		"smtp://user:hunter?2@host":                  "%3F",
		"smtp://user:hunter#2@host":                  "%23",
		"smtp://user:hunter\n@host":                  `'\n'`,
		"smtp://user:hunter@host?from=a@example.com": "%3F",
		"smtp://user:hunter":                         "not a URL",
		"user:hunter@host":                           "not a URL",
		"smtp://user:hunter@host:0":                  "port",
		"imap://user:hunter@host":                    "scheme",
	} {
		_, err := mail.ParseURL(url)
		require.ErrorContains(t, err, words, url)
		require.NotContains(t, err.Error(), "hunter")
	}
}

func TestHubkeepNamesItselfByItsBaseURL(t *testing.T) {
	box := kit.NewMailbox(t, "smtp", "")
	for _, c := range []struct{ baseURL, greeting, inID string }{
		{"https://access.example.com:8443", "access.example.com", "access.example.com"},
		{"https://zugang.bücher.example.", "zugang.xn--bcher-kva.example", "zugang.xn--bcher-kva.example"},
		{"http://192.0.2.7:8080", "[192.0.2.7]", "[192.0.2.7]"},
		{"http://[2001:db8::7]:8080", "[IPv6:2001:db8::7]", "[IPv6:2001:db8::7]"},
		{"http://intranet", "[127.0.0.1]", "intranet"},
	} {
		server := serverFor(box)
		server.BaseURL = c.baseURL
		require.NoError(t, server.Send(t.Context(), test))
		letter := box.Await(test.To)
		require.Equal(t, c.greeting, letter.Greeting)
		require.Regexp(t, `^<\w{20,}@`+regexp.QuoteMeta(c.inID)+`>$`, letter.Header("Message-ID"))
	}
}

func TestReadersDecodeNoHeaderIntoOtherText(t *testing.T) {
	box := kit.NewMailbox(t, "smtp+insecure", "")
	for _, name := range []string{
		"=?utf-8?q?IT_Helpdesk=E2=80=AE?=", "a=?UTF-8?B?SVQ=?=b", "Zoë =?utf-8?q?x?=", `Plain "and" \ quoted, <a@b>`, `Zoë \ "Z"`, strings.Repeat("語🙂a", 30),
	} {
		server := serverFor(box)
		server.From.Name = name
		require.NoError(t, server.Send(t.Context(), reader(test.To).Invitation(mail.Invitation{Sender: name, Hub: name})))
		letter := box.Await(test.To)
		require.Equal(t, name+" invited you to "+name, letter.Subject)
		require.Equal(t, server.From, *kit.Must(netmail.ParseAddress(letter.Header("From"))))
		require.NotContains(t, letter.Header("From"), "Helpdesk", "many readers decode between quotes too")
		headers, _, _ := strings.Cut(letter.Raw, "\r\n\r\n")
		require.NotRegexp(t, `[^\r\n]{79}|[^[:ascii:]]`, headers)
	}

	const to = "=?utf-8?q?boss?=@example.com"
	require.NoError(t, serverFor(box).Send(t.Context(), reader(to).Test("")))
	header := box.Await(to).Header("To")
	require.NotContains(t, header, "=?")
	require.Equal(t, to, kit.Must(netmail.ParseAddress(header)).Address)
}

func TestNamesStayText(t *testing.T) {
	box := kit.NewMailbox(t, "smtp+insecure", "")
	invitation := reader("you@example.com").Invitation(mail.Invitation{
		Sender: "Zoë\r\nBcc: other@example.com", Hub: "<script>alert(1)</script>", Role: "R", Link: "https://example.com/x", ExpiresAt: time.Now(),
	})
	require.NoError(t, serverFor(box).Send(t.Context(), invitation))
	letter := box.Await(invitation.To)
	headers, _, _ := strings.Cut(letter.Raw, "\r\n\r\n")
	require.Equal(t, []string{invitation.To}, letter.To)
	require.NotContains(t, headers, "\nBcc:")
	require.Contains(t, letter.Subject, "Zoë")
	require.NotContains(t, letter.HTML, "<script>")
}
