package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"
	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
)

// body is a request's JSON, or why it could not be read. huma would flatten that reason
// to text; kept here, it reaches the caller with its code and its pointer.
type body[T any] struct {
	value T
	err   error
}

func (b *body[T]) read() (T, error) {
	if b == nil {
		var empty T
		return empty, nil
	}
	return b.value, b.err
}

func (b *body[T]) decode(data []byte) { b.value, b.err = DecodeJSON[T](data) }

// Schema describes the body as its value.
func (body[T]) Schema(registry huma.Registry) *huma.Schema { return schemaOf[T](registry) }

var jsonFormat = huma.Format{
	Marshal: func(w io.Writer, value any) error { return json.NewEncoder(w).Encode(value) },
	Unmarshal: func(data []byte, target any) error {
		// An optional body is a pointer, which is nil until now.
		if slot := reflect.ValueOf(target).Elem(); slot.Kind() == reflect.Pointer {
			slot.Set(reflect.New(slot.Type().Elem()))
			target = slot.Interface()
		}
		target.(interface{ decode([]byte) }).decode(data)
		return nil
	},
}

// halfSurrogatesPass reads an escape like \ud800 as U+FFFD.
var halfSurrogatesPass = jsontext.AllowInvalidUTF8(true)

// DecodeJSON reads a JSON object. It passes over unknown fields, and names the one of a wrong type.
func DecodeJSON[T any](data []byte) (value T, err error) {
	data = trimBody(data)
	if !utf8.Valid(data) {
		return value, fault.New(fault.InvalidSyntax, "The body is not valid UTF-8.")
	}
	if !bytes.HasPrefix(data, []byte("{")) {
		return value, fault.New(fault.InvalidSyntax, "The body must be a JSON object.")
	}
	// Unlike encoding/json, this doesn't let an unknown "ID" or a second "id" overwrite the first.
	err = jsonv2.Unmarshal(data, &value, halfSurrogatesPass)
	if wrong, ok := errors.AsType[*jsonv2.SemanticError](err); ok && wrong.GoType != nil {
		pointer := input.Printable(string(wrong.JSONPointer), input.MaxName)
		field := strings.ReplaceAll(strings.TrimPrefix(pointer, "/"), "/", ".")
		return value, fault.Invalid(pointer, "In {field}, expected {go_type}.", field, describeType(wrong.GoType))
	}
	if err != nil {
		return value, fault.New(fault.InvalidSyntax, "The body is not valid JSON: {error}.", input.Printable(strings.TrimPrefix(err.Error(), "jsontext: "), 200))
	}
	return value, nil
}

func describeType(t reflect.Type) string {
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[time.Time]():
		return "a time like 2030-12-31T23:59:59Z"
	case kind == reflect.String:
		return "a string"
	case kind == reflect.Bool:
		return "true or false"
	case kind == reflect.Slice:
		return "an array"
	case kind == reflect.Struct || kind == reflect.Map:
		return "an object"
	default:
		return "a whole number in range"
	}
}
