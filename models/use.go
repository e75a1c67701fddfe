package models

import (
	"encoding/json"
	"time"
)

// Use is a role's, a member's or a key's use of a capability, or, without one, a member's visit.
type Use struct {
	HubID string `json:"hub_id"`
	// HolderID is the id of the role, the membership or the key.
	HolderID   string `json:"holder_id"`
	Capability string `json:"capability"`
}

// TimedUse is when a use last happened.
type TimedUse struct {
	Use
	UsedAt time.Time `json:"used_at"`
}

// RecordUses stores uses in one statement. Its fixed order keeps two servers from deadlocking.
func (db DB) RecordUses(uses []TimedUse) error {
	batch, err := json.Marshal(uses)
	if err != nil {
		return err
	}
	return db.gorm.Exec(`
		INSERT INTO uses SELECT hub_id, holder_id, capability, max(used_at)
		FROM json_to_recordset(?::json) AS u (hub_id text, holder_id text, capability text, used_at timestamptz)
		GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
		ON CONFLICT (hub_id, holder_id, capability) DO UPDATE SET used_at = greatest(uses.used_at, excluded.used_at)`, string(batch)).Error
}

// LastUses is when each of the roles last used each capability.
func (db DB) LastUses(hubID string, roles Roles) (map[Use]time.Time, error) {
	ids := make(textArray, len(roles))
	for i, role := range roles {
		ids[i] = role.ID
	}
	rows, err := all[TimedUse](db.gorm.Table("uses").Where("hub_id = ? AND holder_id = ANY(?::text[])", hubID, ids))
	uses := make(map[Use]time.Time, len(rows))
	for _, row := range rows {
		uses[row.Use] = row.UsedAt
	}
	return uses, err
}

// LastUsesBy is when any of some holders last used each capability.
func (db DB) LastUsesBy(hubID string, holderIDs []string) (map[string]time.Time, error) {
	rows, err := all[TimedUse](db.gorm.Table("uses").Select("capability, max(used_at) AS used_at").
		Where("hub_id = ? AND holder_id = ANY(?::text[])", hubID, textArray(holderIDs)).Group("capability"))
	uses := make(map[string]time.Time, len(rows))
	for _, row := range rows {
		uses[row.Capability] = row.UsedAt
	}
	return uses, err
}

// KnowCapabilities records those that are new to this database.
func (db DB) KnowCapabilities(ids []string, now time.Time) error {
	return db.gorm.Exec("INSERT INTO known_capabilities SELECT unnest(?::text[]), ?::timestamptz ORDER BY 1 ON CONFLICT DO NOTHING", textArray(ids), now).Error
}

// KnownCapabilities is since when each has been in the catalog.
func (db DB) KnownCapabilities() (map[string]time.Time, error) {
	rows, err := all[struct {
		ID    string
		Since time.Time
	}](db.gorm.Table("known_capabilities"))
	since := make(map[string]time.Time, len(rows))
	for _, row := range rows {
		since[row.ID] = row.Since
	}
	return since, err
}
