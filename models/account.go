package models

import (
	"time"
)

// Account is a person.
type Account struct {
	ID    string
	Email string
	Name  string
	// Fence is as in Hub.
	Fence string `gorm:"column:Proven;->"`
	// Locale is the language that the person has chosen, or empty.
	Locale string
	// PasswordHash is empty when the account has no password.
	PasswordHash string
	// EmailVerified says that the email address is known to be this person's.
	EmailVerified bool `gorm:"column:proven"`
	// LinksByHand is set once the person has unlinked an identity, which must not come back by itself.
	LinksByHand bool
	// ProductOnly marks an account that a service token made. It has no way in but portal links.
	ProductOnly bool
	// FromDirectory marks one that a hub's directory made, and that has no way in yet. A mailed link can give it one, or a product can claim it.
	FromDirectory bool
	// Generation rises when a reset takes the account from whoever held it before it was verified.
	Generation int
	// DisabledAt is nil unless the operator has shut the person out of everything.
	DisabledAt *time.Time
	SecondFactor
	Stamps
}

// ChosenLocale is an account's, and empty for one that has gone.
func (db DB) ChosenLocale(id string) (locale string, err error) {
	err = db.gorm.Raw("SELECT coalesce((SELECT locale FROM accounts WHERE id = ?), '')", id).Row().Scan(&locale)
	return locale, err
}

// ClaimAccount is for one that has got a way in.
func (db DB) ClaimAccount(id string) error {
	return db.gorm.Exec("UPDATE accounts SET from_directory = false WHERE id = ? AND from_directory", id).Error
}

// SecondFactor is empty for an account that has none.
type SecondFactor struct {
	// TOTPSecret is encrypted.
	TOTPSecret []byte `gorm:"column:totp_secret"`
	// UsedSteps is the recent time steps whose codes are spent.
	UsedSteps []int64 `gorm:"serializer:json"`
	// RecoveryCodes is keyed hashes of those that are left.
	RecoveryCodes [][]byte `gorm:"serializer:json"`
	// RecoveryKeys is the keys under which those were hashed before the secret key was changed, encrypted.
	RecoveryKeys []byte
}

// IsDisabled reports whether the person is shut out.
func (a Account) IsDisabled() bool { return a.DisabledAt != nil }

// Label is as a member's.
func (a Account) Label() string { return Member{Name: a.Name, Email: a.Email}.Label() }

// HasTwoFactors reports whether signing in takes a code.
func (f SecondFactor) HasTwoFactors() bool { return len(f.TOTPSecret) > 0 }

// TableName implements Row.
func (*Account) TableName() string { return "accounts" }

// InsertAccount adds the account and reports true, unless its email address is taken.
func (db DB) InsertAccount(account *Account) (bool, error) {
	return db.insertNew(account)
}

// Account finds an account by its id.
func (db DB) Account(id string) (Account, error) { return oneByID[Account](db.gorm, "id", id) }

// AccountByEmail takes a normalised email address.
func (db DB) AccountByEmail(email string) (Account, error) {
	return one[Account](db.gorm.Where("email = ?", email))
}

// LockAccount orders everything that changes how an account signs in.
func (db DB) LockAccount(id string) (Account, error) {
	return oneByID[Account](db.gorm.Clauses(forUpdate), "id", id)
}

// LockAccountByEmail finds nothing if the account moves to another email address while it waits.
func (db DB) LockAccountByEmail(email string) (Account, error) {
	return one[Account](db.gorm.Clauses(forUpdate).Where("email = ?", email))
}

// PasswordReset is a link that sets an account's password once.
type PasswordReset struct {
	TokenHash []byte `gorm:"primaryKey"`
	AccountID string
	// Mailed links verify the email address; those that the operator hands over don't.
	Mailed    bool
	ExpiresAt time.Time
}

// TableName implements Row.
func (*PasswordReset) TableName() string { return "password_resets" }

// PasswordReset finds a link that still works.
func (db DB) PasswordReset(tokenHash []byte, now time.Time) (PasswordReset, error) {
	return one[PasswordReset](db.gorm.Where("token_hash = ? AND expires_at > ?", tokenHash, now))
}

// DeleteLinks kills every link that would set an account's password or email address.
func (db DB) DeleteLinks(accountID string) error {
	if err := db.gorm.Where("account_id = ?", accountID).Delete(&PasswordReset{}).Error; err != nil {
		return err
	}
	return db.Delete(&EmailChange{AccountID: accountID})
}

// EmailChange is a new email address that waits to be confirmed. An account has at most one.
type EmailChange struct {
	AccountID string `gorm:"primaryKey"`
	TokenHash []byte
	Email     string
	ExpiresAt time.Time
}

// TableName implements Row.
func (*EmailChange) TableName() string { return "email_changes" }

// EmailChange finds an account's link, if it still works.
func (db DB) EmailChange(accountID string, tokenHash []byte, now time.Time) (EmailChange, error) {
	return one[EmailChange](db.gorm.Where("account_id = ? AND token_hash = ? AND expires_at > ?", accountID, tokenHash, now))
}
