package portal

import (
	"strings"
	"time"
	_ "time/tzdata" // A host may have no zones of its own.

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/memo"
)

// zoneCookie is set by app.js, and so is neither signed nor hidden from scripts.
const zoneCookie = "hubkeep_zone"

var zones memo.Map[string, *time.Location]

// zone is the browser's time zone, and UTC where it has not said.
func (r *Request) zone() *time.Location {
	cookie, err := r.http.Cookie(zoneCookie)
	if err != nil || cookie.Value == "Local" {
		return time.UTC
	}
	zone, known := zones.Get(cookie.Value)
	if !known {
		if zone, err = time.LoadLocation(cookie.Value); err != nil {
			return time.UTC
		}
		zones.Put(cookie.Value, zone)
	}
	return zone
}

// parseDay gives the start of a day in the browser's zone.
func (r *Request) parseDay(field, text string) (time.Time, error) {
	day, err := time.ParseInLocation(time.DateOnly, strings.TrimSpace(text), r.zone())
	if err != nil {
		return day, fault.Invalid(field, "Enter a date like 2030-12-31.")
	}
	return day, nil
}
