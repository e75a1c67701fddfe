package models

import (
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

// MailState is how far a mail has come.
type MailState string

// The states of a mail. Only a queued one still has its content.
const (
	MailQueued MailState = "queued"
	MailSent   MailState = "sent"
	MailFailed MailState = "failed"
)

// Mail is one message in the outbox.
type Mail struct {
	ID string
	// Queue is the id of the hub that sends it, and empty for mail about an account.
	Queue string
	// Sealed is the encrypted message, since it holds a link that gives access.
	Sealed   []byte
	State    MailState
	Attempts int
	// Problem says why the last attempt failed, in words for the sender.
	Problem       string
	NextAttemptAt time.Time
	GiveUpAt      time.Time
}

// TableName implements Row.
func (*Mail) TableName() string { return "outbox" }

const isMail = "webhook_id IS NULL"

// MailChoice says which mail is next. Within a queue, it is the one that expires first.
type MailChoice struct {
	// AfterQueue is the queue that had the last turn.
	AfterQueue string
	// IsTrial is for a held queue. It takes the least tried mail, and gives accounts no precedence, so that one mail can't fail every trial.
	IsTrial bool
}

// ClaimMail takes a mail that is due, and hides it from other servers until leaseEnd.
func (db DB) ClaimMail(choice MailChoice, now, leaseEnd time.Time) (Mail, error) {
	order, queues := "queue, give_up_at", []clause.Expr{gorm.Expr("queue = ''"), gorm.Expr("queue > ?", choice.AfterQueue), gorm.Expr("true")}
	if choice.IsTrial {
		order, queues = "queue, attempts, give_up_at", queues[1:]
	}
	for _, among := range queues {
		var mail Mail
		result := db.gorm.Raw(`WITH due AS MATERIALIZED (
				SELECT id FROM outbox WHERE state = 'queued' AND `+isMail+` AND next_attempt_at <= ? AND ? ORDER BY `+order+` LIMIT 1 FOR UPDATE SKIP LOCKED)
			UPDATE outbox SET next_attempt_at = ?, attempts = attempts + 1 WHERE id = (SELECT id FROM due) RETURNING outbox.*`, now, among, leaseEnd).Scan(&mail)
		if result.Error != nil || result.RowsAffected > 0 {
			return mail, result.Error
		}
	}
	return Mail{}, ErrNotFound
}

// RenewMailLease keeps a mail hidden from other servers while its attempt goes on.
func (db DB) RenewMailLease(id string, leaseEnd time.Time) error {
	return db.gorm.Exec("UPDATE outbox SET next_attempt_at = ? WHERE id = ? AND state = 'queued'", leaseEnd, id).Error
}

// CancelMail drops a mail that has not gone yet.
func (db DB) CancelMail(id string) error {
	return db.gorm.Where("id = ? AND state = 'queued'", id).Delete(&Mail{}).Error
}

// MailHold stops every server from sending while the mail server would refuse any mail. There is at most one.
type MailHold struct {
	// Problem is in words for the senders.
	Problem string
	// Failures counts the attempts that have failed in a row.
	Failures      int
	NextAttemptAt time.Time
}

// TableName implements Row.
func (*MailHold) TableName() string { return "mail_hold" }

// LockMailHold returns the hold, or ErrNotFound. In a transaction, other servers wait for it.
func (db DB) LockMailHold() (MailHold, error) { return one[MailHold](db.gorm.Clauses(forUpdate)) }

// SaveMailHold begins a hold, or replaces it.
func (db DB) SaveMailHold(hold MailHold) error {
	return db.gorm.Clauses(clause.OnConflict{Columns: []clause.Column{{Name: "singleton"}}, UpdateAll: true}).Create(&hold).Error
}

// ShortenMailHold makes the next attempt of a hold, if there is one, due at once.
func (db DB) ShortenMailHold(now time.Time) error {
	return db.gorm.Exec("UPDATE mail_hold SET next_attempt_at = ? WHERE next_attempt_at > ?", now, now).Error
}

// EndMailHold lets mail flow again.
func (db DB) EndMailHold() error { return db.gorm.Exec("DELETE FROM mail_hold").Error }

// ExplainDueMail gives a problem to every mail that is due, so that its sender learns why it waits.
func (db DB) ExplainDueMail(problem string, now time.Time) error {
	return db.gorm.Exec(`UPDATE outbox SET problem = ? WHERE id IN (
		SELECT id FROM outbox WHERE state = 'queued' AND `+isMail+` AND next_attempt_at <= ? AND problem <> ? FOR UPDATE SKIP LOCKED)`,
		problem, now, problem).Error
}

// CountQueuedMail counts the mail that is still to be sent.
func (db DB) CountQueuedMail(now time.Time) (int, error) {
	return count(db.gorm.Model(&Mail{}).Where("state = 'queued' AND "+isMail+" AND give_up_at > ?", now))
}

// HasDueMail reports whether any mail waits for an attempt.
func (db DB) HasDueMail(now time.Time) (bool, error) {
	return db.exists(db.gorm.Table("outbox").Where("state = 'queued' AND "+isMail+" AND next_attempt_at <= ?", now))
}

// Backlog is what waits in the outbox, of one kind.
type Backlog struct {
	Count int
	// Oldest is when the one that has waited longest was queued, and nil if none waits.
	Oldest *time.Time
}

// DeliveryBacklog measures the deliveries that are queued, with the events that are not published yet.
func (db DB) DeliveryBacklog() (backlog Backlog, err error) {
	err = db.gorm.Raw(`SELECT count(*) AS count, min(since) AS oldest FROM (
		SELECT created_at AS since FROM outbox WHERE state = 'queued' AND webhook_id IN (SELECT id FROM webhooks)
		UNION ALL SELECT time FROM events WHERE position IS NULL) waiting`).Scan(&backlog).Error
	return backlog, err
}
