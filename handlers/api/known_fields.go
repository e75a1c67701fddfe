package api

import (
	"bytes"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
)

// fieldCheck refuses the fields of a body that the OpenAPI document doesn't give its operation. Other mistakes are for DecodeJSON to name.
type fieldCheck struct {
	registry huma.Registry
	op       *huma.Operation
	request  echo.Context
	// passedOver collects the body's own fields that only repeat an earlier answer.
	passedOver *[]string
}

func (f fieldCheck) body(data []byte) error {
	schema, data := jsonBody(f.op), trimBody(data)
	if schema == nil && len(data) > 0 {
		if _, err := DecodeJSON[struct{}](data); err != nil {
			return fault.New(fault.InvalidSyntax, "This route takes no body, so nothing was done. Its parameters go in the URL.")
		}
		schema = &huma.Schema{Type: huma.TypeObject}
	}
	return f.value("", data, schema)
}

func (f fieldCheck) value(pointer string, data jsontext.Value, schema *huma.Schema) error {
	switch schema = f.resolve(schema); {
	case schema == nil:
	case data.Kind() == '{' && schema.Type == huma.TypeObject:
		var fields map[string]jsontext.Value
		if jsonv2.Unmarshal(data, &fields, halfSurrogatesPass) == nil {
			return f.object(pointer, fields, schema)
		}
	case data.Kind() == '[' && schema.Items != nil && schema.Items.Ref != "":
		var items []jsontext.Value
		_ = jsonv2.Unmarshal(data, &items, halfSurrogatesPass)
		for i, item := range items {
			if err := f.value(pointer+"/"+strconv.Itoa(i), item, schema.Items); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f fieldCheck) object(pointer string, fields map[string]jsontext.Value, schema *huma.Schema) error {
	ofEveryKey, _ := schema.AdditionalProperties.(*huma.Schema)
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		here, value := pointer+"/"+input.Printable(name, input.MaxName), fields[name]
		var err error
		switch {
		case schema.Properties[name] != nil:
			err = f.value(here, value, schema.Properties[name])
		case ofEveryKey != nil:
			err = f.value(here, value, ofEveryKey)
		case value.Kind() == 'n': // Generated clients send null for whatever was not set.
		default:
			if failure := f.otherField(pointer, name, fields, schema); failure != nil {
				err = failure.At(here)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// otherField judges a field that the operation doesn't read. One that only repeats the URL or an earlier answer is passed over.
func (f fieldCheck) otherField(pointer, name string, fields map[string]jsontext.Value, schema *huma.Schema) *fault.Error {
	if pointer == "" && name != "id" && slices.Contains(parametersIn(f.op, "path"), name) {
		var text string
		if jsonv2.Unmarshal(fields[name], &text) != nil || text != unescaped(f.request, f.request.Param(name)) {
			return fault.Invalid("", "The field {name} differs from the one in the URL, so nothing was done.", name)
		}
		return nil
	}
	answered := f.answeredAt(pointer)
	switch isAsRead := fields["id"] != nil || fields["hub_id"] != nil; {
	case answered[name] != nil && isAsRead:
		if pointer == "" {
			*f.passedOver = append(*f.passedOver, name)
		}
		return nil
	case answered[name] != nil:
		return fault.Invalid("", "The field {name} can't be set here, so nothing was done. Leave it out.", name)
	case slices.Contains(parametersIn(f.op, "query"), name):
		return fault.Invalid("", "{name} is a parameter and not a field, so nothing was done. Put it in the URL, as in ?{name}=…", name)
	}
	return unknown("field", name, slices.Sorted(maps.Keys(schema.Properties)))
}

// answeredAt is the fields of the object that the operation stores and answers with, if that object would stand at this place in a request.
func (f fieldCheck) answeredAt(pointer string) map[string]*huma.Schema {
	response := f.op.Responses[strconv.Itoa(f.op.DefaultStatus)]
	if response == nil || response.Content[echo.MIMEApplicationJSON] == nil {
		return nil
	}
	data := f.resolve(f.resolve(response.Content[echo.MIMEApplicationJSON].Schema).Properties["data"])
	stores := f.op.Method == put || f.op.Method == patch || f.op.Responses["201"] != nil
	switch {
	case data == nil:
	case data.Items != nil && f.op.Method == post && strings.Count(pointer, "/") == 2:
		return f.resolve(data.Items).Properties
	case stores && pointer == "":
		return data.Properties
	}
	return nil
}

// resolve follows a reference, and takes an object that may be null for that object.
func (f fieldCheck) resolve(schema *huma.Schema) *huma.Schema {
	if schema != nil && len(schema.AnyOf) > 0 {
		schema = schema.AnyOf[0]
	}
	if schema != nil && schema.Ref != "" {
		return f.registry.SchemaFromRef(schema.Ref)
	}
	return schema
}

func trimBody(data []byte) []byte { return bytes.TrimSpace(bytes.TrimPrefix(data, []byte("\ufeff"))) }
