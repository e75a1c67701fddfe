package cli

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Span is a flag's length of time, which may be in days.
type Span time.Duration

func (s *Span) UnmarshalText(text []byte) error {
	parsed, ok := ParseSpan(string(text))
	if !ok {
		return fmt.Errorf("%q is not a span like 30m, 12h or 7d", text)
	}
	*s = Span(parsed)
	return nil
}

// String reads like 4h or 1h30m.
func (s Span) String() string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(time.Duration(s).String())
}

func (s Span) seconds() int32 { return int32(min(time.Duration(s).Seconds(), math.MaxInt32)) }

func ParseSpan(text string) (time.Duration, bool) {
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		days, err := strconv.ParseUint(number, 10, 16)
		return time.Duration(days) * 24 * time.Hour, err == nil
	}
	parsed, err := time.ParseDuration(text)
	return parsed, err == nil && parsed >= 0
}

// parseTime reads an RFC 3339 time, or a date in UTC, which stands for this far into that day.
func parseTime(text string, intoDay time.Duration) (time.Time, bool) {
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day.Add(intoDay), true
	}
	at, err := time.Parse(time.RFC3339, text)
	return at, err == nil
}
