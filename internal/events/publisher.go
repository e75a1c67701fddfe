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
	// batchesForAReader keeps one reader from working off a flood for long.
	batchesForAReader = 10
)

// Publisher places the events that are committed.
type Publisher struct {
	Store *models.Store
	Clock models.Clock
}

// CatchUp is for a reader, who must see every change that was acknowledged before. It reports whether some may be left all the same.
func (p Publisher) CatchUp(ctx context.Context) (more bool, err error) {
	more = true
	for i := 0; more && err == nil && i < batchesForAReader; i++ {
		more, err = p.publish(ctx, true)
	}
	return more, err
}

// Step is for a worker, which has other things to do: it publishes one batch, unless someone else is doing so.
func (p Publisher) Step(ctx context.Context) (more bool, err error) { return p.publish(ctx, false) }

func (p Publisher) publish(ctx context.Context, wait bool) (more bool, err error) {
	if more, err = p.Store.DB(ctx).HasUnpublishedEvents(); err != nil || !more {
		return false, err
	}
	err = p.Store.Transaction(ctx, func(db models.DB) error {
		if locked, err := db.LockFeed(wait); err != nil || !locked {
			return err
		}
		now := p.Clock.Now()
		more, err = db.PublishEvents(batch, now, now.Add(RetryTime))
		return err
	})
	return more && err == nil, err
}
