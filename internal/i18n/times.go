package i18n

import (
	"strconv"
	"time"
)

// Dates are messages like any other, so that a PO file is all that a new language needs.

var (
	shortMonths = [...]Message{
		"short month|Jan", "short month|Feb", "short month|Mar", "short month|Apr", "short month|May", "short month|Jun",
		"short month|Jul", "short month|Aug", "short month|Sep", "short month|Oct", "short month|Nov", "short month|Dec",
	}
	longMonths = [...]Message{
		"month|January", "month|February", "month|March", "month|April", "month|May", "month|June",
		"month|July", "month|August", "month|September", "month|October", "month|November", "month|December",
	}
)

// Day reads like "2 Jan". Like the other dates, it is in the time's own zone.
func Day(t time.Time) Text {
	return T("short date|{day} {month}", t.Day(), T(shortMonths[t.Month()-1]))
}

// Date reads like "2 Jan 2030".
func Date(t time.Time) Text {
	return T("short date|{day} {month} {year}", t.Day(), T(shortMonths[t.Month()-1]), strconv.Itoa(t.Year()))
}

// LongDate reads like "2 January 2030".
func LongDate(t time.Time) Text {
	return T("long date|{day} {month} {year}", t.Day(), T(longMonths[t.Month()-1]), strconv.Itoa(t.Year()))
}

// At adds a time of day to a date, as in "2 Jan 2030, 15:04 UTC".
func At(date Text, clock string) Text { return T("date and time|{date}, {time}", date, clock) }

// UTC reads like "2 Jan 2030, 15:04 UTC".
func UTC(t time.Time) Text { return At(Date(t.UTC()), t.UTC().Format("15:04 UTC")) }

// Relative reads like "3 hours ago" or "in 7 days", and is a date beyond a month or three.
func Relative(t, now time.Time) Text {
	const day = 24 * time.Hour
	distance := now.Sub(t).Abs()
	minutes, hours, days := int(distance.Round(time.Minute)/time.Minute), int(distance.Round(time.Hour)/time.Hour), int(distance.Round(day)/day)
	if t.After(now) {
		switch {
		case distance < time.Minute:
			return T("in under a minute")
		case minutes < 60:
			return N("in {n} minute", "in {n} minutes", minutes)
		case hours < 24:
			return N("in {n} hour", "in {n} hours", hours)
		case distance < 91*day:
			return N("in {n} day", "in {n} days", days)
		}
		return Date(t)
	}
	switch {
	case distance < time.Minute:
		return T("just now")
	case minutes < 60:
		return N("{n} minute ago", "{n} minutes ago", minutes)
	case hours < 24:
		return N("{n} hour ago", "{n} hours ago", hours)
	case distance < 30*day:
		return N("{n} day ago", "{n} days ago", days)
	}
	return Date(t)
}

// Duration reads like "4 hours", in the largest unit that fits evenly.
func Duration(d time.Duration) Text {
	const day = 24 * time.Hour
	switch {
	case d == 0 || d%time.Minute != 0:
		return N("{n} second", "{n} seconds", int(d/time.Second))
	case d%time.Hour != 0:
		return N("{n} minute", "{n} minutes", int(d/time.Minute))
	case d%day != 0:
		return N("{n} hour", "{n} hours", int(d/time.Hour))
	default:
		return N("{n} day", "{n} days", int(d/day))
	}
}
