package models

import (
	"database/sql"
	"encoding/hex"
	"encoding/json"
	"time"
)

// The queries in this file rewrite and cut the audit log, for erasure, retention and a new secret key.

// Checkpoint is where retention has cut a log. It is zero for a whole one.
type Checkpoint struct {
	// Seq is the last entry that was trimmed. MACs is that entry's MAC, and then its former ones.
	Seq  int64  `gorm:"->"`
	MACs []byte `gorm:"column:macs;->"`
	// Before is a time that every trimmed entry was older than.
	Before *time.Time `gorm:"->"`
	Seal   []byte     `gorm:"->"`
}

const upkeepLock = 0x75706b656570 // "upkeep"

// LockUpkeep lets one transaction at a time rewrite or cut audit logs. It comes before any other lock.
func (db DB) LockUpkeep() error {
	// A server that freezes or is cut off must not keep the lock from the others.
	return db.gorm.Exec("SELECT pg_advisory_xact_lock(?) FROM set_config('idle_in_transaction_session_timeout', '60s', true)", upkeepLock).Error
}

// SaveCheckpoint stores a hub's.
func (db DB) SaveCheckpoint(hubID string, c Checkpoint) error {
	return db.gorm.Exec("UPDATE hubs SET trimmed_seq = ?, trimmed_macs = ?, trimmed_before = ?, trimmed_seal = ? WHERE id = ?", c.Seq, c.MACs, c.Before, c.Seal, hubID).Error
}

// DeleteAuditEntries deletes those after one seq, up to another.
func (db DB) DeleteAuditEntries(hubID string, after, upTo int64) error {
	return db.gorm.Exec("DELETE FROM audit_entries WHERE hub_id = ? AND seq > ? AND seq <= ?", hubID, after, upTo).Error
}

// OldEntries is how many entries of a hub are older than some time.
type OldEntries struct {
	HubID string
	Count int64
}

// HubsWithOldEntries costs a few probes for each hub. Its counts are those of a log whose times are in order.
func (db DB) HubsWithOldEntries(before time.Time) (found []OldEntries, err error) {
	err = db.gorm.Raw(`SELECT hubs.id AS hub_id, last.seq - trimmed_seq AS count FROM hubs, LATERAL (
		SELECT max(seq + 0) AS seq FROM audit_entries WHERE hub_id = hubs.id AND time = (
			SELECT max(time) FROM audit_entries WHERE hub_id = hubs.id AND time < ?)) last
		WHERE last.seq IS NOT NULL ORDER BY hubs.id`, before).Scan(&found).Error
	return found, err
}

// BlankDeletedHub leaves of a deleted hub only its id, its times and its checkpoint.
func (db DB) BlankDeletedHub(id string) error {
	return db.gorm.Exec("UPDATE hubs SET name = '', identifier = '', external_id = NULL, creator_type = ?, creator_id = ? WHERE id = ? AND deleted_at IS NOT NULL",
		Operator.Type, Operator.ID, id).Error
}

// rewrittenEntry is the columns of an entry that can change, as JSON can carry them.
type rewrittenEntry struct {
	Seq        int64   `json:"seq"`
	ActorName  string  `json:"actor_name"`
	IP         string  `json:"ip"`
	TargetName string  `json:"target_name"`
	Changes    Changes `json:"changes"`
	Refusal    string  `json:"refusal"`
	MAC        string  `json:"mac"`
	Redaction  string  `json:"redaction"`
	FormerMACs string  `json:"former_macs"`
}

// RewriteAuditEntries stores the texts and signatures of some entries of one hub, which are in order.
func (db DB) RewriteAuditEntries(entries []AuditEntry) error {
	if len(entries) == 0 {
		return nil
	}
	rows := make([]rewrittenEntry, len(entries))
	for i, e := range entries {
		rows[i] = rewrittenEntry{
			e.Seq, e.ActorName, e.IP, e.Target.Name, append(Changes{}, e.Changes...), e.Refusal,
			hex.EncodeToString(e.MAC), hex.EncodeToString(e.Redaction), hex.EncodeToString(e.FormerMACs),
		}
	}
	batch, err := json.Marshal(rows)
	if err != nil {
		return err
	}
	return db.gorm.Exec(`
		UPDATE audit_entries e SET actor_name = r.actor_name, ip = r.ip, target_name = r.target_name, changes = r.changes, refusal = r.refusal,
			mac = decode(r.mac, 'hex'), redaction = decode(nullif(r.redaction, ''), 'hex'), former_macs = decode(nullif(r.former_macs, ''), 'hex')
		FROM json_to_recordset(CAST(@batch AS json))
			AS r (seq bigint, actor_name text, ip text, target_name text, changes jsonb, refusal text, mac text, redaction text, former_macs text),
			LATERAL (SELECT ctid FROM audit_entries WHERE hub_id = @hub AND seq = r.seq LIMIT 1) found
		WHERE e.ctid = found.ctid AND e.hub_id = @hub AND e.seq BETWEEN @first AND @last`,
		sql.Named("batch", string(batch)), sql.Named("hub", entries[0].HubID), sql.Named("first", entries[0].Seq), sql.Named("last", entries[len(entries)-1].Seq)).Error
}
