package models

import (
	"crypto/subtle"
	"time"
)

// SSOClient is a product's sign-in library, to which Hubkeep is an OpenID provider.
type SSOClient struct {
	ID, Name                  string
	RedirectURIs              []string `gorm:"column:redirect_uris;serializer:json"`
	SecretHash, OldSecretHash []byte
	// OldExpiresAt is when the secret from before the last rotation ends.
	OldExpiresAt *time.Time
	CreatedAt    time.Time `gorm:"autoCreateTime:false"`
}

// TableName implements Row.
func (*SSOClient) TableName() string { return "sso_clients" }

// Opens reports whether a secret's hash is that of one that works.
func (c SSOClient) Opens(hash []byte, now time.Time) bool {
	return subtle.ConstantTimeCompare(hash, c.SecretHash) == 1 || subtle.ConstantTimeCompare(hash, c.OldSecretHash) == 1 && c.OldExpiresAt != nil && c.OldExpiresAt.After(now)
}

// InsertSSOClient reports false if its name is taken.
func (db DB) InsertSSOClient(client *SSOClient) (bool, error) { return db.insertNew(client) }

// SSOClient finds one by its id.
func (db DB) SSOClient(id string) (SSOClient, error) { return oneByID[SSOClient](db.gorm, "id", id) }

// LockSSOClient finds one by its id or its name.
func (db DB) LockSSOClient(name string) (SSOClient, error) {
	return one[SSOClient](db.gorm.Clauses(forUpdate).Where("id = ?::text OR name = ?", name, name))
}

// SSOClients lists them by name.
func (db DB) SSOClients() ([]SSOClient, error) { return all[SSOClient](db.gorm.Order("name")) }

// SigningKey is a private key for ID tokens. One with an end signs no more, and is published until then.
type SigningKey struct {
	ID        string
	Sealed    []byte
	CreatedAt time.Time `gorm:"autoCreateTime:false"`
	EndsAt    *time.Time
}

// TableName implements Row.
func (*SigningKey) TableName() string { return "signing_keys" }

// InsertSigningKey does nothing while another has no end.
func (db DB) InsertSigningKey(key *SigningKey) (bool, error) { return db.insertNew(key) }

// SigningKeys lists those that have not ended, the one that signs first.
func (db DB) SigningKeys(now time.Time) ([]SigningKey, error) {
	return all[SigningKey](db.gorm.Where("ends_at IS NULL OR ends_at > ?", now).Order("ends_at DESC NULLS FIRST"))
}

// EndSigningKeys has every key end by a time.
func (db DB) EndSigningKeys(by time.Time) error {
	return db.gorm.Exec("UPDATE signing_keys SET ends_at = ? WHERE ends_at IS NULL OR ends_at > ?", by, by).Error
}
