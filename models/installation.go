package models

import (
	"errors"
	"time"

	"gorm.io/gorm/clause"
)

// Installation is the one row about the database as a whole.
type Installation struct {
	// Nonce makes the set-up link differ between databases that share a secret key.
	Nonce []byte
	// KeyCheck tells whether a secret key is the one that the data was written with.
	KeyCheck []byte
	// OldKeyCheck is the same for the key before, while the data is on its way from one to the other.
	OldKeyCheck []byte
	SetUpAt     *time.Time
	// BaseURL is that of the server that started last. Restored is set until a server with the same one starts on a restored backup.
	BaseURL  string `gorm:"->"`
	Restored bool   `gorm:"->"`
}

// IsCopyAt reports whether a server at a base URL runs on another installation's backup. Backups of early releases don't say.
func (i Installation) IsCopyAt(baseURL string) bool {
	return i.Restored && i.BaseURL != "" && i.BaseURL != baseURL
}

// NoBaseURL is that of no server, so that each takes the data for a copy.
const NoBaseURL = "a copy"

// SetBaseURL records a server's, which ends the state of a restored backup.
func (db DB) SetBaseURL(baseURL string) error {
	return db.gorm.Exec("UPDATE installation SET base_url = ?, restored = false", baseURL).Error
}

// MarkAsCopy holds mail and webhooks at any base URL.
func (db DB) MarkAsCopy() error {
	return db.gorm.Exec("UPDATE installation SET base_url = ?, restored = true", NoBaseURL).Error
}

// ReleaseCopy lets mail and webhooks go, and reports whether anything held them.
func (db DB) ReleaseCopy() (bool, error) {
	result := db.gorm.Exec("UPDATE installation SET restored = false WHERE restored")
	return result.RowsAffected > 0, result.Error
}

// TableName implements Row.
func (*Installation) TableName() string { return "installation" }

// Install stores the row unless there is one, and returns the one in force.
func (db DB) Install(fresh Installation) (Installation, error) {
	if installed, err := db.Installation(); !errors.Is(err, ErrNotFound) {
		return installed, err
	}
	if err := db.gorm.Clauses(clause.OnConflict{DoNothing: true}).Create(&fresh).Error; err != nil {
		return Installation{}, err
	}
	return db.Installation()
}

// Installation returns the row.
func (db DB) Installation() (Installation, error) { return one[Installation](db.gorm) }

// FinishSetup closes set-up for good, and reports whether it was open until now.
func (db DB) FinishSetup(now time.Time) (bool, error) {
	result := db.gorm.Model(&Installation{}).Where("set_up_at IS NULL").Update("set_up_at", now)
	return result.RowsAffected == 1, result.Error
}

// IsInstalled reports whether a secret key has been used on this database, which need not have its tables yet.
func (db DB) IsInstalled() (bool, error) {
	if !db.gorm.Migrator().HasTable(&Installation{}) {
		return false, nil
	}
	return db.exists(db.gorm.Table("installation"))
}

// InstallationLog is the head of the audit chain for what belongs to no hub, once that has an entry.
func (db DB) InstallationLog() (Hub, error) { return oneByID[Hub](db.gorm, "id", ZeroID) }

// LockInstallationLog returns the head of the audit chain for what belongs to no hub, and stores empty as
// that if there is none. It is a row of hubs with the id ZeroID, marked as deleted so that nothing takes it for a hub.
func (db DB) LockInstallationLog(empty Hub) (Hub, error) {
	if _, err := db.insertNew(&empty); err != nil {
		return Hub{}, err
	}
	return oneByID[Hub](db.gorm.Clauses(forUpdate), "id", ZeroID)
}
