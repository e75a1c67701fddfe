package models

import (
	"slices"
	"strings"
	"unicode/utf8"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/input"
)

// containsFolded is a LIKE pattern. Its wildcards are escaped after folding, which can produce some.
const containsFolded = `'%' || replace(replace(replace(fold(?), '!', '!!'), '%', '!%'), '_', '!_') || '%'`

// trigram is the shortest word that an index can look for.
const trigram = 3

// search keeps the rows that have each word of the text, in any order and in any of the columns.
func (l listing) search(query *gorm.DB, text string, synonyms map[string][]string) (*gorm.DB, error) {
	text, err := input.Line("search", text, input.MaxSearch)
	if err != nil {
		return query, err
	}
	for _, word := range slices.Compact(slices.Sorted(strings.FieldsSeq(text))) {
		matches := query.Session(&gorm.Session{NewDB: true})
		for _, spelling := range append(spellings(withoutComma(word)), synonyms[word]...) {
			columns := l.searched
			if l.searchedDeeper != "" && utf8.RuneCountInString(spelling) >= trigram {
				columns = append(slices.Clone(columns), l.searchedDeeper)
			}
			for _, column := range columns {
				matches = matches.Or(`fold(`+column+`) COLLATE "C" LIKE `+containsFolded+` ESCAPE '!'`, spelling)
			}
		}
		query = query.Where(matches)
	}
	return query, nil
}

// withoutComma lets "Kaur, Priya" find Priya Kaur.
func withoutComma(word string) string {
	if bare := strings.TrimSuffix(word, ","); bare != "" {
		return bare
	}
	return word
}

// spellings has a word with either apostrophe, and with a space for its hyphens.
func spellings(word string) []string {
	all := []string{strings.ReplaceAll(word, "’", "'"), strings.ReplaceAll(word, "'", "’")}
	if strings.Contains(strings.Trim(word, "-"), "-") && !strings.ContainsAny(word, "0123456789@") {
		all = append(all, strings.ReplaceAll(word, "-", " "))
	}
	return slices.Compact(all)
}
