package models

import (
	"errors"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
)

// ServiceToken lets an application's back end work in every hub, within its scopes.
type ServiceToken struct {
	ID, Name, Hint string
	SecretHash     []byte
	CreatedAt      time.Time `gorm:"autoCreateTime:false"`
	RevokedAt      *time.Time

	// The secret from before the last rotation works until OldExpiresAt.
	OldSecretHash []byte
	OldExpiresAt  *time.Time
	// Scopes and Networks never change, and ExpiresAt only with the secret. So a server may keep them with a secret for as long as it likes.
	Scopes     []access.Scope `gorm:"serializer:json"`
	Networks   input.Networks `gorm:"serializer:json"`
	ExpiresAt  *time.Time
	LastUsedAt *time.Time `gorm:"->"`
}

// Has reports whether the token has a scope.
func (t ServiceToken) Has(scope access.Scope) bool { return slices.Contains(t.Scopes, scope) }

// IsExpiredAt reports whether the token has run out by a time.
func (t ServiceToken) IsExpiredAt(now time.Time) bool {
	return t.ExpiresAt != nil && !t.ExpiresAt.After(now)
}

// TableName implements Row.
func (*ServiceToken) TableName() string { return "service_tokens" }

// InsertServiceToken adds the token and reports true, unless a live one has its name.
func (db DB) InsertServiceToken(token *ServiceToken) (bool, error) {
	if len(token.Scopes) == 0 {
		token.Scopes = access.DefaultScopes
	}
	if token.Networks == nil {
		token.Networks = input.Networks{}
	}
	return db.insertNew(token)
}

// LiveServiceToken finds a token that is not revoked, by the hash of a secret that no rotation has ended.
func (db DB) LiveServiceToken(hash []byte, now time.Time) (ServiceToken, error) {
	return lookUpOne[ServiceToken](db, "SELECT * FROM service_tokens WHERE (secret_hash = $1 OR old_secret_hash = $1 AND old_expires_at > $2) AND revoked_at IS NULL", hash, now)
}

// LockServiceToken reads a token again that is not revoked, and keeps others from changing it.
func (db DB) LockServiceToken(id string) (ServiceToken, error) {
	return oneByID[ServiceToken](db.gorm.Clauses(forUpdate).Where("revoked_at IS NULL"), "id", id)
}

// ServiceTokens lists them all, the oldest first.
func (db DB) ServiceTokens() ([]ServiceToken, error) {
	return all[ServiceToken](db.gorm.Order("created_at, id"))
}

// UnrevokedServiceToken takes an id or a name. An id wins over another token's name.
func (db DB) UnrevokedServiceToken(idOrName string) (ServiceToken, error) {
	token, err := oneByID[ServiceToken](db.gorm.Where("revoked_at IS NULL"), "id", idOrName)
	if errors.Is(err, ErrNotFound) {
		return one[ServiceToken](db.gorm.Where("revoked_at IS NULL AND name = ?", idOrName))
	}
	return token, err
}

// RecordServiceTokenUse stores a token's last use.
func (db DB) RecordServiceTokenUse(id string, at time.Time) error {
	return db.gorm.Exec("UPDATE service_tokens SET last_used_at = greatest(last_used_at, ?) WHERE id = ?", at, id).Error
}

// tokenRole is SQL for the role of a service token that gave out an invite or a key: the Owner's, for as long as the token works.
// What the operator imported always has it.
func tokenRole(id string) string {
	return `(SELECT r.id::text FROM roles r WHERE r.hub_id = hubs.id AND r.root AND (` + id + ` = '` + ZeroID + `' OR
		(SELECT t.revoked_at IS NULL AND (t.expires_at IS NULL OR t.expires_at > now()) FROM service_tokens t WHERE t.id = ` + id + `)))`
}
