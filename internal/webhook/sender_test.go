package webhook

import (
	"cmp"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unicode/utf8"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/input"
)

var loopback = input.Networks{netip.MustParsePrefix("127.0.0.1/32")}

func TestTheGuardStopsTheDialWhateverTheURLSays(t *testing.T) {
	var connections atomic.Int64
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
		}
	}
	server.Start()
	defer server.Close()
	sender := NewSender(Options{})
	byName := strings.Replace(server.URL, "127.0.0.1", "localhost", 1)

	// The installation's own leaves a connection open, which a hub's must not be given.
	require.Empty(t, sender.Send(t.Context(), Request{URL: server.URL, Unguarded: true}).Problem)
	for _, url := range []string{server.URL, byName, strings.Replace(byName, "http:", "https:", 1)} {
		result := sender.Send(t.Context(), Request{URL: url + "/hunter2"})
		require.Contains(t, result.Problem, "loopback", url)
		require.NotContains(t, result.Problem, "hunter2")
	}
	require.EqualValues(t, 1, connections.Load())
	require.Empty(t, NewSender(Options{Allowed: loopback}).Send(t.Context(), Request{URL: byName}).Problem)
}

func TestARequestOverTLSIsSignedForEachKey(t *testing.T) {
	keys, verdicts := [][]byte{NewKey(), NewKey()}, make(chan []error, 1)
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		var errs []error
		for _, key := range [][]byte{keys[0], keys[1], NewKey()} {
			verifier, err := standardwebhooks.NewWebhook(Secret(key))
			errs = append(errs, cmp.Or(err, verifier.Verify(body, r.Header)))
		}
		verdicts <- errs
		user, password, _ := r.BasicAuth()
		_, _ = io.WriteString(w, user+" "+password+"\x1b[31m\xff\x00")
	}))
	defer server.Close()
	request := Request{URL: strings.Replace(server.URL, "//", "//ada:secret@", 1), ID: "an-id", Body: []byte(`{"type":"é"}`), Keys: keys, Time: time.Now()}
	require.Contains(t, NewSender(Options{Allowed: loopback}).Send(t.Context(), request).Problem, "certificate")

	trusting := &tls.Config{RootCAs: server.Client().Transport.(*http.Transport).TLSClientConfig.RootCAs, MinVersion: tls.VersionTLS12}
	result := NewSender(Options{Allowed: loopback, TLS: trusting}).Send(t.Context(), request)
	require.Empty(t, result.Problem)
	errs := <-verdicts
	require.NoError(t, errors.Join(errs[0], errs[1]))
	require.ErrorIs(t, errs[2], standardwebhooks.ErrNoMatchingSignature)
	require.True(t, strings.HasPrefix(result.Answer, "ada secret"), result.Answer)
	require.True(t, utf8.ValidString(result.Answer))
	require.False(t, strings.ContainsFunc(result.Answer, input.IsControl))
}

func TestAReceiverThatNeverAnswersIsGivenUpOn(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }))
	defer server.Close()
	result := NewSender(Options{Allowed: loopback, Timeout: 50 * time.Millisecond}).Send(t.Context(), Request{URL: server.URL})
	require.Equal(t, Result{Problem: "The receiver did not answer within 50ms."}, result)
}

func TestAReceiverThatSwitchesProtocolsIsHungUpOn(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\nUpgrade: x\r\nConnection: Upgrade\r\n\r\n")
		_, _ = io.Copy(io.Discard, conn)
	}))
	defer server.Close()
	require.Equal(t, "The receiver answered 101.", NewSender(Options{Allowed: loopback}).Send(t.Context(), Request{URL: server.URL}).Problem)
}
