package hubs

import (
	"context"
	"iter"
	"time"

	"github.com/hubkeep/hubkeep/models"
)

const (
	StreamBatch  = 1000
	batchTimeout = 30 * time.Second
)

// Stream reads a long list in batches, so that a slow reader holds neither memory nor a transaction.
// The actor is judged again for each. next gets the last row so far, which at first is the zero one.
func Stream[T any](ctx context.Context, s *Core, caller Caller, next func(sc *Scope, last T) ([]T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		models.StopSharing(ctx)
		for last := *new(T); ; {
			batchCtx, cancel := context.WithTimeout(ctx, batchTimeout)
			batch, err := Read(batchCtx, s, caller, func(sc *Scope) ([]T, error) { return next(sc, last) })
			cancel()
			if err != nil {
				yield(last, err)
				return
			}
			for _, last = range batch {
				if !yield(last, nil) {
					return
				}
			}
			if len(batch) < StreamBatch {
				return
			}
		}
	}
}
