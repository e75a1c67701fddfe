// Package events puts the events of all hubs into one order, and queues them for webhooks. Package hubs writes them.
//
// Transactions commit in another order than they begin, so an event gets its place only after its commit. A reader
// therefore misses none, and a transaction that stays open holds nothing up.
package events

import (
	"context"
	"time"

	"github.com/hubkeep/hubkeep/models"
)

const (
	// RetryTime is how long a delivery is tried. It is a little over the three days of failure that turn a webhook off.
	RetryTime = 73 * time.Hour

	batch = 1000
	// batchesAtOnce keeps one caller from working off another's flood for long.
	batchesAtOnce = 10
)

// Publish places the events that are committed, and reports whether some may be left.
func Publish(ctx context.Context, store *models.Store, clock models.Clock) (more bool, err error) {
	if more, err = store.DB(ctx).HasUnpublishedEvents(); err != nil {
		return false, err
	}
	for i := 0; more && i < batchesAtOnce; i++ {
		err := store.Transaction(ctx, func(db models.DB) error {
			now := clock.Now()
			published, err := db.PublishEvents(batch, now, now.Add(RetryTime))
			more = published == batch
			return err
		})
		if err != nil {
			return false, err
		}
	}
	return more, nil
}
