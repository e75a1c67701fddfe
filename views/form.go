package views

import (
	"net/url"
	"slices"

	"github.com/a-h/templ"
)

// Form is what a form shows: its values, and what was wrong with them.
type Form struct {
	Values url.Values
	// FieldErrors stand at their fields, the first of which gets the focus.
	FieldErrors []FieldError
	// Problem belongs to no field. Details lists what someone else changed meanwhile.
	Problem string
	Details []string
	// UpgradeURL is set where another plan would solve the problem.
	UpgradeURL string
	// Outdated says that the page under the form's dialog is, too.
	Outdated bool
}

// FieldError is what is wrong with one field.
type FieldError struct{ Field, Message string }

func (f Form) value(name string) string { return f.Values.Get(name) }

func (f Form) has(name, value string) bool { return slices.Contains(f.Values[name], value) }

func (f Form) errorAt(name string) string {
	for _, fieldError := range f.FieldErrors {
		if fieldError.Field == name {
			return fieldError.Message
		}
	}
	return ""
}

func (f Form) failed() bool { return f.Problem != "" || len(f.FieldErrors) > 0 }

// field describes one control.
type field struct {
	Name, Label, Hint, Type, Placeholder, Autocomplete string
	// Prefix keeps ids apart where a dialog opens over a page with the same field.
	Prefix string
	// Roles says that the choices are roles, each shown with what it is for.
	Roles                           bool
	Optional, Focus, Mono, Disabled bool
	// Alternative is Optional where the form itself says so.
	Alternative bool
	Rows        int
}

func (d field) id() string { return d.Prefix + "field-" + d.Name }

func (d field) attributes(f Form) templ.OrderedAttributes {
	invalid := f.errorAt(d.Name) != ""
	attributes := templ.OrderedAttributes{
		{Key: "id", Value: d.id()},
		{Key: "name", Value: d.Name},
		{Key: "required", Value: !d.Optional && !d.Alternative},
		{Key: "disabled", Value: d.Disabled},
		{Key: "autofocus", Value: invalid && f.FieldErrors[0].Field == d.Name || d.Focus && len(f.FieldErrors) == 0},
	}
	add := func(when bool, key, value string) {
		if when {
			attributes = append(attributes, templ.KeyValue[string, any]{Key: key, Value: value})
		}
	}
	add(invalid, "aria-invalid", "true")
	add(invalid || d.Hint != "", "aria-describedby", d.id()+"-note")
	add(d.Placeholder != "", "placeholder", d.Placeholder)
	add(d.Autocomplete != "", "autocomplete", d.Autocomplete)
	add(d.Mono, "class", "mono")
	add(d.Mono, "spellcheck", "false")
	return attributes
}

// Option is one choice of a drop-down list.
type Option struct{ Value, Label string }

// posts makes a form that works without JavaScript, and is smooth with it. The server
// says where the answer goes.
func posts(path string) templ.OrderedAttributes {
	return templ.OrderedAttributes{
		{Key: "method", Value: "post"}, {Key: "action", Value: path}, {Key: "hx-post", Value: path}, {Key: "hx-sync", Value: "this:drop"},
	}
}

// opensDialog links to a panel, which is a page of its own without JavaScript.
func opensDialog(path string) templ.OrderedAttributes {
	return templ.OrderedAttributes{{Key: "href", Value: path}, {Key: "hx-get", Value: path}, {Key: "aria-haspopup", Value: "dialog"}}
}

// including puts the current value first where it is not among the choices, so that it can stay.
func including(choices []Option, current Option) []Option {
	if slices.ContainsFunc(choices, func(choice Option) bool { return choice.Value == current.Value }) {
		return choices
	}
	return append([]Option{current}, choices...)
}
