package models

import (
	"errors"
	"time"
)

// mailRetention is how long the invites page can still say what became of a mail.
const mailRetention = 90 * 24 * time.Hour

// Sweep deletes sessions, links, throttles, stored answers and mail that are past their time, and the uses of what is gone.
// Nothing depends on it for correctness: every query judges expiry by the clock.
func (db DB) Sweep(now time.Time, sessions SessionCutoff) error {
	// Each deletion runs even if an earlier one failed.
	sessionsErr := db.gorm.Where("last_seen_at <= ? OR created_at <= ?", sessions.SeenAfter, sessions.CreatedAfter).Delete(&Session{}).Error
	resetsErr := db.gorm.Where("expires_at <= ?", now).Delete(&PasswordReset{}).Error
	emailChangesErr := db.gorm.Where("expires_at <= ?", now).Delete(&EmailChange{}).Error
	portalErr := db.gorm.Where("ends_at <= ?", now).Delete(&PortalSession{}).Error
	// A ticket outlasts its use, so that a late answer is told from one that nobody asked for.
	ticketsErr := db.gorm.Where("expires_at <= ?", now.Add(-time.Hour)).Delete(&Ticket{}).Error
	keysErr := db.gorm.Where("ends_at <= ?", now).Delete(&SigningKey{}).Error
	throttlesErr := db.gorm.Where("resets_at <= ?", now).Delete(&Throttle{}).Error
	answersErr := db.gorm.Where("created_at <= ?", now.Add(-IdempotencyLife)).Delete(&IdempotencyKey{}).Error
	mailErr := db.gorm.Where(isMail+" AND give_up_at <= ?", now.Add(-mailRetention)).Delete(&Mail{}).Error
	usesErr := db.gorm.Exec(`DELETE FROM uses WHERE (hub_id, holder_id, capability) IN (
			SELECT hub_id, holder_id, capability FROM uses u
			WHERE NOT EXISTS (SELECT FROM roles WHERE hub_id = u.hub_id AND id = u.holder_id)
				AND NOT EXISTS (SELECT FROM members WHERE hub_id = u.hub_id AND id = u.holder_id)
			AND NOT EXISTS (SELECT FROM api_keys WHERE hub_id = u.hub_id AND id = u.holder_id AND revoked_at IS NULL)
			FOR UPDATE SKIP LOCKED)`).Error
	serversErr := db.gorm.Exec("DELETE FROM servers WHERE seen_at < now() - interval '1 day'").Error
	return errors.Join(db.catchUpAbsences(), db.sweepForms(now), serversErr, sessionsErr, resetsErr, emailChangesErr, portalErr, ticketsErr, keysErr, throttlesErr, answersErr, mailErr, usesErr)
}
