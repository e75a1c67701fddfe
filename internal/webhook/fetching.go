package webhook

import (
	"errors"
	"net/http"
)

const (
	// maxFetched is in bytes.
	maxFetched = 1 << 20
	// fetchesAtOnce bounds what one slow host can hold. Other hosts don't wait for it.
	fetchesAtOnce = 16
	maxRedirects  = 3
)

// Fetcher is a client for whatever else a hub has Hubkeep ask for. Each request passes the guard, and its answer is bounded in size.
func (s *Sender) Fetcher() *http.Client {
	transports := fetching{}
	for scheme, guarded := range s.guarded {
		transports[scheme] = guarded.Clone()
		transports[scheme].MaxConnsPerHost = fetchesAtOnce
	}
	return &http.Client{Transport: transports, CheckRedirect: func(_ *http.Request, via []*http.Request) error {
		// Only a GET carries no secret.
		if first := via[0]; len(via) > maxRedirects || first.Method != http.MethodGet || first.Header.Get("Authorization") != "" {
			return http.ErrUseLastResponse
		}
		return nil
	}}
}

type fetching map[string]*http.Transport

func (f fetching) RoundTrip(request *http.Request) (*http.Response, error) {
	transport := f[request.URL.Scheme]
	if transport == nil {
		return nil, errNotHTTPS
	}
	response, err := transport.RoundTrip(request)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxFetched)
	}
	return response, err
}

// IsRefused reports whether it was the guard that stopped a request.
func IsRefused(err error) bool { return errors.Is(err, errNotPublic) || errors.Is(err, errNotHTTPS) }
