package web

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/handlers/api"
	"github.com/hubkeep/hubkeep/handlers/download"
	"github.com/hubkeep/hubkeep/handlers/oidc"
	"github.com/hubkeep/hubkeep/handlers/scim"
	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/paths"
)

// explain is the one place where an internal error is logged and hidden.
func (s *Server) explain(c echo.Context, err error) *fault.Error {
	if failure := fault.As(err); failure != nil {
		return failure
	}
	switch {
	case errors.Is(err, echo.ErrNotFound):
		return fault.NothingHere()
	case errors.Is(err, echo.ErrMethodNotAllowed):
		if c.Request().Method == http.MethodGet {
			return fault.New(fault.WrongMethod, "This URL only takes what a form or a program sends to it.")
		}
		return fault.New(fault.WrongMethod, "This URL doesn't take that method.")
	case hasHungUp(c): // Whatever failed, failed for that reason.
		return fault.New(fault.HungUp, "The request was broken off.")
	case errors.Is(err, download.ErrNoRoom):
		s.Log.Error("an export failed", "request_id", requestID(c), "route", c.Path(), "error", err)
		return fault.New(fault.NotReady, "{product} has no room to prepare this file. Tell the person who runs this site.", s.Hubs.Product.Title())
	}
	if database.IsDiskFull(err) {
		s.Log.Error(app.DiskFullMessage, "request_id", requestID(c), "route", c.Path(), "error", err)
		return fault.New(fault.NotReady, "{product} has no room to store changes at the moment. Tell the person who runs this site.", s.Hubs.Product.Title())
	}
	s.Log.Error("a request failed", "request_id", requestID(c), "route", c.Path(), "error", err)
	if database.IsUnavailable(err) || errors.Is(err, context.Canceled) {
		return s.notReady()
	}
	return fault.Internal()
}

func hasHungUp(c echo.Context) bool { return download.Connection(c.Request().Context()).Err() != nil }

func (s *Server) notReady() *fault.Error {
	failure := fault.New(fault.NotReady, "{product} can't reach its database at the moment. Try again shortly.", s.Hubs.Product.Title())
	failure.RetryAfter = time.Second
	return failure
}

func (s *Server) respondToError(err error, c echo.Context) {
	failure := s.explain(c, err)
	if c.Response().Committed {
		return
	}
	switch path := c.Request().URL.Path; {
	case strings.HasPrefix(path, paths.SCIM):
		err = scim.WriteFailure(c, failure)
	case strings.HasPrefix(path, paths.OpenID) && path != paths.Authorize:
		err = oidc.WriteFailure(c, failure)
	case isForPrograms(path):
		err = api.WriteFailure(c, failure)
	default:
		err = s.portal.ShowFailure(c, failure)
	}
	if err != nil {
		s.Log.Debug("an error could not be sent", "request_id", requestID(c), "error", err)
	}
}

func isForPrograms(path string) bool {
	first, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	return first == "v1" || first == "access" || first == ".well-known"
}
