package models

import "gorm.io/gorm"

// The queries in this file move what is encrypted to a new secret key.

// BeginKeyRotation waits for every server's transactions, and shuts those servers out. It reports false if the key has changed meanwhile.
// It ends all sign-ins, whose cookies and counts were made with the old key.
func (db DB) BeginKeyRotation(oldCheck, newCheck []byte) (bool, error) {
	if err := db.gorm.Exec("LOCK installation").Error; err != nil {
		return false, err
	}
	result := db.gorm.Exec("UPDATE installation SET old_key_check = key_check, key_check = ? WHERE key_check = ? AND old_key_check IS NULL", newCheck, oldCheck)
	if result.RowsAffected == 0 {
		return false, result.Error
	}
	for _, table := range []string{"sessions", "portal_sessions", "throttles"} {
		if err := db.gorm.Exec("DELETE FROM " + table).Error; err != nil {
			return false, err
		}
	}
	return true, nil
}

// UnsealHead marks a hub's log as broken, for good.
func (db DB) UnsealHead(hubID string) error {
	return db.gorm.Exec("UPDATE hubs SET audit_seal = NULL WHERE id = ?::text", hubID).Error
}

// FinishKeyRotation lets servers start again, and reports whether it was still to do.
func (db DB) FinishKeyRotation() (bool, error) {
	result := db.gorm.Exec("UPDATE installation SET old_key_check = NULL WHERE old_key_check IS NOT NULL")
	return result.RowsAffected == 1, result.Error
}

// SealedColumn is a column that is encrypted under the secret key.
type SealedColumn struct{ Table, Column string }

// The columns besides an account's second factor.
var (
	QueuedMail        = SealedColumn{"outbox", "sealed"}
	WebhookURLs       = SealedColumn{"webhooks", "sealed_url"}
	WebhookSecrets    = SealedColumn{"webhooks", "sealed_secret"}
	OldWebhookSecrets = SealedColumn{"webhooks", "sealed_old_secret"}
	ClientSecrets     = SealedColumn{"sso_connections", "sealed_secret"}
	SigningKeys       = SealedColumn{"signing_keys", "sealed"}
	StoredAnswers     = SealedColumn{"idempotency_keys", "sealed_answer"}
)

// SealedValue is one row's.
type SealedValue struct {
	ID     string
	Sealed []byte
}

// SealedValues walks those of a column in the order of their rows' ids.
func (db DB) SealedValues(c SealedColumn, cursor Cursor) ([]SealedValue, error) {
	return after[SealedValue](db.sealedValues(c), "id", cursor)
}

func (db DB) sealedValues(c SealedColumn) *gorm.DB {
	return db.gorm.Table(c.Table).Select("id, " + c.Column + " AS sealed").Where("length(" + c.Column + ") > 0")
}

// SaveSealed stores one.
func (db DB) SaveSealed(c SealedColumn, value SealedValue) error {
	return db.gorm.Exec("UPDATE "+c.Table+" SET "+c.Column+" = ? WHERE id = ?", value.Sealed, value.ID).Error
}

// AccountsWithTwoFactors walks them in the order of their ids.
func (db DB) AccountsWithTwoFactors(cursor Cursor) ([]Account, error) {
	return after[Account](db.gorm.Where("length(totp_secret) > 0"), "id", cursor)
}
