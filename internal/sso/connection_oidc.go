package sso

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
	"golang.org/x/oauth2"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

const discoveryPath = "/.well-known/openid-configuration"

// Discover reads an OpenID provider's configuration. It takes that document's URL for the issuer too.
func (f Fetcher) Discover(ctx context.Context, issuer, clientID string) (Settings, error) {
	issuer = strings.TrimSuffix(strings.TrimSuffix(issuer, discoveryPath), "/")
	body, err := f.get(ctx, itsConfiguration, issuer+discoveryPath)
	if err != nil {
		return Settings{}, err
	}
	var found oidc.ProviderConfig
	switch {
	case json.Unmarshal(body, &found) != nil || found.IssuerURL == "":
		return Settings{}, problem("There is no OpenID configuration at {url}. Copy the issuer from your provider.", quoted(issuer+discoveryPath))
	case strings.Contains(found.IssuerURL, "{tenantid}"):
		return Settings{}, problem("This issuer is for all of Entra's tenants. Put your own tenant's id into it.")
	case strings.TrimSuffix(found.IssuerURL, "/") != issuer:
		return Settings{}, problem("The provider calls itself {issuer}. Enter that as the issuer.", quoted(found.IssuerURL))
	case !IsSecureURL(found.AuthURL) || !isURL(found.TokenURL) || !isURL(found.JWKSURL):
		return Settings{}, problem("The provider's configuration lacks an https URL for signing in, for tokens or for its keys.")
	}
	settings := Settings{Protocol: OIDC, Issuer: found.IssuerURL, SignInURL: found.AuthURL, ClientID: clientID, TokenURL: found.TokenURL, KeysURL: found.JWKSURL}
	if isURL(found.UserInfoURL) {
		settings.UserInfoURL = found.UserInfoURL
	}
	return settings, nil
}

// isURL leaves the rest to the guard.
func isURL(text string) bool {
	parsed, err := url.Parse(text)
	return err == nil && len(text) <= MaxURL && parsed.Host != ""
}

func (v Visit) config() *oauth2.Config {
	return &oauth2.Config{ClientID: v.ClientID, ClientSecret: v.ClientSecret, Endpoint: oauth2.Endpoint{AuthURL: v.SignInURL, TokenURL: v.TokenURL}, RedirectURL: v.RedirectURI, Scopes: scopes}
}

func (v Visit) oidcURL() string {
	options := v.options()
	if v.Hint != "" {
		options = append(options, oauth2.SetAuthURLParam("login_hint", v.Hint))
	}
	return v.config().AuthCodeURL(v.State, options...)
}

// FinishOIDC checks what the browser has come back with. Its state has been matched with the visit.
func (f Fetcher) FinishOIDC(ctx context.Context, v Visit, callback url.Values) (arrival Arrival, err error) {
	switch refusal := callback.Get("error"); {
	case refusal == "access_denied":
		return arrival, problem("The provider refused the sign-in. The person must be assigned to the application there.")
	case refusal != "":
		return arrival, problem("The provider refused the sign-in, with “{error_code}”. Check that the application there allows the code flow, and the scopes {scope1}, {scope2} and {scope3}.",
			input.Printable(refusal, input.MaxSlug), "openid", "email", "profile")
	case callback.Has("iss") && callback.Get("iss") != v.Issuer:
		return arrival, problem("The answer came from another issuer than {issuer}.", v.Issuer)
	}
	ctx, cancel := context.WithTimeout(oidc.ClientContext(ctx, f.Client), providerTimeout)
	defer cancel()
	tokens, err := v.config().Exchange(ctx, callback.Get("code"), oauth2.VerifierOption(v.Verifier))
	if refused, is := errors.AsType[*oauth2.RetrieveError](err); is {
		return arrival, whyNoToken(refused)
	} else if err != nil {
		return arrival, f.unreachable("Asking for a token failed.", cmp.Or(ctx.Err(), err))
	}
	token, err := f.verify(ctx, v, tokens)
	if err != nil {
		return arrival, err
	}
	var said claims
	var all map[string]json.RawMessage
	if errors.Join(token.Claims(&said), token.Claims(&all)) != nil {
		return arrival, problem("The ID token's claims {claim} and {other_claim} must be texts.", "email", "name")
	}
	if err := said.check(token, v.ClientID, v.Nonce); err != nil {
		return arrival, problem("The ID token is not valid: {cause}.", err)
	}
	if v.UserInfoURL != "" {
		said.complete(ctx, (&oidc.ProviderConfig{IssuerURL: v.Issuer, UserInfoURL: v.UserInfoURL, JWKSURL: v.KeysURL}).NewProvider(ctx), tokens, token.Subject)
	}
	arrival.Person = said.person(v.Issuer, token.Subject)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if !slices.Contains([]string{"nonce", "at_hash", "c_hash", "jti"}, name) {
			arrival.note(name, strings.Trim(string(all[name]), `"`))
		}
	}
	if all["email_verified"] == nil && said.Verified != nil {
		arrival.note("email_verified (userinfo)", string(said.Verified))
	}
	switch {
	case arrival.Email == "":
		return arrival, problem("The provider sent no email address. Have it send the claim {claim}: in Entra, add that under “Token configuration”.", "email")
	case !arrival.Verified && (said.Verified != nil || v.Issuer == google):
		return arrival, problem("The provider doesn't vouch for this email address. Verify it there, or use an account that your company manages.")
	}
	return arrival, nil
}

func whyNoToken(refused *oauth2.RetrieveError) error {
	switch refused.ErrorCode {
	case "invalid_client", "unauthorized_client":
		return problem("The provider refused the client id or the client secret. The secret may have expired. In Entra, copy its Value, and not its ID.")
	case "invalid_grant":
		return problem("The provider refused its own code, which was used or too old. Start again.")
	}
	return problem("The provider gave no token, but the status {status} and “{error_code}”. Check the client id and the client secret.", strconv.Itoa(refused.Response.StatusCode), input.Printable(refused.ErrorCode, input.MaxSlug))
}

// allowedSkew is as for SAML.
const allowedSkew = 3 * time.Minute

var signatures = []string{oidc.RS256, oidc.RS384, oidc.RS512, oidc.PS256, oidc.PS384, oidc.PS512, oidc.ES256, oidc.ES384, oidc.ES512, oidc.EdDSA}

// verify reads the keys each time, so that a new one works at once. It makes the library's other checks itself, to name the one that fails.
func (f Fetcher) verify(ctx context.Context, v Visit, tokens *oauth2.Token) (*oidc.IDToken, error) {
	raw, _ := tokens.Extra("id_token").(string)
	if raw == "" {
		return nil, problem("The provider sent no ID token. The application there must allow the scope openid.")
	}
	keys, err := f.keys(ctx, v.KeysURL)
	if err != nil {
		return nil, err
	}
	token, err := oidc.NewVerifier(v.Issuer, keys, &oidc.Config{SupportedSigningAlgs: signatures, SkipClientIDCheck: true, SkipExpiryCheck: true, SkipIssuerCheck: true}).Verify(ctx, raw)
	var times struct {
		NotBefore float64 `json:"nbf"`
	}
	switch {
	case err != nil || token.Claims(&times) != nil:
		return nil, problem("The ID token is not signed by any of the provider's published keys. Have it signed with RS256.")
	case token.Issuer != v.Issuer && (v.Issuer != google || "https://"+token.Issuer != google):
		return nil, problem("The ID token is from the issuer {issuer}, and not from {expected_issuer}. Enter the issuer that the application uses.", quoted(token.Issuer), v.Issuer)
	case !slices.Contains(token.Audience, v.ClientID):
		return nil, problem("The ID token has the wrong audience: it is for {audience}, and the client id here is {client_id}.", quoted(strings.Join(token.Audience, ", ")), v.ClientID)
	case !token.Expiry.After(v.Now):
		return nil, wrongClock(answerExpired, v.Now)
	case time.Unix(int64(times.NotBefore), 0).After(v.Now.Add(allowedSkew)):
		return nil, wrongClock(answerEarly, v.Now)
	}
	return token, nil
}

const maxKeys = 30

func (f Fetcher) keys(ctx context.Context, target string) (*oidc.StaticKeySet, error) {
	body, err := f.get(ctx, itsKeys, target)
	if err != nil {
		return nil, err
	}
	var published struct{ Keys []json.RawMessage }
	if json.Unmarshal(body, &published) != nil || len(published.Keys) > maxKeys {
		return nil, countedProblem("The provider's keys can't be read. They must be a JSON Web Key Set of up to {n} key.",
			"The provider's keys can't be read. They must be a JSON Web Key Set of up to {n} keys.", maxKeys)
	}
	keys := &oidc.StaticKeySet{}
	for _, text := range published.Keys {
		// One of an unknown kind is for some other client.
		if key := (jose.JSONWebKey{}); key.UnmarshalJSON(text) == nil && key.IsPublic() && key.Use != "enc" && isUsualKey(key.Key) {
			keys.PublicKeys = append(keys.PublicKeys, key.Key)
		}
	}
	return keys, nil
}

const (
	answerExpired i18n.Message = "The provider's answer has expired."
	answerEarly   i18n.Message = "The provider's answer is dated in the future."
)

func wrongClock(symptom i18n.Message, now time.Time) error {
	return fault.New(fault.AuthInvalid, "Start again. If it happens again, one of the two clocks is wrong: here it is {time} on {date}.",
		now.UTC().Format("15:04:05 UTC"), i18n.LongDate(now.UTC())).Explain(i18n.T(symptom))
}
