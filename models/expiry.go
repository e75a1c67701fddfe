package models

import "time"

// expiring is one kind of thing that runs out by the clock. unrecorded is the condition of its partial index.
type expiring struct{ table, column, unrecorded string }

var (
	expiringInvites = expiring{"invites", "expires_at", "outcome IN ('', 'expired') AND recorded_expiry IS DISTINCT FROM expires_at"}
	expiringKeys    = expiring{"api_keys", "expires_at", "(revoked_at IS NULL OR revoked_at > expires_at) AND recorded_expiry IS DISTINCT FROM expires_at"}
	expiringRoles   = expiring{"temporary_roles", "ends_at", "outcome = 'active' AND recorded_expiry IS DISTINCT FROM ends_at"}
)

func (e expiring) due(columns string) string {
	return "SELECT " + columns + " FROM " + e.table + " WHERE " + e.unrecorded + " AND " + e.column + " <= ?"
}

// HubsWithExpiries lists those in which something has run out that the audit log doesn't have yet.
func (db DB) HubsWithExpiries(now time.Time) (ids []string, err error) {
	err = db.gorm.Raw(expiringInvites.due("hub_id")+" UNION "+expiringKeys.due("hub_id")+" UNION "+expiringRoles.due("hub_id"), now, now, now).Scan(&ids).Error
	return ids, err
}

func takeExpired[T any](db DB, e expiring, hubID string, now time.Time, limit int) (rows []T, err error) {
	err = db.gorm.Raw("WITH taken AS (UPDATE "+e.table+" SET recorded_expiry = "+e.column+" WHERE hub_id = ? AND id IN ("+
		e.due("id")+" AND hub_id = ? ORDER BY "+e.column+" LIMIT ?) RETURNING *) SELECT * FROM taken ORDER BY "+e.column+", id", hubID, now, hubID, limit).Scan(&rows).Error
	return rows, err
}

// TakeExpiredInvites marks up to limit as recorded, and returns them.
func (db DB) TakeExpiredInvites(hubID string, now time.Time, limit int) ([]Invite, error) {
	return takeExpired[Invite](db, expiringInvites, hubID, now, limit)
}

// TakeExpiredKeys is the same for keys.
func (db DB) TakeExpiredKeys(hubID string, now time.Time, limit int) ([]Key, error) {
	return takeExpired[Key](db, expiringKeys, hubID, now, limit)
}

// TakeExpiredTemporaryRoles is the same for temporary roles. It reads nothing of their members.
func (db DB) TakeExpiredTemporaryRoles(hubID string, now time.Time, limit int) ([]TemporaryRole, error) {
	return takeExpired[TemporaryRole](db, expiringRoles, hubID, now, limit)
}
