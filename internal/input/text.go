// Package input checks and normalises what people type, before any rule or query sees it.
package input

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Length limits, in characters.
const (
	MaxName   = 100
	MaxSlug   = 64
	MaxSearch = 254
	// MaxDescription is a role's or a team's.
	MaxDescription = 500
)

// MaxFile is the largest import, definition or catalog, in bytes.
const MaxFile = 5 << 20

// Name checks the required name of a person, hub, role or key.
func Name(field, value string) (string, error) {
	// An accent may be typed as a character of its own, and would then look the same but not match.
	name, err := Line(field, norm.NFC.String(value), MaxName)
	if err == nil && !strings.ContainsFunc(name, isVisible) {
		return "", fault.Missing(field, "Enter a name.")
	}
	return name, err
}

// Line trims one line of text, which may be empty.
func Line(field, value string, limit int) (string, error) {
	value = strings.TrimSpace(value)
	if err := Encoding(field, value); err != nil {
		return "", err
	}
	if length := utf8.RuneCountInString(value); length > limit {
		return "", fault.Of(fault.InvalidArgument, i18n.N("Use at most {n} character; this has {length}.", "Use at most {n} characters; this has {length}.", limit, length)).At(field)
	}
	for _, r := range value {
		if IsControl(r) {
			return "", fault.Invalid(field, "Remove the control character {code}.", fmt.Sprintf("%U", r))
		}
	}
	return value, nil
}

// Encoding refuses what PostgreSQL can't store as text.
func Encoding(field, value string) error {
	if !utf8.ValidString(value) {
		return fault.Invalid(field, "This text is not valid UTF-8.")
	}
	if strings.ContainsRune(value, 0) {
		return fault.Invalid(field, "Remove the NUL character.")
	}
	return nil
}

// Printable makes unchecked text safe to store or show, and cuts it to limit characters.
func Printable(value string, limit int) string {
	var text strings.Builder
	for _, r := range value {
		limit--
		if limit < 0 {
			return text.String() + "…"
		}
		if IsControl(r) {
			r = utf8.RuneError
		}
		text.WriteRune(r)
	}
	return text.String()
}

// IsControl includes line separators and the overrides that make text read backwards.
func IsControl(r rune) bool {
	return unicode.IsControl(r) || r >= 0x2028 && r <= 0x202e || r >= 0x2066 && r <= 0x2069
}

func isVisible(r rune) bool { return unicode.IsGraphic(r) && !unicode.IsSpace(r) }

var (
	slugPattern = regexp.MustCompile(`^[a-z0-9]+([-_][a-z0-9]+)*$`)
	slugGaps    = regexp.MustCompile(`[^a-z0-9]+`)
)

// IsSlug reports whether value can be the identifier of a role.
func IsSlug(value string) bool { return len(value) <= MaxSlug && slugPattern.MatchString(value) }

// Slug checks an identifier.
func Slug(field, value string) (string, error) {
	value = strings.TrimSpace(value)
	if !IsSlug(value) {
		return "", fault.Invalid(field, "Use up to {max} lower-case letters and digits, with single hyphens between words, like {example}.", MaxSlug, "release-manager")
	}
	return value, nil
}

// Fold takes case and accents out of text, for comparing it.
func Fold(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text))
}

// Slugify makes an identifier from a name. It is empty when the name has no Latin letter or digit.
func Slugify(name string) string {
	slug := strings.Trim(slugGaps.ReplaceAllString(Fold(name), "-"), "-")
	return strings.TrimRight(slug[:min(len(slug), MaxSlug)], "-")
}

// SlugLoses reports whether Slugify drops something that tells this name from others:
// letters of another alphabet, a sign as in C# or C++, or its end.
func SlugLoses(name string) bool {
	folded := Fold(name)
	return len(folded) > MaxSlug || strings.ContainsFunc(folded, func(r rune) bool {
		return r == '#' || unicode.IsSymbol(r) || r > unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsNumber(r))
	})
}

// IDLength is the length of every id, in hex characters.
const IDLength = 24

// IsID reports whether text has the form of an id.
func IsID(text string) bool {
	return len(text) == IDLength && strings.Trim(text, "0123456789abcdef") == ""
}

// MaxIdentifier is the longest identifier of a resource.
const MaxIdentifier = 128

// IsIdentifier reports whether text can be the identifier of a resource.
func IsIdentifier(text string) bool {
	for i := range len(text) {
		c := text[i]
		if alphanumeric := c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9'; !alphanumeric && (i == 0 || strings.IndexByte("._:@-", c) < 0) {
			return false
		}
	}
	return text != "" && len(text) <= MaxIdentifier
}

// Identifier checks the identifier of a resource, which is the caller's own and so is not tidied.
func Identifier(field, value string) error {
	switch {
	case value == "":
		return fault.Missing(field, "Enter an identifier.")
	case !IsIdentifier(value):
		return fault.Invalid(field, "Use 1 to {max} of {characters}, starting with a letter or digit.", MaxIdentifier, "A-Z a-z 0-9 . _ : @ -")
	}
	return nil
}

// AsName makes a text from a directory or a provider fit, since nobody can be asked to type it again. It is empty if nothing is left.
func AsName(text string, limit int) string {
	name, _ := Name("", Printable(strings.Join(strings.Fields(text), " "), limit-1))
	return name
}

// PersonsName is AsName for a person, who without a name goes by the start of their email address.
func PersonsName(name, email string) string {
	local, _, _ := strings.Cut(email, "@")
	return cmp.Or(AsName(name, MaxName), AsName(local, MaxName))
}
