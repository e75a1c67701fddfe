package input

import "strings"

// PastedNames finds the names that a pasted list gives, by the email addresses as SplitEmails has them. Where it is unsure, it gives none.
func PastedNames(list string) map[string]string {
	names := map[string]string{}
	note := func(name, entry string) {
		addresses := emailsInEntry(entry)
		name = strings.Trim(Trim(name), `"“”'`)
		// Address books write "Lee, Sam".
		if last, first, found := strings.Cut(name, ","); found && !strings.Contains(first, ",") {
			name = Trim(first) + " " + Trim(last)
		}
		if name, err := Name("", name); err == nil && len(addresses) == 1 && !ResemblesEmail(name) {
			names[addresses[0]] = name
		}
	}
	for _, line := range pastedLines(list) {
		// A row of a table has a name if it has just that beside the email address.
		if first, second, isRow := strings.Cut(Trim(line), "\t"); isRow && !strings.Contains(second, "\t") {
			note(first, second)
			continue
		}
		for _, group := range splitOutsideQuotes(line, ";；\t") {
			var words []string
			for _, entry := range splitOutsideQuotes(group, ",，、") {
				if !ResemblesEmail(entry) {
					words = append(words, entry)
					continue
				}
				before, inside, _ := cutBrackets(leadIn.ReplaceAllString(entry, ""))
				if !strings.Contains(inside, "@") {
					before, words = inside, nil
				}
				if before != "" && len(words) <= 1 {
					note(strings.Join(append(words, before), ","), entry)
				}
				words = nil
			}
		}
	}
	return names
}

func pastedLines(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return strings.ContainsRune("\n\r\v\u0085\u2028\u2029", r) })
}
