package client

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const (
	defaultTolerance = 5 * time.Minute
	maxWebhookBody   = 1 << 20
	// minWebhookKey is the least that Standard Webhooks allows, in bytes.
	minWebhookKey = 24
)

// ErrUnverified is wrapped by the error for a request that is not a webhook from your Hubkeep. Any other error is a mistake in the verifier.
var ErrUnverified = errors.New("the request is not a signed webhook")

// WebhookVerifier checks the requests that a webhook is sent, as Standard Webhooks has it.
type WebhookVerifier struct {
	// Secrets are like "whsec_…". A signature by any of them will do.
	Secrets []string
	// Tolerance is how far a request's time may be from this machine's. Zero is 5 minutes.
	Tolerance time.Duration
}

// Verify reads up to 1 MiB of the request's body, and returns the event if the request is signed and recent.
// An event can arrive more than once, and out of order.
func (v WebhookVerifier) Verify(r *http.Request) (Event, error) {
	keys, err := v.keys()
	if err != nil {
		return Event{}, err
	}
	id, timestamp, signatures := r.Header.Get("Webhook-Id"), r.Header.Get("Webhook-Timestamp"), r.Header.Get("Webhook-Signature")
	seconds, err := strconv.ParseInt(timestamp, 10, 64)
	if id == "" || signatures == "" || err != nil || r.Body == nil {
		return Event{}, unverified("it lacks a body, or the header webhook-id, webhook-timestamp or webhook-signature")
	}
	now, tolerance := time.Now(), cmp.Or(v.Tolerance, defaultTolerance)
	if seconds < now.Add(-tolerance).Unix() || seconds > now.Add(tolerance).Unix() {
		return Event{}, unverified("its time is more than " + tolerance.String() + " from this machine's")
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, maxWebhookBody+1))
	if err != nil || len(body) > maxWebhookBody {
		return Event{}, unverified("its body broke off, or is larger than 1 MiB")
	}
	if !isSigned(keys, id+"."+timestamp+".", body, signatures) {
		return Event{}, unverified("no signature fits a secret")
	}
	var event Event
	if json.Unmarshal(body, &event) != nil || event.ID == "" || event.Type == "" {
		return Event{}, unverified("its body is not an event")
	}
	return event, nil
}

func unverified(why string) error { return fmt.Errorf("%w: %s", ErrUnverified, why) }

// keys refuses an empty or short secret, with which anyone could sign.
func (v WebhookVerifier) keys() (keys [][]byte, err error) {
	for _, secret := range v.Secrets {
		key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(strings.TrimSpace(secret), "whsec_"))
		if err != nil || len(key) < minWebhookKey {
			return nil, errors.New("a secret of the verifier is not one like whsec_…")
		}
		keys = append(keys, key)
	}
	if len(keys) == 0 {
		return nil, errors.New("the verifier has no secret")
	}
	return keys, nil
}

// isSigned compares in constant time. It passes over signatures of other versions than v1.
func isSigned(keys [][]byte, prefix string, body []byte, signatures string) bool {
	for _, key := range keys {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(prefix))
		mac.Write(body)
		expected := []byte("v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil)))
		for signature := range strings.FieldsSeq(signatures) {
			if hmac.Equal(expected, []byte(signature)) {
				return true
			}
		}
	}
	return false
}
