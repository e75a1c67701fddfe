package web

import (
	"context"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/database"
)

const readyTimeout = 2 * time.Second

// healthy says that the process is up, and asks nothing of the database.
func healthy(c echo.Context) error { return c.String(http.StatusOK, "ok\n") }

// ready says whether requests should be sent here.
func (s *Server) ready(c echo.Context) error {
	if s.draining.Load() {
		return c.String(http.StatusServiceUnavailable, "stopping\n")
	}
	ctx, cancel := context.WithTimeout(c.Request().Context(), readyTimeout)
	defer cancel()
	if err := s.Hubs.Store.Ping(ctx); err != nil {
		s.Log.Warn("not ready", "error", err)
		if database.IsNewerSchema(err) {
			return c.String(http.StatusServiceUnavailable, "the database has the schema of a newer release\n")
		}
		return c.String(http.StatusServiceUnavailable, "the database is not answering, is a standby or was replaced\n")
	}
	return c.String(http.StatusOK, "ready\n")
}

// Drain makes /readyz fail, so that load balancers turn away while requests are still answered.
func (s *Server) Drain() { s.draining.Store(true) }
