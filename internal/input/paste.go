package input

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// SplitEmails finds the email addresses in a pasted list, without checking them: one bad
// entry must not stop the others, so net/mail's all-or-nothing list parser won't do.
// An entry that is not plainly one email address is returned as it is, to be reported.
func SplitEmails(list string) []string {
	var found []string
	for i, line := range pastedLines(list) {
		if i == 0 && !strings.Contains(line, "@") && pastedHeader.MatchString(Trim(line)) {
			continue
		}
		found = append(found, emailsInRow(Trim(line))...)
	}
	return found
}

// Trim drops spaces and invisible marks from both ends. It keeps U+202E, after which text reads backwards.
func Trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r > unicode.MaxASCII && r != '\u202e' && unicode.Is(unicode.Cf, r)
	})
}

var (
	pastedHeader = regexp.MustCompile(`(?i)(^|\t)e-?mail(s| address| addresses)?:?(\t|$)`)
	domainEnding = regexp.MustCompile(`[\pL\d]\.[a-z]{2,}$`)
	// A bullet, a number, a label like "To:", or a name and a dash.
	leadIn = regexp.MustCompile(`^(?:[-*•·–—>]\s+|•|\d{1,4}[.)]\s+|[^@<"(\[]*(?::|\s[-–—])\s+)`)
	// Markdown's [text](mailto:address), and Slack's <mailto:address|text>.
	markdownLink = regexp.MustCompile(`^\[([^\]]*)\]\((mailto:[^)]*)\)$`)
	slackLink    = regexp.MustCompile(`^<(mailto:[^|>]*)\|([^>]*)>$`)
)

// ResemblesEmail reports whether text was probably meant as an email address, and so must not be passed over as a name.
func ResemblesEmail(text string) bool {
	return strings.ContainsAny(text, "@＠") || strings.Contains(text, ".") && domainEnding.MatchString(text)
}

// emailsInRow passes over the other cells of a row that was copied from a table.
func emailsInRow(row string) []string {
	var all, found []string
	hasOtherCells := false
	for cell := range strings.SplitSeq(row, "\t") {
		entries := emailsInList(cell)
		all = append(all, entries...)
		if strings.Contains(cell, "@") {
			found = append(found, entries...)
		} else if len(entries) > 0 && !ResemblesEmail(cell) {
			hasOtherCells = true
		}
	}
	if !hasOtherCells || !strings.Contains(row, "\t") {
		return all
	}
	// A second email address in a person's row may be their manager's.
	found = slices.CompactFunc(found, strings.EqualFold)
	if len(found) != 1 {
		return []string{strings.ReplaceAll(row, "\t", " ")}
	}
	return found
}

func emailsInList(list string) []string {
	var found []string
	for _, group := range splitOutsideQuotes(list, ";；") {
		// The start of "Lee, Sam <a@example.com>" is known as a name only once its end is seen.
		var words []string
		for _, entry := range splitOutsideQuotes(group, ",，、") {
			if !ResemblesEmail(entry) {
				words = append(words, entry)
				continue
			}
			if name, _, _ := cutBrackets(entry); name == "" || strings.ContainsAny(name, `@"`) {
				found = append(found, words...)
			}
			found, words = append(found, emailsInEntry(entry)...), nil
		}
		found = append(found, words...)
	}
	return found
}

// splitOutsideQuotes trims the entries, and leaves out empty ones.
func splitOutsideQuotes(line, separators string) []string {
	var entries []string
	start, quoted, escaped := 0, false, false
	for i, r := range line {
		switch {
		case escaped:
			escaped = false
		case r == '\\' && quoted:
			escaped = true
		case r == '"':
			// A quote that never closes would swallow the rest of the line.
			quoted = !quoted && strings.Contains(line[i+1:], `"`)
		case !quoted && strings.ContainsRune(separators, r):
			entries = append(entries, Trim(line[start:i]))
			start = i + len(string(r))
		}
	}
	return slices.DeleteFunc(append(entries, Trim(line[start:])), func(entry string) bool { return entry == "" })
}

// cutBrackets splits "before <inside>", also with round or square brackets.
func cutBrackets(entry string) (before, inside string, found bool) {
	for _, pair := range []string{"<>", "()", "[]"} {
		if open := strings.LastIndexByte(entry, pair[0]); open >= 0 && strings.HasSuffix(entry, pair[1:]) {
			return Trim(entry[:open]), Trim(entry[open+1 : len(entry)-1]), true
		}
	}
	return "", "", false
}

func emailsInEntry(entry string) []string {
	if !strings.Contains(entry, "@") || len(entry) > maxEntry {
		return []string{entry}
	}
	text := entry
	if strings.ContainsAny(text, " •(|") {
		text = leadIn.ReplaceAllString(text, "")
		text = markdownLink.ReplaceAllString(text, "$1 <$2>")
		text = slackLink.ReplaceAllString(text, "$2 <$1>")
	}
	if address, ok := namedEmail(text); ok {
		return []string{address}
	}
	if strings.ContainsAny(text, "<>") {
		return []string{entry}
	}
	var found []string
	for word := range strings.FieldsSeq(text) {
		if len(found) > 0 && (word == "and" || word == "&") {
			continue
		}
		// "sam lee@example.com" may be a slip for sam.lee@example.com, and lee@example.com someone else.
		if !strings.Contains(word, "@") {
			return []string{entry}
		}
		found = append(found, bareEmail(word))
	}
	return found
}

// maxEntry leaves room for 5,000 email addresses with only spaces between them.
const maxEntry = 1 << 20

// namedEmail reads "Name <address>" and "address (Name)".
func namedEmail(text string) (address string, ok bool) {
	// Outlook writes a link inside the brackets: Name <address<mailto:address>>.
	if before, link, found := strings.Cut(text, "<mailto:"); found && strings.HasSuffix(link, ">>") {
		if target := strings.TrimSuffix(link, ">>"); strings.HasSuffix(before, "<"+target) {
			text = before + ">"
		}
	}
	before, inside, found := cutBrackets(strings.TrimSuffix(text, "."))
	if !found {
		return "", false
	}
	if !strings.Contains(inside, "@") && strings.Count(before, "@") == 1 && !strings.Contains(before, " ") {
		return bareEmail(before), true
	}
	// An email address in an unquoted name may be a second recipient: report it, don't drop it.
	address = bareEmail(inside)
	quoted := len(before) > 1 && strings.HasPrefix(before, `"`) && strings.HasSuffix(before, `"`)
	_, repeated, _ := cutBrackets(before)
	return address, quoted || !strings.Contains(before, "@") || strings.EqualFold(bareEmail(before), address) || strings.EqualFold(repeated, address)
}

// bareEmail takes off what surrounds an email address in prose, in code, in a link or in a spreadsheet.
func bareEmail(word string) string {
	word = strings.TrimSuffix(Trim(word), ".")
	word = strings.Trim(word, `"“”„‘’«»`)
	// These may also be part of an email address, so they go only as a pair.
	for _, pair := range []string{"''", "``", "<>"} {
		if len(word) > 2 && word[0] == pair[0] && word[len(word)-1] == pair[1] {
			word = word[1 : len(word)-1]
		}
	}
	scheme, rest, _ := strings.Cut(word, ":")
	if strings.EqualFold(scheme, "mailto") || strings.EqualFold(scheme, "smtp") {
		word, _, _ = strings.Cut(rest, "?")
	}
	return UnescapeFormula(Trim(word))
}
