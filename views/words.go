package views

import (
	"context"
	"strings"
	"unicode"
)

func initials(name string) string {
	var letters []rune
	for _, word := range strings.Fields(name) {
		if first := []rune(word)[0]; unicode.IsLetter(first) || unicode.IsDigit(first) {
			letters = append(letters, unicode.ToUpper(first))
		}
	}
	if len(letters) > 2 {
		letters = []rune{letters[0], letters[len(letters)-1]}
	}
	return string(letters)
}

// device names a browser well enough to recognise one's own sign-ins.
func device(ctx context.Context, userAgent string) string {
	first := func(markers ...string) string {
		for i := 0; i < len(markers); i += 2 {
			if strings.Contains(userAgent, markers[i]) {
				return markers[i+1]
			}
		}
		return ""
	}
	browser := first("Edg", "Edge", "OPR/", "Opera", "Firefox/", "Firefox", "FxiOS", "Firefox", "Chrom", "Chrome", "CriOS", "Chrome", "Safari/", "Safari")
	system := first("iPhone", "iPhone", "iPad", "iPad", "Android", "Android", "Windows", "Windows", "Mac OS", "macOS", "CrOS", "ChromeOS", "Linux", "Linux")
	switch {
	case browser == "":
		return tr(ctx, "Unknown browser")
	case system == "":
		return browser
	default:
		return tr(ctx, "{browser} on {system}", browser, system)
	}
}
