package api

import (
	"context"
	"net/http"
	"net/netip"
	"time"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/secrets"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/throttle"
)

// HubHeader names the hub that a request is meant for.
const HubHeader = "X-Hub-Id"

// RateLimits are per minute and per server. Zero turns one off.
type RateLimits struct{ PerKey, FailuresPerIP int }

// Gate authenticates requests. It never reads cookies.
type Gate struct {
	ops              *app.Services
	perKey, failures throttle.Local
}

// NewGate starts with empty counts.
func NewGate(service *app.Services, limits RateLimits) *Gate {
	return &Gate{
		ops:      service,
		perKey:   throttle.Local{Limit: throttle.Limit{What: "requests with this key", Refusal: "Too many requests with this key.", Max: limits.PerKey, Window: time.Minute}},
		failures: throttle.Local{Limit: throttle.Limit{What: "requests without a valid key from your IP address", Refusal: "Too many requests without a valid key from your IP address.", Max: limits.FailuresPerIP, Window: time.Minute}},
	}
}

// Admit lets in a key or a service token, within its rate limit.
func (g *Gate) Admit(c echo.Context) (hubs.Caller, error) {
	caller, err := g.Authenticate(c)
	if err != nil {
		return caller, g.Count(c, err)
	}
	return caller, g.Spend(caller)
}

// Spend counts a request against its caller's rate limit. A service token has one in each hub, so that no hub uses up another's.
func (g *Gate) Spend(caller hubs.Caller) error {
	return g.perKey.Spend(caller.ID()+caller.HubID(), g.ops.Clock())
}

// Count holds a failed authentication against the caller's address, and passes on any other error.
// Only failures count, so one broken script can't lock out its neighbours' valid keys.
func (g *Gate) Count(c echo.Context, err error) error {
	if refusal := fault.As(err); refusal != nil && refusal.Code.Status() == http.StatusUnauthorized {
		if throttled := g.failures.Spend(input.Source(clientAddr(c)), g.ops.Clock()); throttled != nil {
			return throttled
		}
	}
	return err
}

// Authenticate checks the bearer secret, and the hub that the request names.
func (g *Gate) Authenticate(c echo.Context) (hubs.Caller, error) {
	// A decision's request has no deadline of its own.
	ctx, cancel := context.WithTimeout(c.Request().Context(), hubs.RequestTimeout)
	defer cancel()
	caller, err := withoutMember(c, func(_ context.Context, secret string, from netip.Addr) (hubs.Caller, error) {
		return g.ops.Authenticate(ctx, secret, from)
	})
	if err != nil {
		return caller, err
	}
	return g.ops.ResolveHub(ctx, caller)
}

// Recognise spares an evaluation the query of Authenticate, since it checks the secret itself.
// Whatever else is answered must come after Authenticate.
func (g *Gate) Recognise(c echo.Context) (hubs.Caller, error) {
	return withoutMember(c, g.ops.Recognise)
}

// CheckSentKey has check judge the bearer key of a request that a proxy asks about. It may be an imported one.
func (g *Gate) CheckSentKey(c echo.Context, check func(hubs.Caller) error) error {
	secret, err := bearer(c.Request())
	if err != nil {
		return err
	}
	if secrets.ServiceToken.Matches(secret) {
		return fault.New(fault.AuthInvalid, "This route judges API keys, and that is a service token.")
	}
	return g.ops.CheckSentKey(c.Request().Context(), hubs.Caller{}, secret, clientAddr(c), func(key hubs.Caller, unknown error) error {
		key, err := withoutMember(c, func(context.Context, string, netip.Addr) (hubs.Caller, error) { return key, unknown })
		if err != nil {
			return err
		}
		return check(key)
	})
}

func bearer(request *http.Request) (string, error) {
	secret, sent := input.Bearer(request.Header.Get(echo.HeaderAuthorization))
	if !sent {
		return "", fault.New(fault.AuthInvalid, "Send an API key in the header Authorization, after the word Bearer.")
	}
	return secret, nil
}

// finder looks a bearer secret up.
type finder func(context.Context, string, netip.Addr) (hubs.Caller, error)

func identify(c echo.Context, find finder) (hubs.Caller, error) {
	request := c.Request()
	secret, err := bearer(request)
	if err != nil {
		return hubs.Caller{}, err
	}
	caller, err := find(request.Context(), secret, clientAddr(c))
	for _, named := range request.Header[HubHeader] {
		caller = caller.In(named)
	}
	return caller, err
}

func clientAddr(c echo.Context) netip.Addr {
	addr, _ := netip.ParseAddr(c.RealIP())
	return addr
}
