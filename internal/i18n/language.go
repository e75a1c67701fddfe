package i18n

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/text/message"
)

// Language says texts. It never changes once it is loaded.
type Language struct {
	// Tag is like "de" or "pt-BR", and Name like "Deutsch".
	Tag, Name string

	// numbers is nil for plain digits.
	numbers *message.Printer
	content func() *content
	// ownWords come before those of content.
	ownWords map[Word]string
}

// content is where a language differs from Hubkeep's own English.
type content struct {
	translations map[key]translation
	words        map[Word]string
	// known is nil where English needs no change.
	known *index
}

// translation carries its own plural rule, because it may come from a language that this one falls back to.
type translation struct {
	forms  []pattern
	formOf func(n int) int
}

func englishFormOf(n int) int {
	if n == 1 {
		return 0
	}
	return 1
}

var plain = &Language{Tag: "en", Name: "English", content: sync.OnceValue(func() *content { return &content{} })}

// Piece is a part of a text: words, or else markup that a page has given as a value.
type Piece struct {
	Words  string
	Markup any
	// Inner is what the markup wraps, as in "{link}these words{/link}".
	Inner []Piece
}

// markup is a part of a page, such as a link.
type markup interface {
	Render(ctx context.Context, w io.Writer) error
}

// T is Say of T.
func (l *Language) T(message Message, values ...any) string { return l.Say(T(message, values...)) }

// N is Say of N.
func (l *Language) N(one Message, other Plural, n int, values ...any) string {
	return l.Say(N(one, other, n, values...))
}

// Say gives a text as plain words.
func (l *Language) Say(t Text) string {
	form := l.formOf(t)
	if len(form) == 1 && form[0].kind == words {
		return form[0].text
	}
	var room [8]Piece
	var said strings.Builder
	writeWords(&said, l.fill(room[:0], form, t))
	return said.String()
}

func writeWords(said *strings.Builder, pieces []Piece) {
	for _, piece := range pieces {
		said.WriteString(piece.Words)
		writeWords(said, piece.Inner)
	}
}

// Pieces is Say for a text whose values include markup.
func (l *Language) Pieces(t Text) []Piece { return l.fill(nil, l.formOf(t), t) }

var justTheValue = pattern{{kind: placeholder}}

func (l *Language) formOf(t Text) pattern {
	if t.message == "" {
		return justTheValue[:len(t.values)]
	}
	k := key{t.message, t.plural}
	found, translated := l.content().translations[k]
	if !translated {
		found = translation{k.english(), englishFormOf}
	}
	if t.plural == "" {
		return found.forms[0]
	}
	return found.forms[min(found.formOf(t.count), len(found.forms)-1)]
}

func (l *Language) fill(pieces []Piece, form pattern, t Text) []Piece {
	opened := 0
	for _, part := range form {
		switch {
		case part.kind == words:
			pieces = append(pieces, Piece{Words: part.text})
		case part.kind == count:
			pieces = append(pieces, Piece{Words: l.Number(t.count)})
		case part.value < 0 || part.value >= len(t.values):
			pieces = append(pieces, Piece{Words: part.String()})
		case part.kind == opening:
			opened = len(pieces)
		case part.kind == closing:
			pieces = append(pieces[:opened], Piece{Markup: t.values[part.value], Inner: append([]Piece(nil), pieces[opened:]...)})
		default:
			pieces = l.fillValue(pieces, part.text, t.values[part.value])
		}
	}
	return pieces
}

func (l *Language) fillValue(pieces []Piece, name string, value any) []Piece {
	var said string
	switch value := value.(type) {
	case string:
		said = value
		if kind, named := kindOfPlaceholder(name); named {
			said = l.Word(kind, value)
		}
	case int:
		said = l.Number(value)
	case int64:
		said = l.Number(int(value))
	case Text:
		return l.fill(pieces, l.formOf(value), value)
	case english:
		return l.fillValue(pieces, "", l.content().known.recognise(string(value)))
	case interface{ Text() Text }:
		return l.fillValue(pieces, "", value.Text())
	case markup:
		return append(pieces, Piece{Markup: value})
	default:
		said = fmt.Sprint(value)
	}
	return append(pieces, Piece{Words: said})
}

// Number reads like "1,200".
func (l *Language) Number(n int) string {
	if l.numbers == nil || n > -1000 && n < 1000 {
		return strconv.Itoa(n)
	}
	return l.numbers.Sprint(n)
}

type contextKey struct{}

// NewContext is for work whose reader has this language.
func NewContext(ctx context.Context, l *Language) context.Context {
	return context.WithValue(ctx, contextKey{}, l)
}

// Of is Hubkeep's own English for a context that has no language.
func Of(ctx context.Context) *Language {
	if l, found := ctx.Value(contextKey{}).(*Language); found {
		return l
	}
	return plain
}
