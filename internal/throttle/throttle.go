// Package throttle limits attempts per time window.
package throttle

import (
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Limit allows Max attempts in a Window, for each subject.
type Limit struct {
	// What is the name under which counts are stored, so it never changes.
	What string
	// Refusal is like "Too many wrong codes."
	Refusal i18n.Message
	Max     int
	Window  time.Duration
}

// Counter is one subject's count under a limit. It is in the database, so all servers share it.
type Counter struct {
	limit Limit
	name  []byte
}

// For signs the subject, because people type passwords into the email address field.
func (l Limit) For(keys secrets.Keyring, subject string) Counter {
	return Counter{limit: l, name: keys.Sign(secrets.ThrottleName, []byte(l.What+"\x00"+subject))}
}

// Spend counts an attempt, and refuses one that is past the limit.
func (c Counter) Spend(db models.DB, now time.Time) error {
	counted, err := db.CountAttempt(c.name, now, c.limit.Window)
	if err == nil && counted.Count > c.limit.Max {
		return fault.Throttled(c.limit.Refusal, counted.ResetsAt.Sub(now))
	}
	return err
}

// Refund takes back an attempt that turned out well.
func (c Counter) Refund(db models.DB) error { return db.UncountAttempt(c.name) }

// Clear forgets every attempt.
func (c Counter) Clear(db models.DB) error { return db.ClearThrottle(c.name) }

// Counters all count the same attempt.
type Counters []Counter

// Spend stops at the first that refuses, so a refused attempt uses up none of the later ones.
func (all Counters) Spend(db models.DB, now time.Time) error {
	for _, counter := range all {
		if err := counter.Spend(db, now); err != nil {
			return err
		}
	}
	return nil
}

// Refund takes the attempt back from each.
func (all Counters) Refund(db models.DB) error {
	for _, counter := range all {
		if err := counter.Refund(db); err != nil {
			return err
		}
	}
	return nil
}
