package openid

import (
	"cmp"
	"context"
	"net/url"
	"time"

	"github.com/go-jose/go-jose/v4/jwt"
	"golang.org/x/oauth2"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/tickets"
	"github.com/hubkeep/hubkeep/models"
)

// grant is a member whom a hub's provider has signed in for a client.
type grant struct {
	Request
	HubID, MemberID string
	// SignedInAt is zero if the provider didn't say.
	SignedInAt time.Time
}

const tokenLife = 5 * time.Minute

var (
	codes        = tickets.Kind[grant]{Name: "code", Life: time.Minute}
	accessTokens = tickets.Kind[grant]{Name: "access-token", Life: tokenLife}
)

// Grant returns the URL that takes a code to the client.
func Grant(c *hubs.Change, request Request, member models.Member, signedInAt time.Time) (string, error) {
	code, err := codes.Issue(c.Tickets(c.DB), grant{request, c.Hub.ID, member.ID, signedInAt})
	return request.back(c.BaseURL, url.Values{"code": {code}}), err
}

// Tokens is the answer for a code.
type Tokens struct {
	IDToken     string `json:"id_token"`
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	ExpiresIn   int    `json:"expires_in"`
}

// Exchange takes a code once, from the client that asked for it.
func (s *Service) Exchange(ctx context.Context, clientID, secret string, asked url.Values) (Tokens, error) {
	desk := s.Tickets(s.Store.DB(ctx))
	known, err := desk.DB.SSOClient(clientID)
	switch {
	case models.OrElse(err, nil) != nil:
		return Tokens{}, err
	case err != nil || !known.Opens(secrets.Hash(secret), desk.Now):
		return Tokens{}, &Error{InvalidClient, "The client id or the secret is wrong."}
	case asked.Get("grant_type") != "authorization_code":
		return Tokens{}, &Error{"unsupported_grant_type", "The grant_type must be authorization_code."}
	}
	given, err := codes.Take(desk, asked.Get("code"))
	verifier := asked.Get("code_verifier")
	switch {
	case err != nil && !tickets.IsDead(err):
		return Tokens{}, err
	case err != nil || given.ClientID != known.ID:
		return Tokens{}, &Error{"invalid_grant", "The code is used, more than a minute old, or not this client's."}
	case given.RedirectURI != asked.Get("redirect_uri"):
		return Tokens{}, &Error{"invalid_grant", "The redirect_uri is not the one that the code was sent to."}
	case (given.Challenge != "" || verifier != "") && oauth2.S256ChallengeFromVerifier(verifier) != given.Challenge:
		return Tokens{}, &Error{"invalid_grant", "The code_verifier doesn't fit the code_challenge."}
	}
	person, err := s.person(ctx, given, "invalid_grant")
	if err != nil {
		return Tokens{}, err
	}
	idToken, err := s.sign(desk.DB, person, given.claims(s.BaseURL, desk.Now))
	if err != nil {
		return Tokens{}, err
	}
	accessToken, err := accessTokens.Issue(desk, given)
	return Tokens{idToken, accessToken, "Bearer", int(tokenLife.Seconds())}, err
}

// protocolClaims is what an ID token has besides the person.
type protocolClaims struct {
	jwt.Claims
	Nonce    string           `json:"nonce,omitempty"`
	AuthTime *jwt.NumericDate `json:"auth_time,omitempty"`
}

func (g grant) claims(issuer string, now time.Time) protocolClaims {
	usual := jwt.Claims{Issuer: issuer, Audience: jwt.Audience{g.ClientID}, IssuedAt: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(now.Add(tokenLife))}
	return protocolClaims{usual, g.Nonce, jwt.NewNumericDate(g.SignedInAt)}
}

// UserInfo is all that an access token is good for.
func (s *Service) UserInfo(ctx context.Context, accessToken string) (client.SignIn, error) {
	given, err := accessTokens.Read(s.Tickets(s.Store.DB(ctx)), accessToken)
	if tickets.IsDead(err) {
		return client.SignIn{}, &Error{InvalidToken, "The access token is unknown, or has expired."}
	} else if err != nil {
		return client.SignIn{}, err
	}
	return s.person(ctx, given, InvalidToken)
}

// person judges the member again, as they are now.
func (s *Service) person(ctx context.Context, given grant, refusal string) (client.SignIn, error) {
	person, err := hubs.Read(ctx, s.Core, hubs.AtProvider(given.HubID), func(sc *hubs.Scope) (client.SignIn, error) {
		member, err := sc.DB.Member(sc.Hub.ID, given.MemberID)
		if err != nil || sc.Hub.ExternalID == nil {
			return client.SignIn{}, cmp.Or(models.OrElse(err, nil), error(hubs.ErrNoSSO))
		}
		return client.SignIn{
			Subject: sc.Hub.ID + "." + member.ID, Email: member.Email, Name: member.Name, TwoFactors: sc.Hub.SSOTwoFactors,
			Hub:    client.SignInHub{ID: sc.Hub.ID, ExternalID: *sc.Hub.ExternalID},
			Member: client.SignInMember{ID: member.ID, ExternalID: member.ExternalID, Role: sc.Roles.Of(member.RoleInForce(sc.Now)).Identifier},
		}, cmp.Or(sc.CheckSSOIsOn(), sc.CheckSignsInBySSO(member))
	})
	if fault.As(err) != nil {
		return client.SignIn{}, &Error{refusal, "The person can no longer sign in to that hub."}
	}
	return person, err
}
