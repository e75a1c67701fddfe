// Package api is the management API. Each handler reads a request, calls the operation
// that the portal calls, and answers in the shapes of package wire.
package api

import (
	"context"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/hubkeep/hubkeep/internal/access"

	"github.com/hubkeep/hubkeep/internal/app"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humaecho"
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
)

// The largest body of a request, in bytes. The few routes that take a file have room for its packing too.
const (
	MaxBody   = 1 << 20
	MaxUpload = input.MaxFile + 512<<10
)

// Config is what the API needs.
type Config struct {
	Hubs    *app.Services
	Gate    *Gate
	Version string
	// Explain turns any error into one fit for the caller, and logs what it hides.
	Explain func(echo.Context, error) *fault.Error
}

// API is the registered operations.
type API struct {
	Config
	huma huma.API
	// described is the document's operations, in the order of the route table.
	described []*huma.Operation
}

var configureHuma = sync.OnceFunc(func() {
	huma.DefaultArrayNullable = false
	huma.NewError = requestFailure
})

// Mount adds every route, and /openapi.json, which is generated from them.
func Mount(e *echo.Echo, config Config) *API {
	configureHuma()
	settings := huma.DefaultConfig("Hubkeep", config.Version)
	settings.DocsPath, settings.SchemasPath, settings.OpenAPIPath, settings.CreateHooks = "", "", "", nil
	settings.AllowAdditionalPropertiesByDefault = true
	settings.Formats = map[string]huma.Format{echo.MIMEApplicationJSON: jsonFormat, "json": jsonFormat}
	settings.Info.Description = "One hub's roles, members, invites, API keys, resources, audit log, events and webhooks, and decisions on who may do what. A key may do what its role may do in the portal."
	settings.Servers = []*huma.Server{{URL: config.Hubs.BaseURL}}
	settings.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"key": {Type: "http", Scheme: "bearer", Description: "An API key, hk_…, or a service token, hks_…, with one of the operation's x-scopes"}}

	a := &API{Config: config}
	settings.OnAddOperation = []huma.AddOpFunc{closeSchemas, func(_ *huma.OpenAPI, op *huma.Operation) { a.described = append(a.described, op) }}
	a.huma = humaecho.NewV4(e, settings)
	a.routes()
	e.GET("/openapi.json", func(c echo.Context) error { return c.JSON(http.StatusOK, a.huma.OpenAPI()) })
	return a
}

// Operation is one route, with what the reference says of it.
type Operation struct {
	ID, Method, Path, Tag, Summary string
	// Needs is the capabilities of which the key's role must have one, and Rules what else must hold.
	Needs []string
	Rules string
	// Status is that of success, and 200 when left out.
	Status int
	Public bool
	// Scopes is those of which a service token needs one, and provision when left out. TokensOnly shuts keys and members out.
	Scopes     []access.Scope
	TokensOnly bool
	// NoHub says that it is about no one hub. MayCreate says that it answers 201 if it made something, and otherwise 200.
	NoHub, MayCreate bool
	// TakesFile says that its body is a file, and not JSON.
	TakesFile bool
	// Previews says that it takes dry_run.
	Previews bool
	// Example is a body to try, and Query a query string.
	Example, Query string
	// inInstallation aims it at the installation, in the place of a hub.
	inInstallation bool
	// checksKey says that it reads nothing of the request, and judges an API key itself, so that the gate need not.
	checksKey bool
	// onlyReads marks a POST that changes nothing, and safeToRepeat one that has no second effect even without an idempotency key.
	onlyReads, safeToRepeat bool
	// endsOwnRight marks a change after which its caller can't make it again. Its answer has nothing that any member can't read.
	endsOwnRight bool
}

func (op Operation) scopes() []access.Scope {
	if op.Scopes == nil {
		return []access.Scope{access.ScopeProvision}
	}
	return op.Scopes
}

// call is a request that has passed the gate.
type call struct {
	*app.Services
	ctx    context.Context
	http   echo.Context
	caller hubs.Caller
	// preview is nil unless this is a dry run.
	preview *hubs.Preview
}

type callKey struct{}

// answer is a body without headers of its own.
type answer[T any] struct{ Body T }

func route[I, O any](a *API, op Operation, handle func(call, *I) (*O, error)) {
	var described *huma.Operation
	registered := op.describe()
	registered.Middlewares = huma.Middlewares{func(ctx huma.Context, next func(huma.Context)) {
		if err := a.admit(op, described, ctx, next); err != nil {
			humaecho.UnwrapV4(ctx).Error(err)
		}
	}}
	huma.Register(a.huma, registered, func(ctx context.Context, input *I) (*O, error) {
		c := ctx.Value(callKey{}).(call)
		output, err := handle(c, input)
		if op.judgesKeyOf(c.http.Request()) {
			err = a.Gate.countAfterwards(c, err)
		}
		if err != nil {
			return nil, failure(c.http, a.Explain(c.http, err))
		}
		return output, nil
	})
	described = a.described[len(a.described)-1]
	if !op.Public && !op.TokensOnly {
		describeActingAs(described)
	}
	if responses := described.Responses; op.MayCreate {
		responses["201"] = &huma.Response{Description: "Created", Content: responses["200"].Content, Headers: responses["200"].Headers}
	}
	if op.inInstallation {
		described.Parameters = slices.DeleteFunc(described.Parameters, func(parameter *huma.Param) bool { return parameter.Name == HubHeader })
	}
	if op.Previews {
		describeDryRun(described)
	}
	if op.takesIdempotencyKey() {
		describeIdempotency(described)
	}
}

func (op Operation) describe() huma.Operation {
	described := huma.Operation{
		OperationID: op.ID, Method: op.Method, Path: op.Path, Tags: []string{op.Tag}, Summary: op.Summary,
		Description: op.Rules, DefaultStatus: op.Status, MaxBodyBytes: MaxBody, SkipValidateBody: true,
		Security:   []map[string][]string{},
		Extensions: map[string]any{"x-capabilities": append([]string{}, op.Needs...)},
	}
	if op.Example != "" {
		described.Extensions["x-example"] = op.Example
	}
	if op.TokensOnly {
		described.Extensions["x-tokens-only"] = true
		described.Description = strings.TrimSpace("Takes a service token with the scope " + string(op.scopes()[0]) + ". " + op.Rules)
	}
	if op.TakesFile {
		described.MaxBodyBytes = MaxUpload
	}
	if op.Query != "" {
		described.Extensions["x-example-query"] = op.Query
	}
	if len(op.Needs) > 0 {
		described.Description = strings.TrimSpace("Needs " + strings.Join(op.Needs, " or ") + ". " + op.Rules)
	}
	if !op.Public {
		described.Security = []map[string][]string{{"key": {}}}
		described.Extensions["x-scopes"] = op.scopes()
	}
	return described
}

// Describe adds to the document an operation that is served without huma. An In of struct{} is no body.
// It returns a function that reads a request's body as strictly as the management API does.
func Describe[In, Out any](a *API, op Operation, parameters ...*huma.Param) func(echo.Context) ([]byte, error) {
	registry, described := a.huma.OpenAPI().Components.Schemas, op.describe()
	content := func(schema *huma.Schema) map[string]*huma.MediaType {
		return map[string]*huma.MediaType{echo.MIMEApplicationJSON: {Schema: schema}}
	}
	described.DefaultStatus, described.Parameters = http.StatusOK, parameters
	described.Responses = map[string]*huma.Response{
		"200":     {Description: "OK", Content: content(schemaOf[Out](registry))},
		"default": {Description: "Error", Content: content(schemaOf[wire.Failure](registry))},
	}
	if reflect.TypeFor[In]().NumField() > 0 {
		described.RequestBody = &huma.RequestBody{Required: true, Content: content(schemaOf[In](registry))}
	}
	a.huma.OpenAPI().AddOperation(&described)
	return func(c echo.Context) ([]byte, error) { return a.readRequest(op, &described, c) }
}

// Keyed is in the input of every operation that takes a key; the gate reads the header.
// Parts of inputs are exported because huma skips embedded types that are not.
type Keyed struct {
	HubID string `header:"X-Hub-Id" doc:"A hub's id or external id. With a key it must be the key's own hub, if given. A service token needs it"`
}

// ByID is the input of an operation on one object.
type ByID struct {
	Keyed
	ID string `path:"id"`
}

func schemaOf[T any](registry huma.Registry) *huma.Schema {
	return registry.Schema(reflect.TypeFor[T](), true, "")
}
