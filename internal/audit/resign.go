package audit

import (
	"context"
	"crypto/hmac"
	"slices"

	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Resign signs every log with c's key in the place of an old one, and returns those that are broken. It signs no entry that the
// old key doesn't vouch for, so a break stays one. Nobody may write meanwhile. It is safe to interrupt and to repeat.
func (c Chain) Resign(ctx context.Context, oldKeys secrets.Keyring, progress Progress) (broken []Report, err error) {
	all, err := c.Store.DB(ctx).AllHubs()
	if err != nil {
		return nil, err
	}
	old, done, total := Chain{Keyring: oldKeys}, int64(0), length(all)
	for _, hub := range all {
		r := resigning{hub: hub}
		r.new, _ = c.begin(hub)
		if r.old, r.broken = old.begin(hub); hmac.Equal(hub.Trimmed.Seal, c.sealCheckpoint(hub.ID, hub.Trimmed)) {
			r.broken = ""
		}
		for finished := r.broken != "" || hmac.Equal(hub.AuditSeal, c.SealHead(hub)); !finished; {
			err := c.Store.Transaction(ctx, func(db models.DB) (err error) {
				finished, err = r.batch(db)
				return err
			})
			if err != nil {
				return nil, err
			}
			progress(done+r.new.seq-hub.Trimmed.Seq, total)
		}
		if r.broken != "" {
			broken = append(broken, Report{Hub: hub, Broken: r.broken})
		}
		done += hub.AuditSeq - hub.Trimmed.Seq
		progress(done, total)
	}
	return broken, nil
}

// resigning follows one log under both keys. The checkpoint's MACs stay as they are, and start both chains.
type resigning struct {
	hub      models.Hub
	old, new walk
	broken   string
}

func (r *resigning) batch(db models.DB) (finished bool, err error) {
	if err := db.LockUpkeep(); err != nil {
		return false, err
	}
	entries, err := batchAfter(db, r.hub.ID, r.new.seq)
	if err != nil {
		return false, err
	}
	var signed []models.AuditEntry
	for _, entry := range entries {
		if r.new.step(entry) == "" { // An earlier run did this one.
			r.old.seq, r.old.mac = entry.Seq, firstMAC(entry.FormerMACs)
			continue
		}
		if r.broken = r.old.step(entry); r.broken != "" {
			break
		}
		entry = r.new.chain.signAgain(r.new.mac, entry)
		r.new.seq, r.new.mac, signed = entry.Seq, entry.MAC, append(signed, entry)
	}
	if err := db.RewriteAuditEntries(signed); err != nil || r.broken == "" && len(entries) > 0 {
		return false, err
	}
	return true, r.finish(db)
}

func (r *resigning) finish(db models.DB) error {
	hub, c := r.hub, r.new.chain
	if hub.Trimmed.Seq > 0 {
		hub.Trimmed.Seal = c.sealCheckpoint(hub.ID, hub.Trimmed)
		if err := db.SaveCheckpoint(hub.ID, hub.Trimmed); err != nil {
			return err
		}
	}
	if r.broken == "" {
		r.broken = r.old.end(hub)
	}
	if r.broken != "" {
		return nil
	}
	hub.AuditMAC = r.new.mac
	hub.AuditSeal = c.SealHead(hub)
	return db.Update(&hub)
}

// signAgain keeps the old MAC, so that a head that was kept can still be found.
func (c Chain) signAgain(previous []byte, e models.AuditEntry) models.AuditEntry {
	e.FormerMACs = slices.Concat(e.MAC, e.FormerMACs)
	e.MAC = c.SignEntry(previous, e)
	if len(e.Redaction) > 0 {
		// Without its redaction, it must not pass for an entry that was never touched.
		e.MAC = c.Keyring.Sign(secrets.AuditRedaction, e.MAC)
		e.Redaction = c.signRedaction(previous, e)
	}
	return e
}
