package wire

import (
	"encoding/json"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Field is a field of a request, which tells a missing value from a null one.
type Field[T any] struct {
	Present, Null bool
	Value         T
}

// Set is a field with a value.
func Set[T any](value T) Field[T] { return Field[T]{Present: true, Value: value} }

// Given is nil for a missing field, and points to the zero value for a null one.
func (f Field[T]) Given() *T {
	if !f.Present {
		return nil
	}
	return &f.Value
}

// IsZero lets omitzero leave a missing field out.
func (f Field[T]) IsZero() bool { return !f.Present }

// MarshalJSON implements json.Marshaler.
func (f Field[T]) MarshalJSON() ([]byte, error) {
	if f.Null {
		return []byte("null"), nil
	}
	return json.Marshal(f.Value)
}

// UnmarshalJSONFrom is for the server, which decodes requests with jsonv2.
func (f *Field[T]) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	*f = Field[T]{Present: true, Null: decoder.PeekKind() == 'n'}
	return jsonv2.UnmarshalDecode(decoder, &f.Value)
}

// Schema describes the field as its value.
func (Field[T]) Schema(registry huma.Registry) *huma.Schema {
	return registry.Schema(reflect.TypeFor[T](), true, "")
}

// Whole is a field whose value is a list or an object. Null leaves that as it is, since generated clients send null for whatever was not set.
type Whole[T any] struct{ Field[T] }

// SetWhole is such a field with a value.
func SetWhole[T any](value T) Whole[T] { return Whole[T]{Set(value)} }

// Given is nil for a field that is missing or null.
func (w Whole[T]) Given() *T {
	if w.Null {
		return nil
	}
	return w.Field.Given()
}

// MarshalJSON writes a nil list or map as an empty one.
func (w Whole[T]) MarshalJSON() ([]byte, error) {
	return jsonv2.Marshal(w.Given(), jsonv2.Deterministic(true))
}

// Nullable is an object or null. A plain pointer would be described as always present.
type Nullable[T any] struct{ Value *T }

// MarshalJSON implements json.Marshaler.
func (n Nullable[T]) MarshalJSON() ([]byte, error) { return json.Marshal(n.Value) }

// UnmarshalJSON implements json.Unmarshaler.
func (n *Nullable[T]) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &n.Value) }

// UnmarshalJSONFrom is the same for jsonv2.
func (n *Nullable[T]) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	return jsonv2.UnmarshalDecode(decoder, &n.Value)
}

// Schema implements huma.SchemaProvider.
func (Nullable[T]) Schema(registry huma.Registry) *huma.Schema {
	return &huma.Schema{AnyOf: []*huma.Schema{registry.Schema(reflect.TypeFor[T](), true, ""), {Type: huma.TypeNull}}}
}

// Null is a value that is always null.
type Null struct{}

// MarshalJSON implements json.Marshaler.
func (Null) MarshalJSON() ([]byte, error) { return []byte("null"), nil }

// Schema implements huma.SchemaProvider.
func (Null) Schema(huma.Registry) *huma.Schema { return &huma.Schema{Type: huma.TypeNull} }
