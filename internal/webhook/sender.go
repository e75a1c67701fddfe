package webhook

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"syscall"
	"time"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

const (
	// DefaultTimeout is how long a receiver has to answer.
	DefaultTimeout = 15 * time.Second
	// Once its status is known, a receiver gets bodyTime to send the first maxAnswer bytes of its answer. The rest is not read.
	bodyTime  = time.Second
	maxAnswer = 1024
)

// Sender makes the requests. It follows no redirect, and uses no proxy: the guard would judge only that.
type Sender struct {
	Guard
	timeout time.Duration
	// Each has its own connections, so that one which was dialled without the guard never serves a hub.
	unguarded *http.Transport
	guarded   map[string]*http.Transport
}

// Options is what the operator, or a test, may set.
type Options struct {
	Allowed input.Networks
	// Timeout is DefaultTimeout if zero, and TLS the system's if nil.
	Timeout time.Duration
	TLS     *tls.Config
}

// NewSender dials nothing yet.
func NewSender(options Options) *Sender {
	s := &Sender{Guard: Guard{options.Allowed}, timeout: cmp.Or(options.Timeout, DefaultTimeout), guarded: map[string]*http.Transport{}}
	transport := func(dialer *net.Dialer) *http.Transport {
		dialer.Timeout = s.timeout
		return &http.Transport{
			DialContext: dialer.DialContext, TLSClientConfig: options.TLS.Clone(), TLSHandshakeTimeout: s.timeout, DisableCompression: true,
			MaxResponseHeaderBytes: 32 << 10, MaxIdleConns: 200, MaxIdleConnsPerHost: 20, IdleConnTimeout: 30 * time.Second,
		}
	}
	s.unguarded = transport(&net.Dialer{})
	for _, scheme := range []string{"http", "https"} {
		s.guarded[scheme] = transport(&net.Dialer{Control: func(_, address string, _ syscall.RawConn) error {
			to, _ := netip.ParseAddrPort(address)
			return s.Check(scheme, to)
		}})
	}
	return s
}

// Request is one attempt at one event.
type Request struct {
	URL, ID string
	Body    []byte
	// Keys has two during a rotation.
	Keys [][]byte
	Time time.Time
	// Unguarded is for the installation's own webhooks.
	Unguarded bool
}

// Result is what came of a request.
type Result struct {
	// Status is zero if no answer came.
	Status int
	// Answer is the start of the body, as plain text.
	Answer string
	// Problem is empty after a 2xx. It never has the URL, nor an IP address that a name stood for.
	Problem string
	// RetryAfter is zero unless the receiver asked for a wait.
	RetryAfter time.Duration
}

// Send makes one request.
func (s *Sender) Send(ctx context.Context, given Request) Result {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, given.URL, bytes.NewReader(given.Body))
	if err != nil || s.guarded[request.URL.Scheme] == nil {
		return Result{Problem: i18n.T("The URL can't be used. Set it again.").String()}
	}
	timestamp := strconv.FormatInt(given.Time.Unix(), 10)
	request.Header = http.Header{
		"Content-Type": {"application/json"}, "User-Agent": {"Hubkeep-Webhooks"},
		"Webhook-Id": {given.ID}, "Webhook-Timestamp": {timestamp}, "Webhook-Signature": {signatures(given.Keys, given.ID, timestamp, given.Body)},
		// This is not sent. It lets net/http try again when a kept connection turns out to be closed.
		"Idempotency-Key": nil,
	}
	if user := request.URL.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	transport := s.guarded[request.URL.Scheme]
	if given.Unguarded {
		transport = s.unguarded
	}

	response, err := transport.RoundTrip(request)
	if err != nil {
		return Result{Problem: s.connectionWords(err).String()}
	}
	defer response.Body.Close()
	// After a 101, the body is the bare connection, which only closing it ends.
	defer time.AfterFunc(bodyTime, func() {
		cancel()
		_ = response.Body.Close()
	}).Stop()
	// The status has decided, so a body that breaks off changes nothing.
	answer, _ := io.ReadAll(io.LimitReader(response.Body, maxAnswer))
	return Result{
		Status: response.StatusCode, Answer: oneLine(answer), Problem: statusWords(response.StatusCode).String(),
		RetryAfter: retryAfter(response.Header.Get("Retry-After"), given.Time),
	}
}

// oneLine has spaces for line breaks and tabs, which most answers have and which would show as unprintable.
func oneLine(answer []byte) string {
	return input.Printable(string(bytes.Join(bytes.Fields(answer), []byte(" "))), maxAnswer)
}

func statusWords(status int) i18n.Text {
	switch status / 100 {
	case 2:
		return i18n.Text{}
	case 3:
		return i18n.T("The receiver answered {status}, a redirect, which is not followed. Set the URL that it leads to.", strconv.Itoa(status))
	default:
		return i18n.T("The receiver answered {status}.", strconv.Itoa(status))
	}
}

func (s *Sender) connectionWords(err error) i18n.Text {
	_, unverified := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	_, unknownName := errors.AsType[*net.DNSError](err)
	network, isNetwork := errors.AsType[net.Error](err)
	switch {
	case errors.Is(err, errNotPublic) || errors.Is(err, errNotHTTPS):
		return i18n.T(refusalWords(err))
	case unknownName:
		return i18n.T("The receiver's host name could not be looked up.")
	case isNetwork && network.Timeout():
		return i18n.T("The receiver did not answer within {timeout}.", s.timeout.String())
	case unverified:
		return i18n.T("The receiver's certificate is not valid for its name, has expired, or is from an unknown authority.")
	case notTLS:
		return i18n.T("The receiver doesn't speak https on this port.")
	case errors.Is(err, syscall.ECONNREFUSED):
		return i18n.T("The receiver refused the connection.")
	default:
		return i18n.T("The receiver could not be reached, or broke off.")
	}
}

// retryAfter reads seconds or a date.
func retryAfter(header string, now time.Time) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return max(0, at.Sub(now))
	}
	return 0
}
