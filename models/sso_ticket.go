package models

import "time"

// Ticket is a step of a single sign-on, on any server.
type Ticket struct {
	Hash      []byte `gorm:"primaryKey"`
	Sealed    []byte
	Used      bool
	ExpiresAt time.Time
}

// TableName implements Row.
func (*Ticket) TableName() string { return "sso_tickets" }

// InsertTicket reports false if there is one with that hash.
func (db DB) InsertTicket(ticket Ticket) (bool, error) { return db.insertNew(&ticket) }

// Ticket finds one, even if it is used or has expired.
func (db DB) Ticket(hash []byte) (Ticket, error) { return one[Ticket](db.gorm.Where("hash = ?", hash)) }

// UseTicket reports whether it was unused. Of two at once, one wins.
func (db DB) UseTicket(hash []byte) (bool, error) {
	result := db.gorm.Exec("UPDATE sso_tickets SET used = true, sealed = '' WHERE hash = ? AND NOT used", hash)
	return result.RowsAffected == 1, result.Error
}
