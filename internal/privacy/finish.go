package privacy

import (
	"context"
	"errors"

	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/models"
)

// stretch is how many entries one transaction looks at.
const stretch = 1000

// Finish redacts the audit logs and events for every erasure that is under way, and counts the entries. It holds no hub's lock.
// It is safe to interrupt, and for several to run at once.
func (s *Service) Finish(ctx context.Context, progress audit.Progress) (redacted int64, err error) {
	for {
		erasure, err := s.Store.DB(ctx).NextErasure()
		if errors.Is(err, models.ErrNotFound) {
			return redacted, nil
		}
		if err == nil {
			err = s.finish(ctx, &erasure, progress)
		}
		if err != nil {
			return redacted, err
		}
		redacted += erasure.Redacted
	}
}

func (s *Service) finish(ctx context.Context, erasure *models.Erasure, progress audit.Progress) error {
	r, logs := newRedactor(erasure.Plan.Mentions), erasure.Plan.Logs
	before := make([]int64, len(logs)+1)
	for i, log := range logs {
		before[i+1] = before[i] + log.Seq
	}
	for finished := false; !finished; {
		err := s.Store.Transaction(ctx, func(db models.DB) error {
			if err := db.LockUpkeep(); err != nil {
				return err
			}
			// Someone else may have gone on with it.
			exists, err := db.ReadErasureProgress(erasure)
			if finished = !exists; err != nil || finished {
				return err
			}
			if finished = erasure.HubsDone == len(logs); finished {
				return db.Delete(erasure)
			}
			if err := s.redactStretch(db, r, erasure); err != nil {
				return err
			}
			return db.SaveErasureProgress(*erasure)
		})
		if err != nil {
			return err
		}
		progress(before[erasure.HubsDone]+erasure.AfterSeq, before[len(logs)])
	}
	return nil
}

func (s *Service) redactStretch(db models.DB, r redactor, erasure *models.Erasure) error {
	log := erasure.Plan.Logs[erasure.HubsDone]
	hub, err := db.AnyHub(log.HubID)
	if err != nil {
		return err
	}
	r.inDeletedHub = hub.DeletedAt != nil
	after := erasure.AfterSeq
	upTo, err := db.EndOfAuditBatch(hub.ID, after, min(after+stretch, log.Seq))
	if err != nil {
		return err
	}
	entries, err := db.EntriesThatMayName(r.Mentions, hub.ID, after, upTo)
	if err != nil {
		return err
	}
	var redacted []models.AuditEntry
	for _, entry := range entries {
		if without, changed := r.entry(entry.AuditEntry); changed {
			redacted = append(redacted, s.Audit.Redact(hub, entry, without))
		}
	}
	if err := db.RewriteAuditEntries(redacted); err != nil {
		return err
	}
	erasure.Redacted, erasure.AfterSeq = erasure.Redacted+int64(len(redacted)), upTo
	if upTo == log.Seq {
		erasure.HubsDone, erasure.AfterSeq = erasure.HubsDone+1, 0
	}
	return redactEvents(db, r, hub.ID, after, upTo)
}

func redactEvents(db models.DB, r redactor, hubID string, after, upTo int64) error {
	events, err := db.EventsThatMayName(r.Mentions, hubID, after, upTo)
	if err != nil {
		return err
	}
	var redacted []models.FeedEvent
	for _, event := range events {
		was := event.Payload
		if event.Payload, err = r.event(was); err != nil {
			return err
		}
		if event.Payload != was {
			redacted = append(redacted, event)
		}
	}
	return db.RewriteEvents(redacted)
}
