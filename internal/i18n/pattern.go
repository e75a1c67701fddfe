package i18n

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// pattern is one form of a message in one language, cut at its placeholders.
type pattern []part

type part struct {
	kind partKind
	// text is the words, or the placeholder's name.
	text string
	// value is the index of the placeholder's value.
	value int
}

type partKind uint8

const (
	words partKind = iota
	placeholder
	count
	// opening and closing are a pair, as in "{link}these words{/link}".
	opening
	closing
)

const countName = "n"

var placeholders = regexp.MustCompile(`\{/?[a-z][a-z0-9_]*\}`)

func split(text string) (parts pattern) {
	end := 0
	for _, at := range placeholders.FindAllStringIndex(text, -1) {
		if at[0] > end {
			parts = append(parts, part{text: text[end:at[0]]})
		}
		end = at[1]
		switch name := text[at[0]+1 : end-1]; {
		case name[0] == '/':
			parts = append(parts, part{kind: closing, text: name[1:]})
		case strings.Contains(text, "{/"+name+"}"):
			parts = append(parts, part{kind: opening, text: name})
		default:
			parts = append(parts, part{kind: placeholder, text: name})
		}
	}
	if end < len(text) {
		parts = append(parts, part{text: text[end:]})
	}
	return parts
}

// compile ties the placeholders of text, which is a message's English or a translation of it, to the message's values.
func compile(text string, message Message, plural Plural) pattern {
	parts, names := split(text), Placeholders(message, plural)
	for i, part := range parts {
		if plural != "" && part.kind == placeholder && part.text == countName {
			parts[i].kind = count
		} else if part.kind != words {
			parts[i].value = slices.Index(names, part.text)
		}
	}
	return parts
}

// key is a message and its plural.
type key struct {
	message Message
	plural  Plural
}

// englishForms holds the constants that have been said, and so is bounded.
var englishForms sync.Map

// english is the singular, and then any plural.
func (k key) english() []pattern {
	if forms, known := englishForms.Load(k); known {
		return forms.([]pattern)
	}
	_, one := k.message.Split()
	forms := []pattern{compile(one, k.message, k.plural)}
	if k.plural != "" {
		forms = append(forms, compile(string(k.plural), k.message, k.plural))
	}
	englishForms.Store(k, forms)
	return forms
}

func (p part) String() string {
	if p.kind == closing {
		return "{/" + p.text + "}"
	}
	return "{" + p.text + "}"
}

// marks lists the placeholders as they are written. A form for one count can do without {n}.
func (p pattern) marks() (marks []string) {
	for _, part := range p {
		if part.kind != words && part.kind != count {
			marks = append(marks, part.String())
		}
	}
	return marks
}

// checkAgainst refuses a translation that would lose a value, or that asks for one which there is not.
func (p pattern) checkAgainst(english pattern) error {
	has, needs := p.marks(), english.marks()
	for _, mark := range has {
		if !slices.Contains(needs, mark) {
			return fmt.Errorf("the translation has %s, which the English lacks", mark)
		}
	}
	for _, mark := range needs {
		if !slices.Contains(has, mark) {
			return fmt.Errorf("the translation lacks %s", mark)
		}
	}
	open := ""
	for _, part := range p {
		switch {
		case part.kind == opening && open == "":
			open = part.text
		case part.kind == closing && open == part.text:
			open = ""
		case part.kind == opening || part.kind == closing:
			return fmt.Errorf("%s is out of place: a pair opens and then closes, and holds no other pair", part)
		}
	}
	if open != "" {
		return fmt.Errorf("{%s} is not closed", open)
	}
	return nil
}
