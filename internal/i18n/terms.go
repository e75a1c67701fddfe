package i18n

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/jinzhu/inflection"
)

// Term is a product's own English word for something.
type Term struct{ Article, One, Many string }

// Terms replace "hub" and "team". One that is zero changes nothing.
type Terms struct{ Hub, Team Term }

var (
	termSyntax    = regexp.MustCompile(`^(?:(an?) )?(\pL[\pL\pN -]{0,38}[\pL\pN])(?: ?/ ?(\pL[\pL\pN -]{0,38}[\pL\pN]))?$`)
	startsWithAn  = regexp.MustCompile(`(?i)^([aeio]|u[^nst]|un[^i]|hour|heir|hono)`)
	soundsLikeYou = regexp.MustCompile(`(?i)^(eu|one\b)`)
)

// ParseTerm reads "workspace", or "an MSP/MSPs" where spelling doesn't give the article or the plural. An empty text is no term.
func ParseTerm(text string) (Term, error) {
	if text == "" {
		return Term{}, nil
	}
	parts := termSyntax.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return Term{}, fmt.Errorf(`%q is not a word like workspace, or like "an MSP/MSPs" with its article and its plural; use 2 to 40 letters, digits, spaces and hyphens`, text)
	}
	term := Term{Article: "a", One: parts[2], Many: cmp.Or(parts[3], inflection.Plural(parts[2]))}
	if startsWithAn.MatchString(term.One) && !soundsLikeYou.MatchString(term.One) {
		term.Article = "an"
	}
	term.Article = cmp.Or(parts[1], term.Article)
	return term, nil
}

// NewTerms keeps one word from meaning two things: where a hub is a team, a team is a group.
func NewTerms(hub, team Term) (Terms, error) {
	t := Terms{hub, team}
	if strings.EqualFold(t.Hub.One, "team") {
		t.Team = cmp.Or(t.Team, Term{"a", "group", "groups"})
	}
	if t.Team.One != "" && strings.EqualFold(cmp.Or(t.Hub.One, "hub"), t.Team.One) {
		return t, fmt.Errorf("a hub and a team can't both be called %s", t.Team.One)
	}
	return t, nil
}

// replaced finds the words with their article, and with whatever would make them part of an id or a path, as in hubs-update.
var replaced = regexp.MustCompile(`(\b[Aa] |[-_./])?\b([Hh]ub|[Tt]eam)(s?)\b([-_./:][a-z])?`)

func (t Terms) replaceIn(text string) string {
	if t == (Terms{}) {
		return text
	}
	return replaced.ReplaceAllStringFunc(text, func(match string) string {
		parts := replaced.FindStringSubmatch(match)
		before, old, isPlural, after := parts[1], parts[2], parts[3] != "", parts[4]
		term := t.Team
		if strings.EqualFold(old, "hub") {
			term = t.Hub
		}
		if term.One == "" || len(before) == 1 || after != "" {
			return match
		}
		word := term.One
		if isPlural {
			word = term.Many
		}
		if unicode.IsUpper(rune(old[0])) {
			word = capitalized(word)
		}
		if before == "" {
			return word
		}
		return before[:1] + term.Article[1:] + " " + word
	})
}

// replaceInForms leaves placeholders alone, and so the names that fill them.
func (t Terms) replaceInForms(forms []pattern) []pattern {
	forms = slices.Clone(forms)
	for i := range forms {
		forms[i] = slices.Clone(forms[i])
		for j, part := range forms[i] {
			if part.kind == words {
				forms[i][j].text = t.replaceIn(part.text)
			}
		}
	}
	return forms
}

func capitalized(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[size:]
}
