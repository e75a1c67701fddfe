// Package audit keeps each hub's log as a chain of signatures, in which no entry can be altered or removed unnoticed.
package audit

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strconv"
	"time"

	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Chain signs and verifies audit logs.
type Chain struct {
	Store   *models.Store
	Keyring secrets.Keyring
}

// Append stores entries at the end of a hub's log, and the hub with its new head. The hub must be locked.
func (c Chain) Append(db models.DB, hub *models.Hub, entries []models.AuditEntry) error {
	// Sealing a head that was tampered with would hide that. The next entry records it for good instead.
	if entries[0].Event != models.HubCreated && !hmac.Equal(hub.AuditSeal, c.SealHead(*hub)) {
		hub.AuditMAC = []byte(afterAlteredHead)
	}
	rows, head := make([]*models.AuditEntry, len(entries)), hub.Head()
	for i := range entries {
		entry := &entries[i]
		entry.HubID, entry.ID, entry.Seq, entry.Version = hub.ID, models.NewID(), hub.AuditSeq+1, hub.Version
		entry.Changes = append(models.Changes{}, entry.Changes...)
		entry.MAC = c.SignEntry(hub.AuditMAC, *entry)
		hub.AuditSeq, hub.AuditMAC = entry.Seq, entry.MAC
		rows[i] = entry
	}
	hub.AuditSeal = c.SealHead(*hub)
	if !slices.ContainsFunc(entries, func(entry models.AuditEntry) bool { return !entry.IsProducts() }) {
		hub.QuietMAC, hub.QuietSince = hub.AuditMAC, head
	}
	if err := models.InsertAll(db, rows); err != nil {
		return err
	}
	return db.Update(hub)
}

// afterAlteredHead takes the place of the entry before, when the head's seal was wrong. It never changes.
const afterAlteredHead = "altered head"

// SignEntry covers the entry before and every field, each behind its length.
// Stored logs depend on this encoding: it never changes.
func (c Chain) SignEntry(previous []byte, e models.AuditEntry) []byte {
	fields := []string{
		string(previous), e.HubID, decimal(e.Seq), e.ID, decimal(e.Version), decimal(e.Time.UnixMicro()), string(e.Event),
		string(e.Actor.Type), e.Actor.ID, e.ActorName, e.IP, e.Target.Type, e.Target.ID, e.Target.Name, e.Refusal,
	}
	for _, changed := range e.Changes {
		fields = append(fields, changed.Field, changed.Before, changed.After, strconv.FormatBool(changed.IsList))
	}
	// Changes come in fours, so these three can't be taken for one.
	if e.ViaID != "" || e.ViaName != "" {
		fields = append(fields, "via", e.ViaID, e.ViaName)
	}
	// Nor can these two, alone or after those.
	if len(e.FormerMACs) > 0 {
		fields = append(fields, "former", string(e.FormerMACs))
	}
	return c.Keyring.Sign(secrets.AuditChain, lengthPrefixed(fields...))
}

// signRedaction covers an entry as it reads now, and the MAC that it had before.
func (c Chain) signRedaction(previous []byte, e models.AuditEntry) []byte {
	return c.Keyring.Sign(secrets.AuditRedaction, lengthPrefixed(string(c.SignEntry(previous, e)), string(e.MAC)))
}

// holds reports whether an entry is as it was signed, after the one with the MAC previous.
func (c Chain) holds(previous []byte, e models.AuditEntry) bool {
	if len(e.Redaction) > 0 {
		return hmac.Equal(e.Redaction, c.signRedaction(previous, e))
	}
	return hmac.Equal(e.MAC, c.SignEntry(previous, e))
}

// Redact signs an entry from which a person was erased. One that had been tampered with stays unsigned, so that erasing hides no tampering.
func (c Chain) Redact(hub models.Hub, before models.LinkedEntry, after models.AuditEntry) models.AuditEntry {
	if before.Seq == hub.Trimmed.Seq+1 {
		before.Previous = firstMAC(hub.Trimmed.MACs)
	}
	for _, previous := range [][]byte{before.Previous, []byte(afterAlteredHead)} {
		if c.holds(previous, before.AuditEntry) {
			after.Redaction = c.signRedaction(previous, after)
			return after
		}
	}
	// Erasing may have taken out just what was altered, and must not make the old signature fit again.
	after.Redaction = []byte("was not whole")
	return after
}

func (c Chain) sealCheckpoint(hubID string, p models.Checkpoint) []byte {
	before := cmp.Or(p.Before, new(time.Time))
	return c.Keyring.Sign(secrets.AuditCheckpoint, lengthPrefixed(hubID, decimal(p.Seq), string(p.MACs), decimal(before.UnixMicro())))
}

// firstMAC takes one or more, one after the other.
func firstMAC(macs []byte) []byte { return macs[:min(len(macs), sha256.Size)] }

// SealHead signs where the hub's chain ends.
func (c Chain) SealHead(hub models.Hub) []byte {
	return c.Keyring.Sign(secrets.AuditHead, lengthPrefixed(hub.ID, decimal(hub.AuditSeq), string(hub.AuditMAC)))
}

func decimal(n int64) string { return strconv.FormatInt(n, 10) }

func lengthPrefixed(fields ...string) []byte {
	var message []byte
	for _, field := range fields {
		message = append(binary.AppendUvarint(message, uint64(len(field))), field...)
	}
	return message
}
