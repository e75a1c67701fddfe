package models

import (
	"time"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/input"
)

// Session is one sign-in. The cookie holds the token, and the database its hash.
type Session struct {
	ID        string
	AccountID string
	TokenHash []byte
	IP        string
	UserAgent string
	// Pending sessions wait for the second factor, and open nothing.
	Pending bool
	// ConfirmedAt is when the person last proved who they are.
	ConfirmedAt time.Time
	CreatedAt   time.Time `gorm:"autoCreateTime:false"`
	LastSeenAt  time.Time
}

// TableName implements Row.
func (*Session) TableName() string { return "sessions" }

// SessionCutoff tells live sessions from expired ones.
type SessionCutoff struct{ SeenAfter, CreatedAfter time.Time }

func (db DB) liveSessions(cutoff SessionCutoff) *gorm.DB {
	return db.gorm.Where("NOT pending AND last_seen_at > ? AND created_at > ?", cutoff.SeenAfter, cutoff.CreatedAfter)
}

// Session finds a live session by its token's hash.
func (db DB) Session(tokenHash []byte, cutoff SessionCutoff) (Session, error) {
	return one[Session](db.liveSessions(cutoff).Where("token_hash = ?", tokenHash))
}

// SignedIn is a session with what every page needs of its person.
type SignedIn struct {
	Session Session     `gorm:"embedded;embeddedPrefix:session_"`
	Account Account     `gorm:"embedded"`
	Hubs    []JoinedHub `gorm:"serializer:json"`
}

// SignedIn is Session, Account and HubsOf in one statement.
func (db DB) SignedIn(tokenHash []byte, cutoff SessionCutoff) (SignedIn, error) {
	session := db.liveSessions(cutoff).Table("sessions").Where("token_hash = ?", tokenHash).Select(`id AS session_id, account_id AS session_account_id,
		token_hash AS session_token_hash, ip AS session_ip, user_agent AS session_user_agent, confirmed_at AS session_confirmed_at,
		created_at AS session_created_at, last_seen_at AS session_last_seen_at`)
	hubs := db.joinedHubs().Where("m.account_id = accounts.id").Select(`json_agg(json_build_object(
		'ID', h.id, 'Name', h.name, 'RoleName', r.name, 'Rank', r.rank, 'Suspended', m.suspended_at IS NOT NULL) ORDER BY ` + joinedOrder + ")")
	return one[SignedIn](db.gorm.Table("(?) s JOIN accounts ON accounts.id = s.session_account_id", session).Select("s.*, accounts.*, (?) AS hubs", hubs))
}

// PendingSession finds one that began after a time.
func (db DB) PendingSession(tokenHash []byte, since time.Time) (Session, error) {
	return one[Session](db.gorm.Where("pending AND token_hash = ? AND created_at > ?", tokenHash, since))
}

// Sessions lists an account's live sessions, the most recently used first.
func (db DB) Sessions(accountID string, cutoff SessionCutoff) ([]Session, error) {
	return all[Session](db.liveSessions(cutoff).Where("account_id = ?", accountID).Order("last_seen_at DESC, id"))
}

// TouchSession records activity.
func (db DB) TouchSession(id, ip string, now time.Time) error {
	return db.gorm.Exec("UPDATE sessions SET last_seen_at = ?, ip = ? WHERE id = ?", now, ip, id).Error
}

// DeleteSession ends one of an account's sessions.
func (db DB) DeleteSession(accountID, id string) error {
	if !input.IsID(id) {
		return ErrNotFound
	}
	result := db.gorm.Where("account_id = ? AND id = ?", accountID, id).Delete(&Session{})
	if result.Error == nil && result.RowsAffected == 0 {
		return ErrNotFound
	}
	return result.Error
}

// DeleteSessions ends all of an account's sessions but exceptID, which may be empty.
func (db DB) DeleteSessions(accountID, exceptID string) error {
	return db.gorm.Where("account_id = ? AND id <> ?", accountID, exceptID).Delete(&Session{}).Error
}
