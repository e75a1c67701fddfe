package web

import (
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/baseurl"
	"github.com/hubkeep/hubkeep/internal/fault"
)

const (
	// outsideBasePath marks a request, in Echo's context, that came without the base URL's path.
	outsideBasePath = "outside the base path"
	discoveryPath   = "/.well-known/authzen-configuration"
)

// dropBasePath lets routes and handlers work as if the base URL had no path.
func (s *Server) dropBasePath() echo.MiddlewareFunc {
	basePath := baseurl.Path(s.Hubs.BaseURL)
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			url := c.Request().URL
			if baseurl.Strip(url, basePath) {
				return next(c)
			}
			// AuthZEN has clients put the path after the well-known one.
			if url.Path == discoveryPath+basePath {
				url.Path, url.RawPath = discoveryPath, ""
			}
			c.Set(outsideBasePath, true)
			return next(c)
		}
	}
}

// onlyUnderBasePath excepts what programs call, since they may come straight to Hubkeep's port.
// It doesn't redirect, which would never end behind a proxy that drops the path.
func (s *Server) onlyUnderBasePath(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		path := c.Request().URL.Path
		if c.Get(outsideBasePath) == nil || isForPrograms(path) || path == "/healthz" || path == "/readyz" || path == "/openapi.json" {
			return next(c)
		}
		return fault.New(fault.NotFound, "These pages are at {base_url}. If you opened that, the proxy in front of them must pass the whole path on.", s.Hubs.BaseURL)
	}
}
