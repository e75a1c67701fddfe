package client_test

import (
	"context"
	"errors"
	"fmt"
	"go/build"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheClientImportsOnlyTheStandardLibrary(t *testing.T) {
	imports := kit.Must(build.ImportDir(".", 0)).Imports
	require.Contains(t, imports, "net/http")
	for _, path := range imports {
		first, _, _ := strings.Cut(path, "/")
		require.NotContains(t, first, ".", path)
	}
}

// scripted is a server that gives its answers in turn, and the last one from then on.
type scripted struct {
	*client.Client
	url   string
	calls atomic.Int64
}

func newScripted(t *testing.T, answers ...http.HandlerFunc) *scripted {
	s := &scripted{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answers[min(int(s.calls.Add(1)), len(answers))-1](w, r)
	}))
	t.Cleanup(server.Close)
	s.url, s.Client = server.URL, kit.Must(client.New(client.Config{URL: server.URL, Secret: "hk_secret", Timeout: time.Minute}))
	return s
}

func answering(status int, body string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if header != nil {
			w.Header().Set(header[0], header[1])
		}
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

func hangUp(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

var (
	allowing = answering(http.StatusOK, `{"decision": true}`)
	notReady = answering(http.StatusServiceUnavailable, `{"error": {"code": "503.not-ready"}}`)
	question = client.Question{Subject: client.User("user-1"), Action: "pages-read"}
)

func TestABadConfigurationIsRefusedWithoutShowingTheSecret(t *testing.T) {
	const url = "http://127.0.0.1"
	for _, config := range []client.Config{
		{Secret: "hk_secret"}, {URL: "127.0.0.1:8080", Secret: "hk_secret"}, {URL: url + "?a=b", Secret: "hk_secret"},
		{URL: url}, {URL: url, Secret: "Bearer hk_secret"}, {URL: url, Secret: "hk_secret", Timeout: -1}, {URL: url, Secret: "hk_secret", Attempts: -1},
	} {
		_, err := client.New(config)
		require.Error(t, err)
		require.NotContains(t, err.Error(), "hk_secret")
	}
	require.NotContains(t, fmt.Sprintf("%+v", kit.Must(client.New(client.Config{URL: url, Secret: "hk_secret\n"}))), "hk_secret")
}

func TestANameThatWouldArriveAsAnotherIsNeverSent(t *testing.T) {
	s, ctx := newScripted(t, answering(http.StatusOK, `{"data": {}}`)), t.Context()
	for _, name := range []string{"", " ", " user-1", "user-1\n", "a\x00b"} {
		for _, scoped := range []*client.Client{s.As(name), s.InHub(name), s.As(name).Fresh().InHub("team-1"), s.InHub(name).As("user-1")} {
			require.Error(t, scoped.DeleteHub(ctx))
			require.Error(t, kit.Err(scoped.Do(ctx, client.Request{Path: "/v1/whoami"}))) //nolint:bodyclose // There is no answer.
		}
		require.Error(t, kit.Err(client.Collect(s.HubsOf(ctx, name))))
	}
	for _, name := range []string{"", ".", ".."} {
		require.Error(t, s.RemoveMember(ctx, name))
		require.Error(t, s.EndSessions(ctx, name))
		require.Error(t, s.DeleteAccount(ctx, name))
		require.Error(t, s.DeleteResource(ctx, client.Resource{Type: "page", Identifier: name}))
		require.Error(t, kit.Err(s.PutMember(ctx, client.Person{ExternalID: name}, "reader")))
	}
	require.Error(t, s.EndSessions(ctx, "external"))
	require.ErrorContains(t, kit.Err(s.Do(ctx, client.Request{Path: "v1/whoami"})), "slash") //nolint:bodyclose // There is no answer.
	require.Zero(t, s.calls.Load())
	require.NoError(t, s.DeleteHub(ctx), "the client itself is unchanged")
}

func TestOnlyWhatIsSafeToRepeatIsRetried(t *testing.T) {
	ctx := t.Context()
	s := newScripted(t, hangUp, answering(http.StatusBadGateway, "<html>"), allowing)
	require.True(t, kit.Must(s.Decide(ctx, question)).Allowed)

	s = newScripted(t, notReady)
	attempts := func(err error) int {
		require.Equal(t, "503.not-ready", client.ErrorCode(err))
		return int(s.calls.Swap(0))
	}
	require.Equal(t, 3, attempts(kit.Err(s.CreateHub(ctx, client.NewHub{ExternalID: "team-1"}))))
	require.Equal(t, 3, attempts(kit.Err(s.PutMember(ctx, client.Person{ExternalID: "user-1"}, ""))))
	require.Equal(t, 3, attempts(kit.Err(s.TransferHub(ctx, "user-1", "admin"))))
	require.Equal(t, 3, attempts(kit.Err(s.CreatePortalLink(ctx, client.NewPortalLink{}))))
	require.Equal(t, 1, attempts(s.RemoveMember(ctx, "user-1")))
	require.Equal(t, 3, attempts(kit.Err(s.Do(ctx, client.Request{Method: http.MethodPost, Path: "/v1/hubs/current/api-keys"})))) //nolint:bodyclose // It fails.
	once := kit.Must(client.New(client.Config{URL: s.url, Secret: "hk_secret", Attempts: 1}))
	require.Equal(t, 1, attempts(kit.Err(once.Decide(ctx, question))))

	s = newScripted(t, answering(http.StatusForbidden, `{"error": {"code": "403.permissions"}}`), allowing)
	require.Equal(t, "403.permissions", client.ErrorCode(kit.Err(s.Decide(ctx, question))))
}

func TestRetryAfterIsHeeded(t *testing.T) {
	limited := func(seconds string) http.HandlerFunc {
		return answering(http.StatusTooManyRequests, `{"error": {"code": "429.rate-limited"}}`, "Retry-After", seconds)
	}
	start := time.Now()
	require.True(t, kit.Must(newScripted(t, limited("1"), allowing).Decide(t.Context(), question)).Allowed)
	require.GreaterOrEqual(t, time.Since(start), time.Second)

	refusal, ok := errors.AsType[*client.Error](kit.Err(newScripted(t, limited("30"), allowing).Decide(t.Context(), question)))
	require.True(t, ok, "a long wait is left to the caller")
	require.Equal(t, 30*time.Second, refusal.RetryAfter)
}

func TestACallEndsWithItsTimeoutOrItsContext(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	s := newScripted(t, func(http.ResponseWriter, *http.Request) { <-release })
	hasty := kit.Must(client.New(client.Config{URL: s.url, Secret: "hk_secret", Timeout: 50 * time.Millisecond}))
	require.ErrorIs(t, kit.Err(hasty.Decide(t.Context(), question)), context.DeadlineExceeded)

	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(50*time.Millisecond, cancel)
	require.ErrorIs(t, kit.Err(s.Decide(ctx, question)), context.Canceled)
}

func TestAnotherServersAnswerIsNeverTakenForHubkeeps(t *testing.T) {
	elsewhere, ctx := newScripted(t, allowing), t.Context()
	for _, answer := range []http.HandlerFunc{
		answering(http.StatusTemporaryRedirect, "", "Location", elsewhere.url),
		answering(http.StatusOK, "<html>"), answering(http.StatusOK, "{}"), answering(http.StatusNotFound, "<html>"),
	} {
		s := newScripted(t, answer)
		require.ErrorIs(t, kit.Err(s.Decide(ctx, question)), client.ErrNotHubkeep)
		require.ErrorIs(t, kit.Err(client.Collect(s.SearchActions(ctx, question.Subject, client.Resource{}))), client.ErrNotHubkeep)
		require.ErrorIs(t, kit.Err(client.Collect(s.Members(ctx))), client.ErrNotHubkeep)
		require.ErrorIs(t, s.RemoveMember(ctx, "user-1"), client.ErrNotHubkeep)
	}
	require.Zero(t, elsewhere.calls.Load())

	short := newScripted(t, answering(http.StatusOK, `{"evaluations": [{"decision": true}]}`))
	require.ErrorIs(t, kit.Err(short.DecideAll(ctx, []client.Question{question, question})), client.ErrNotHubkeep)
}
