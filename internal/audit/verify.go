package audit

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"github.com/hubkeep/hubkeep/models"
)

// Report is the result of checking one hub's audit log.
type Report struct {
	Hub models.Hub
	// Broken names the first entry that was altered or removed, and is empty for a whole chain.
	Broken string
	// Redacted counts the entries from which someone was erased.
	Redacted int64
	// OfEarlierHead says why an earlier head proves less than it would have.
	OfEarlierHead string
}

// Head is where a hub's chain ended at some time.
type Head struct {
	HubID string
	Seq   int64
	MAC   []byte
}

// Verify checks the chain of every hub, deleted ones too. It is for the operator. Only heads
// that were kept elsewhere can show that a whole hub was removed, or put back to an earlier state.
func (c Chain) Verify(ctx context.Context, earlier ...Head) ([]Report, error) {
	return c.VerifyWith(ctx, func(int64, int64) {}, earlier...)
}

// VerifyWith is Verify, and tells how far it has come.
func (c Chain) VerifyWith(ctx context.Context, progress Progress, earlier ...Head) (reports []Report, err error) {
	err = c.Store.LongSnapshot(ctx, func(db models.DB) error {
		all, err := db.AllHubs()
		if err != nil {
			return err
		}
		done, total := int64(0), length(all)
		for _, hub := range all {
			report, err := c.verifyHub(db, hub, func(entries int) {
				done += int64(entries)
				progress(done, total)
			})
			if err != nil {
				return err
			}
			reports = append(reports, report)
		}
		reports, err = checkHeads(db, reports, earlier)
		return err
	})
	return reports, err
}

func (c Chain) verifyHub(db models.DB, hub models.Hub, passed func(entries int)) (Report, error) {
	w, broken := c.begin(hub)
	report := Report{Hub: hub, Broken: broken}
	for after := int64(math.MinInt64); report.Broken == ""; after = w.seq {
		entries, err := batchAfter(db, hub.ID, after)
		if err != nil {
			return report, err
		}
		for _, entry := range entries {
			if report.Broken = w.step(entry); report.Broken != "" {
				return report, nil
			}
			if len(entry.Redaction) > 0 {
				report.Redacted++
			}
		}
		passed(len(entries))
		if len(entries) == 0 {
			report.Broken = w.end(hub)
			break
		}
	}
	return report, nil
}

func checkHeads(db models.DB, reports []Report, heads []Head) ([]Report, error) {
	places := map[string]int{}
	for i, report := range reports {
		places[report.Hub.ID] = i
	}
	for _, head := range heads {
		i, exists := places[head.HubID]
		if !exists {
			places[head.HubID] = len(reports)
			reports = append(reports, Report{Hub: models.Hub{ID: head.HubID}, Broken: "the whole hub was removed"})
		} else if err := reports[i].checkHead(db, head); err != nil {
			return nil, err
		}
	}
	return reports, nil
}

func (r *Report) checkHead(db models.DB, head Head) error {
	macs := r.Hub.Trimmed.MACs
	switch {
	case head.Seq < r.Hub.Trimmed.Seq:
		r.OfEarlierHead = "the earlier head was trimmed, and could not be compared"
		return nil
	case head.Seq > r.Hub.Trimmed.Seq:
		entries, err := db.AuditEntriesAfter(head.HubID, models.AuditFilter{}, "", nil, head.Seq-1, 1)
		if err != nil {
			return err
		}
		if macs = nil; len(entries) > 0 {
			macs = slices.Concat(entries[0].MAC, entries[0].FormerMACs)
		}
	}
	place := slices.IndexFunc(slices.Collect(slices.Chunk(macs, sha256.Size)), func(mac []byte) bool { return bytes.Equal(mac, head.MAC) })
	if place < 0 {
		r.Broken = cmp.Or(r.Broken, fmt.Sprintf("entry %d, the earlier head, was removed or replaced", head.Seq))
	} else if place > 0 {
		r.OfEarlierHead = "the earlier head is from before the secret key was changed"
	}
	return nil
}
