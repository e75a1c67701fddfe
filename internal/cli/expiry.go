package cli

import "time"

// ParseExpiry reads the flag --expires. It is nil for an empty text and for never.
func ParseExpiry(text string) (*time.Time, error) {
	if text == "" || text == "never" {
		return nil, nil
	}
	if span, ok := ParseSpan(text); ok {
		return new(time.Now().Add(span).Truncate(time.Second)), nil
	}
	at, ok := parseTime(text, 24*time.Hour-time.Second)
	if !ok {
		return nil, usagef("--expires: %q is not a span like 90d, a date like 2030-12-31, or never", text)
	}
	return &at, nil
}
