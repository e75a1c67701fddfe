package api

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/hubkeep/hubkeep/views"
)

// Reference is the OpenAPI document, arranged for people to read.
func (a *API) Reference() views.Reference {
	reference := views.Reference{BaseURL: a.Hubs.BaseURL}
	for _, op := range a.described {
		if len(reference.Sections) == 0 || reference.Sections[len(reference.Sections)-1].Name != op.Tags[0] {
			reference.Sections = append(reference.Sections, views.ReferenceSection{Name: op.Tags[0]})
		}
		section := &reference.Sections[len(reference.Sections)-1]
		section.Operations = append(section.Operations, a.readable(op))
	}
	schemas := a.huma.OpenAPI().Components.Schemas.Map()
	for _, name := range slices.Sorted(maps.Keys(schemas)) {
		if !isEnvelope(name) && !strings.HasSuffix(name, "Input") {
			reference.Objects = append(reference.Objects, views.ReferenceObject{Name: name, Fields: fieldsOf(schemas[name])})
		}
	}
	return reference
}

func isEnvelope(name string) bool {
	return strings.HasPrefix(name, "One") || strings.HasPrefix(name, "Many")
}

func (a *API) readable(op *huma.Operation) views.ReferenceOperation {
	registry := a.huma.OpenAPI().Components.Schemas
	readable := views.ReferenceOperation{
		ID: op.OperationID, Method: op.Method, Path: op.Path, Summary: op.Summary, Description: op.Description,
		Status: op.DefaultStatus, Curl: curl(op),
	}
	for _, parameter := range op.Parameters {
		if parameter.In != "path" && !slices.Contains([]string{HubHeader, memberHeader, freshHeader}, parameter.Name) {
			readable.Parameters = append(readable.Parameters, views.ReferenceField{Name: parameter.Name, Type: typeOf(parameter.Schema), Text: parameter.Description})
		}
	}
	if body := jsonBody(op); body != nil {
		if len(body.AnyOf) > 0 {
			body = body.AnyOf[0]
		}
		readable.Body = fieldsOf(registry.SchemaFromRef(body.Ref))
	}
	if content := op.Responses[strconv.Itoa(op.DefaultStatus)].Content["application/json"]; content != nil {
		answer := content.Schema
		if isEnvelope(typeOf(answer).Object) {
			answer = registry.SchemaFromRef(answer.Ref).Properties["data"]
		}
		readable.Answer = typeOf(answer)
	}
	return readable
}

func fieldsOf(schema *huma.Schema) (fields []views.ReferenceField) {
	for _, name := range slices.Sorted(maps.Keys(schema.Properties)) {
		property := schema.Properties[name]
		field := views.ReferenceField{Name: name, Type: typeOf(property), Text: property.Description}
		if inRequest := schema.AdditionalProperties == false; inRequest && slices.Contains(schema.Required, name) {
			field.Text = strings.TrimSpace("Required. " + field.Text)
		}
		for _, choice := range property.Enum {
			field.Choices = append(field.Choices, choice.(string))
		}
		fields = append(fields, field)
	}
	return fields
}

func typeOf(schema *huma.Schema) (t views.ReferenceType) {
	values, isMap := schema.AdditionalProperties.(*huma.Schema)
	switch {
	case len(schema.AnyOf) > 0:
		t = typeOf(schema.AnyOf[0])
	case schema.Ref != "":
		t.Object = schema.Ref[strings.LastIndexByte(schema.Ref, '/')+1:]
	case schema.Items != nil:
		t = typeOf(schema.Items)
		t.Words = "list of " + t.Words
	case isMap:
		t = typeOf(values)
		t.Words = "map of " + t.Words
	case schema.Format == "date-time":
		t.Words = "time"
	default:
		t.Words = schema.Type
	}
	t.Nullable = schema.Nullable || len(schema.AnyOf) > 0
	return t
}

var placeholders = strings.NewReplacer("{id}", "$ID", "{member}", "$MEMBER_ID", "{delivery}", "$DELIVERY_ID", "{accountId}", "$ACCOUNT_ID", "{type}", "$TYPE", "{identifier}", "$IDENTIFIER", "{external_id}", "$EXTERNAL_ID")

var variables = strings.NewReplacer("ROLE_ID", `'"$ROLE_ID"'`, "MEMBER_ID", `'"$MEMBER_ID"'`, "WEBHOOK_URL", `'"$WEBHOOK_URL"'`)

func curl(op *huma.Operation) string {
	target := placeholders.Replace(op.Path)
	if query, ok := op.Extensions["x-example-query"].(string); ok {
		target += "?" + query
	}
	lines := []string{`curl "$HUBKEEP_URL` + target + `"`}
	if op.Method != get {
		lines[0] = strings.Replace(lines[0], "curl", "curl -X "+op.Method, 1)
	}
	if tokensOnly, _ := op.Extensions["x-tokens-only"].(bool); tokensOnly {
		lines = append(lines, `-H "Authorization: Bearer $HUBKEEP_SERVICE_TOKEN"`)
		if strings.HasPrefix(op.Path, current) {
			lines = append(lines, `-H "X-Hub-Id: $HUB_ID"`)
		}
	} else if len(op.Security) > 0 {
		lines = append(lines, `-H "Authorization: Bearer $HUBKEEP_API_KEY"`)
	}
	if example, _ := op.Extensions["x-example"].(string); strings.HasPrefix(example, "@") {
		lines = append(lines, "--data-binary "+example)
	} else if example != "" {
		lines = append(lines, `--json '`+variables.Replace(example)+`'`)
	}
	return strings.Join(lines, " \\\n  ")
}
