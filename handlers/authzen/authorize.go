package authzen

import (
	"net/http"
	"net/url"

	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs"

	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/handlers/api"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
)

var authorizeParameters = []*huma.Param{
	{Name: "hub", In: "query", Required: true, Description: "The hub's id or external id: anyone can make a hub with the same resource names", Schema: &huma.Schema{Type: huma.TypeString}},
	{Name: "action", In: "query", Required: true, Schema: &huma.Schema{Type: huma.TypeString}},
	{Name: "resource", In: "query", Description: "Like container/api. Left out, it is the hub itself", Schema: &huma.Schema{Type: huma.TypeString}},
}

// AnyMethod lets a proxy's check keep the method of the request that it is about.
func AnyMethod(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if request := c.Request(); request.URL.Path == AuthorizePath && request.Method != http.MethodHead {
			request.Method = http.MethodGet
		}
		return next(c)
	}
}

// authorize never answers 429, which proxies would turn into a 500.
func (d Decisions) authorize(c echo.Context) error {
	hubID, permission, err := readCheck(c.Request().URL.RawQuery)
	if err != nil {
		return err
	}
	return d.Gate.CheckSentKey(c, func(key hubs.Caller) error { return d.authorizeKey(c, key.In(hubID), permission) })
}

func (d Decisions) authorizeKey(c echo.Context, caller hubs.Caller, permission decisions.Permission) error {
	decided, err := d.decide(c, caller, []decisions.Question{{Subject: decisions.SubjectOf(caller), Permission: permission}}, nil)
	if err != nil {
		return err
	}
	if decided[0].Denial == decisions.DeniedPlan {
		return fault.New(fault.Plan, "{reason}", decided[0].Reason)
	}
	if !decided[0].Allowed {
		return fault.New(fault.Permissions, "{reason}", decided[0].Reason)
	}
	header := c.Response().Header()
	header.Set(api.HubHeader, caller.HubID())
	header.Set("X-Hubkeep-Key-Id", caller.ID())
	header.Set("X-Hubkeep-Role", decided[0].Role.Identifier)
	return reply(c, decisionShape(decided[0]))
}

// readCheck is strict, because proxies build the query from parts of their clients' requests.
// A resource that was dropped, misspelt or left empty would widen the question to the whole hub.
func readCheck(rawQuery string) (hubID string, permission decisions.Permission, err error) {
	query, err := url.ParseQuery(rawQuery)
	if err != nil {
		return "", permission, badRequest("The query could not be read.")
	}
	for name, values := range query {
		if name != "hub" && name != "action" && name != "resource" {
			return "", permission, badRequest("There is no parameter {name}: only hub, action and resource.", input.Printable(name, 40))
		}
		if len(values) > 1 {
			return "", permission, badField("?"+name, "The parameter {name} is repeated.", input.Printable(name, 40))
		}
	}
	permission = decisions.PermissionOn(query.Get("action"), query.Get("resource"))
	switch {
	case query.Get("hub") == "":
		err = badField("?hub", "The parameters hub and action are required.")
	case permission.Action == "":
		err = badField("?action", "The parameters hub and action are required.")
	case query.Has("resource") && (query.Get("resource") == "" || permission.Resource.Type == "" || permission.Resource.Identifier == ""):
		err = badField("?resource", "The parameter resource must be a type, a slash and an identifier.")
	}
	return query.Get("hub"), permission, err
}
