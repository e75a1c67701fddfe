package scim

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

const (
	opAdd     = "add"
	opReplace = "replace"
	opRemove  = "remove"
)

// step is one operation on one attribute. value is nil if it was null or left out.
type step struct {
	op string
	path
	value json.RawMessage
}

// Change is the body of a POST, a PUT or a PATCH. It has all that could be read, even if some could not.
type Change struct {
	steps []step
	// whole says that what it leaves out is to go.
	whole bool
	err   error
}

// ReadWhole reads a resource.
func ReadWhole(body []byte) Change {
	change := Change{whole: true, err: input.Encoding("", string(body))}
	change.spread(opReplace, "", body)
	return change
}

// ReadPatch reads a PatchOp.
func ReadPatch(body []byte) (change Change) {
	change.fail(input.Encoding("", string(body)))
	var message struct{ Operations []json.RawMessage }
	if json.Unmarshal(body, &message) != nil || len(message.Operations) == 0 {
		change.fail(Refuse(InvalidSyntax, i18n.T("Send a JSON object with a list {attribute}.", "Operations")))
	}
	for _, operation := range message.Operations {
		change.readOperation(operation)
	}
	return change
}

func (c *Change) fail(err error) { c.err = cmp.Or(c.err, err) }

func (c *Change) readOperation(text json.RawMessage) {
	var operation struct {
		Op, Path string
		Value    json.RawMessage
	}
	err := json.Unmarshal(text, &operation)
	switch op := strings.ToLower(operation.Op); {
	case err != nil || op != opAdd && op != opReplace && op != opRemove:
		c.fail(Refuse(InvalidSyntax, i18n.T("Each operation has an op, which is {add}, {replace} or {remove}.", opAdd, opReplace, opRemove)))
	case op == opRemove && operation.Path == "":
		c.fail(Refuse(NoTarget, i18n.T("To remove something, give its path.")))
	case op == opAdd && operation.Value == nil:
		c.fail(Refuse(InvalidValue, i18n.T("To add something, give a value.")))
	case op == opReplace && operation.Value == nil:
		c.fail(Refuse(InvalidValue, i18n.T("To replace something, give a value.")))
	case operation.Path == "":
		c.spread(op, "", operation.Value)
	default:
		at, err := parsePath(operation.Path)
		if first, _, _ := strings.Cut(at.key, "."); err == nil && (first == "id" || first == "meta") {
			err = Refuse(Mutability, i18n.T("The attribute {attribute} can't be changed.", first))
		}
		if c.fail(err); err == nil {
			c.add(step{op, at, operation.Value})
		}
	}
}

// spread makes a step of each of an object's attributes. Entra puts whole paths into their names.
func (c *Change) spread(op, parent string, object json.RawMessage) {
	var attributes map[string]json.RawMessage
	if json.Unmarshal(object, &attributes) != nil || attributes == nil {
		why := i18n.T("Send the resource as a JSON object.")
		if parent != "" {
			why = i18n.T("Send {attribute} as a JSON object.", parent)
		}
		c.fail(Refuse(InvalidSyntax, why))
	}
	for _, name := range slices.Sorted(maps.Keys(attributes)) {
		// A name that is no path is not one that is kept.
		if at, err := parsePath(name); err == nil && at.key != "" {
			at.key = inside(parent, at.key)
			c.add(step{op, at, attributes[name]})
		}
	}
}

const managerKey = enterprise + ".manager"

func (c *Change) add(s step) {
	if string(s.value) == "null" {
		s.value = nil
	}
	if s.key == managerKey {
		// Entra sends a bare id, or a list of one.
		if items := itemsOf(s.value); len(items) > 0 {
			s.value = items[0]
		}
		if !bytes.HasPrefix(s.value, []byte("{")) {
			s.key += ".value"
		}
	}
	if s.op != opRemove && s.value != nil && slices.Contains([]string{"", "name", enterprise, managerKey}, s.key) {
		c.spread(s.op, s.key, s.value)
		return
	}
	c.steps = append(c.steps, s)
}

// itemsOf takes a single item for a list of one.
func itemsOf(value json.RawMessage) (items []json.RawMessage) {
	if value != nil && json.Unmarshal(value, &items) != nil {
		return []json.RawMessage{value}
	}
	return items
}

// text is empty for a step that removes. A number reads like its digits.
func (s step) text() (text string, err error) {
	if s.op == opRemove || s.value == nil {
		return "", nil
	}
	if json.Unmarshal(s.value, &text) != nil {
		if _, err := strconv.ParseFloat(string(s.value), 64); err != nil {
			return "", Refuse(InvalidValue, i18n.T("The attribute {attribute} takes a text.", inside(s.key, s.sub)))
		}
		text = string(s.value)
	}
	if utf8.RuneCountInString(text) > maxText || input.Encoding("", text) != nil {
		return "", Refuse(InvalidValue, i18n.N("The attribute {attribute} takes up to {n} character, and no NUL.", "The attribute {attribute} takes up to {n} characters, and no NUL.", maxText, inside(s.key, s.sub)))
	}
	return text, nil
}

// truth is nil for a step that removes. Entra may send "False".
func (s step) truth() (*bool, error) {
	if s.op == opRemove || s.value == nil {
		return nil, nil
	}
	switch strings.ToLower(strings.Trim(string(s.value), `"`)) {
	case "true":
		return new(true), nil
	case "false":
		return new(false), nil
	}
	return nil, Refuse(InvalidValue, i18n.T("The attribute {attribute} takes {true} or {false}.", inside(s.key, s.sub), "true", "false"))
}
