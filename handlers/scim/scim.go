// Package scim serves each hub's directory. Its secret says which hub that is.
package scim

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/netip"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/handlers/api"
	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/scim"
	"github.com/hubkeep/hubkeep/internal/secrets"
)

// Server is the routes.
type Server struct {
	Ops  *app.Services
	Gate *api.Gate
}

// request is one that has shown a directory's secret.
type request struct {
	*app.Services
	ctx    context.Context
	http   echo.Context
	caller hubs.Caller
}

// Mount adds them.
func (s Server) Mount(e *echo.Echo) {
	route := func(method, path string, handle func(request) error) { e.Add(method, paths.SCIM+path, s.admit(handle)) }
	for path, kind := range map[string]resource{"/Users": users, "/Groups": groups} {
		route(http.MethodGet, path, func(r request) error { return r.search(kind, r.searchInURL()) })
		route(http.MethodPost, path+"/.search", func(r request) error { return r.searchInBody(kind) })
		route(http.MethodPost, path, withBody(scim.ReadWhole, kind.create))
		route(http.MethodGet, path+"/:id", kind.show)
		route(http.MethodPut, path+"/:id", withBody(scim.ReadWhole, kind.change))
		route(http.MethodPatch, path+"/:id", withBody(scim.ReadPatch, kind.change))
		route(http.MethodDelete, path+"/:id", kind.remove)
	}
	for path, method := range map[string]string{"/Me": http.MethodGet, "/Bulk": http.MethodPost} {
		route(method, path, func(request) error {
			return &scim.Error{Status: http.StatusNotImplemented, Detail: i18n.T("Hubkeep has no {path}.", path).String()}
		})
	}
	route(http.MethodGet, "/ServiceProviderConfig", showConfig)
	for path, all := range map[string]func(string) []scim.Described{"/ResourceTypes": scim.ResourceTypes, "/Schemas": scim.Schemas} {
		route(http.MethodGet, path, describe(all))
		route(http.MethodGet, path+"/:id", describe(all))
	}
}

func (s Server) admit(handle func(request) error) echo.HandlerFunc {
	return func(c echo.Context) error {
		ctx := c.Request().Context()
		addr, _ := netip.ParseAddr(c.RealIP())
		secret, _ := input.Bearer(c.Request().Header.Get(echo.HeaderAuthorization))
		caller, err := s.Ops.AuthenticateDirectory(ctx, secret, addr)
		if err != nil {
			return s.Gate.Count(c, err)
		}
		if err := s.Gate.Spend(caller); err != nil {
			return err
		}
		r := request{s.Ops, ctx, c, caller}
		if err = handle(r); err == nil {
			return nil
		}
		refusal := refusalOf(err)
		if refusal == nil {
			return err
		}
		// Clients look for what may not be there.
		if refusal.Status != http.StatusNotFound || c.Request().Method != http.MethodGet {
			if err := r.noteFailure(refusal); err != nil {
				return err
			}
		}
		return send(c, refusal.Status, refusal)
	}
}

func (r request) noteFailure(refusal *scim.Error) error {
	const maxProblem = 500
	line := r.http.Request().Method + " " + strings.TrimPrefix(r.http.Request().URL.Path, paths.SCIM)
	return r.NoteDirectoryFailure(r.ctx, r.caller, secrets.Redact(input.Printable(line, input.MaxName)), secrets.Redact(input.Printable(refusal.Detail, maxProblem)))
}

// refusalOf is nil for a failure that is not the directory's.
func refusalOf(err error) *scim.Error {
	if refusal, is := errors.AsType[*scim.Error](err); is {
		return refusal
	}
	if failure := fault.As(err); failure != nil && failure.Code.Status() < http.StatusTooManyRequests && failure.Code.Status() != http.StatusUnauthorized {
		return errorOf(failure)
	}
	return nil
}

func errorOf(failure *fault.Error) *scim.Error {
	refusal := &scim.Error{Status: failure.Code.Status(), Detail: failure.Error()}
	switch {
	case failure.Code == fault.Duplicate:
		refusal.Type = scim.Uniqueness
	case refusal.Status == http.StatusUnprocessableEntity:
		refusal.Status, refusal.Type = http.StatusBadRequest, scim.InvalidValue
	}
	return refusal
}

// WriteFailure answers in SCIM's format with one that came about outside an operation.
func WriteFailure(c echo.Context, failure *fault.Error) error {
	if failure.RetryAfter > 0 {
		c.Response().Header().Set("Retry-After", failure.RetryAfterHeader())
	}
	if failure.Code.Status() == http.StatusUnauthorized {
		c.Response().Header().Set(echo.HeaderWWWAuthenticate, "Bearer")
	}
	refusal := errorOf(failure)
	return send(c, refusal.Status, refusal)
}

func send[T any](c echo.Context, status int, body T) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	return c.Blob(status, scim.ContentType, text)
}

func (r request) body() ([]byte, error) {
	body, err := io.ReadAll(r.http.Request().Body)
	if tooLarge, is := errors.AsType[*http.MaxBytesError](err); is {
		return nil, fault.BodyTooLarge(tooLarge.Limit)
	}
	return body, err
}

func withBody(read func([]byte) scim.Change, handle func(request, scim.Change) error) func(request) error {
	return func(r request) error {
		body, err := r.body()
		if err != nil {
			return err
		}
		return handle(r, read(body))
	}
}

func (r request) url() string { return r.BaseURL + paths.SCIM }

func (r request) id() string { return r.http.Param("id") }

func showConfig(r request) error {
	if err := r.Sync.Check(r.ctx, r.caller); err != nil {
		return err
	}
	return send(r.http, http.StatusOK, scim.NewConfig(r.url()))
}

func describe(all func(url string) []scim.Described) func(request) error {
	return func(r request) error {
		if err := r.Sync.Check(r.ctx, r.caller); err != nil {
			return err
		}
		described := all(r.url())
		if r.id() == "" {
			return send(r.http, http.StatusOK, scim.NewList(described, 1, len(described)))
		}
		for _, one := range described {
			if strings.EqualFold(one.ID, r.id()) {
				return send(r.http, http.StatusOK, one)
			}
		}
		return fault.NothingHere()
	}
}
