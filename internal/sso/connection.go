package sso

import (
	"context"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
)

// Protocol is what a hub's provider speaks.
type Protocol string

// The protocols.
const (
	OIDC Protocol = "oidc"
	SAML Protocol = "saml"
)

// MaxURL is in characters.
const MaxURL = 2000

// Settings is what is known of a hub's provider, but for a client secret. It is stored as JSON.
type Settings struct {
	Protocol Protocol `json:"protocol"`
	// Issuer is the entity id, for SAML.
	Issuer    string `json:"issuer"`
	SignInURL string `json:"sign_in_url"`

	ClientID    string `json:"client_id,omitempty"`
	TokenURL    string `json:"token_url,omitempty"`
	KeysURL     string `json:"keys_url,omitempty"`
	UserInfoURL string `json:"user_info_url,omitempty"`

	// MetadataURL is empty if the metadata was pasted.
	MetadataURL  string        `json:"metadata_url,omitempty"`
	Certificates []Certificate `json:"certificates,omitempty"`
}

// Key is the same for two settings whose subjects stand for the same people. Entra gives each client subjects of its own.
func (s Settings) Key() string {
	return hex.EncodeToString(secrets.Hash(string(s.Protocol) + "\n" + s.Issuer + "\n" + s.ClientID)[:12])
}

// CanBeReadAgain is false for pasted metadata.
func (s Settings) CanBeReadAgain() bool { return s.Protocol == OIDC || s.MetadataURL != "" }

// ExpiresAt is when the last certificate does, and nil without any.
func (s Settings) ExpiresAt() (last *time.Time) {
	for _, certificate := range s.Certificates {
		if last == nil || certificate.ExpiresAt.After(*last) {
			last = &certificate.ExpiresAt
		}
	}
	return last
}

// Ours is what a provider must know of one hub.
type Ours struct{ RedirectURI, ACSURL, EntityID string }

// Visit is one trip of a browser to a hub's provider. Its Nonce serves as the id of a SAML request.
type Visit struct {
	Settings
	Ours
	Flow
	ClientSecret string
	// Hint is the email address that the person has typed, if any.
	Hint string
	Now  time.Time
}

// URL is where the browser goes. Working it out asks the provider nothing.
func (v Visit) URL() (string, error) {
	if v.Protocol == SAML {
		return v.samlURL()
	}
	return v.oidcURL(), nil
}

// Arrival is what a hub's provider has said of a person.
type Arrival struct {
	Person
	// AssertionID is set for SAML.
	AssertionID string
	// Attributes is all of it, for a test to show.
	Attributes []Attribute
}

// Attribute is one of those, or a claim.
type Attribute struct{ Name, Value string }

const maxAttributes, maxQuoted = 40, 200

func (a *Arrival) note(name, value string) {
	if len(a.Attributes) < maxAttributes {
		a.Attributes = append(a.Attributes, Attribute{quoted(name), quoted(value)})
	}
}

func quoted(text string) string { return input.Printable(text, maxQuoted) }

// problem names a cause and its remedy, for whoever runs the provider.
func problem(message i18n.Message, values ...any) error {
	return fault.New(fault.AuthInvalid, message, values...)
}

// countedProblem is problem for a message that depends on a count.
func countedProblem(one i18n.Message, other i18n.Plural, n int) error {
	return fault.Of(fault.AuthInvalid, i18n.N(one, other, n))
}

func isSubject(text string) bool {
	return text != "" && len(text) <= maxSubject && input.Encoding("", text) == nil
}

// IsSecureURL takes https, and plain http only on the machine itself.
func IsSecureURL(text string) bool {
	parsed, err := url.Parse(text)
	if err != nil || len(text) > MaxURL || parsed.Hostname() == "" || parsed.User != nil || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' || r == '\\' || r == '#' }) {
		return false
	}
	host := parsed.Hostname()
	addr, _ := netip.ParseAddr(host)
	return parsed.Scheme == "https" || parsed.Scheme == "http" && (addr.IsLoopback() || host == "localhost" || strings.HasSuffix(host, ".localhost"))
}

// Fetcher asks hubs' providers, through a client that is guarded and bounds each answer.
type Fetcher struct {
	Client *http.Client
	// IsRefused knows the guard's errors.
	IsRefused func(error) bool
}

// document is something that a provider is asked for, with the words for when it doesn't come.
type document struct{ failed, badStatus i18n.Message }

var (
	itsConfiguration = document{
		"Asking for its OpenID configuration failed.",
		"The provider answered the request for its OpenID configuration with the status {status}. Check the URL, which must open without a sign-in.",
	}
	itsKeys = document{
		"Asking for its keys failed.",
		"The provider answered the request for its keys with the status {status}. Check the URL, which must open without a sign-in.",
	}
	itsMetadata = document{
		"Asking for its metadata failed.",
		"The provider answered the request for its metadata with the status {status}. Check the URL, which must open without a sign-in.",
	}
)

func (f Fetcher) get(ctx context.Context, what document, target string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, providerTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return nil, f.unreachable(what.failed, err)
	}
	response, err := f.Client.Do(request)
	if err != nil {
		return nil, f.unreachable(what.failed, err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, problem(what.badStatus, strconv.Itoa(response.StatusCode))
	}
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return nil, f.unreachable(what.failed, err)
	}
	return body, nil
}

// unreachable never has the IP address that a name stood for, nor a library's words.
func (f Fetcher) unreachable(failed i18n.Message, err error) error {
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	_, noName := errors.AsType[*net.DNSError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	cause := i18n.T("The provider could not be reached, or its answer could not be read. Check the URL, and try again.")
	switch {
	case f.IsRefused(err):
		cause = i18n.T("It must be at a public IP address, over https on port 443, unless the operator allows that range.")
	case tooLarge:
		cause = i18n.T("The answer is larger than 1 MB.")
	case errors.Is(err, context.DeadlineExceeded):
		cause = i18n.T("The provider did not answer within {seconds}s.", int(providerTimeout.Seconds()))
	case noName:
		cause = i18n.T("Its host has no IP address. Check the spelling.")
	case untrusted:
		cause = i18n.T("Its server's TLS certificate is not valid for it, or not from a known authority.")
	}
	return fault.Of(fault.AuthInvalid, cause).Explain(i18n.T(failed))
}

// ReadAgain follows a change of certificates or URLs. It never follows to another provider.
func (f Fetcher) ReadAgain(ctx context.Context, old Settings, now time.Time) (Settings, error) {
	if old.Protocol == OIDC {
		return f.Discover(ctx, old.Issuer, old.ClientID)
	}
	settings, err := f.Metadata(ctx, old.MetadataURL, now)
	if err == nil && settings.Issuer != old.Issuer {
		return old, problem("The metadata is now that of another provider, {issuer}. If that is right, enter its URL again.", quoted(settings.Issuer))
	}
	return settings, err
}
