package kit

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/input"
)

// AllowLoopback lets hubs' webhooks reach a test's receivers.
func AllowLoopback(c *Config) {
	c.App.Webhooks.Allowed = Must(input.ParseNetworks("", []string{"127.0.0.1"}))
}

// Receiver is a server on loopback that keeps the webhooks it is sent.
type Receiver struct {
	URL string

	t        testing.TB
	mutex    sync.Mutex
	answer   http.HandlerFunc
	received []Received
}

// Received is one request.
type Received struct {
	gjson.Result
	Header http.Header
	Path   string
}

// Verify checks its signature with the Standard Webhooks library. The time is left out, since tests move the clock.
func (r Received) Verify(secret string) error {
	return Must(standardwebhooks.NewWebhook(secret)).VerifyIgnoringTimestamp([]byte(r.Raw), r.Header)
}

// NewReceiver answers 200 until it is told otherwise.
func NewReceiver(t testing.TB) *Receiver {
	r := &Receiver{t: t}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil {
			return
		}
		r.mutex.Lock()
		r.received = append(r.received, Received{gjson.ParseBytes(body), request.Header, request.URL.RequestURI()})
		answer := r.answer
		r.mutex.Unlock()
		if answer != nil {
			answer(w, request)
		}
	}))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	r.URL = server.URL
	return r
}

// Answers sets how it answers from now on. Nil is 200.
func (r *Receiver) Answers(answer http.HandlerFunc) *Receiver {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.answer = answer
	return r
}

// AnswersStatus is Answers with only a status.
func (r *Receiver) AnswersStatus(status int) *Receiver {
	return r.Answers(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) })
}

// Received lists the requests so far, of all types of event unless some are given.
func (r *Receiver) Received(types ...string) []Received {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(r.received), func(got Received) bool { return len(types) > 0 && !slices.Contains(types, got.Get("type").Str) })
}

// Await waits for an event of a type, and returns the first.
func (r *Receiver) Await(eventType string) Received {
	Eventually(r.t, "the receiver has "+eventType, func() bool { return len(r.Received(eventType)) > 0 })
	return r.Received(eventType)[0]
}

// NewWebhook is added by the Owner. Without types it gets every event.
func (h *Hub) NewWebhook(url string, types ...string) webhooks.Issued {
	return Must(h.w.Webhooks.Create(h.ctx(), h.Owner.Caller, webhooks.Edit{URL: &url, Types: &types}))
}

// Deliver tries every delivery that is due, and returns when all are done.
func (w *World) Deliver() {
	Must(w.Publisher().CatchUp(w.t.Context()))
	for _, lane := range Must(w.Courier.Lanes(w.t.Context())) {
		Must(0, lane.Deliver(w.t.Context()))
	}
}
