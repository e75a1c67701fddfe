// Package mail writes Hubkeep's messages, queues them in the database and sends them over SMTP.
package mail

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/mail"
	"slices"
	"strings"
	"time"

	"github.com/wneessen/go-mail/smtp"
)

const (
	// stageTimeout is for each stage up to the content. Giving up there can't make a mail arrive twice.
	stageTimeout = 30 * time.Second
	// contentTimeout is RFC 5321's wait for the reply to the final dot (section 4.5.3.2.6), by when the server may have the mail.
	contentTimeout = 10 * time.Minute
	// shutdownTimeout is how much of that a server that is stopping still waits.
	shutdownTimeout = time.Minute
	quitTimeout     = 2 * time.Second
)

// stage is how far an attempt has come. The same reply code means different things at each.
type stage int

const (
	atConnect stage = iota
	atGreeting
	atStartTLS
	atLogin
	atSender
	atRecipient
	atContent
)

var (
	errNoStartTLS  = errors.New("STARTTLS is not offered")
	errNoLogin     = errors.New("AUTH is not offered")
	errNoMechanism = errors.New("no known AUTH mechanism is offered")
)

// SMTP is a mail server and the sender's email address.
type SMTP struct {
	scheme, host, port string
	login              *credentials
	// From is the sender of every mail.
	From mail.Address
	// BaseURL has the host by which Hubkeep names itself, in its greeting and in each Message-ID.
	BaseURL string
	// RootCAs replaces the system's certificate authorities, unless it is nil.
	RootCAs *x509.CertPool
}

// Send delivers one message now. Its error names the cause and the remedy, and quotes the mail server.
func (s *SMTP) Send(ctx context.Context, message Message) error {
	if failure := s.send(ctx, message); failure != nil {
		return failure
	}
	return nil
}

// Check goes as far as naming the sender, and sends nothing.
func (s *SMTP) Check(ctx context.Context) error {
	if failure := s.converse(ctx, Message{}, atSender); failure != nil {
		return failure
	}
	return nil
}

func (s *SMTP) send(ctx context.Context, message Message) *problem {
	return s.converse(ctx, message, atContent)
}

func (s *SMTP) converse(ctx context.Context, message Message, last stage) *problem {
	conn, err := s.dial(ctx)
	if err != nil {
		return s.diagnose(atConnect, err)
	}
	defer conn.Close()
	keepOpen := context.AfterFunc(ctx, func() { _ = conn.Close() })
	defer keepOpen()

	_ = conn.SetDeadline(time.Now().Add(stageTimeout))
	client, err := smtp.NewClient(conn, s.host)
	if err != nil {
		return s.diagnose(atConnect, err)
	}
	// A server that takes the message and then drops the line has still taken it.
	defer func() {
		_ = conn.SetDeadline(time.Now().Add(quitTimeout))
		_ = client.Quit()
	}()

	steps := []struct {
		stage stage
		run   func() error
	}{
		{atGreeting, func() error { return client.Hello(greetingName(s.BaseURL, conn.LocalAddr())) }},
		{atStartTLS, func() error { return s.startTLS(client) }},
		{atLogin, func() error { return s.logIn(client) }},
		{atSender, func() error {
			// A relay bounces a mail with SMTPUTF8 if the next server lacks it. Only an email address can need it: all else is encoded.
			client.SkipSMTPUTF8(isASCII(s.From.Address + message.To))
			return client.Mail(bracketed(s.From.Address))
		}},
		{atRecipient, func() error { return client.Rcpt(bracketed(message.To)) }},
		{atContent, func() error {
			keepOpen() // Broken off from here on, a mail might arrive and still be sent again.
			_ = conn.SetDeadline(time.Now().Add(contentTimeout))
			defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now().Add(shutdownTimeout)) })()
			return s.sendContent(client, message)
		}},
	}
	for _, step := range steps {
		if step.stage > last {
			break
		}
		_ = conn.SetDeadline(time.Now().Add(stageTimeout))
		if err := step.run(); err != nil {
			return s.diagnose(step.stage, err)
		}
	}
	return nil
}

func (s *SMTP) tlsConfig() *tls.Config {
	return &tls.Config{ServerName: s.host, RootCAs: s.RootCAs, MinVersion: tls.VersionTLS12}
}

func (s *SMTP) dial(ctx context.Context) (net.Conn, error) {
	dialer, address := &net.Dialer{Timeout: stageTimeout}, net.JoinHostPort(s.host, s.port)
	if s.scheme == implicitTLS {
		return (&tls.Dialer{NetDialer: dialer, Config: s.tlsConfig()}).DialContext(ctx, "tcp", address)
	}
	return dialer.DialContext(ctx, "tcp", address)
}

func (s *SMTP) startTLS(client *smtp.Client) error {
	if s.scheme != startTLS {
		return nil
	}
	if offered, _ := client.Extension("STARTTLS"); !offered {
		return errNoStartTLS
	}
	return client.StartTLS(s.tlsConfig())
}

func (s *SMTP) logIn(client *smtp.Client) error {
	if s.login == nil {
		return nil
	}
	hasAuth, offered := client.Extension("AUTH")
	if !hasAuth {
		return errNoLogin
	}
	user, password, unencrypted := s.login.user, s.login.password, s.scheme == noTLS
	preferred := []struct {
		name string
		auth smtp.Auth
	}{
		{"PLAIN", smtp.PlainAuth("", user, password, s.host, unencrypted)},
		{"LOGIN", smtp.LoginAuth(user, password, s.host, unencrypted)},
		{"SCRAM-SHA-256", smtp.ScramSHA256Auth(user, password)},
		{"SCRAM-SHA-1", smtp.ScramSHA1Auth(user, password)},
		{"NTLM", smtp.NTLMAuth(user, password, "")},
		{"CRAM-MD5", smtp.CRAMMD5Auth(user, password)},
	}
	for _, mechanism := range preferred {
		if slices.Contains(strings.Fields(strings.ToUpper(offered)), mechanism.name) {
			return client.Auth(mechanism.auth)
		}
	}
	return errNoMechanism
}

func (s *SMTP) sendContent(client *smtp.Client, message Message) error {
	content, err := client.Data()
	if err != nil {
		return err
	}
	if _, err := s.compose(message).WriteTo(content); err != nil {
		return err
	}
	return content.Close()
}
