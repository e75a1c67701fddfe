package models

import "time"

// expiring is one kind of thing that runs out by the clock. unrecorded is the condition of its partial index.
type expiring struct{ table, column, unrecorded string }

var (
	expiringInvites = expiring{"invites", "expires_at", "outcome IN ('', 'expired') AND recorded_expiry IS DISTINCT FROM expires_at"}
	expiringKeys    = expiring{"api_keys", "expires_at", "(revoked_at IS NULL OR revoked_at > expires_at) AND recorded_expiry IS DISTINCT FROM expires_at"}
	expiringRoles   = expiring{"temporary_roles", "ends_at", "outcome = 'active' AND recorded_expiry IS DISTINCT FROM ends_at"}
)

// Expiries says what has run out in a hub, and is not in its audit log yet.
type Expiries struct {
	HubID                string
	Invites, Keys, Roles bool
}

func (e expiring) due(columns string) string {
	return "SELECT " + columns + " FROM " + e.table + " WHERE " + e.unrecorded + " AND " + e.column + " <= $1"
}

// HubsWithExpiries lists those that have any.
func (db DB) HubsWithExpiries(now time.Time) ([]Expiries, error) {
	due := expiringInvites.due("hub_id, 'invite' AS kind") + " UNION " + expiringKeys.due("hub_id, 'key'") + " UNION " + expiringRoles.due("hub_id, 'role'")
	return all[Expiries](db.gorm.Raw("SELECT hub_id, bool_or(kind = 'invite') AS invites, bool_or(kind = 'key') AS keys, bool_or(kind = 'role') AS roles FROM ("+due+") due GROUP BY hub_id", now))
}

func takeExpired[T any](db DB, e expiring, hubID string, now time.Time, limit int) (rows []T, err error) {
	err = prepared(db.gorm).Raw("WITH taken AS (UPDATE "+e.table+" SET recorded_expiry = "+e.column+" WHERE hub_id = $2 AND id = ANY(ARRAY("+
		e.due("id")+" AND hub_id = $2 ORDER BY "+e.column+" LIMIT $3)) RETURNING *) SELECT * FROM taken ORDER BY "+e.column+", id", now, hubID, limit).Scan(&rows).Error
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
