// Package web is the HTTP server: the route table, the middleware, and errors as responses.
package web

import (
	"context"
	"log/slog"
	"net/http"
	"net/netip"
	"sync/atomic"

	"github.com/hubkeep/hubkeep/internal/app"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/handlers/api"
	"github.com/hubkeep/hubkeep/handlers/authzen"
	"github.com/hubkeep/hubkeep/handlers/portal"
	"github.com/hubkeep/hubkeep/internal/input"
)

// Config is what the server needs.
type Config struct {
	Hubs *app.Services
	// TrustedProxies are the only peers whose X-Forwarded-For is believed.
	TrustedProxies input.Networks
	// NoteUntrustedProxy is told of each request that comes through another.
	NoteUntrustedProxy func(context.Context, netip.Addr)
	RateLimits         api.RateLimits
	Version            string
	Log                *slog.Logger
}

// Server answers every request.
type Server struct {
	Config
	echo     *echo.Echo
	portal   *portal.Portal
	metrics  metrics
	draining atomic.Bool
}

// New builds the route table.
func New(config Config) (*Server, error) {
	s := &Server{Config: config, echo: echo.New(), portal: portal.New(config.Hubs), metrics: newMetrics(config)}
	s.echo.IPExtractor = s.clientIP
	s.echo.HTTPErrorHandler = s.respondToError
	sameOrigin, err := s.sameOriginOnly()
	if err != nil {
		return nil, err
	}
	s.echo.Pre(s.dropBasePath(), tidyPath, authzen.AnyMethod)
	s.echo.Use(s.observe, s.protectiveHeaders(), s.onlyUnderBasePath, s.bound)
	s.routes(sameOrigin)
	return s, nil
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.echo.ServeHTTP(w, r) }

// Routes lists the route table, for tests that must cover all of it.
func (s *Server) Routes() []*echo.Route { return s.echo.Routes() }
