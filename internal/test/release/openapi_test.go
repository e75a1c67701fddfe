package release

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// apiReader turns an OpenAPI document into a surface. It follows references, so components' names don't count.
type apiReader struct {
	document gjson.Result
	found    surface
}

func apiSurface(document string) surface {
	r := apiReader{gjson.Parse(document), surface{}}
	for path, item := range r.document.Get("paths").Map() {
		for method, operation := range item.Map() {
			r.operation(strings.ToUpper(method)+" "+pathParameter.ReplaceAllString(path, "{}"), operation)
		}
	}
	return r.found
}

func (r apiReader) operation(name string, operation gjson.Result) {
	r.found[name] = operation.Get("operationId").String() // Generated clients name their methods after it.
	var required []string
	for _, parameter := range operation.Get("parameters").Array() {
		if parameter.Get("in").String() == "path" {
			continue
		}
		label := parameter.Get("in").String() + " " + parameter.Get("name").String()
		r.value(name+" "+label, []gjson.Result{parameter.Get("schema")}, r.accepts, nil)
		if parameter.Get("required").Bool() {
			required = append(required, label)
		}
	}
	slices.Sort(required)
	r.found[name+" required parameters"] = strings.Join(required, ", ")

	for media, content := range operation.Get("requestBody.content").Map() {
		r.value(name+" body "+media+" ", []gjson.Result{content.Get("schema")}, r.accepts, nil)
	}
	for status, response := range operation.Get("responses").Map() {
		answer := name + " answer " + status
		r.found[answer] = ""
		for header := range response.Get("headers").Map() {
			r.found[answer+" header "+header] = ""
		}
		for media, content := range response.Get("content").Map() {
			r.value(answer+" "+media+" ", []gjson.Result{content.Get("schema")}, r.answers, nil)
		}
	}
}

// value notes a value, which may have any of the schemas, and all that is inside it.
// Entered is the references that lead here, at which a recursive schema ends.
func (r apiReader) value(name string, schemas []gjson.Result, note func(string, []gjson.Result), entered []string) {
	shapes, references := r.resolve(schemas, entered)
	note(name, shapes)
	inside := map[string][]gjson.Result{}
	for _, shape := range shapes {
		for field, schema := range shape.Get("properties").Map() {
			inside["."+field] = append(inside["."+field], schema)
		}
		if items := shape.Get("items"); items.IsObject() {
			inside["[]"] = append(inside["[]"], items)
		}
		if values := shape.Get("additionalProperties"); values.IsObject() {
			inside[".*"] = append(inside[".*"], values)
		}
	}
	for step, schemas := range inside {
		r.value(name+step, schemas, note, slices.Concat(entered, references))
	}
}

// resolve replaces references and alternatives with the plain schemas behind them.
func (r apiReader) resolve(schemas []gjson.Result, entered []string) (shapes []gjson.Result, references []string) {
	for pending := slices.Clone(schemas); len(pending) > 0; pending = pending[1:] {
		schema := pending[0]
		reference := schema.Get("$ref").String()
		if reference == "" {
			shapes = append(shapes, schema)
			pending = slices.Concat(pending, schema.Get("anyOf").Array(), schema.Get("oneOf").Array(), schema.Get("allOf").Array())
		} else if !slices.Contains(entered, reference) {
			references = append(references, reference)
			pending = append(pending, r.document.Get(strings.ReplaceAll(strings.TrimPrefix(reference, "#/"), "/", ".")))
		}
	}
	return shapes, references
}

// accepts notes each type by itself, since a request may come to take more of them.
func (r apiReader) accepts(name string, shapes []gjson.Result) {
	r.found[name] = ""
	for _, kind := range gather(shapes, "type") {
		r.found[name+" as "+kind] = ""
	}
	choices := gather(shapes, "enum")
	for _, choice := range choices {
		r.found[name+" = "+choice] = ""
	}
}

// answers notes the types together, since a client can't read a new one, and the fields that are always there.
func (r apiReader) answers(name string, shapes []gjson.Result) {
	r.found[name] = strings.Join(slices.Concat(gather(shapes, "type"), gather(shapes, "format")), " ")
	for _, choice := range gather(shapes, "enum") {
		r.found[name+" = "+choice] = ""
	}
	for _, field := range gather(shapes, "required") {
		r.found[name+"."+field+" always"] = ""
	}
}

// gather is the values that a keyword has in any of the schemas.
func gather(schemas []gjson.Result, keyword string) (values []string) {
	for _, schema := range schemas {
		for _, value := range schema.Get(keyword).Array() {
			values = append(values, value.String())
		}
	}
	slices.Sort(values)
	return slices.Compact(values)
}

func (v version) apiSurface(t *testing.T) surface {
	return apiSurface(kit.NewVisitor(t, v.onNewDatabase(t).Serve().URL).Get("/openapi.json").Is(http.StatusOK).Body)
}

func TestReleasedParametersAndFieldsRemain(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released version) {
		promised := released.apiSurface(t)
		// An event's target can also be one of the product's, so its types are no longer listed.
		maps.DeleteFunc(promised, func(line, _ string) bool { return strings.Contains(line, "data.target.type = ") })
		requireKept(t, promised, today().apiSurface(t),
			"POST /v1/hubs/current/roles body application/json .capabilities.specific[] as string",
			"GET /v1/hubs/current/roles answer 200 application/json .data[].rank",
			"GET /v1/hubs/current/activity query filter[events]")
	})
}

func TestARemovedOrRetypedFieldIsABreak(t *testing.T) {
	const document = `{
		"paths": {"/roles": {"post": {
			"operationId": "createRole",
			"parameters": [{"in": "query", "name": "sort", "schema": {"type": "string", "enum": ["name", "rank"]}}],
			"requestBody": {"content": {"json": {"schema": {"$ref": "#/components/schemas/Input"}}}},
			"responses": {"201": {"content": {"json": {"schema": {"$ref": "#/components/schemas/Role"}}}}}}}},
		"components": {"schemas": {
			"Input": {"type": "object", "additionalProperties": true, "properties": {"name": {"type": "string"}}},
			"Role": {"type": "object", "required": ["id"], "properties": {
				"id": {"type": "string"}, "level": {"type": "integer"}, "parent": {"$ref": "#/components/schemas/Role"}}}}}}`
	after := func(from, to string) []string {
		require.Contains(t, document, from)
		return breaks(apiSurface(document), apiSurface(strings.ReplaceAll(document, from, to)))
	}

	require.Empty(t, after(`Input"`, `NewRole"`))
	require.Empty(t, after(`"additionalProperties": true`, `"additionalProperties": false, "required": ["name"]`))
	require.Empty(t, after(`"name": {"type": "string"}`, `"name": {"type": ["string", "null"]}, "more": {"type": "string"}`))

	for _, c := range []struct{ from, to, want string }{
		{`"/roles"`, `"/ranks"`, "gone: POST /roles"},
		{`"createRole"`, `"addRole"`, `changed: POST /roles, from "createRole" to "addRole"`},
		{`"sort"`, `"order"`, "gone: POST /roles query sort"},
		{`, "rank"]`, `]`, "gone: POST /roles query sort = rank"},
		{`"in": "query"`, `"in": "query", "required": true`, `changed: POST /roles required parameters, from "" to "query sort"`},
		{`"name": {`, `"title": {`, "gone: POST /roles body json .name"},
		{`"name": {"type": "string"}`, `"name": {"type": "integer"}`, "gone: POST /roles body json .name as string"},
		{`"201"`, `"200"`, "gone: POST /roles answer 201"},
		{`"level"`, `"height"`, "gone: POST /roles answer 201 json .level"},
		{`"integer"`, `["integer", "null"]`, `changed: POST /roles answer 201 json .level, from "integer" to "integer null"`},
		{`"required": ["id"],`, ``, "gone: POST /roles answer 201 json .id always"},
	} {
		require.Contains(t, after(c.from, c.to), c.want)
	}
}
