package views

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Count reads like "1 member" or "1,200 members".
func Count(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "ty") || strings.HasSuffix(noun, "ry"):
		noun = strings.TrimSuffix(noun, "y") + "ies"
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return englishNumber(n) + " " + noun
}

func isOrAre(n int) string {
	if n == 1 {
		return "is"
	}
	return "are"
}

func englishNumber(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", englishNumber(n/1000), n%1000)
}

// joinWords reads like "a, b and c".
func joinWords(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " and " + words[len(words)-1]
}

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
