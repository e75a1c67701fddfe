package hubs

import (
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
)

// MaxOverlap is the longest that an old secret outlives a rotation.
const MaxOverlap = 7 * 24 * time.Hour

// Ending names one of the two secrets that work during an overlap.
type Ending string

// After a lost answer, the newer secret is the one that nobody has.
const (
	EndsOlder Ending = "older"
	EndsNewer Ending = "newer"
)

// Overlap is how long a secret of a key, a webhook or a service token still works after a rotation.
type Overlap struct {
	Length time.Duration
	// Ends says which secret ends at once, if an earlier overlap is still running.
	Ends Ending
}

// KeepsOlder reports whether this overlap is for the secret from before the last rotation, and not for the current one.
// It refuses to guess, since either may be the one in use. lastEnd is when the last overlap ends, or nil.
func (o Overlap) KeepsOlder(lastEnd *time.Time, now time.Time) (bool, error) {
	switch {
	case o.Length < 0 || o.Length > MaxOverlap:
		return false, fault.Invalid("overlap_seconds", "The overlap is from none to 7 days ({seconds} seconds).", int(MaxOverlap.Seconds()))
	case o.Ends != "" && o.Ends != EndsOlder && o.Ends != EndsNewer:
		return false, fault.Invalid("ends", "The secret that ends is the {older} or the {newer} one.", EndsOlder, EndsNewer)
	case o.Length == 0 || lastEnd == nil || !lastEnd.After(now):
		return false, nil
	case o.Ends == "":
		return false, fault.New(fault.Overlapping, "Two secrets work until {time}, and a third would end one at once. Say which ends: the older if the newer is in use, or the newer if nobody got it.", TimeWords(lastEnd)).At("ends")
	}
	return o.Ends == EndsNewer, nil
}

// End is when the old secret stops working, which is never past any of the expiries. It is nil for at once.
func (o Overlap) End(now time.Time, expiries ...*time.Time) *time.Time {
	end := now.Add(o.Length)
	for _, expiry := range expiries {
		if expiry != nil && expiry.Before(end) {
			end = *expiry
		}
	}
	if !end.After(now) {
		return nil
	}
	return &end
}

// OverlapChanges describes a rotation for the audit log.
func OverlapChanges(end *time.Time, keepsOlder bool) models.Changes {
	oldEnds := "at once"
	if end != nil {
		oldEnds = TimeWords(end)
	}
	return models.Changes{}.Value("old secret ends", "", oldEnds).Value("secret that ends", "", OnlyIf(keepsOlder, string(EndsNewer)))
}
