package models

import "time"

// ReplayTime is how long a form that is sent again gets its first answer.
const ReplayTime = 2 * time.Minute

// SentForm is a form of the portal that has acted, or is acting.
type SentForm struct {
	ID                []byte
	SentAt, KeptUntil time.Time
	// SealedAnswer is nil while the form is acting, and again once it is swept.
	SealedAnswer []byte
}

// ClaimForm stores the row and reports true, unless the form is on record already.
func (db DB) ClaimForm(form SentForm) (bool, error) {
	result := prepared(db.gorm).Exec(`
		INSERT INTO sent_forms AS stored (sent_at, id, kept_until) VALUES (?, ?, ?)
		ON CONFLICT (id) DO UPDATE SET sent_at = excluded.sent_at, kept_until = excluded.kept_until, sealed_answer = NULL
		WHERE stored.kept_until <= excluded.sent_at`, form.SentAt, form.ID, form.KeptUntil)
	return result.RowsAffected == 1, result.Error
}

// SentForm finds one by its id.
func (db DB) SentForm(id []byte) (SentForm, error) {
	return one[SentForm](db.gorm.Where("id = ?", id))
}

// AnswerForm stores a form's answer.
func (db DB) AnswerForm(id, sealed []byte) error {
	return prepared(db.gorm).Exec("UPDATE sent_forms SET sealed_answer = ? WHERE id = ?", sealed, id).Error
}

// ReleaseForm lets a form be sent again.
func (db DB) ReleaseForm(id []byte) error {
	return db.gorm.Exec("DELETE FROM sent_forms WHERE id = ?", id).Error
}

func (db DB) sweepForms(now time.Time) error {
	if err := db.gorm.Exec("DELETE FROM sent_forms WHERE kept_until <= ?", now).Error; err != nil {
		return err
	}
	return db.gorm.Exec("UPDATE sent_forms SET sealed_answer = NULL WHERE sealed_answer IS NOT NULL AND sent_at <= ?", now.Add(-ReplayTime)).Error
}
