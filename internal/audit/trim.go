package audit

import (
	"context"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/models"
)

// Trimmed is what retention took away.
type Trimmed struct {
	Entries, Events int64
	// Hubs counts the deleted hubs of which nothing is left but a checkpoint.
	Hubs int
	// Stopped has the logs that were trimmed only up to a break, which stays as evidence.
	Stopped []Report
}

// Trim deletes the entries and events from before a time. Each batch is verified first, and moves the hub's signed checkpoint.
// It is safe to interrupt, and for several servers to run at once.
func (c Chain) Trim(ctx context.Context, before time.Time, progress Progress) (trimmed Trimmed, err error) {
	old, err := c.Store.DB(ctx).HubsWithOldEntries(before)
	if err != nil {
		return trimmed, err
	}
	var total int64
	for _, hub := range old {
		total += hub.Count
	}
	for _, hub := range old {
		for more := true; more; {
			err := c.Store.Transaction(ctx, func(db models.DB) (err error) {
				more, err = c.trimBatch(db, hub.HubID, before, &trimmed)
				return err
			})
			if err != nil {
				return trimmed, err
			}
			progress(trimmed.Entries, max(total, trimmed.Entries))
		}
	}
	trimmed.Events, err = c.trimEvents(ctx, before)
	return trimmed, err
}

func (c Chain) trimBatch(db models.DB, hubID string, before time.Time, trimmed *Trimmed) (more bool, err error) {
	if err := db.LockUpkeep(); err != nil {
		return false, err
	}
	hub, err := db.AnyHub(hubID)
	if err != nil {
		return false, err
	}
	entries, err := batchAfter(db, hubID, hub.Trimmed.Seq)
	if err != nil {
		return false, err
	}
	w, broken := c.begin(hub)
	cut := hub.Trimmed
	for _, entry := range entries {
		if broken != "" || !entry.Time.Before(before) {
			break
		}
		if broken = w.step(entry); broken == "" {
			cut.Seq, cut.MACs = entry.Seq, slices.Concat(entry.MAC, entry.FormerMACs)
		}
	}
	if broken != "" {
		trimmed.Stopped = append(trimmed.Stopped, Report{Hub: hub, Broken: broken})
	}
	count := cut.Seq - hub.Trimmed.Seq
	if count == 0 {
		return false, nil
	}
	if cut.Before == nil || cut.Before.Before(before) {
		cut.Before = &before
	}
	cut.Seal = c.sealCheckpoint(hubID, cut)
	if err := db.DeleteAuditEntries(hubID, hub.Trimmed.Seq, cut.Seq); err != nil {
		return false, err
	}
	if hub.DeletedAt != nil && hub.ID != models.ZeroID && cut.Seq == hub.AuditSeq {
		trimmed.Hubs++
		if err := db.BlankDeletedHub(hubID); err != nil {
			return false, err
		}
	}
	trimmed.Entries += count
	return count == int64(len(entries)), db.SaveCheckpoint(hubID, cut)
}

func (c Chain) trimEvents(ctx context.Context, before time.Time) (total int64, err error) {
	db := c.Store.DB(ctx)
	last, err := db.LastOldEvent(before)
	for deleted := batchSize; deleted == batchSize && err == nil && last > 0; {
		deleted, err = db.DeleteDeliveriesUpTo(last, batchSize)
	}
	if err != nil {
		return 0, err
	}
	// Someone may have retried a delivery meanwhile, which then needs its event.
	still, err := db.LastOldEvent(before)
	last = min(last, still)
	for deleted := batchSize; deleted == batchSize && err == nil && last > 0; total += int64(deleted) {
		err = c.Store.Transaction(ctx, func(db models.DB) (err error) {
			if err := db.LockUpkeep(); err != nil {
				return err
			}
			deleted, err = db.TrimEvents(last, batchSize)
			return err
		})
	}
	return total, err
}
