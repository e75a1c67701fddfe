package kit

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log"
	"mime"
	"net"
	"net/http/httptest"
	netmail "net/mail"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
	gomail "github.com/wneessen/go-mail"

	"github.com/hubkeep/hubkeep/internal/mail"
)

// Mailbox is a real SMTP server on loopback.
type Mailbox struct {
	// URL is what --smtp-url takes.
	URL string
	// Roots has the server's certificate.
	Roots *x509.CertPool
	// Certificate is the server's own, for 127.0.0.1.
	Certificate tls.Certificate
	// Password is the one that the user "user" has.
	Password string
	// Connections and Logins count the attempts at each.
	Connections, Logins atomic.Int64
	// AfterContent, if it is set before any mail, runs between a mail's arrival and the reply to its final dot.
	AfterContent func()

	t         testing.TB
	mechanism string
	mutex     sync.Mutex
	letters   []Letter
	refusals  map[SMTPStage]string
}

// SMTPStage is a point at which a Mailbox can refuse.
type SMTPStage string

// The stages, in their order.
const (
	AtConnect   SMTPStage = "connect"
	AtGreeting  SMTPStage = "EHLO"
	AtLogin     SMTPStage = "AUTH"
	AtSender    SMTPStage = "MAIL"
	AtRecipient SMTPStage = "RCPT"
	AtContent   SMTPStage = "DATA"
)

// Letter is a mail that arrived.
type Letter struct {
	To                                    []string
	Subject, Text, HTML, Raw              string
	Encrypted, Authenticated, AsksForUTF8 bool
	// Greeting is the name that the sender gave in EHLO.
	Greeting string
}

var linkPattern = regexp.MustCompile(`https?://\S+`)

// Link is the first link in the text.
func (l Letter) Link() string { return linkPattern.FindString(l.Text) }

// Header is a header's value, not decoded.
func (l Letter) Header(name string) string {
	return Must(netmail.ReadMessage(strings.NewReader(l.Raw))).Header.Get(name)
}

// NewMailbox takes the scheme of an SMTP URL, and the one mechanism that signs in, if any.
func NewMailbox(t testing.TB, scheme, mechanism string) *Mailbox {
	box := &Mailbox{t: t, mechanism: mechanism, Roots: x509.NewCertPool(), Password: "p@ss", refusals: map[SMTPStage]string{}}
	var listener net.Listener = mailListener{Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")), box}
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		return &mailSession{box: box, conn: conn}, box.refusal(AtGreeting)
	}))
	server.AllowInsecureAuth, server.EnableSMTPUTF8, server.ErrorLog = true, true, log.New(io.Discard, "", 0)

	lender := httptest.NewTLSServer(nil) // It lends its certificate for 127.0.0.1.
	defer lender.Close()
	box.Roots.AddCert(lender.Certificate())
	box.Certificate = lender.TLS.Certificates[0]
	switch config := (&tls.Config{Certificates: lender.TLS.Certificates, MinVersion: tls.VersionTLS12}); scheme {
	case "smtp":
		server.TLSConfig = config
	case "smtps":
		listener = tls.NewListener(listener, config)
	}
	box.URL = scheme + "://" + listener.Addr().String()
	if mechanism != "" {
		box.URL = scheme + "://user:p%40ss@" + listener.Addr().String()
	}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return box
}

// Use makes a world send its mail here.
func (b *Mailbox) Use(c *Config) {
	c.App.SMTP = Must(mail.ParseURL(b.URL))
	c.App.SMTP.From, c.App.SMTP.RootCAs = netmail.Address{Name: "Hubkeep", Address: "hubkeep@example.com"}, b.Roots
	c.App.SMTP.BaseURL = c.App.BaseURL
}

// WithMail starts a world that has a mail server.
func WithMail(t testing.TB, options ...Option) (*World, *Mailbox) {
	box := NewMailbox(t, "smtp+insecure", "")
	return New(t, append(options, box.Use)...), box
}

// Refuse answers every recipient with an SMTP code, until it is called with zero.
func (b *Mailbox) Refuse(code int) {
	if code == 0 {
		b.RefuseAt(AtRecipient, "")
		return
	}
	b.RefuseAt(AtRecipient, strconv.Itoa(code)+" not now, or not ever")
}

// RefuseAt answers a stage with a reply like "454 4.7.0 Try later", until it is called with none.
func (b *Mailbox) RefuseAt(stage SMTPStage, reply string) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.refusals[stage] = reply
}

func (b *Mailbox) reply(stage SMTPStage) string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.refusals[stage]
}

func (b *Mailbox) refusal(stage SMTPStage) error {
	code, text, refuses := strings.Cut(b.reply(stage), " ")
	if !refuses {
		return nil
	}
	return &smtp.SMTPError{Code: Must(strconv.Atoi(code)), EnhancedCode: smtp.NoEnhancedCode, Message: text}
}

// Letters is the mail that has arrived for an address.
func (b *Mailbox) Letters(to string) []Letter {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(b.letters), func(l Letter) bool { return !slices.Contains(l.To, to) })
}

// Recipients lists whom each mail was for, in the order of their arrival.
func (b *Mailbox) Recipients() (emails []string) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for _, letter := range b.letters {
		emails = append(emails, letter.To...)
	}
	return emails
}

// Await returns the newest mail for an address, once there is one.
func (b *Mailbox) Await(to string) Letter {
	Eventually(b.t, "a mail for "+to+" arrives", func() bool { return len(b.Letters(to)) > 0 })
	letters := b.Letters(to)
	return letters[len(letters)-1]
}

// SendMail sends what is due in the outbox.
func (w *World) SendMail() { Must(0, w.Outbox.SendDue(w.t.Context())) }

// mailListener counts connections, and turns them away in place of a greeting.
type mailListener struct {
	net.Listener
	box *Mailbox
}

func (l mailListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		l.box.Connections.Add(1)
		reply := l.box.reply(AtConnect)
		if reply == "" {
			return conn, nil
		}
		_, _ = io.WriteString(conn, reply+"\r\n")
		_ = conn.Close()
	}
}

type mailSession struct {
	box    *Mailbox
	conn   *smtp.Conn
	letter Letter
}

func (s *mailSession) AuthMechanisms() []string { return strings.Fields(s.box.mechanism) }

func (s *mailSession) Auth(mechanism string) (sasl.Server, error) {
	check := func(_, user, password string) error {
		s.box.Logins.Add(1)
		if err := s.box.refusal(AtLogin); err != nil {
			return err
		}
		s.letter.Authenticated = user == "user" && password == s.box.Password
		if !s.letter.Authenticated {
			return smtp.ErrAuthFailed
		}
		return nil
	}
	if mechanism == sasl.Login {
		return &loginServer{check: check}, nil
	}
	return sasl.NewPlainServer(check), nil
}

func (s *mailSession) Mail(_ string, options *smtp.MailOptions) error {
	s.letter.AsksForUTF8 = options.UTF8
	return s.box.refusal(AtSender)
}

func (s *mailSession) Reset()        { s.letter.To = nil }
func (s *mailSession) Logout() error { return nil }

func (s *mailSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.letter.To = append(s.letter.To, to)
	return s.box.refusal(AtRecipient)
}

func (s *mailSession) Data(reader io.Reader) error {
	raw, err := io.ReadAll(reader)
	message, parseErr := gomail.EMLToMsgFromReader(bytes.NewReader(raw))
	if err := errors.Join(err, parseErr); err != nil {
		return err
	}
	if err := s.box.refusal(AtContent); err != nil {
		return err
	}
	letter := s.letter
	letter.Raw, letter.Greeting = string(raw), s.conn.Hostname()
	letter.Subject, _ = new(mime.WordDecoder).DecodeHeader(letter.Header("Subject"))
	_, letter.Encrypted = s.conn.TLSConnectionState()
	for _, part := range message.GetParts() {
		if content := string(Must(part.GetContent())); part.GetContentType() == gomail.TypeTextHTML {
			letter.HTML = content
		} else {
			letter.Text = content
		}
	}
	s.box.mutex.Lock()
	s.box.letters = append(s.box.letters, letter)
	s.box.mutex.Unlock()
	if s.box.AfterContent != nil {
		s.box.AfterContent()
	}
	return nil
}

// loginServer is AUTH LOGIN, which go-sasl has dropped and Office 365 demands.
type loginServer struct {
	check func(identity, user, password string) error
	user  []byte
}

func (s *loginServer) Next(response []byte) (challenge []byte, done bool, err error) {
	switch {
	case response == nil:
		return []byte("Username:"), false, nil
	case s.user == nil:
		s.user = response
		return []byte("Password:"), false, nil
	default:
		return nil, true, s.check("", string(s.user), string(response))
	}
}
