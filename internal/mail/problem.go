package mail

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"strings"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
)

// response is what the outbox does about a problem.
type response int

const (
	// holdQueue is for what any other mail would meet too.
	holdQueue response = iota
	// awaitQuota holds the queue too. The mail also waits by itself, in case it is the only one that gets that reply.
	awaitQuota
	// retrySoon and retryLater are for what may depend on the recipient or the content.
	// These never hold the queue, or anyone who may invite could stop all mail.
	retrySoon
	retryLater
	giveUp
)

// problem is why a mail did not go.
type problem struct {
	// words are for the member who sent it. They leave out the mail server's host and its own text.
	words string
	// detail is for the operator.
	detail   string
	response response
}

func (p *problem) Error() string { return p.words + " Details: " + p.detail }

func (s *SMTP) diagnose(at stage, err error) *problem {
	found := problem{detail: s.loggable(err.Error()), response: holdQueue}
	if at >= atRecipient {
		found.response = retrySoon
	}
	refusal, refused := errors.AsType[*textproto.Error](err)
	if !refused {
		found.words = connectionWords(at, err).String()
		return &found
	}
	answer := readReply(refusal)
	found.words = s.refusalWords(at, answer).String()
	found.detail = s.loggable(fmt.Sprintf("%d %s", refusal.Code, refusal.Msg))
	switch {
	case answer.isClosing():
		found.response = holdQueue
	case at >= atRecipient && answer.isQuota(at):
		found.response = awaitQuota
	case answer.blamesRecipient(at):
		found.response = giveUp
	case at >= atRecipient && !answer.isTemporary():
		found.response = retryLater
	}
	return &found
}

func (s *SMTP) refusalWords(at stage, answer reply) i18n.Text {
	codes := answer.codes()
	refusedSender := i18n.T("The mail server refused Hubkeep's sender address ({code}). The operator should check {flag}.", codes, "--mail-from")
	wrongPassword := i18n.T("The mail server did not accept Hubkeep's user name and password ({code}). The operator should check {flag}.", codes, "--smtp-url")
	switch {
	case at >= atSender && answer.isQuota(at):
		return i18n.T("The mail server's quota for Hubkeep is used up ({code}). The operator can raise it, or wait.", codes)
	case answer.blamesRecipient(at):
		return i18n.T("The mail server refused this email address ({code}).", codes)
	case at == atLogin && answer.isTemporary():
		return i18n.T("The mail server could not check Hubkeep's login, and asked to try again later ({code}).", codes)
	case answer.blamesGreeting() || at == atGreeting && !answer.isTemporary():
		return i18n.T("The mail server refused the host name that Hubkeep greets it with ({code}). The operator should check {flag}.", codes, "--base-url")
	case answer.blamesSender():
		return refusedSender
	case answer.isTemporary():
		return i18n.T("The mail server asked to try again later ({code}).", codes)
	case answer.status == "5.7.30" && strings.Contains(answer.text, "basic auth"), answer.status == "5.7.139":
		return i18n.T("Microsoft 365 does not allow Hubkeep to log in with a password ({code}). The operator can send through a relay connector instead.", codes)
	case at == atConnect:
		return i18n.T("The mail server refused Hubkeep's connection ({code}). The operator should allow Hubkeep's IP address there.", codes)
	case at == atStartTLS:
		return i18n.T("The mail server refused to start an encrypted connection ({code}). The operator should check its TLS set-up.", codes)
	case s.scheme == noTLS && (answer.code == 538 || strings.Contains(answer.text, "starttls")):
		return i18n.T("The mail server wants an encrypted connection ({code}). The operator should use {scheme} in {flag}.", codes, "smtp://", "--smtp-url")
	case at == atLogin && answer.code == 535 && s.login.decoded:
		return i18n.Sentences(wrongPassword, i18n.T("A % that is part of the password is written %25."))
	case at == atLogin && answer.code == 535:
		return wrongPassword
	case at == atLogin:
		return i18n.T("The mail server refused Hubkeep's login ({code}). The operator should check whether that account may send with a password.", codes)
	case answer.code == 530:
		return i18n.T("The mail server wants a login ({code}). The operator should check the user name and password in {flag}.", codes, "--smtp-url")
	case at == atSender:
		return refusedSender
	case at == atRecipient:
		return i18n.T("The mail server would not relay this mail ({code}). The operator should check its set-up, and whether {flag} needs a login.", codes, "--smtp-url")
	default:
		return i18n.T("The mail server refused the message ({code}). The operator should check its filters, and {flag}.", codes, "--mail-from")
	}
}

// connectionWords are for a failure that has no reply code.
func connectionWords(at stage, err error) i18n.Text {
	_, unknownAuthority := errors.AsType[x509.UnknownAuthorityError](err)
	_, otherHost := errors.AsType[x509.HostnameError](err)
	_, unverified := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	network, isNetwork := errors.AsType[*net.OpError](err)
	timedOut := isNetwork && network.Timeout()
	switch {
	case unknownAuthority:
		return i18n.T("The mail server's certificate is from an unknown authority. The operator can trust it by setting {variable} to that authority's certificate.", "SSL_CERT_FILE")
	case otherHost:
		return i18n.T("The mail server's certificate is for another host. The operator should use a name from it in {flag}.", "--smtp-url")
	case unverified:
		return i18n.T("The mail server's certificate is not valid. The operator should check whether it has expired.")
	case notTLS && at == atConnect:
		return i18n.T("The mail server does not start with TLS on this port. The operator should try {scheme} in {flag}.", "smtp://", "--smtp-url")
	case errors.Is(err, errNoStartTLS):
		return i18n.T("The mail server does not offer an encrypted connection. The operator should turn on STARTTLS there, or use {scheme} on a trusted network.", "smtp+insecure://")
	case errors.Is(err, errNoLogin):
		return i18n.T("The mail server offers no login on this connection. The operator should check the scheme and port in {flag}, or leave out the login.", "--smtp-url")
	case errors.Is(err, errNoMechanism):
		return i18n.T("The mail server takes no passwords. The operator can send through a relay instead, such as a Microsoft 365 relay connector.")
	case at == atConnect && timedOut && network.Op == "read":
		return i18n.T("The mail server did not answer. If its port starts with TLS, the operator should use {scheme} in {flag}.", "smtps://", "--smtp-url")
	case at == atConnect:
		return i18n.T("The mail server could not be reached.")
	case timedOut:
		return i18n.T("The mail server stopped answering.")
	case at == atStartTLS:
		return i18n.T("An encrypted connection to the mail server could not be set up. It needs TLS 1.2 or newer.")
	default:
		return i18n.T("The mail server broke off the conversation.")
	}
}

// loggable hides secrets: spam filters quote the links that they dislike, and some servers quote the command that logs in.
func (s *SMTP) loggable(text string) string {
	if s.login != nil && s.login.password != "" {
		encode, password := base64.StdEncoding.EncodeToString, s.login.password
		for _, secret := range []string{encode([]byte("\x00" + s.login.user + "\x00" + password)), encode([]byte(password)), password} {
			text = strings.ReplaceAll(text, secret, "…")
		}
	}
	return input.Printable(strings.ReplaceAll(secrets.Redact(text), "\n", " "), 500)
}
