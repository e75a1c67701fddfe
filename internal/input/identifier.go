package input

import (
	"cmp"
	"strconv"
	"strings"
	"unicode"
)

// SlugFor makes an identifier from the name of a role or a team, whose identifier so far is current. Where it can't spell
// the whole name, two names could give the same one, so it finds one that is free. holder is the name of whatever has an identifier.
func SlugFor(name, current, fallback string, holder func(identifier string) (name string, taken bool)) string {
	numbered := func(stem string, first int) string {
		for n := first; ; n++ {
			identifier := stem + "-" + strconv.Itoa(n)
			if _, taken := holder(identifier); !taken {
				return identifier
			}
		}
	}
	slug := Slugify(name)
	if slug != "" && !SlugLoses(name) {
		return slug
	}
	if !strings.ContainsFunc(slug, unicode.IsLetter) {
		return cmp.Or(current, numbered(fallback, 1))
	}
	other, taken := holder(slug)
	if !taken || slug == current || strings.EqualFold(other, name) {
		return slug
	}
	const roomForNumber = len("-1000")
	return numbered(strings.TrimRight(slug[:min(len(slug), MaxSlug-roomForNumber)], "-"), 2)
}
