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

// HubWord is what a product calls a hub in English. The zero value changes nothing.
type HubWord struct{ Article, One, Many string }

var (
	hubWordSyntax = regexp.MustCompile(`^(?:(an?) )?(\pL[\pL\pN -]{0,38}[\pL\pN])(?: ?/ ?(\pL[\pL\pN -]{0,38}[\pL\pN]))?$`)
	startsWithAn  = regexp.MustCompile(`(?i)^([aeio]|u[^nst]|un[^i]|hour|heir|hono)`)
	soundsLikeYou = regexp.MustCompile(`(?i)^(eu|one\b)`)
)

// ParseHubWord reads "workspace", or "an MSP/MSPs" where spelling doesn't give the article or the plural.
func ParseHubWord(text string) (HubWord, error) {
	parts := hubWordSyntax.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return HubWord{}, fmt.Errorf(`%q is not a word like workspace, or like "an MSP/MSPs" with its article and its plural; use 2 to 40 letters, digits, spaces and hyphens`, text)
	}
	word := HubWord{Article: "a", One: parts[2], Many: cmp.Or(parts[3], inflection.Plural(parts[2]))}
	if startsWithAn.MatchString(word.One) && !soundsLikeYou.MatchString(word.One) {
		word.Article = "an"
	}
	word.Article = cmp.Or(parts[1], word.Article)
	return word, nil
}

// hubs finds the word with its article, and with whatever would make it part of an id or a path, as in hubs-update.
var hubs = regexp.MustCompile(`(\b[Aa] |[-_./])?\b([Hh]ubs?)\b([-_./:][a-z])?`)

func (w HubWord) replaceIn(text string) string {
	if w.One == "" || !strings.Contains(text, "ub") {
		return text
	}
	return hubs.ReplaceAllStringFunc(text, func(match string) string {
		parts := hubs.FindStringSubmatch(match)
		before, hub, after := parts[1], parts[2], parts[3]
		if len(before) == 1 || after != "" {
			return match
		}
		word := w.One
		if strings.HasSuffix(hub, "s") {
			word = w.Many
		}
		if hub[0] == 'H' {
			word = capitalized(word)
		}
		if before == "" {
			return word
		}
		return before[:1] + w.Article[1:] + " " + word
	})
}

// replaceInForms leaves placeholders alone, and so the names that fill them.
func (w HubWord) replaceInForms(forms []pattern) []pattern {
	forms = slices.Clone(forms)
	for i := range forms {
		forms[i] = slices.Clone(forms[i])
		for j, part := range forms[i] {
			if part.kind == words {
				forms[i][j].text = w.replaceIn(part.text)
			}
		}
	}
	return forms
}

func capitalized(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[size:]
}
