// Package openid makes Hubkeep an OpenID provider for the product, by the code flow, in front of every hub's own provider.
//
// It stands on go-jose alone: one flow and five endpoints need no framework and no storage layer of another's design.
package openid

import (
	"context"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Error is a refusal as OAuth has it.
type Error struct {
	Code        string `json:"error"`
	Description string `json:"error_description"`
}

func (e *Error) Error() string { return e.Code + ": " + e.Description }

// The codes that decide an answer's status.
const (
	InvalidClient = "invalid_client"
	InvalidToken  = "invalid_token"
)

// Request is a client's, whose redirect URI is known to be its own.
type Request struct {
	ClientID, RedirectURI, State, Nonce, Challenge string
	// Anew has the hub's provider ask the person again.
	Anew bool
}

const maxParameter = 4000

var challenge = regexp.MustCompile(`^[A-Za-z0-9_-]{43}$`)

// Authorize reads a request. An *Error is for the client, by Request.Refusal. Any other must not lead there.
func (s *Service) Authorize(ctx context.Context, asked url.Values) (Request, error) {
	request := Request{
		ClientID: asked.Get("client_id"), RedirectURI: asked.Get("redirect_uri"), State: asked.Get("state"), Nonce: asked.Get("nonce"), Challenge: asked.Get("code_challenge"),
		Anew: hasWord(asked.Get("prompt"), "login") || asked.Has("max_age"),
	}
	client, err := s.Store.DB(ctx).SSOClient(request.ClientID)
	if err != nil {
		return Request{}, models.OrElse(err, fault.New(fault.InvalidSyntax, "The application that sent you here is not known: its client_id is wrong. Tell the people who run it."))
	}
	if !slices.Contains(client.RedirectURIs, request.RedirectURI) {
		return Request{}, fault.New(fault.InvalidSyntax, "The application that sent you here gave a redirect_uri that is not one of its own. Tell the people who run it.")
	}
	for _, values := range asked {
		if len(values) > 1 || len(values[0]) > maxParameter {
			return Request{}, fault.Of(fault.InvalidSyntax, i18n.N(
				"The application that sent you here gave a parameter twice, or one of more than {n} character. Tell the people who run it.",
				"The application that sent you here gave a parameter twice, or one of more than {n} characters. Tell the people who run it.", maxParameter))
		}
	}
	switch {
	case asked.Has("request"):
		return request, &Error{"request_not_supported", "Send the parameters themselves."}
	case asked.Has("request_uri"):
		return request, &Error{"request_uri_not_supported", "Send the parameters themselves."}
	case asked.Get("response_type") != "code":
		return request, &Error{"unsupported_response_type", "The response_type must be code."}
	case asked.Get("response_mode") != "" && asked.Get("response_mode") != "query":
		return request, &Error{"invalid_request", "The response_mode must be query."}
	case !hasWord(asked.Get("scope"), "openid"):
		return request, &Error{"invalid_scope", "The scope must have openid."}
	case request.Challenge != "" && (asked.Get("code_challenge_method") != "S256" || !challenge.MatchString(request.Challenge)):
		return request, &Error{"invalid_request", "The code_challenge must be made with S256."}
	case hasWord(asked.Get("prompt"), "none"):
		return request, &Error{"login_required", "Each sign-in goes to the customer's provider."}
	}
	return request, nil
}

func hasWord(list, word string) bool { return slices.Contains(strings.Fields(list), word) }

// Refusal leads back to the client without a code.
func (s *Service) Refusal(request Request, why *Error) string {
	return request.back(s.BaseURL, url.Values{"error": {why.Code}, "error_description": {why.Description}})
}

func (r Request) back(issuer string, answer url.Values) string {
	if answer.Set("iss", issuer); r.State != "" {
		answer.Set("state", r.State)
	}
	if strings.Contains(r.RedirectURI, "?") {
		return r.RedirectURI + "&" + answer.Encode()
	}
	return r.RedirectURI + "?" + answer.Encode()
}
