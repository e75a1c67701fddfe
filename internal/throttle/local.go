package throttle

import (
	"sync"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
)

// maxSubjects bounds the memory that a flood from many IP addresses can take.
const maxSubjects = 100_000

// Local counts in this server's memory, for limits that are checked too often to ask the
// database. A Max of zero turns it off.
type Local struct {
	Limit

	mutex    sync.Mutex
	resetsAt time.Time
	counts   map[string]int
}

// Spend counts an attempt, and refuses one that is past the limit.
func (l *Local) Spend(subject string, now time.Time) error {
	if l.Max == 0 {
		return nil
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if !now.Before(l.resetsAt) || len(l.counts) >= maxSubjects {
		l.resetsAt, l.counts = now.Add(l.Window), map[string]int{}
	}
	l.counts[subject]++
	if l.counts[subject] > l.Max {
		return fault.Throttled(l.Refusal, l.resetsAt.Sub(now))
	}
	return nil
}
