package web

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/static"
)

const maxRequestID = 200

// isQuiet is true for routes that come so often that they are logged only at the debug level.
func isQuiet(route string) bool {
	return isDecision(route) || route == "/healthz" || route == "/readyz" || route == static.Prefix+"*"
}

func requestID(c echo.Context) string { return c.Response().Header().Get(echo.HeaderXRequestID) }

// observe gives a request its id, survives its panic and logs it. The log has the route's
// pattern and never the URL, which may hold a token.
func (s *Server) observe(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		start, request := time.Now(), c.Request()
		id := request.Header.Get(echo.HeaderXRequestID)
		if id == "" || len(id) > maxRequestID || strings.ContainsFunc(id, func(r rune) bool { return r < ' ' || r > '~' }) {
			id = strconv.FormatUint(rand.Uint64(), 36) //nolint:gosec // It only ties log lines together.
		}
		c.Response().Header().Set(echo.HeaderXRequestID, id)
		if err := survive(next, c); err != nil {
			c.Error(err)
		}
		took, level := time.Since(start), slog.LevelInfo
		s.metrics.countRequest(c.Path(), c.Response().Status, took)
		if isQuiet(c.Path()) {
			level = slog.LevelDebug
		}
		if s.Log.Enabled(request.Context(), level) {
			s.Log.LogAttrs(request.Context(), level, "request", slog.String("request_id", id), slog.String("method", request.Method),
				slog.String("route", c.Path()), slog.Int("status", c.Response().Status), slog.String("ip", c.RealIP()),
				slog.Float64("ms", float64(took.Microseconds())/1000))
		}
		return nil
	}
}

func survive(next echo.HandlerFunc, c echo.Context) (err error) {
	defer func() {
		switch cause := recover(); cause {
		case nil:
		case http.ErrAbortHandler:
			panic(cause)
		default:
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return next(c)
}
