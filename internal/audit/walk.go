package audit

import (
	"crypto/hmac"
	"fmt"

	"github.com/hubkeep/hubkeep/models"
)

// batchSize bounds the memory and the transactions of whatever goes through a whole log.
const batchSize = 1000

// Progress is told how far long work has come. total may be an estimate.
type Progress func(done, total int64)

// walk follows one hub's chain. Its methods say what is broken, and are empty while nothing is.
type walk struct {
	chain Chain
	// seq and mac are those of the last entry that held.
	seq int64
	mac []byte
}

// begin starts at the checkpoint, or else before the first entry.
func (c Chain) begin(hub models.Hub) (w walk, broken string) {
	cut := hub.Trimmed
	isWhole := cut.Seq == 0 && len(cut.MACs) == 0 && cut.Before == nil && len(cut.Seal) == 0
	if !isWhole && !hmac.Equal(cut.Seal, c.sealCheckpoint(hub.ID, cut)) {
		broken = fmt.Sprintf("the checkpoint was altered: entries up to %d may have been removed", cut.Seq)
	}
	return walk{c, cut.Seq, firstMAC(cut.MACs)}, broken
}

func (w *walk) step(entry models.AuditEntry) (broken string) {
	switch {
	case entry.Seq <= w.seq:
		return fmt.Sprintf("entry %d (%s) was inserted", entry.Seq, entry.ID)
	case entry.Seq != w.seq+1:
		return fmt.Sprintf("entry %d was removed", w.seq+1)
	case w.chain.holds(w.mac, entry):
		w.seq, w.mac = entry.Seq, entry.MAC
		return ""
	case w.chain.holds([]byte(afterAlteredHead), entry):
		return fmt.Sprintf("the head was altered: entries from %d on may have been removed, before the present ones were written", entry.Seq)
	default:
		return fmt.Sprintf("entry %d (%s) was altered", entry.Seq, entry.ID)
	}
}

// end follows the last entry.
func (w *walk) end(hub models.Hub) (broken string) {
	switch {
	case w.seq < hub.AuditSeq:
		return fmt.Sprintf("entry %d was removed", w.seq+1)
	case w.seq > hub.AuditSeq || !hmac.Equal(w.mac, hub.AuditMAC) || !hmac.Equal(hub.AuditSeal, w.chain.SealHead(hub)):
		return fmt.Sprintf("the head was altered: entry %d and later ones may have been removed", w.seq+1)
	}
	return ""
}

func batchAfter(db models.DB, hubID string, seq int64) ([]models.AuditEntry, error) {
	return db.AuditEntriesAfter(hubID, models.AuditFilter{}, "", nil, seq, batchSize)
}

// length counts the entries that some hubs have kept.
func length(hubs []models.Hub) (total int64) {
	for _, hub := range hubs {
		total += hub.AuditSeq - hub.Trimmed.Seq
	}
	return total
}
