package product

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/input"
)

const (
	tokenPlace = "{token}"
	maxURL     = 2000
)

// CheckURL checks the product's home page.
func CheckURL(text string) error {
	if !isWebURL(text) {
		return errors.New("not a URL like https://app.example.com, with no user name or password")
	}
	return nil
}

// CheckInviteURL checks the page at which people join inside the product.
func CheckInviteURL(text string) error {
	// A host can't have braces, so this also keeps the token out of DNS.
	if !isWebURL(text) || strings.Count(text, tokenPlace) != 1 {
		return errors.New("not a URL like https://app.example.com/join?token={token}, with {token} once, after the host")
	}
	return nil
}

var placeholder = regexp.MustCompile(`\{[^{}]*\}|[{}]`)

// CheckTemplate checks a URL that has the placeholder needed, unless that is empty, and none but the allowed ones.
func CheckTemplate(text, example, needed string, allowed ...string) error {
	if !isWebURL(text) {
		return fmt.Errorf("not a URL like %s, with any placeholders after the host", example)
	}
	for _, found := range placeholder.FindAllString(text, -1) {
		if found != needed && !slices.Contains(allowed, found) {
			return fmt.Errorf("%s is no placeholder here: write it like %s", input.Printable(found, input.MaxSlug), example)
		}
	}
	if !strings.Contains(text, needed) {
		return fmt.Errorf("it lacks %s: write it like %s", needed, example)
	}
	return nil
}

// Fill takes pairs of a placeholder and its value, which it escapes for a path and a query alike.
func Fill(template string, pairs ...string) string {
	for i := 1; i < len(pairs); i += 2 {
		pairs[i] = strings.ReplaceAll(url.QueryEscape(pairs[i]), "+", "%20")
	}
	return strings.NewReplacer(pairs...).Replace(template)
}

// CheckPortalURL checks the page at which the product makes portal links.
func CheckPortalURL(text string) error {
	return CheckTemplate(text, "https://app.example.com/team-settings?hub={hub}&page={page}&fresh={fresh}", "{hub}", "{page}", "{fresh}")
}

// EntryURL is where someone gets a sign-in for a page of the hub with an external id. It is empty if Hubkeep stands alone.
func (p Product) EntryURL(externalID, page string, fresh bool) string {
	if p.PortalURL == "" {
		return p.URL
	}
	return Fill(p.PortalURL, "{hub}", externalID, "{page}", page, "{fresh}", strconv.FormatBool(fresh))
}

func isWebURL(text string) bool {
	if len(text) > maxURL || input.Encoding("", text) != nil || strings.ContainsAny(text, ` \`) || strings.ContainsFunc(text, input.IsControl) {
		return false
	}
	parsed, err := url.Parse(text)
	return err == nil && (parsed.Scheme == "http" || parsed.Scheme == "https") && parsed.Hostname() != "" && parsed.User == nil
}
