package web

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/baseurl"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
)

const maxOrigin = 300

// sameOriginOnly refuses a form that another site made a browser send, or whose browser could keep no sign-in.
func (s *Server) sameOriginOnly() (echo.MiddlewareFunc, error) {
	protection, baseURL := http.NewCrossOriginProtection(), s.Hubs.BaseURL
	ownOrigin := baseurl.Origin(baseURL)
	// Behind a proxy, the Host header need not be the one that the browser used.
	err := protection.AddTrustedOrigin(ownOrigin)
	var warning sync.Once
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			request := c.Request()
			origin := input.Printable(request.Header.Get(echo.HeaderOrigin), maxOrigin)
			// Only a browser that doesn't say how the sites are related can take a proxy for another site.
			unsure := request.Header.Get("Sec-Fetch-Site") == ""
			foreign := protection.Check(request) != nil
			switch {
			case strings.HasPrefix(baseURL, "https://") && dropsSecureCookies(origin) && (unsure || !foreign):
				return fault.New(fault.NotAllowed, "This form was sent over http, from {origin}, where a browser keeps no sign-in for this Hubkeep. Open {base_url} instead. If that is the wrong place, its operator must correct {option}.", origin, baseURL, "--base-url")
			case foreign && unsure && isWebOrigin(origin):
				return fault.New(fault.NotAllowed, "This form was sent from another site, {origin}, so it was ignored: this Hubkeep expects to be opened at {base_url}. If it is behind a proxy, its operator must set {option} to where people open it.", origin, baseURL, "--base-url")
			case foreign:
				return fault.New(fault.NotAllowed, "This form was sent from another site, so it was ignored.")
			case isWebOrigin(origin) && origin != ownOrigin:
				warning.Do(func() {
					s.Log.Warn("a browser opened Hubkeep elsewhere than at --base-url, from which links are built", "origin", origin, "base_url", baseURL)
				})
			}
			return next(c)
		}
	}, err
}

func isWebOrigin(origin string) bool {
	return strings.HasPrefix(origin, "http://") || strings.HasPrefix(origin, "https://")
}

// dropsSecureCookies leaves out the browser's own machine, which most browsers trust over http too.
func dropsSecureCookies(origin string) bool {
	parsed, err := url.Parse(origin)
	if err != nil || parsed.Scheme != "http" {
		return false
	}
	host := parsed.Hostname()
	addr, _ := netip.ParseAddr(host)
	return !addr.IsLoopback() && host != "localhost" && !strings.HasSuffix(host, ".localhost")
}
