package hubs

import (
	"context"
	"iter"
	"time"

	"github.com/hubkeep/hubkeep/models"
)

const (
	// StreamBatch is how many rows an export reads at once, at most.
	StreamBatch  = 1000
	batchTimeout = 30 * time.Second
)

// streaming bounds the batches that a server holds at once, and so the memory and the connections of all exports together.
var streaming = make(chan struct{}, 2)

// Stream reads a long list in batches, until one is empty. The actor is judged again for each.
// next gets the last row so far, which at first is the zero one. The loop over it must never wait for a client.
func Stream[T any](ctx context.Context, s *Core, caller Caller, next func(sc *Scope, last T) ([]T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		models.StopSharing(ctx)
		var last T
		if err := caller.CheckNoVisit(); err != nil {
			yield(last, err)
			return
		}
		streamBatch := func() (more bool) {
			streaming <- struct{}{}
			defer func() { <-streaming }()
			batchCtx, cancel := context.WithTimeout(ctx, batchTimeout)
			defer cancel()
			batch, err := Read(batchCtx, s, caller, func(sc *Scope) ([]T, error) { return next(sc, last) })
			if err != nil {
				yield(last, err)
				return false
			}
			for _, last = range batch {
				if !yield(last, nil) {
					return false
				}
			}
			return len(batch) > 0
		}
		for more := true; more; {
			more = streamBatch()
		}
	}
}
