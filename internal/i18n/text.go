// Package i18n puts what customers read into their language. English stays in the source, where every constant
// of the type Message is gathered for the PO files in locales. docs/contributing/messages.md says how to write one.
package i18n

import (
	"slices"
	"strings"
)

// Message is a whole sentence or a label in English, like "Rank {rank} is not below your rank {yours}."
// Its placeholders take values in the order in which they first appear. A start like "verb|" tells
// it from another message with the same words, and is not shown.
type Message string

// Plural is a Message for any count but one. The count is {n}.
type Plural string

// Text is a message with its values, in no language yet. The zero value says nothing.
type Text struct {
	message Message
	plural  Plural
	count   int
	values  []any
}

// T fills a message. A value is a string, a whole number, an error or another Text.
func T(message Message, values ...any) Text { return Text{message: message, values: values} }

// N is T for a message that depends on a count. The values follow the order of the plural.
func N(one Message, other Plural, n int, values ...any) Text {
	return Text{message: one, plural: other, count: n, values: values}
}

// Noun is something that gets counted, like {"{n} member", "{n} members"}.
type Noun struct {
	One   Message
	Other Plural
}

// Count reads like "1,200 members".
func (noun Noun) Count(n int) Text { return N(noun.One, noun.Other, n) }

// Verbatim is the same in every language, as a name is.
func Verbatim(text string) Text {
	if text == "" {
		return Text{}
	}
	return Text{values: []any{text}}
}

// IsZero reports whether it says nothing.
func (t Text) IsZero() bool { return t.message == "" && t.values == nil }

// String is for the API, the command line, logs and the database: Hubkeep's own English, with plain digits.
func (t Text) String() string { return plain.Say(t) }

// MarshalText gives String.
func (t Text) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// Sentences puts whole sentences one after the other, and passes over empty ones.
func Sentences(texts ...Text) (all Text) {
	for _, text := range texts {
		if all.IsZero() {
			all = text
		} else if !text.IsZero() {
			all = T("two sentences|{first} {second}", all, text)
		}
	}
	return all
}

// And reads like "a, b and c". Its items are values as T takes them.
func And[Item any](items []Item) Text {
	if len(items) < 2 {
		return Commas(items)
	}
	return T("list|{others} and {last}", Commas(items[:len(items)-1]), items[len(items)-1])
}

// Or reads like "a, b or c".
func Or[Item any](items []Item) Text {
	if len(items) < 2 {
		return Commas(items)
	}
	return T("list|{others} or {last}", Commas(items[:len(items)-1]), items[len(items)-1])
}

// Commas reads like "a, b, c".
func Commas[Item any](items []Item) Text {
	switch len(items) {
	case 0:
		return Text{}
	case 1:
		return Text{values: []any{items[0]}}
	}
	half := len(items) / 2
	return T("list|{first}, {second}", Commas(items[:half]), Commas(items[half:]))
}

// Split takes a message's context off its English.
func (m Message) Split() (context, english string) {
	context, english, found := strings.Cut(string(m), "|")
	if !found || strings.ContainsFunc(context, func(r rune) bool { return r != ' ' && (r < 'a' || r > 'z') }) {
		return "", string(m)
	}
	return context, english
}

// In gives English a context. An empty one is none.
func In(context, english string) Message {
	if context == "" {
		return Message(english)
	}
	return Message(context + "|" + english)
}

// Placeholders lists the names that a message takes values for, in their order. A plural's {n} is not among them.
func Placeholders(message Message, plural Plural) (names []string) {
	_, english := message.Split()
	if plural != "" {
		english = string(plural)
	}
	for _, part := range split(english) {
		if part.kind != words && !slices.Contains(names, part.text) && (plural == "" || part.text != countName) {
			names = append(names, part.text)
		}
	}
	return names
}
