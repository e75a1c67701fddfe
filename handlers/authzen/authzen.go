// Package authzen is the decision API: the OpenID AuthZEN Authorization API 1.0, and a check for
// reverse proxies. Other services wait for it on every request, so it does without huma.
package authzen

import (
	"cmp"
	"log/slog"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/handlers/api"
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/wire"
)

// The paths that are asked so often that they are logged only at the debug level.
const (
	EvaluationPath  = "/access/v1/evaluation"
	EvaluationsPath = "/access/v1/evaluations"
	AuthorizePath   = "/v1/authorize"
	VerifyKeyPath   = "/v1/keys/verify"

	searchPath = "/access/v1/search/"
)

// Decisions serves the routes.
type Decisions struct {
	*api.API
	Log *slog.Logger
	// Count is told of every batch of decisions.
	Count func(allowed, denied int)
}

// Mount adds the routes, and describes them in the management API's document.
func (d Decisions) Mount(e *echo.Echo) {
	const tag, who = "Decisions", api.AskingRules + " A service token may ask about anyone."
	const subject, action, resource = `"subject": {"type": "user", "id": "ada@example.com"}`, `"action": {"name": "view"}`, `"resource": {"type": "cluster", "id": "eu-west"}`
	decide := []access.Scope{access.ScopeDecide}
	post := func(id, path, summary, rules, example string, handle echo.HandlerFunc) api.Operation {
		e.POST(path, handle)
		return api.Operation{ID: id, Method: http.MethodPost, Path: path, Tag: tag, Summary: summary, Rules: rules, Example: "{" + example + "}", Scopes: decide}
	}
	api.Describe[wire.EvaluationInput, wire.Decision](d.API, post("evaluate", EvaluationPath, "Ask for a decision",
		who+" A denial is not an error.", subject+", "+action+", "+resource, d.evaluation), hubHeader)
	api.Describe[wire.EvaluationsInput, wire.Decisions](d.API, post("evaluateMany", EvaluationsPath, "Ask for many decisions",
		who, subject+", "+resource+`, "evaluations": [{`+action+`}, {"action": {"name": "modify"}}]`, d.evaluations), hubHeader)
	api.Describe[wire.SubjectSearchInput, wire.Results[wire.Entity]](d.API, post("searchSubjects", searchPath+"subject", "Find who may do something",
		"Needs the right to see both members and roles, or a service token.", `"subject": {"type": "user"}, `+action+", "+resource, d.searchSubjects), hubHeader)
	api.Describe[wire.ResourceSearchInput, wire.Results[wire.Entity]](d.API, post("searchResources", searchPath+"resource", "Find where a subject may do something",
		who, subject+", "+action+`, "resource": {"type": "cluster"}`, d.searchResources), hubHeader)
	api.Describe[wire.ActionSearchInput, wire.Results[wire.Action]](d.API, post("searchActions", searchPath+"action", "Find what a subject may do",
		who, subject+", "+resource, d.searchActions), hubHeader)

	var readKeyCheck bodyReader
	verify := post("verifyKey", VerifyKeyPath, "Verify a customer's API key", "A bad key is an answer, and never an error. With X-Hub-Id, another hub's key is not valid.",
		`"secret": "hk_…", "ip": "203.0.113.7", "action": "hubs-members-view"`, func(c echo.Context) error { return d.verifyKey(c, readKeyCheck) })
	verify.TokensOnly = true
	readKeyCheck = api.Describe[wire.KeyCheckInput, wire.One[wire.KeyCheck]](d.API, verify, hubHeader)

	e.Match([]string{http.MethodGet, http.MethodHead}, AuthorizePath, d.authorize)
	api.Describe[struct{}, wire.Decision](d.API, api.Operation{
		Scopes: []access.Scope{}, ID: "authorize", Method: http.MethodGet, Path: AuthorizePath, Query: "hub=$HUB_ID&action=hubs-members-view", Tag: tag, Summary: "Judge a request's own key, for a reverse proxy",
		Rules: "Any method works. A denial is 403. Success has the headers X-Hub-Id, X-Hubkeep-Key-Id and X-Hubkeep-Role.",
	}, authorizeParameters...)

	const discovery = "/.well-known/authzen-configuration"
	e.GET(discovery, d.discovery)
	api.Describe[struct{}, wire.Discovery](d.API, api.Operation{ID: "discover", Method: http.MethodGet, Path: discovery, Tag: tag, Summary: "List the endpoints", Public: true})
}

var hubHeader = &huma.Param{Name: api.HubHeader, In: "header", Description: "A hub's id or external id. A service token needs it", Schema: &huma.Schema{Type: huma.TypeString}}

func (d Decisions) discovery(c echo.Context) error {
	base := d.Hubs.BaseURL
	return c.JSON(http.StatusOK, wire.Discovery{
		PolicyDecisionPoint: base, Evaluation: base + EvaluationPath, Evaluations: base + EvaluationsPath,
		SearchSubject: base + searchPath + "subject", SearchResource: base + searchPath + "resource", SearchAction: base + searchPath + "action",
	})
}

func badRequest(message i18n.Message, values ...any) error {
	return fault.New(fault.InvalidSyntax, message, values...)
}

// badField is badRequest for one field, like "/subject/id" in the body or "?hub" in the query.
func badField(field string, message i18n.Message, values ...any) error {
	return fault.New(fault.InvalidSyntax, message, values...).At(field)
}

// readBody answers 400 for every mistake, as AuthZEN has it.
func readBody[T any](c echo.Context) (value T, err error) {
	request := c.Request()
	if mediaType, _, _ := strings.Cut(request.Header.Get(echo.HeaderContentType), ";"); !strings.EqualFold(strings.TrimSpace(mediaType), echo.MIMEApplicationJSON) {
		return value, badRequest("Send the header Content-Type: application/json.")
	}
	body, err := api.ReadBody(request)
	if err == nil {
		value, err = api.DecodeJSON[T](body)
	}
	if failure := fault.As(err); failure != nil && failure.Code != fault.TooLarge {
		failure.Code = fault.InvalidSyntax
	}
	return value, err
}

// refuse puts a failed authentication before whatever else is wrong with a request.
func (d Decisions) refuse(c echo.Context, mistake error) error {
	_, err := d.Gate.Authenticate(c)
	return d.Gate.Count(c, cmp.Or(err, mistake))
}

// need names what an entity lacks. The one that a search is for needs no id.
func need(name string, entity *wire.Entity, withID bool) error {
	switch {
	case entity == nil:
		return badField("/"+name, "The {name} is missing.", name)
	case entity.Type == "":
		return badField("/"+name+"/type", "The {name} has no type.", name)
	case withID && entity.ID == "":
		return badField("/"+name+"/id", "The {name} has no id.", name)
	}
	return nil
}

func needAction(action *wire.Action) error {
	if action == nil || action.Name == "" {
		return badField("/action", "The action is missing, or has no name.")
	}
	return nil
}

func resourceName(entity *wire.Entity) access.ResourceName {
	return access.ResourceName{Type: entity.Type, Identifier: entity.ID}
}
