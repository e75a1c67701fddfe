package input

import (
	"cmp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"
)

// Nearest is the known name that a mistyped one most likely stands for. known must not be empty.
func Nearest(typed string, known []string) string {
	typed = strings.ToLower(Printable(typed, MaxName))
	distance := func(name string) int {
		name = strings.ToLower(name)
		if typed != "" && strings.HasPrefix(name, typed) {
			return min(len(name)-len(typed), 1) // One that was only cut short, like expires for expires_at.
		}
		return levenshtein.ComputeDistance(typed, name)
	}
	return slices.MinFunc(known, func(a, b string) int { return cmp.Or(distance(a)-distance(b), len(a)-len(b)) })
}

// FoldName is the same for names that look the same, whatever their letter case and spacing.
func FoldName(name string) string {
	return strings.ToLower(norm.NFC.String(strings.Join(strings.Fields(name), " ")))
}
