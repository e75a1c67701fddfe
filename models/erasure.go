package models

import (
	"cmp"
	"database/sql"
	"slices"
	"strconv"
)

// Erasure is one that is under way: the person has gone from everything but the audit logs and their events.
type Erasure struct {
	ID   string
	Plan ErasurePlan `gorm:"column:traces;serializer:json"`
	// HubsDone and AfterSeq are how far it has come in the plan's logs. Redacted counts the entries so far.
	HubsDone int
	AfterSeq int64
	Redacted int64
}

// ErasurePlan is what is left to do once the account has gone.
type ErasurePlan struct {
	Mentions
	Logs []LogEnd
}

// LogEnd is where a hub's log ended when an erasure began. Later entries are of whoever comes after.
type LogEnd struct {
	HubID string
	Seq   int64
}

// TableName implements Row.
func (*Erasure) TableName() string { return "erasures" }

// NextErasure finds any that is under way.
func (db DB) NextErasure() (Erasure, error) { return one[Erasure](db.gorm.Order("id")) }

// ReadErasureProgress brings that up to date, and reports false for an erasure that is finished.
func (db DB) ReadErasureProgress(e *Erasure) (bool, error) {
	result := db.gorm.Select("hubs_done, after_seq, redacted").Limit(1).Find(e)
	return result.RowsAffected == 1, result.Error
}

// SaveErasureProgress stores how far it has come.
func (db DB) SaveErasureProgress(e Erasure) error {
	return db.gorm.Exec("UPDATE erasures SET hubs_done = ?, after_seq = ?, redacted = ? WHERE id = ?", e.HubsDone, e.AfterSeq, e.Redacted, e.ID).Error
}

// LinkedEntry is an entry with the MAC of the one before, which is nil if that is not there.
type LinkedEntry struct {
	AuditEntry
	Previous []byte
}

// EntriesThatMayName finds those of a stretch of a hub's log.
func (db DB) EntriesThatMayName(t Mentions, hubID string, after, upTo int64) (found []LinkedEntry, err error) {
	err = db.gorm.Raw(`
		SELECT *, (SELECT mac FROM audit_entries WHERE hub_id = e.hub_id AND seq = e.seq - 1) AS previous
		FROM (SELECT * FROM audit_entries WHERE hub_id = @hub AND seq > @after AND seq <= @upto ORDER BY seq LIMIT @size) e
		WHERE actor_id = ANY(CAST(@accounts AS text[])) OR target_id = ANY(CAST(@targets AS text[]))
			OR actor_id = ANY(CAST(@keys AS text[])) OR `+mentions(entryText)+` ORDER BY seq`,
		sql.Named("hub", hubID), sql.Named("after", after), sql.Named("upto", upTo), sql.Named("size", upTo-after), sql.Named("accounts", textArray(t.AccountIDs)),
		sql.Named("targets", textArray(slices.Concat(t.MemberIDs, t.KeyIDs))), sql.Named("keys", textArray(t.KeyIDs)), patterns(t.EmailSpellings(), t.Labels, t.Names)).Scan(&found).Error
	return found, err
}

// EventsThatMayName is the same for events.
func (db DB) EventsThatMayName(t Mentions, hubID string, after, upTo int64) (found []FeedEvent, err error) {
	err = db.gorm.Raw("SELECT * FROM events WHERE hub_id = @hub AND seq > @after AND seq <= @upto AND "+mentions("payload")+" ORDER BY seq",
		sql.Named("hub", hubID), sql.Named("after", after), sql.Named("upto", upTo), patterns(t.EmailSpellings(), t.Labels, t.Names, t.AccountIDs, t.MemberIDs)).Scan(&found).Error
	return found, err
}

// RewriteEvents stores the payloads of some events of one hub.
func (db DB) RewriteEvents(events []FeedEvent) error {
	if len(events) == 0 {
		return nil
	}
	// Publishing passes over a row that moves under it.
	if _, err := db.LockFeed(true); err != nil {
		return err
	}
	var seqs, payloads textArray
	for _, event := range events {
		seqs, payloads = append(seqs, strconv.FormatInt(event.Seq, 10)), append(payloads, event.Payload)
	}
	return db.gorm.Exec(`UPDATE events SET payload = r.payload FROM unnest(?::bigint[], ?::text[]) r (seq, payload)
		WHERE hub_id = ? AND events.seq = r.seq AND events.seq BETWEEN ? AND ?`, seqs, payloads, events[0].HubID, events[0].Seq, events[len(events)-1].Seq).Error
}

// Rewriter gives a text without a person. own says that the row is theirs, so that any name of theirs means them.
type Rewriter func(text string, own bool) string

// RewriteTexts takes a person out of the names, descriptions and reasons in some hubs, which must be locked.
func (db DB) RewriteTexts(t Mentions, hubIDs []string, rewrite Rewriter) error {
	for _, c := range textColumns {
		own := map[string]string{"api_keys": "id = ANY(CAST(@keys AS text[]))", "hubs": "deleted_at IS NOT NULL"}[c.table]
		var rows []struct {
			HubID, ID, Text string
			Own             bool
		}
		err := db.gorm.Raw("SELECT "+c.hub()+" AS hub_id, id, "+c.column+" AS text, "+cmp.Or(own, "false")+" AS own FROM "+c.table+
			" WHERE "+c.hub()+" = ANY(CAST(@hubs AS text[])) AND "+mentions(c.column),
			sql.Named("hubs", textArray(hubIDs)), sql.Named("keys", textArray(t.KeyIDs)), patterns(t.EmailSpellings(), t.Labels, t.Names)).Scan(&rows).Error
		for _, row := range rows {
			if text := rewrite(row.Text, row.Own); err == nil && text != row.Text {
				err = db.setText(c, InHub{row.HubID, row.ID}, text)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (db DB) setText(c textColumn, row InHub, text string) error {
	set := c.column + " = @text"
	if c.table == "hubs" { // Its identifier was made from its name.
		set += ", identifier = id"
	}
	return db.gorm.Exec("UPDATE "+c.table+" SET "+set+" WHERE "+c.hub()+" = @hub AND id = @id", sql.Named("text", text), sql.Named("hub", row.HubID), sql.Named("id", row.ID)).Error
}

// DeleteTraces deletes the invites to a person, the mail of theirs that waits, and what else has their email or IP addresses in a column of its own.
func (db DB) DeleteTraces(t Mentions) error {
	const toThem, fromThem = "email = ANY(CAST(@emails AS text[]))", "sender_id = ANY(CAST(@accounts AS text[]))"
	for _, statement := range []string{
		"DELETE FROM outbox WHERE id IN (SELECT mail_id FROM invites WHERE " + toThem + ")",
		"DELETE FROM outbox WHERE state = 'queued' AND id IN (SELECT mail_id FROM invites WHERE " + fromThem + ")",
		"DELETE FROM invites WHERE " + toThem,
		"DELETE FROM email_changes WHERE " + toThem,
		"DELETE FROM departures WHERE " + toThem + " OR sso_subject = ANY(CAST(@emails AS text[]))",
		"DELETE FROM directory_users WHERE member_id IS NULL AND (account_id = ANY(CAST(@accounts AS text[])) OR " + toThem + ")",
		"DELETE FROM directory_failures WHERE " + mentions("request || problem"),
		"UPDATE identities SET label = '' WHERE label = ANY(CAST(@emails AS text[]))",
		"UPDATE api_keys SET last_used_ip = '' WHERE id = ANY(CAST(@keys AS text[])) AND last_used_ip = ANY(CAST(@ips AS text[]))",
		// A mail server or a receiver may have quoted them, and a test names whoever sent it.
		"DELETE FROM outbox WHERE " + mentions("test_payload"),
		"UPDATE outbox SET problem = 'The reason was erased.' WHERE " + mentions("problem"),
		"UPDATE outbox SET attempt_log = '[]' WHERE " + mentions("attempt_log::text"),
	} {
		err := db.gorm.Exec(statement, sql.Named("emails", textArray(t.Emails)), sql.Named("accounts", textArray(t.AccountIDs)),
			sql.Named("keys", textArray(t.KeyIDs)), sql.Named("ips", textArray(t.IPs)), patterns(t.EmailSpellings(), t.Labels, t.FullNames)).Error
		if err != nil {
			return err
		}
	}
	return nil
}
