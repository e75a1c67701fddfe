package models

import (
	"bytes"
	"time"
)

// DirectoryState is empty for a hub without a directory.
type DirectoryState string

// The states of a directory.
const (
	DirectoryOff DirectoryState = "off"
	DirectoryOn  DirectoryState = "on"
)

// Directory is a hub's settings for SCIM. Whether it is on is in the hub's own row, where every rule has it at hand.
type Directory struct {
	InHub
	DefaultRoleID string
	// RevokeKeys says what becomes of the keys that someone saw whom it deactivates or deletes. Otherwise they are flagged.
	RevokeKeys      bool
	Secret          DirectorySecret `gorm:"embedded"`
	Old             DirectorySecret `gorm:"embedded;embeddedPrefix:old_"`
	OldSecretEndsAt *time.Time
	LastContactAt   *time.Time `gorm:"->"`
	Tracked
}

// DirectorySecret is one of a directory's two, with who saw it.
type DirectorySecret struct {
	SecretHash []byte
	Hint       string
	SeenBy     `gorm:"embedded"`
	// SeenByLinkID is set if it was shown by a set-up link, for which SeenBy answers.
	SeenByLinkID string
}

// SeenBy is the account or the service token that was shown a secret. Its id is empty once that can't be vouched for.
type SeenBy struct {
	SeenByID         string
	SeenByGeneration int
}

// TableName implements Row.
func (*Directory) TableName() string { return "directories" }

// WorkingSecrets is the current one, and the old one during an overlap.
func (d Directory) WorkingSecrets(now time.Time) []DirectorySecret {
	if d.OldSecretEndsAt != nil && d.OldSecretEndsAt.After(now) {
		return []DirectorySecret{d.Secret, d.Old}
	}
	return []DirectorySecret{d.Secret}
}

// Opens reports whether a secret with this hash works.
func (d Directory) Opens(hash []byte, now time.Time) bool {
	for _, secret := range d.WorkingSecrets(now) {
		if bytes.Equal(secret.SecretHash, hash) {
			return true
		}
	}
	return false
}

// Directory finds a hub's.
func (db DB) Directory(hubID string) (Directory, error) {
	return lookUpOne[Directory](db, "SELECT * FROM directories WHERE hub_id = $1", hubID)
}

// DirectoryBySecret finds the one that has or had a secret, in any hub.
func (db DB) DirectoryBySecret(hash []byte) (Directory, error) {
	return lookUpOne[Directory](db, "SELECT * FROM directories WHERE secret_hash = $1 OR old_secret_hash = $1", hash)
}

// NoteDirectoryContact needs no lock.
func (db DB) NoteDirectoryContact(hubID string, now time.Time) error {
	return db.gorm.Exec("UPDATE directories SET last_contact_at = ? WHERE hub_id = ?", now, hubID).Error
}

// IsOwnerOrToken reports whether someone is still the Owner, on the same account, or a service token that works.
func (db DB) IsOwnerOrToken(hubID string, who SeenBy, now time.Time) (is bool, err error) {
	err = db.gorm.Raw(`SELECT EXISTS (SELECT FROM members JOIN accounts a ON a.id = account_id WHERE hub_id = ? AND root AND NOT disabled AND a.id = ?::text AND a.generation = ?)
		OR EXISTS (SELECT FROM service_tokens WHERE id = ?::text AND revoked_at IS NULL AND (expires_at IS NULL OR expires_at > ?))`,
		hubID, who.SeenByID, who.SeenByGeneration, who.SeenByID, now).Row().Scan(&is)
	return is, err
}

// ForgetDirectory makes its members and teams ordinary ones. Their names, roles and suspensions stay.
func (db DB) ForgetDirectory(hubID string) error {
	for _, statement := range []string{
		"UPDATE members SET in_directory = false, deactivated = false, only_deactivated = false WHERE hub_id = ? AND in_directory",
		"UPDATE teams SET group_name = '', group_external_id = '', tied_role_id = NULL WHERE hub_id = ? AND group_name <> ''",
		"DELETE FROM directories WHERE hub_id = ?",
	} {
		if err := db.gorm.Exec(statement, hubID).Error; err != nil {
			return err
		}
	}
	return nil
}

// SetupLink lets an IT admin prepare a hub's directory. A hub has at most one.
type SetupLink struct {
	InHub
	TokenHash []byte
	// SeenBy made it.
	SeenBy    `gorm:"embedded"`
	CreatedAt time.Time `gorm:"autoCreateTime:false"`
	ExpiresAt time.Time
}

// TableName implements Row.
func (*SetupLink) TableName() string { return "setup_links" }

// SetupLink finds a hub's, even if it has expired.
func (db DB) SetupLink(hubID string) (SetupLink, error) {
	return one[SetupLink](db.gorm.Where("hub_id = ?", hubID))
}

// SetupLinkByToken finds one in any hub.
func (db DB) SetupLinkByToken(hash []byte) (SetupLink, error) {
	return one[SetupLink](db.gorm.Where("token_hash = ?", hash))
}

// EndSetupLink deletes a hub's, if it has one.
func (db DB) EndSetupLink(hubID string) error {
	return db.gorm.Exec("DELETE FROM setup_links WHERE hub_id = ?", hubID).Error
}

// DirectoryFailure is a request of a directory's that was refused.
type DirectoryFailure struct {
	InHub
	Time             time.Time
	Request, Problem string
}

// FailuresKept is how many a hub has at most.
const FailuresKept = 20

// NoteDirectoryFailure keeps only the latest of those that are alike, since directories repeat them.
func (db DB) NoteDirectoryFailure(f DirectoryFailure) error {
	return db.gorm.Exec(`WITH gone AS (DELETE FROM directory_failures WHERE hub_id = @HubID AND id IN (
			SELECT id FROM directory_failures WHERE hub_id = @HubID AND (request, problem) = (@Request, @Problem) OR hub_id = @HubID AND id NOT IN (
				SELECT id FROM directory_failures WHERE hub_id = @HubID ORDER BY time DESC LIMIT @Others) FOR UPDATE SKIP LOCKED))
		INSERT INTO directory_failures SELECT hub_id, @ID, @Time, @Request, @Problem FROM directories WHERE hub_id = @HubID`,
		struct {
			HubID, ID, Request, Problem string
			Time                        time.Time
			Others                      int
		}{f.HubID, f.ID, f.Request, f.Problem, f.Time, FailuresKept - 1}).Error
}

// DirectoryFailures lists those since a time, the latest first.
func (db DB) DirectoryFailures(hubID string, since time.Time) ([]DirectoryFailure, error) {
	return all[DirectoryFailure](db.gorm.Table("directory_failures").Where("hub_id = ? AND time >= ?", hubID, since).Order("time DESC").Limit(FailuresKept))
}
