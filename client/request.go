package client

import (
	"bytes"
	"cmp"
	"context"
	cryptorand "crypto/rand"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	firstPause = 100 * time.Millisecond
	// longestPause is where waiting becomes the caller's choice, by Error.RetryAfter.
	longestPause = 5 * time.Second
)

// Request is a call for [Client.Do].
type Request struct {
	// Method is GET when left out.
	Method string
	// Path is like "/v1/hubs/current/roles". Escape what you put in it with [url.PathEscape].
	Path  string
	Query url.Values
	// Body is JSON, or the file that the route takes.
	Body []byte
	// IfMatch is an ETag. The change is then refused if someone else has made one since.
	IfMatch string
	// IdempotencyKey makes a POST safe to send again, also from another process. Left out, it is a random one for this call.
	IdempotencyKey string
}

// Do calls a route that has no method here. It returns a successful answer, whose body the caller closes.
// GET, PUT and POST are retried.
func (c *Client) Do(ctx context.Context, request Request) (*http.Response, error) {
	request.Method = cmp.Or(request.Method, http.MethodGet)
	return c.send(ctx, request, isRepeatable(request.Method))
}

// isRepeatable counts POST, which goes with an idempotency key.
func isRepeatable(method string) bool {
	return method == http.MethodGet || method == http.MethodPut || method == http.MethodPost
}

func (c *Client) send(ctx context.Context, request Request, repeatable bool) (*http.Response, error) {
	if request.Method == http.MethodPost && request.IdempotencyKey == "" {
		request.IdempotencyKey = cryptorand.Text()
	}
	if c.err != nil {
		return nil, c.err
	}
	deadline := time.Now().Add(c.config.Timeout)
	if sooner, ok := ctx.Deadline(); ok && sooner.Before(deadline) {
		deadline = sooner
	}
	backoff := firstPause
	for attempt := 1; ; attempt++ {
		prepared, err := c.prepare(ctx, request)
		if err != nil {
			return nil, err
		}
		response, err := c.roundTrip(prepared, deadline)
		if err == nil && response.StatusCode < http.StatusMultipleChoices {
			return response, nil
		}
		pause, passing := backoff/2+rand.N(backoff/2), true //nolint:gosec // Jitter is no secret.
		if err == nil {
			err = readFailure(response)
			pause, passing = max(pause, retryAfter(response)), mayPass(response.StatusCode) || ErrorCode(err) == "409.in-progress"
		}
		if !repeatable || !passing || attempt == c.config.Attempts || pause > min(longestPause, time.Until(deadline)) {
			return nil, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(pause):
		}
		backoff = min(2*backoff, longestPause)
	}
}

// mayPass reports whether the same request could get a better answer in a moment.
func mayPass(status int) bool {
	switch status {
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return true
	}
	return false
}

func (c *Client) prepare(ctx context.Context, request Request) (*http.Request, error) {
	// Without the slash, a path could lengthen the host's name and take the secret elsewhere.
	if !strings.HasPrefix(request.Path, "/") {
		return nil, fmt.Errorf("the path %q must start with a slash", request.Path)
	}
	target := c.config.URL + request.Path
	if len(request.Query) > 0 {
		target += "?" + request.Query.Encode()
	}
	prepared, err := http.NewRequestWithContext(ctx, request.Method, target, bytes.NewReader(request.Body))
	if err != nil {
		return nil, err
	}
	header := prepared.Header
	header.Set("Authorization", "Bearer "+c.config.Secret)
	header.Set("Content-Type", "application/json")
	if c.hub != "" {
		header.Set("X-Hub-Id", c.hub)
	}
	if c.member != "" {
		header.Set("X-Hubkeep-Member", c.member)
	}
	if c.fresh {
		header.Set("X-Hubkeep-Fresh", "true")
	}
	if request.IfMatch != "" {
		header.Set("If-Match", request.IfMatch)
	}
	if request.IdempotencyKey != "" {
		header.Set("Idempotency-Key", request.IdempotencyKey)
	}
	return prepared, nil
}

// roundTrip never follows a redirect, which would turn a change into a GET or take the secret elsewhere.
func (c *Client) roundTrip(request *http.Request, deadline time.Time) (*http.Response, error) {
	sender := http.Client{
		Transport:     c.config.Transport,
		Timeout:       max(time.Until(deadline), time.Nanosecond), // Zero would be no limit.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := sender.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("no answer from %s: %w", request.URL.Host, failed.Err)
	}
	if err != nil || request.Method == http.MethodGet {
		return response, err
	}
	// A change whose answer breaks off is tried again too. Only a GET can be a long download.
	defer response.Body.Close()
	body, err := readAnswer(response)
	buffered := *response
	buffered.Body = io.NopCloser(bytes.NewReader(body))
	return &buffered, err
}

func readAnswer(response *http.Response) ([]byte, error) {
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer))
	if err != nil {
		return nil, fmt.Errorf("the answer broke off: %w", err)
	}
	return body, nil
}
