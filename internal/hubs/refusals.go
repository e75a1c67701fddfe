package hubs

import (
	"context"
	"net/http"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

// recordAfterwards has a transaction of its own. So a change needs no savepoint, which would cost all those that succeed.
func (c *Change) recordAfterwards(ctx context.Context, refusal error) error {
	return c.Store.Transaction(ctx, func(db models.DB) error {
		locked, err := c.lock(db, c.Caller)
		if err != nil {
			return models.OrElse(err, nil) // A hub that is deleted has no more to say.
		}
		// An erasure may have come between the two, and the attempt may name the person.
		if erased, err := db.HasEntryAfter(c.Hub.ID, c.Hub.AuditSeq, models.PersonErased); erased || err != nil {
			return err
		}
		c.DB, c.Now = db.Queuing(), c.Clock.Now()
		return c.recordRefusal(locked.hub, refusal)
	})
}

func (c *Change) recordRefusal(unchanged models.Hub, refusal error) error {
	c.Hub = unchanged
	entries, err := c.refusalEntries(c.Entry, refusal)
	if err != nil || len(entries) == 0 {
		return err
	}
	return c.appendToAuditLog(entries...)
}

// recordRefusedParts is for a preview that leaves nothing to confirm, so that no change follows to record them.
func (c *Change) recordRefusedParts(unchanged models.Hub) error {
	c.Hub = unchanged
	// What they took of the actor's share was undone with the preview.
	for range c.more {
		if _, err := c.takeRefusal(); err != nil {
			return err
		}
	}
	return c.appendToAuditLog(c.more...)
}

// isRefusal tells a well-formed request that was turned down from a typing mistake.
func isRefusal(err error) bool {
	failure := fault.As(err)
	if failure == nil {
		return false
	}
	status := failure.Code.Status()
	return status == http.StatusForbidden || status == http.StatusConflict ||
		failure.Code == fault.Stale || failure.Code == fault.MaxExceeded
}

// Anyone in a hub can be refused at will, so what that adds to the audit log is bounded.
const (
	refusedChangesSize = 4 << 10
	maxRefusalLength   = 500
)

var recordedRefusals = throttle.Limit{What: "recorded refusals", Refusal: "Too many recorded refusals.", Max: 100, Window: time.Hour}

func (c *Change) takeRefusal() (left int, err error) {
	return recordedRefusals.For(c.Keyring, c.Hub.ID+c.Caller.party.ID).Take(c.DB, c.Now)
}

// refusalEntries is the audit entry for a refused attempt, or none once the actor has had their share.
func (c *Change) refusalEntries(attempt models.AuditEntry, refusal error) ([]models.AuditEntry, error) {
	left, err := c.takeRefusal()
	if err != nil || left < 0 {
		return nil, err
	}
	attempt.Refusal = input.Printable(fault.As(refusal).Error(), maxRefusalLength)
	attempt.Changes, _ = attempt.Changes.Abridged(refusedChangesSize)
	if left == 0 {
		attempt.Changes = attempt.Changes.Value("further refusals of this actor", "", "not recorded for up to an hour")
	}
	return []models.AuditEntry{attempt}, nil
}
