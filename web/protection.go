package web

import (
	"context"
	"maps"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/handlers/api"
	"github.com/hubkeep/hubkeep/handlers/authzen"
	"github.com/hubkeep/hubkeep/handlers/download"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
)

// isDecision is true for the routes that other services call on each of their own requests. They bound their own waits, and never answer with a page.
func isDecision(route string) bool {
	return route == authzen.EvaluationPath || route == authzen.AuthorizePath || route == authzen.EvaluationsPath || route == authzen.VerifyKeyPath
}

func (s *Server) protectiveHeaders() echo.MiddlewareFunc {
	fixed := http.Header{
		"Content-Security-Policy":    {"default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; object-src 'none'"},
		"X-Frame-Options":            {"DENY"},
		"X-Content-Type-Options":     {"nosniff"},
		"Cross-Origin-Opener-Policy": {"same-origin"},
		// Paths hold tokens, so only the origin is ever sent. no-referrer would blank the
		// Origin header too, on which the cross-origin check relies over plain HTTP.
		"Referrer-Policy": {"strict-origin"},
		"Cache-Control":   {"no-store"},
	}
	if strings.HasPrefix(s.Hubs.BaseURL, "https://") {
		fixed.Set("Strict-Transport-Security", "max-age=31536000")
	}
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			if isDecision(c.Path()) {
				// A proxy may pass a refusal on to a browser.
				header := c.Response().Header()
				header["Cache-Control"], header["X-Content-Type-Options"] = fixed["Cache-Control"], fixed["X-Content-Type-Options"]
				return next(c)
			}
			maps.Copy(c.Response().Header(), fixed)
			if c.Request().Header.Get("HX-Request") != "" {
				// By this, app.js tells Hubkeep's answers from a proxy's.
				c.Response().Header().Set("X-Hubkeep", "true")
			}
			return next(c)
		}
	}
}

// bound limits a request's body and its time.
func (s *Server) bound(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		request, limit := c.Request(), int64(api.MaxBody)
		if strings.HasSuffix(c.Path(), "/import") || strings.HasSuffix(c.Path(), "/definition") {
			limit = api.MaxUpload
		}
		// A proxy's check may keep the length of the request that it is about. Its body is never read.
		if request.ContentLength > limit && c.Path() != authzen.AuthorizePath {
			return fault.BodyTooLarge(limit)
		}
		request.Body = http.MaxBytesReader(c.Response().Writer, request.Body, limit)
		if isDecision(c.Path()) {
			return next(c)
		}
		ctx, cancel := context.WithTimeout(download.WithConnection(request.Context()), hubs.RequestTimeout)
		defer cancel()
		if request.Method == http.MethodGet && (strings.HasPrefix(c.Path(), "/hubs/") || strings.HasPrefix(c.Path(), "/v1/hubs/")) {
			var stopSharing func()
			ctx, stopSharing = s.Hubs.ShareReads(ctx)
			defer stopSharing()
			c.Response().Before(stopSharing) // A slow reader must hold no connection.
		}
		c.SetRequest(request.WithContext(ctx))
		return next(c)
	}
}

// tidyPath drops a trailing slash, and has Echo decode parameters, which it doesn't do by itself.
// An encoded slash stays encoded, so that it can't lead to another route.
func tidyPath(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if url := c.Request().URL; url.Path != "/" {
			// An encoded slash at the end is part of a name, which without it would be another's.
			if url.RawPath == "" || strings.HasSuffix(url.RawPath, "/") {
				url.Path, url.RawPath = strings.TrimSuffix(url.Path, "/"), strings.TrimSuffix(url.RawPath, "/")
			}
			if strings.Count(url.Path, "/") == strings.Count(url.RawPath, "/") {
				url.RawPath = ""
			}
		}
		return next(c)
	}
}
