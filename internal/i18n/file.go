package i18n

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/leonelquinteros/gotext/plurals"

	"github.com/hubkeep/hubkeep/internal/files/pofile"
)

// Template is every message of the source.
type Template struct {
	plurals map[Message]Plural
	// retired is the messages of earlier releases. A file may still have them, so that an upgrade stops no server.
	retired map[Message]bool
	known   *index
}

// NewTemplate takes the entries of messages.pot.
func NewTemplate(entries []pofile.Entry) *Template {
	t := &Template{plurals: map[Message]Plural{}, retired: map[Message]bool{}, known: &index{byStart: map[string][]candidate{}}}
	for _, entry := range entries {
		k := keyOf(entry)
		switch {
		case entry.ID == "":
		case entry.Obsolete:
			t.retired[k.message] = true
		default:
			t.plurals[k.message] = k.plural
			if entry.Context == "" && slices.ContainsFunc(entry.Sources, isBelowPages) {
				t.known.add(k)
			}
		}
	}
	return t
}

func isBelowPages(source string) bool {
	return !strings.HasPrefix(source, "views/") && !strings.HasPrefix(source, "handlers/portal/")
}

func keyOf(entry pofile.Entry) key { return key{In(entry.Context, entry.ID), Plural(entry.Plural)} }

// file is one PO file's translations.
type file struct {
	translations map[key]translation
	rule         pluralRule
}

// Check refuses a PO file as a server that starts would. An error starts with the line of the mistake.
func (t *Template) Check(data []byte) error {
	_, err := t.read(data, pluralRule{})
	return err
}

// read passes over drafts and empty translations. A file without a plural rule takes the one that is given.
func (t *Template) read(data []byte, rule pluralRule) (file, error) {
	f := file{translations: map[key]translation{}, rule: rule}
	entries, err := pofile.Read(data)
	if err != nil {
		return f, err
	}
	lines := map[Message]int{}
	for _, entry := range entries {
		k := keyOf(entry)
		if earlier := lines[k.message]; earlier > 0 && !entry.Obsolete {
			return f, fmt.Errorf("line %d: this message is on line %d too", entry.Line, earlier)
		}
		plural, exists := t.plurals[k.message]
		switch {
		case entry.Obsolete:
			continue
		case entry.ID == "":
			if f.rule, err = f.rule.replacedBy(entry.Header("Plural-Forms")); err != nil {
				return f, fmt.Errorf("line %d: %w", entry.Line, err)
			}
		case entry.Fuzzy || strings.Join(entry.Forms, "") == "":
		case exists && plural == k.plural:
			if err := f.add(entry); err != nil {
				return f, err
			}
		case !t.retired[k.message]:
			return f, fmt.Errorf("line %d: %s", entry.Line, t.whyUnknown(k))
		}
		lines[k.message] = entry.Line
	}
	return f, nil
}

func (t *Template) whyUnknown(k key) string {
	if plural, exists := t.plurals[k.message]; exists && plural == "" {
		return "this message has no plural"
	} else if exists {
		return fmt.Sprintf("this message needs msgid_plural %q", plural)
	}
	_, english := k.message.Split()
	for message := range t.plurals {
		if context, other := message.Split(); other == english && context != "" {
			return fmt.Sprintf("this message needs its context, such as msgctxt %q, on the line before", context)
		}
	}
	return fmt.Sprintf("there is no message %q; copy its msgid and any msgctxt from what hubkeep messages prints", english)
}

func (f file) add(entry pofile.Entry) error {
	k := keyOf(entry)
	if k.plural != "" && f.rule.formOf == nil {
		return fmt.Errorf(`line %d: a plural needs the language's rule in the header, like "Plural-Forms: %s\n"`, entry.Line, englishRule)
	}
	if k.plural != "" && len(entry.Forms) != f.rule.forms {
		return fmt.Errorf("line %d: this has %d forms, and the language's Plural-Forms has %d", entry.Line, len(entry.Forms), f.rule.forms)
	}
	english, found := k.english(), translation{formOf: f.rule.formOf}
	for i, text := range entry.Forms {
		form := compile(text, k.message, k.plural)
		err := form.checkAgainst(english[len(english)-1])
		switch {
		case strings.TrimSpace(text) == "":
			err = errors.New("this translation is blank")
		case strings.ContainsFunc(text, unicode.IsControl):
			err = errors.New("a translation is one line, with no tab or other control character")
		case err == nil && k.plural != "" && f.rule.isForMany(i) && hasCount(english[1]) && !hasCount(form):
			err = errors.New("the translation lacks {n}")
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", entry.FormLines[i], err)
		}
		found.forms = append(found.forms, form)
	}
	f.translations[k] = found
	return nil
}

func hasCount(form pattern) bool {
	return slices.ContainsFunc(form, func(p part) bool { return p.kind == count })
}

// pluralRule says which of a language's forms goes with a count.
type pluralRule struct {
	forms  int
	formOf func(n int) int
}

const englishRule = "nplurals=2; plural=(n != 1);"

// countsTried reaches every case of the rules in use, which look at the last two digits at most.
const countsTried = 200

// isForMany reports whether a form stands for so many counts that it must say which.
func (r pluralRule) isForMany(form int) bool {
	counts := 0
	for n := range countsTried {
		if r.formOf(n) == form {
			counts++
		}
	}
	return counts > 2
}

var ruleSyntax = regexp.MustCompile(`^nplurals\s*=\s*([1-6])\s*;\s*plural\s*=([-n0-9\s()<>=!%&|?:]+);?$`)

// replacedBy reads a Plural-Forms header. An empty one, or a template's, leaves the rule as it is.
func (r pluralRule) replacedBy(header string) (rule pluralRule, err error) {
	if header == "" || strings.Contains(header, "INTEGER") {
		return r, nil
	}
	wrong := fmt.Errorf("the header's Plural-Forms is not a rule like %q", englishRule)
	parts := ruleSyntax.FindStringSubmatch(header)
	if parts == nil {
		return r, wrong
	}
	defer func() {
		if recover() != nil { // The library panics at some rules that it can't read.
			err = wrong
		}
	}()
	expression, err := plurals.Compile(strings.TrimSpace(parts[2]))
	if err != nil {
		return r, wrong
	}
	rule.forms, _ = strconv.Atoi(parts[1])
	rule.formOf = func(n int) int { return expression.Eval(uint32(max(n, -n))) }
	for n := range countsTried {
		if form := rule.formOf(n); form < 0 || form >= rule.forms {
			return r, fmt.Errorf("the header's Plural-Forms gives form %d for %d, but nplurals is %d", form, n, rule.forms)
		}
	}
	return rule, nil
}
