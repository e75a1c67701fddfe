package i18n

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Kind is what a text of the catalog is. It is also that text's context in a PO file.
type Kind string

// The kinds of text that a catalog has.
const (
	Group           Kind = "capability group"
	Capability      Kind = "capability"
	ResourceType    Kind = "resource type"
	Role            Kind = "role"
	RoleDescription Kind = "role description"
	Plan            Kind = "plan"
	Event           Kind = "product event"
)

// Word is a text of the catalog, as it is in English.
type Word struct {
	Kind    Kind
	English string
}

// Words is a catalog's own translations, by their language's tag.
type Words map[string]map[Word]string

// Word translates a text of the catalog, and gives any other back. So a default role is translated until a hub renames it.
func (l *Language) Word(kind Kind, english string) string {
	word := Word{kind, english}
	return cmp.Or(l.ownWords[word], l.content().words[word], english)
}

// Among is the language for one list of names. It leaves one in English whose translation is another's name, so that no two look alike.
func (l *Language) Among(kind Kind, names []string) *Language {
	among := l
	for _, name := range names {
		shown := l.Word(kind, name)
		if shown == name || !slices.ContainsFunc(names, func(other string) bool { return other != name && strings.EqualFold(other, shown) }) {
			continue
		}
		if among == l {
			among = new(*l)
			among.ownWords = map[Word]string{}
			maps.Copy(among.ownWords, l.ownWords)
		}
		among.ownWords[Word{kind, name}] = name
	}
	return among
}

// kindOfPlaceholder knows the placeholders that hold such a text, like {role}, {new_role}, {plan} and {type}.
func kindOfPlaceholder(name string) (Kind, bool) {
	if name == "capability_description" {
		return Capability, true
	}
	switch name[strings.LastIndexByte(name, '_')+1:] {
	case "role":
		return Role, true
	case "plan":
		return Plan, true
	case "type":
		return ResourceType, true
	default:
		return "", false
	}
}

func (kind Kind) isKnown() bool {
	switch kind {
	case Group, Capability, ResourceType, Role, RoleDescription, Plan, Event:
		return true
	default:
		return false
	}
}
