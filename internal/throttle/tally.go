package throttle

import (
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
)

// Tally counts many attempts of one transaction in memory, which holds the counter's lock meanwhile.
type Tally struct {
	counter Counter
	before  models.Throttle
	now     time.Time
	spent   int
}

// Tally reads the count so far. Save must follow in the same transaction.
func (c Counter) Tally(db models.DB, now time.Time) (*Tally, error) {
	before, err := db.CountAttempts(c.name, 0, now, c.limit.Window)
	return &Tally{counter: c, before: before, now: now}, err
}

// Spend is as a Counter's.
func (t *Tally) Spend() error {
	if t.spent++; t.before.Count+t.spent > t.counter.limit.Max {
		return fault.Throttled(t.counter.limit.Refusal, t.before.ResetsAt.Sub(t.now))
	}
	return nil
}

// Save stores the attempts.
func (t *Tally) Save(db models.DB) error {
	_, err := db.CountAttempts(t.counter.name, t.spent, t.now, t.counter.limit.Window)
	return err
}
