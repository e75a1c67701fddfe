package api

import (
	"cmp"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/secrets"
)

// With these headers, a service token acts as a member.
const (
	memberHeader = "X-Hubkeep-Member"
	freshHeader  = "X-Hubkeep-Fresh"
)

// admitTo is Admit for the management API. It refuses a missing scope before the request is read; the operation does so again.
func (g *Gate) admitTo(c echo.Context, op Operation) (hubs.Caller, error) {
	request := c.Request()
	_, actsAsMember := request.Header[memberHeader]
	if op.judgesKeyOf(request) {
		caller, err := identify(c, g.ops.Recognise)
		return caller, g.Count(c, err)
	}
	caller, err := identify(c, g.ops.Authenticate)
	if err != nil {
		return caller, g.Count(c, err)
	}
	counted := caller
	if caller.IsService() {
		counted = caller.InAnyHub("")
	}
	switch {
	case actsAsMember:
		err = caller.NeedsScope(access.ScopeActAs)
	case caller.IsService():
		err = caller.NeedsScope(op.scopes()...)
	}
	if err == nil && (!op.NoHub || actsAsMember || !caller.IsService()) {
		if caller, err = g.ops.ResolveHub(c.Request().Context(), caller); err == nil {
			counted = caller
		}
	}
	err = cmp.Or(g.Spend(counted), err)
	if err == nil && actsAsMember {
		caller, err = g.actAsMember(c.Request(), caller)
	}
	if err == nil && op.TokensOnly {
		err = caller.NeedsScope(op.scopes()...)
	}
	if op.inInstallation {
		caller = caller.InInstallation()
	}
	return caller, err
}

// judgesKeyOf reports whether the gate can leave a request's secret to the operation, because nothing else about it can be wrong.
func (op Operation) judgesKeyOf(request *http.Request) bool {
	_, actsAsMember := request.Header[memberHeader]
	secret, _ := bearer(request)
	return op.checksKey && !actsAsMember && request.URL.RawQuery == "" && request.ContentLength == 0 && secrets.IsAPIKey(secret)
}

// countAfterwards is the gate's counting, for such a request. A secret that no longer works must not use up its key's rate limit.
func (g *Gate) countAfterwards(c call, err error) error {
	if err != nil {
		return g.Count(c.http, err)
	}
	return g.Spend(c.caller)
}

func (g *Gate) actAsMember(request *http.Request, token hubs.Caller) (hubs.Caller, error) {
	names := request.Header[memberHeader]
	if len(names) != 1 || names[0] == "" {
		return hubs.Caller{}, fault.New(fault.NotAllowed, "{member_header} must name one member, so nothing was done.", memberHeader)
	}
	member, err := g.ops.ActAs(request.Context(), token, names[0])
	if request.Header.Get(freshHeader) == "true" {
		member = member.Fresh()
	}
	return member, err
}

// withoutMember refuses the header where it has no meaning: passing over it would answer with the token's own rights.
func withoutMember(c echo.Context, find finder) (hubs.Caller, error) {
	caller, err := identify(c, find)
	if _, named := c.Request().Header[memberHeader]; named && err == nil {
		return hubs.Caller{}, fault.New(fault.NotAllowed, "{member_header} is for the management API. Here, name the subject in the request.", memberHeader)
	}
	return caller, err
}

func describeActingAs(op *huma.Operation) {
	op.Parameters = append(op.Parameters, &huma.Param{
		Name: memberHeader, In: "header", Schema: &huma.Schema{Type: huma.TypeString},
		Description: "For a service token with the scope act-as: the member whose call this is, by membership id, email address, account id or external id",
	})
	if op.OperationID == "deleteHub" || op.OperationID == "transferHub" {
		op.Parameters = append(op.Parameters, &huma.Param{
			Name: freshHeader, In: "header", Schema: &huma.Schema{Type: huma.TypeBoolean},
			Description: "With " + memberHeader + ": your product has just checked who they are",
		})
	}
}
