package privacy

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hubkeep/hubkeep/models"
)

// anyOf matches the texts in any case, and what stands for a person already. It is nil for none.
func anyOf(texts []string) *regexp.Regexp {
	if len(texts) == 0 {
		return nil
	}
	quoted := []string{models.ErasedSelf, models.ErasedPerson}
	for _, text := range texts {
		quoted = append(quoted, regexp.QuoteMeta(text))
	}
	pattern := regexp.MustCompile("(?i)" + strings.Join(quoted, "|"))
	pattern.Longest()
	return pattern
}

func isWordPart(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

// standsAlone tells ann@example.com from joann@example.com and from ann@example.com.au, and Ann from Anna.
func standsAlone(before, match, after string) bool {
	last, _ := utf8.DecodeLastRuneInString(before)
	next, size := utf8.DecodeRuneInString(after)
	if isWordPart(last) || isWordPart(next) {
		return false
	}
	if !strings.Contains(match, "@") || strings.HasSuffix(match, ">") {
		return true
	}
	second, _ := utf8.DecodeRuneInString(after[size:])
	beforeLast, _ := utf8.DecodeLastRuneInString(strings.TrimSuffix(before, string(last)))
	joinsBefore := strings.ContainsRune(".-_+'%=&/", last) && isWordPart(beforeLast)
	joinsAfter := (next == '.' || next == '-') && isWordPart(second)
	return !joinsBefore && !joinsAfter
}

// urlSeparator ends the part of a URL that comes before a value, also where that URL is inside another.
var urlSeparator = regexp.MustCompile(`(?i)([=&/]|%(20|26|2C|2F|3A|3D))$`)

// standsInURL is for an email address. In /users/ann@example.com, nobody means the path as a part of it.
func standsInURL(before, _, after string) bool {
	return standsAlone(urlSeparator.ReplaceAllString(before, " "), "@", after)
}

func erase(pattern *regexp.Regexp, text string) string { return eraseWhere(standsAlone, pattern, text) }

func eraseWhere(isWhole func(before, match, after string) bool, pattern *regexp.Regexp, text string) string {
	if pattern == nil {
		return text
	}
	var erased strings.Builder
	copied := 0
	for _, at := range pattern.FindAllStringIndex(text, -1) {
		if match := text[at[0]:at[1]]; match != models.ErasedSelf && isWhole(text[:at[0]], match, text[at[1]:]) {
			erased.WriteString(text[copied:at[0]] + models.ErasedPerson)
			copied = at[1]
		}
	}
	return erased.String() + text[copied:]
}
