// Package outbox delivers what changes have queued in their own transactions: mail, and events for webhooks.
//
// Both are rows of one table. A server takes a lease on what is due, tries it outside any transaction, and stores what became of
// it. If it dies in between, the lease runs out and another server takes over. So each arrives at least once, and any
// number of servers can work, also through PgBouncer.
package outbox

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

const (
	// pollInterval finds what other processes queued, and what has fallen due.
	pollInterval = time.Second
	// pause between rounds lets a stream of changes share its queries.
	pause = 600 * time.Millisecond
	// maxLanes bounds the connections that are open at once.
	maxLanes = 2000
)

// Lane is one destination that has something due. Lanes are worked on side by side, so a slow one delays no other.
type Lane struct {
	// Name is the same for the same destination.
	Name string
	// Reserved lanes are the operator's, and don't wait for room.
	Reserved bool
	// Deliver tries some or all of what is due.
	Deliver func(context.Context) error
}

// Channel finds the lanes of one kind of delivery.
type Channel func(context.Context) ([]Lane, error)

// Worker runs the lanes of one server.
type Worker struct {
	log  *slog.Logger
	wake chan struct{}

	mutex sync.Mutex
	// busy has the lanes that are being worked on. It is true for those that were found due again meanwhile.
	busy map[string]bool
}

// NewWorker does nothing until it is run.
func NewWorker(log *slog.Logger) *Worker {
	return &Worker{log: log, wake: make(chan struct{}, 1), busy: map[string]bool{}}
}

// Wake spares what was just committed the wait for the next poll.
func (w *Worker) Wake() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

// Run delivers what falls due, until ctx ends and every lane has stored its outcomes.
func (w *Worker) Run(ctx context.Context, channels ...Channel) {
	var running sync.WaitGroup
	defer running.Wait()
	for ctx.Err() == nil {
		for _, channel := range channels {
			lanes, err := channel(ctx)
			w.report(ctx, err)
			for _, lane := range lanes {
				if w.enter(lane) {
					running.Go(func() {
						defer w.leave(lane)
						w.report(ctx, lane.Deliver(ctx))
					})
				}
			}
		}
		wait(ctx, pause, nil)
		wait(ctx, pollInterval-pause, w.wake)
	}
}

func wait(ctx context.Context, longest time.Duration, wake <-chan struct{}) {
	select {
	case <-ctx.Done():
	case <-wake:
	case <-time.After(longest):
	}
}

func (w *Worker) enter(lane Lane) bool {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	_, busy := w.busy[lane.Name]
	if busy || lane.Reserved || len(w.busy) < maxLanes {
		w.busy[lane.Name] = busy
		return !busy
	}
	return false
}

func (w *Worker) leave(lane Lane) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.busy[lane.Name] {
		w.Wake()
	}
	delete(w.busy, lane.Name)
}

func (w *Worker) report(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		w.log.Error("the outbox could not be read", "error", err)
	}
}

// Backoff doubles the first wait with each failure, up to the longest.
func Backoff(first, longest time.Duration, failures int) time.Duration {
	return min(first<<min(failures-1, 20), longest)
}
