package scim

import (
	"encoding/json"
	"slices"
	"strings"
)

// Selection is the parameters attributes and excludedAttributes.
type Selection struct{ only, except []string }

// Select takes lists with commas between.
func Select(attributes, excluded string) Selection {
	keys := func(list string) (keys []string) {
		for name := range strings.SplitSeq(list, ",") {
			if key := keyOf(name); key != "" && !slices.Contains(keys, key) && len(keys) < maxSelected {
				keys = append(keys, key)
			}
		}
		return keys
	}
	return Selection{keys(attributes), keys(excluded)}
}

// maxSelected is more than there are attributes.
const maxSelected = 100

// IsAll reports whether nothing was asked for.
func (s Selection) IsAll() bool { return len(s.only)+len(s.except) == 0 }

// Has reports whether any part of an attribute is wanted.
func (s Selection) Has(key string) bool {
	covers := func(listed string) bool { return key == listed || strings.HasPrefix(key, listed+".") }
	isAbove := func(listed string) bool { return strings.HasPrefix(listed, key+".") }
	return key == "id" || key == "schemas" ||
		!slices.ContainsFunc(s.except, covers) && (len(s.only) == 0 || slices.ContainsFunc(s.only, covers) || slices.ContainsFunc(s.only, isAbove))
}

// Of is the JSON of a resource, with what is wanted of it.
func Of[T any](s Selection, resource T) (json.RawMessage, error) {
	whole, err := json.Marshal(resource)
	if err != nil || s.IsAll() {
		return whole, err
	}
	return s.cut("", whole), nil
}

// cut takes and gives valid JSON, so nothing in it can fail.
func (s Selection) cut(key string, value json.RawMessage) json.RawMessage {
	switch value[0] {
	case '[':
		items := itemsOf(value)
		for i, item := range items {
			items[i] = s.cut(key, item)
		}
		value, _ = json.Marshal(items)
	case '{':
		var attributes map[string]json.RawMessage
		_ = json.Unmarshal(value, &attributes)
		for name, inner := range attributes {
			if innerKey := inside(key, keyOf(name)); !s.Has(innerKey) {
				delete(attributes, name)
			} else if innerKey != "schemas" {
				attributes[name] = s.cut(innerKey, inner)
			}
		}
		value, _ = json.Marshal(attributes)
	}
	return value
}
