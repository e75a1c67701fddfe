// Package yamlfile reads a YAML file strictly, and finds the line of any value in it,
// so that every mistake can be reported with its line.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Decode refuses unknown fields and repeated keys. It takes UTF-8, and UTF-16 with a byte-order mark.
func Decode[T any](data []byte) (T, Place, error) {
	data, err := ToUTF8(data)
	if err != nil {
		return *new(T), Place{}, err
	}
	value, root, err := decode[T](data)
	if err != nil {
		err = blameSpace(data, err, func(plain []byte) error {
			_, _, err := decode[T](plain)
			return err
		})
	}
	return value, root, err
}

func decode[T any](data []byte) (T, Place, error) {
	var value T
	root, err := parse(data)
	if err != nil {
		return value, Place{}, err
	}
	// Only a decoder can refuse unknown fields, and it has to parse again.
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	decoder.KnownFields(true)
	if err := decoder.Decode(&value); err != nil {
		return value, Place{}, inPlainWords(err)
	}
	return value, Place{node: root, line: root.Line}, nil
}

// Int is a whole number, also in quotes. Into a plain int, the decoder would cut 4.9 to 4.
type Int int

// UnmarshalYAML implements yaml.Unmarshaler.
func (n *Int) UnmarshalYAML(node *yaml.Node) error {
	if node.ShortTag() == "!!float" {
		return atLine(node.Line, i18n.T(expectedOf("int").insteadOf, node.Value))
	}
	if quoted, err := strconv.Atoi(node.Value); err == nil && node.ShortTag() == "!!str" {
		*n = Int(quoted)
		return nil
	}
	return node.Decode((*int)(n))
}

// ToUTF8 drops a byte-order mark, and names the line of any text that is not UTF-8.
func ToUTF8(data []byte) ([]byte, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, err
	}
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) || bytes.ContainsFunc(line, func(r rune) bool { return r < ' ' && r != '\t' && r != '\r' }) {
			return nil, atLine(i+1, i18n.T("this is not UTF-8 text; save the file as UTF-8"))
		}
	}
	return data, nil
}

// Place is a position in a decoded file. Asking for a part that is absent gives its parent's place.
type Place struct {
	node *yaml.Node
	line int
}

// Field is the place of a mapping's value.
func (p Place) Field(name string) Place {
	for i := 0; p.node.Kind == yaml.MappingNode && i+1 < len(p.node.Content); i += 2 {
		if key := p.node.Content[i]; key.Value == name {
			return Place{node: p.node.Content[i+1], line: key.Line}
		}
	}
	return p
}

// CheckNotBare refuses a field that is named with nothing after it, which could mean "none" as well as "leave it". empty is how to write none.
func (p Place) CheckNotBare(name, empty string) error {
	if field := p.Field(name); field != p && field.node.ShortTag() == "!!null" {
		return field.Mistake("{field} has nothing after it: for none, write {example}, or else delete the line", name, name+": "+empty)
	}
	return nil
}

// Item is the place of a list's item.
func (p Place) Item(i int) Place {
	if p.node.Kind != yaml.SequenceNode || i >= len(p.node.Content) {
		return p
	}
	return Place{node: p.node.Content[i], line: p.node.Content[i].Line}
}

// Line counts from 1.
func (p Place) Line() int { return p.line }

// Mistake reports a mistake at this place.
func (p Place) Mistake(message i18n.Message, values ...any) error {
	return p.report(i18n.T(message, values...))
}

// Errorf is Mistake in plain English, for files that only the operator writes.
func (p Place) Errorf(format string, args ...any) error {
	return p.report(i18n.Verbatim(fmt.Errorf(format, args...).Error()))
}

func (p Place) report(cause i18n.Text) error {
	if p.node != nil {
		cause = withSpaceHint(cause, p.node.Value)
	}
	return atLine(p.line, cause)
}

// mistakeError is an error that a page can say in its reader's language.
type mistakeError struct{ text i18n.Text }

func (m *mistakeError) Error() string { return m.text.String() }

func atLine(line int, cause i18n.Text) error {
	return &mistakeError{i18n.T("line {line}: {cause}", strconv.Itoa(line), cause)}
}

// TextOf is an error of this package as a message.
func TextOf(err error) i18n.Text {
	if found, ok := errors.AsType[*mistakeError](err); ok {
		return found.text
	}
	return i18n.Verbatim(err.Error())
}
