package api

import (
	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"
)

// closeSchemas keeps generated clients from compiling with a field that doesn't exist.
// A request's schema forbids other fields, and the server refuses them. An answer's says
// nothing of them, so that a client which validates answers survives a new one.
func closeSchemas(document *huma.OpenAPI, op *huma.Operation) {
	registry := document.Components.Schemas
	if body := jsonBody(op); body != nil {
		closeRequest(registry, body)
	}
	for _, schema := range registry.Map() {
		if schema.AdditionalProperties == true {
			schema.AdditionalProperties = nil
		}
	}
}

func closeRequest(registry huma.Registry, schema *huma.Schema) {
	if schema.Ref != "" {
		schema = registry.SchemaFromRef(schema.Ref)
		schema.AdditionalProperties = false
	}
	for _, property := range schema.Properties {
		closeRequest(registry, property)
	}
	for _, alternative := range schema.AnyOf {
		closeRequest(registry, alternative)
	}
	if schema.Items != nil {
		closeRequest(registry, schema.Items)
	}
	if values, isMap := schema.AdditionalProperties.(*huma.Schema); isMap {
		closeRequest(registry, values)
	}
}

// jsonBody is nil for an operation that takes a file, or no body.
func jsonBody(op *huma.Operation) *huma.Schema {
	if op.RequestBody == nil || op.RequestBody.Content[echo.MIMEApplicationJSON] == nil {
		return nil
	}
	return op.RequestBody.Content[echo.MIMEApplicationJSON].Schema
}
