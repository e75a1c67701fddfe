package portal

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Views get their texts already in the reader's language.

func (r *Request) tr(message i18n.Message, values ...any) string {
	return r.say(i18n.T(message, values...))
}

func (r *Request) trn(one i18n.Message, other i18n.Plural, n int, values ...any) string {
	return r.say(i18n.N(one, other, n, values...))
}

func (r *Request) say(text i18n.Text) string { return i18n.Of(r.ctx).Say(text) }

// translated is for sentences that a row keeps in English.
func (r *Request) translated(english string) string { return r.say(i18n.FromEnglish(english)) }

// word is for a text of the catalog.
func (r *Request) word(kind i18n.Kind, english string) string {
	return i18n.Of(r.ctx).Word(kind, english)
}

func (r *Request) roleName(name string) string { return r.word(i18n.Role, name) }

// refusal is the text of a rule's verdict, which is empty when it allows.
func (r *Request) refusal(verdict error) string {
	if verdict == nil {
		return ""
	}
	if failure := fault.As(verdict); failure != nil {
		return r.say(failure.Message)
	}
	return verdict.Error()
}
