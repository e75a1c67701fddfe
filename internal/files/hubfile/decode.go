package hubfile

import (
	"bytes"
	"cmp"
	jsonv1 "encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/input"
)

// Line is what one line says.
type Line[T any] struct {
	Number int
	Value  T
}

// Lines is all of one hub. A line with a problem is in its list too, as far as it could be read, so that others can still name it.
type Lines struct {
	Hubs      []Line[Hub]
	Roles     []Line[Role]
	Teams     []Line[Team]
	Members   []Line[Member]
	Removals  []Line[Removal]
	Invites   []Line[Invite]
	Keys      []Line[Key]
	Resources []Line[Resource]
	Problems  []Problem
	// First is the number of the first.
	First int
}

func (l *Lines) add(line []byte, number int) {
	l.First = cmp.Or(l.First, number)
	var problem string
	switch kind := gjson.GetBytes(line, "kind").String(); kind {
	case HubKind:
		problem = decodeInto(&l.Hubs, line, number)
	case RoleKind:
		problem = decodeInto(&l.Roles, line, number)
	case TeamKind:
		problem = decodeInto(&l.Teams, line, number)
	case MemberKind:
		problem = decodeInto(&l.Members, line, number)
	case RemovalKind:
		problem = decodeInto(&l.Removals, line, number)
	case InviteKind:
		problem = decodeInto(&l.Invites, line, number)
	case KeyKind:
		problem = decodeInto(&l.Keys, line, number)
	case ResourceKind:
		problem = decodeInto(&l.Resources, line, number)
	default:
		problem = fmt.Sprintf("kind: “%s” is none of hub, role, team, member, removal, invite, key and resource.", input.Printable(kind, input.MaxSlug))
		if err := json.Unmarshal(line, new(struct{})); err != nil {
			problem = explain(err, line, nil)
		}
	}
	if problem != "" {
		l.Problems = append(l.Problems, Problem{number, problem})
	}
}

func decodeInto[T any](list *[]Line[T], line []byte, number int) (problem string) {
	read := Line[T]{Number: number}
	if err := json.Unmarshal(line, &read.Value, json.RejectUnknownMembers(true)); err != nil {
		problem = explain(err, line, reflect.TypeFor[T]())
		_ = jsonv1.Unmarshal(line, &read.Value) // That one goes on after a mistake.
	}
	*list = append(*list, read)
	return problem
}

// explain never quotes a value, which may be a secret in the wrong place.
func explain(err error, line []byte, of reflect.Type) string {
	syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err)
	meaning, _ := errors.AsType[*json.SemanticError](err)
	switch {
	case !utf8.Valid(line):
		return "This line is not valid UTF-8. Save the file as UTF-8."
	case errors.Is(err, jsontext.ErrDuplicateName):
		return fieldOf(syntax.JSONPointer) + ": It is given twice."
	case errors.Is(err, io.ErrUnexpectedEOF):
		return "This JSON breaks off before its end. Each line is one whole object."
	case isSyntax:
		return fmt.Sprintf("This is not valid JSON, from byte %d on. Each line is one object.", syntax.ByteOffset+1)
	case meaning == nil || meaning.JSONPointer == "":
		return "This is not a JSON object. Each line is one, with no list around them."
	case errors.Is(err, json.ErrUnknownName) && meaning.JSONPointer.Parent() == "":
		return fieldOf(meaning.JSONPointer) + ": There is no such field. This kind has " + strings.Join(fieldsOf(of), ", ") + "."
	case errors.Is(err, json.ErrUnknownName):
		return fieldOf(meaning.JSONPointer) + ": There is no such field. Here there are " + strings.Join(fieldsOf(meaning.GoType), ", ") + "."
	}
	return fieldOf(meaning.JSONPointer) + ": Give " + expected(meaning.GoType) + "."
}

func fieldOf(pointer jsontext.Pointer) string {
	return input.Printable(strings.Join(slices.Collect(pointer.Tokens()), "."), input.MaxName)
}

func fieldsOf(t reflect.Type) (names []string) {
	for _, field := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
			names = append(names, name)
		}
	}
	return names
}

func expected(t reflect.Type) string {
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[time.Time]():
		return "a time with a T in the middle and a zone like Z or +01:00, as in 2030-01-31T09:00:00Z"
	case t == reflect.TypeFor[ID]():
		return "a text or a whole number"
	case kind == reflect.Bool:
		return "true or false"
	case kind == reflect.Int:
		return "a whole number"
	case kind == reflect.String:
		return "a text, in quotes"
	case kind == reflect.Slice:
		return "a list"
	}
	return "an object"
}

// Write adds one line.
func Write[T Hub | Role | Team | Member | Removal | Invite | Key | Resource](to *bytes.Buffer, line T) error {
	err := json.MarshalWrite(to, line, json.Deterministic(true))
	to.WriteByte('\n')
	return err
}
