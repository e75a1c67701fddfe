package input

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// plainLetters has the Latin letters that Unicode doesn't split into a plain one and an accent, as the database's fold does.
var plainLetters = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "ð", "d", "ħ", "h", "ı", "i", "ß", "ss", "æ", "ae", "œ", "oe")

// SortKey puts names in the order in which a reader looks for them.
func SortKey(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(name)
	}
	return plainLetters.Replace(Fold(name))
}

// Words is a name as people tell it from others: without case, accents, and what stands between its words.
func Words(name string) []string {
	return strings.FieldsFunc(SortKey(name), func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",-'’", r) })
}

// SameWords reports whether two names differ at most in the order of their words.
func SameWords(a, b string) bool {
	return slices.Equal(slices.Sorted(slices.Values(Words(a))), slices.Sorted(slices.Values(Words(b))))
}

// StartsWords reports whether each word that was typed starts a word of the name.
func StartsWords(typed, name string) bool {
	words := Words(name)
	for _, start := range Words(typed) {
		if !slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, start) }) {
			return false
		}
	}
	return true
}
