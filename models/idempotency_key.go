package models

import (
	"time"
)

// IdempotencyLife is how long a repeated request gets the first one's answer.
const IdempotencyLife = 24 * time.Hour

// IdempotencyKey is a request that has had its effect, and the answer that it got.
type IdempotencyKey struct {
	// ID is a hash of the key and of whose it is. HubID is empty for a request about no one hub.
	ID, HubID   string
	RequestHash []byte
	AttemptID   string
	CreatedAt   time.Time `gorm:"autoCreateTime:false"`
	// SealedAnswer is nil until it is stored. If that has not happened by AnswerDue, it is lost.
	SealedAnswer []byte
	AnswerDue    time.Time
}

// ClaimIdempotencyKey stores the row and reports true, unless another attempt has the key. It waits for one that is yet to commit.
func (db DB) ClaimIdempotencyKey(key IdempotencyKey) (bool, error) {
	result := prepared(db.gorm).Exec(`
		INSERT INTO idempotency_keys AS stored (id, hub_id, request_hash, attempt_id, created_at, answer_due, sealed_answer) VALUES (?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT (id) DO UPDATE SET request_hash = excluded.request_hash, attempt_id = excluded.attempt_id,
			created_at = excluded.created_at, answer_due = excluded.answer_due, sealed_answer = excluded.sealed_answer
		WHERE stored.attempt_id = excluded.attempt_id OR stored.created_at <= ?`,
		key.ID, key.HubID, key.RequestHash, key.AttemptID, key.CreatedAt, key.AnswerDue, key.SealedAnswer, key.CreatedAt.Add(-IdempotencyLife))
	return result.RowsAffected == 1, result.Error
}

// IdempotencyKey finds one that still holds.
func (db DB) IdempotencyKey(id string, now time.Time) (IdempotencyKey, error) {
	return one[IdempotencyKey](db.gorm.Where("id = ? AND created_at > ?", id, now.Add(-IdempotencyLife)))
}

// DeleteIdempotencyKey leaves a key that another attempt has claimed since.
func (db DB) DeleteIdempotencyKey(key IdempotencyKey) error {
	return db.gorm.Exec("DELETE FROM idempotency_keys WHERE id = ? AND attempt_id = ?", key.ID, key.AttemptID).Error
}

// AnswersIn walks the stored answers of some hubs, and those about no one hub.
func (db DB) AnswersIn(hubIDs []string, cursor Cursor) ([]SealedValue, error) {
	return after[SealedValue](db.sealedValues(StoredAnswers).Where("hub_id = '' OR hub_id = ANY(?::text[])", textArray(hubIDs)), "id", cursor)
}

// DropAnswer keeps the key, so that a repeat still has no second effect.
func (db DB) DropAnswer(id string) error {
	return db.gorm.Exec("UPDATE idempotency_keys SET sealed_answer = NULL, answer_due = created_at WHERE id = ?", id).Error
}
