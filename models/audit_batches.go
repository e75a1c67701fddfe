package models

import "gorm.io/gorm"

// batchBytes bounds the changes in one batch of the log, since a single entry can have hundreds of kilobytes.
const batchBytes = 1 << 20

// AuditEntriesAfter reads the log in order, up to limit entries and about a MiB at a time. Only an empty batch means the end.
func (db DB) AuditEntriesAfter(hubID string, filter AuditFilter, search string, synonyms map[string][]string, seq int64, limit int) ([]AuditEntry, error) {
	query, err := auditListing.search(db.filteredEntries(hubID, filter), search, synonyms)
	if err != nil {
		return nil, err
	}
	next := query.Where("seq > ?", seq).Order("seq").Limit(limit).Session(&gorm.Session{})
	return all[AuditEntry](next.Where("seq <= coalesce((?), 9223372036854775807)", db.fillsBatch(next)))
}

// EndOfAuditBatch is upTo, or an earlier seq if the entries from after on are too large for one batch.
func (db DB) EndOfAuditBatch(hubID string, after, upTo int64) (end int64, err error) {
	next := db.filteredEntries(hubID, AuditFilter{}).Where("seq > ? AND seq <= ?", after, upTo).Order("seq").Limit(int(upTo - after))
	err = db.gorm.Raw("SELECT coalesce((?), ?)", db.fillsBatch(next), upTo).Scan(&end).Error
	return end, err
}

// fillsBatch is the seq of the first of some entries with which a batch is full. PostgreSQL reads none after it.
func (db DB) fillsBatch(inOrder *gorm.DB) *gorm.DB {
	sized := inOrder.Select("seq, sum(octet_length(changes::text)) OVER (ORDER BY seq ROWS UNBOUNDED PRECEDING) AS bytes")
	return db.gorm.Table("(?) sized", sized).Select("seq").Where("bytes >= ?", batchBytes).Limit(1)
}
