// Package oidc serves the endpoints that a product's sign-in library calls itself. The one for browsers is in the portal.
package oidc

import (
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/openid"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/paths"
)

// Server is the routes.
type Server struct{ OpenID *openid.Service }

// Mount adds them.
func (s Server) Mount(e *echo.Echo) {
	e.GET(paths.OpenIDDiscovery, s.showConfiguration)
	e.GET(paths.Keys, s.showKeys)
	e.POST(paths.Token, s.exchange)
	e.Match([]string{http.MethodGet, http.MethodPost}, paths.UserInfo, s.showUser)
}

type configuration struct {
	Issuer           string   `json:"issuer"`
	Authorize        string   `json:"authorization_endpoint"`
	Token            string   `json:"token_endpoint"`
	UserInfo         string   `json:"userinfo_endpoint"`
	Keys             string   `json:"jwks_uri"`
	ResponseTypes    []string `json:"response_types_supported"`
	ResponseModes    []string `json:"response_modes_supported"`
	GrantTypes       []string `json:"grant_types_supported"`
	SubjectTypes     []string `json:"subject_types_supported"`
	Algorithms       []string `json:"id_token_signing_alg_values_supported"`
	Scopes           []string `json:"scopes_supported"`
	Claims           []string `json:"claims_supported"`
	AuthMethods      []string `json:"token_endpoint_auth_methods_supported"`
	ChallengeMethods []string `json:"code_challenge_methods_supported"`
	NamesIssuer      bool     `json:"authorization_response_iss_parameter_supported"`
	TakesRequestURI  bool     `json:"request_uri_parameter_supported"`
}

func (s Server) showConfiguration(c echo.Context) error {
	base, list := s.OpenID.BaseURL, strings.Fields
	return c.JSON(http.StatusOK, configuration{
		Issuer: base, Authorize: base + paths.Authorize, Token: base + paths.Token, UserInfo: base + paths.UserInfo, Keys: base + paths.Keys,
		ResponseTypes: list("code"), ResponseModes: list("query"), GrantTypes: list("authorization_code"), SubjectTypes: list("public"), Algorithms: list(string(openid.Algorithm)),
		Scopes: list("openid email profile"), Claims: list("iss aud iat exp auth_time nonce sub email name hub member two_factors"),
		AuthMethods: list("client_secret_basic client_secret_post"), ChallengeMethods: list("S256"), NamesIssuer: true,
	})
}

func (s Server) showKeys(c echo.Context) error {
	keys, err := s.OpenID.PublicKeys(c.Request().Context())
	return answer(c, keys, err)
}

func (s Server) exchange(c echo.Context) error {
	request := c.Request()
	if request.ParseForm() != nil {
		return fault.New(fault.InvalidSyntax, "Send a form of up to 1 MB.")
	}
	form := request.PostForm
	id, secret, byHeader := request.BasicAuth()
	if byHeader { // Each half is encoded as in a form.
		id, _ = url.QueryUnescape(id)
		secret, _ = url.QueryUnescape(secret)
	} else {
		id, secret = form.Get("client_id"), form.Get("client_secret")
	}
	tokens, err := s.OpenID.Exchange(request.Context(), id, secret, form)
	return answer(c, tokens, err)
}

func (s Server) showUser(c echo.Context) error {
	token, _ := input.Bearer(c.Request().Header.Get(echo.HeaderAuthorization))
	person, err := s.OpenID.UserInfo(c.Request().Context(), token)
	return answer(c, person, err)
}

func answer[T any](c echo.Context, body T, err error) error {
	refusal, is := errors.AsType[*openid.Error](err)
	switch {
	case err == nil:
		return c.JSON(http.StatusOK, body)
	case !is:
		return err
	}
	challenge, unknown := map[string]string{openid.InvalidClient: `Basic realm="Hubkeep"`, openid.InvalidToken: `Bearer error="invalid_token"`}[refusal.Code]
	if unknown {
		c.Response().Header().Set(echo.HeaderWWWAuthenticate, challenge)
		return c.JSON(http.StatusUnauthorized, refusal)
	}
	return c.JSON(http.StatusBadRequest, refusal)
}

// WriteFailure answers in OAuth's format with one that came about outside an operation.
func WriteFailure(c echo.Context, failure *fault.Error) error {
	refusal := openid.Error{Code: "invalid_request", Description: failure.Error()}
	if failure.Code.Status() >= http.StatusInternalServerError {
		refusal.Code = "server_error"
	}
	return c.JSON(failure.Code.Status(), refusal)
}
