// Package sso signs people in at a provider: the installation's, by OpenID Connect's code flow with PKCE, or a hub's own, by that or SAML.
package sso

import (
	"cmp"
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
)

const (
	providerTimeout = 8 * time.Second
	maxSubject      = 255
)

// Provider is asked nothing until someone signs in, so one that is down stops nothing else.
type Provider struct {
	Name, Issuer, ClientID, ClientSecret, BaseURL string
	Log                                           *slog.Logger

	discovered atomic.Pointer[oidc.Provider]
}

// Flow is the secrets of one visit to the provider, which the browser keeps meanwhile.
type Flow struct {
	State    string `json:"state"`
	Nonce    string `json:"nonce"`
	Verifier string `json:"verifier"`
	// Anew says that the provider was told to ask the person again.
	Anew bool `json:"anew,omitempty"`
}

// Person is who the provider says has signed in. Only Issuer and Subject identify them.
type Person struct {
	Issuer, Subject, Name string
	// Email is empty if the provider gave none that is well formed.
	Email    string
	Verified bool
	// SignedInAt is when they last proved it to the provider, and zero if it doesn't say.
	SignedInAt time.Time
	AskedAnew  bool
}

var (
	client = &http.Client{Timeout: providerTimeout}
	scopes = []string{oidc.ScopeOpenID, "email", "profile"}
)

// NewFlow makes the secrets. With anew, the provider must ask the person again.
func NewFlow(anew bool) Flow {
	return Flow{State: secrets.NewToken(), Nonce: secrets.NewToken(), Verifier: oauth2.GenerateVerifier(), Anew: anew}
}

func (flow Flow) options() []oauth2.AuthCodeOption {
	options := []oauth2.AuthCodeOption{
		oidc.Nonce(flow.Nonce), oauth2.S256ChallengeOption(flow.Verifier),
		oauth2.SetAuthURLParam("claims", `{"id_token":{"auth_time":{"essential":true}}}`), // Google sends it only if asked like this.
	}
	if flow.Anew {
		options = append(options, oauth2.SetAuthURLParam("prompt", "login"), oauth2.SetAuthURLParam("max_age", "0"))
	}
	return options
}

func (p *Provider) discover(ctx context.Context) (*oidc.Provider, oauth2.Config, error) {
	provider := p.discovered.Load()
	if provider == nil {
		var err error
		if provider, err = oidc.NewProvider(ctx, p.Issuer); err != nil {
			return nil, oauth2.Config{}, p.failure(notDiscovered, err)
		}
		p.discovered.Store(provider)
	}
	return provider, oauth2.Config{
		ClientID: p.ClientID, ClientSecret: p.ClientSecret, Endpoint: provider.Endpoint(), RedirectURL: p.BaseURL + paths.SSOCallback,
		Scopes: scopes,
	}, nil
}

// mishap is a way in which the installation's provider can fail.
type mishap struct {
	code    fault.Code
	logged  string
	message i18n.Message
}

var (
	notDiscovered = mishap{fault.NotReady, "could not be reached, or is not set up as expected", "{provider} could not be reached, or is not set up as expected, so you are not signed in."}
	notReached    = mishap{fault.NotReady, "could not be reached", "{provider} could not be reached, so you are not signed in."}
	notCompleted  = mishap{fault.AuthInvalid, "refused to complete the sign-in", "{provider} refused to complete the sign-in, so you are not signed in."}
	notValid      = mishap{fault.AuthInvalid, "sent a token that is not valid", "{provider} sent a token that is not valid, so you are not signed in."}
)

// failure tells the person what happened, and the log why. A provider's own words may quote a code or a secret.
func (p *Provider) failure(what mishap, cause error) error {
	reason := cause.Error()
	if refused, ok := errors.AsType[*oauth2.RetrieveError](cause); ok {
		reason = refused.Response.Status + " " + refused.ErrorCode
	}
	p.Log.Warn("single sign-on failed", "problem", what.logged, "error", input.Printable(secrets.Redact(reason), 300))
	return fault.Of(what.code, i18n.Sentences(i18n.T(what.message, p.Name), i18n.T("Try again, or tell the person who runs this site.")))
}

// Begin returns where to send the browser. With again, the provider must ask the person anew.
func (p *Provider) Begin(ctx context.Context, again bool) (Flow, string, error) {
	// Asking afresh finds a provider that has gone down before the browser is sent to it.
	p.discovered.Store(nil)
	_, config, err := p.discover(oidc.ClientContext(ctx, client))
	if err != nil {
		return Flow{}, "", err
	}
	flow := NewFlow(again)
	return flow, config.AuthCodeURL(flow.State, flow.options()...), nil
}

func matches(expected, given string) bool {
	return expected != "" && subtle.ConstantTimeCompare([]byte(expected), []byte(given)) == 1
}

// Finish checks what the browser has come back with.
func (p *Provider) Finish(ctx context.Context, flow Flow, callback url.Values) (Person, error) {
	if !matches(flow.State, callback.Get("state")) {
		return Person{}, fault.New(fault.AuthInvalid, "This sign-in did not begin in this browser, or took too long. Start again, at {url}.", p.BaseURL)
	}
	if refusal := callback.Get("error"); refusal != "" {
		return Person{}, fault.New(fault.AuthInvalid, "{provider} did not sign you in ({error_code}).", p.Name, input.Printable(refusal, 60))
	}
	ctx = oidc.ClientContext(ctx, client)
	provider, config, err := p.discover(ctx)
	if err != nil {
		return Person{}, err
	}
	tokens, err := config.Exchange(ctx, callback.Get("code"), oauth2.VerifierOption(flow.Verifier))
	if _, refused := errors.AsType[*oauth2.RetrieveError](err); refused {
		return Person{}, p.failure(notCompleted, err)
	} else if err != nil {
		return Person{}, p.failure(notReached, err)
	}
	raw, _ := tokens.Extra("id_token").(string)
	token, said, err := p.verify(ctx, provider, raw, flow)
	if err != nil {
		return Person{}, p.failure(notValid, err)
	}
	said.complete(ctx, provider, tokens, token.Subject)
	person := said.person(p.Issuer, token.Subject)
	person.AskedAnew = flow.Anew
	return person, nil
}

// complete is for providers that keep the email address out of the token. Without an answer here, it just stays unverified.
func (c *claims) complete(ctx context.Context, provider *oidc.Provider, tokens *oauth2.Token, subject string) {
	if c.Email != "" && c.Verified != nil {
		return
	}
	var more claims
	if info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(tokens)); err == nil && info.Subject == subject && info.Claims(&more) == nil && more.Email != "" {
		c.Email, c.Verified, c.Name = more.Email, more.Verified, cmp.Or(c.Name, more.Name)
	}
}

func (c claims) person(issuer, subject string) Person {
	person := Person{Issuer: issuer, Subject: subject, Name: c.Name, Verified: c.vouchesForEmail(issuer)}
	person.Email, _ = input.Email("", c.Email)
	if c.AuthTime > 0 {
		person.SignedInAt = time.Unix(int64(c.AuthTime), 0)
	}
	return person
}

type claims struct {
	Email string `json:"email"`
	// Verified is a boolean, or with some providers a string.
	Verified        json.RawMessage `json:"email_verified"`
	Name            string          `json:"name"`
	AuthorizedParty string          `json:"azp"`
	AuthTime        float64         `json:"auth_time"`
	// Workspace is the organisation that manages a Google account.
	Workspace string `json:"hd"`
}

const google = "https://accounts.google.com"

// vouchesForEmail doesn't believe Google about mailboxes that others run: it verifies those once, and they may change hands.
func (c claims) vouchesForEmail(issuer string) bool {
	runsMailbox := c.Workspace != "" || strings.HasSuffix(strings.ToLower(c.Email), "@gmail.com")
	return strings.Trim(string(c.Verified), `"`) == "true" && (issuer != google || runsMailbox)
}

func (p *Provider) verify(ctx context.Context, provider *oidc.Provider, raw string, flow Flow) (token *oidc.IDToken, said claims, err error) {
	if token, err = provider.Verifier(&oidc.Config{ClientID: p.ClientID}).Verify(ctx, raw); err == nil {
		err = token.Claims(&said)
	}
	if err == nil {
		err = said.check(token, p.ClientID, flow.Nonce)
	}
	return token, said, err
}

// check does what the library leaves to its caller. Its words follow a colon.
func (c claims) check(token *oidc.IDToken, clientID, nonce string) error {
	switch {
	case !matches(nonce, token.Nonce):
		return problem("the nonce is not that of this sign-in")
	case c.AuthorizedParty != "" && c.AuthorizedParty != clientID:
		return problem("the token was issued to another client")
	case !isSubject(token.Subject):
		return problem("the subject is missing or malformed")
	}
	return nil
}
