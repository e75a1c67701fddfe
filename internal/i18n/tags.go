package i18n

import (
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/language/display"
)

// maxTag is what RFC 5646 asks to be kept.
const maxTag = 35

// Canonical writes a language tag in the usual way, so that pt_br becomes pt-BR. It reports whether it is one.
func Canonical(text string) (tag string, valid bool) {
	if len(text) > maxTag {
		return "", false
	}
	parsed, err := language.Parse(text)
	if base, _, _ := parsed.Raw(); err != nil || base.String() == "und" {
		return "", false
	}
	return parsed.String(), true
}

// Accepted lists the tags of an Accept-Language header, the most wanted first.
func Accepted(header string) (tags []string) {
	const longest = 500
	if len(header) > longest {
		return nil
	}
	parsed, _, _ := language.ParseAcceptLanguage(header)
	for _, tag := range parsed {
		tags = append(tags, tag.String())
	}
	return tags
}

// NameOf is what a language calls itself, like "Deutsch" or "Italiano (CH)".
func NameOf(tag string) string {
	name, base := display.Self.Name(language.Make(tag)), baseOf(tag)
	switch {
	case name == "":
		return tag
	case base != tag && name == display.Self.Name(language.Make(base)):
		return capitalized(name) + " (" + tag[len(base)+1:] + ")"
	default:
		return capitalized(name)
	}
}

func baseOf(tag string) string {
	base, _, _ := strings.Cut(tag, "-")
	return base
}

// lineageOf is what a language is laid over, and then itself: en, de, de-CH.
func lineageOf(tag string) []string { return slices.Compact([]string{"en", baseOf(tag), tag}) }
