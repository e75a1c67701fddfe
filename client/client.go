// Package client calls Hubkeep from a product's back end. It imports only the standard library.
//
// Make one [Client] from a service token or an API key, and share it. [Client.InHub] and [Client.As] give
// cheap copies for one hub and one member. A [Guard] protects net/http routes, and a [WebhookVerifier] checks webhooks.
//
// Wherever a call takes a member, it takes your external id for them, their email address, their account id
// or their membership id. A refusal by Hubkeep is an [*Error].
package client

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"
)

const (
	defaultTimeout  = 10 * time.Second
	defaultAttempts = 3
	idleConnections = 100
)

// Config says which Hubkeep to call, and as whom.
type Config struct {
	// URL is Hubkeep's base URL, with its path if it has one.
	URL string
	// Secret is a service token or an API key.
	Secret string
	// Timeout bounds one call, with its retries. Zero is 10 seconds.
	Timeout time.Duration
	// Attempts is how often a call that is safe to repeat is tried. Zero is 3, and 1 turns retries off.
	Attempts int
	// Transport sends the requests. Nil is like [http.DefaultTransport], with more idle connections.
	Transport http.RoundTripper
}

// Client calls one Hubkeep with one secret. It never changes, and is safe for concurrent use.
type Client struct {
	config      *Config
	hub, member string
	fresh       bool
	allHubs     bool
	// err fails every call of a copy that was given a bad name.
	err error
}

// New checks the configuration. It makes no call.
func New(config Config) (*Client, error) {
	config.URL, config.Secret = strings.TrimRight(config.URL, "/"), strings.TrimSpace(config.Secret)
	parsed, err := url.Parse(config.URL)
	switch {
	case err != nil || parsed.Host == "" || parsed.Scheme != "http" && parsed.Scheme != "https" || strings.ContainsAny(config.URL, "?#"):
		return nil, errors.New("the URL of Hubkeep is not one like https://access.example.com")
	case config.Secret == "" || strings.ContainsFunc(config.Secret, func(r rune) bool { return r <= ' ' || r > '~' }):
		return nil, errors.New("the secret must be a service token or an API key, and nothing else")
	case config.Timeout < 0 || config.Attempts < 0:
		return nil, errors.New("the timeout and the number of attempts can't be negative")
	}
	config.Timeout, config.Attempts = cmp.Or(config.Timeout, defaultTimeout), cmp.Or(config.Attempts, defaultAttempts)
	if config.Transport == nil {
		config.Transport = defaultTransport()
	}
	return &Client{config: &config}, nil
}

// defaultTransport keeps more than the standard two idle connections, since a back end asks on every request.
func defaultTransport() http.RoundTripper {
	standard, ok := http.DefaultTransport.(*http.Transport)
	if !ok {
		return http.DefaultTransport
	}
	transport := standard.Clone()
	transport.MaxIdleConnsPerHost = idleConnections
	return transport
}

// InHub returns a copy whose calls are about one hub, named by its id or its external id.
// With an empty name, every call of the copy fails.
func (c *Client) InHub(hub string) *Client {
	scoped := *c
	scoped.hub, scoped.allHubs, scoped.err = hub, false, errors.Join(c.err, checkName("hub", hub))
	return &scoped
}

// AllHubs returns a copy that reads the events of every hub, and whose webhooks are the installation's own.
// It takes the scope events.
func (c *Client) AllHubs() *Client {
	everywhere := *c
	everywhere.hub, everywhere.allHubs = "", true
	return &everywhere
}

// As returns a copy whose calls are judged as that member's own would be. It takes the scope act-as.
// With an empty name, every call of the copy fails: none is ever made with the token's own rights.
//
// Decisions, searches, keys, portal links and ending sessions name the member in the call instead,
// and Hubkeep refuses them from such a copy.
func (c *Client) As(member string) *Client {
	acting := *c
	acting.member, acting.fresh, acting.err = member, false, errors.Join(c.err, checkName("member", member))
	return &acting
}

// Fresh returns a copy which says that you have just checked who the member of [Client.As] is.
// Transferring and deleting a hub as a member need it.
func (c *Client) Fresh() *Client {
	checked := *c
	checked.fresh = true
	return &checked
}

// checkName refuses what would arrive as another name, or as none.
func checkName(kind, name string) error {
	switch {
	case name == "":
		return fmt.Errorf("no %s is named", kind)
	case name != strings.TrimSpace(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("the %s %q has a control character, or a space at one end", kind, name)
	}
	return nil
}
