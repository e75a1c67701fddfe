package models

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/input"
)

// KeyState is where an API key stands.
type KeyState string

// The states of a key, under their names in the API.
const (
	KeyLive    KeyState = "live"
	KeyExpired KeyState = "inactive"
	KeyRevoked KeyState = "deleted"
)

// KeyStates lists all three.
var KeyStates = []KeyState{KeyLive, KeyExpired, KeyRevoked}

// Key is an API key. Of its secrets only hashes and a hint are kept.
type Key struct {
	InHub
	Name   string
	RoleID string
	// Networks is where the key may be used from; empty means anywhere.
	Networks  input.Networks `gorm:"serializer:json"`
	ExpiresAt *time.Time
	// ExpirySetAt is when the expiry was chosen. Nil stands for when the key was made.
	ExpirySetAt *time.Time
	RevokedAt   *time.Time
	Hint        string
	SecretHash  []byte
	// Imported and OldImported mark a secret that came by its digest. It is for the product's API alone, and not for Hubkeep's.
	Imported, OldImported bool
	// ImportedHash is the digest that it came with, which no other key can get.
	ImportedHash []byte
	// SeenByID is the account, the service token or the operator that saw the secret.
	SeenByID         string `gorm:"column:witness_id"`
	SeenByGeneration int    `gorm:"column:witness_generation"`
	// IssuerKeyIDs is the keys by way of which the secret was issued, the nearest first. Whoever has one of them may have it too.
	IssuerKeyIDs []string `gorm:"column:maker_ids;serializer:json"`
	// The secret before the last rotation works until OldExpiresAt.
	OldSecretHash       []byte
	OldSeenByID         string   `gorm:"column:old_witness_id"`
	OldSeenByGeneration int      `gorm:"column:old_witness_generation"`
	OldIssuerKeyIDs     []string `gorm:"column:old_maker_ids;serializer:json"`
	OldExpiresAt        *time.Time
	LastUsedAt          *time.Time `gorm:"->"`
	LastUsedIP          string     `gorm:"->"`
	Creator             Party      `gorm:"embedded;embeddedPrefix:creator_"`
	Tracked

	// The roles that those who saw the secrets have now, or ShutOut. They are empty when they have gone.
	SeenByRoleID    string `gorm:"column:witness_role_id;->"`
	OldSeenByRoleID string `gorm:"column:old_witness_role_id;->"`
	// IssuerKeys is the keys of both lists of ids, as they are now.
	IssuerKeys []IssuerKey `gorm:"column:makers;->;serializer:json"`
	// State, Overlapping and Flag are worked out from the clock and the rules, and never stored.
	State       KeyState `gorm:"-"`
	Overlapping bool     `gorm:"-"`
	// Flag says why a person or a key that saw a working secret could not issue the key now.
	Flag string `gorm:"-"`
}

// TableName implements Row.
func (*Key) TableName() string { return "api_keys" }

// StateAt is the key's state at a time.
func (k Key) StateAt(now time.Time) KeyState {
	switch {
	case k.RevokedAt != nil:
		return KeyRevoked
	case k.ExpiresAt != nil && !k.ExpiresAt.After(now):
		return KeyExpired
	default:
		return KeyLive
	}
}

// LifeDays is how long the key was given when its expiry was chosen, or zero if it has none.
func (k Key) LifeDays() int {
	if k.ExpiresAt == nil {
		return 0
	}
	const day = 24 * 60 * 60
	return max(1, int((k.ExpiresAt.Unix()-cmp.Or(k.ExpirySetAt, &k.CreatedAt).Unix()+day/2)/day))
}

// Secret is one of a key's secrets that works.
type Secret struct {
	Hash                   []byte
	SeenByID, SeenByRoleID string
	SeenByGeneration       int
	IssuerKeyIDs           []string
	Imported               bool
}

// IssuerKey is a key that issued another key's secret.
type IssuerKey struct {
	ID, Name, RoleID     string
	ExpiresAt, RevokedAt *time.Time
}

// StateAt is the key's state at a time.
func (m IssuerKey) StateAt(now time.Time) KeyState {
	return Key{ExpiresAt: m.ExpiresAt, RevokedAt: m.RevokedAt}.StateAt(now)
}

// IssuerKeysOf finds the keys with these ids, in that order.
func (k Key) IssuerKeysOf(ids []string) (issuers []IssuerKey) {
	for _, id := range ids {
		if i := slices.IndexFunc(k.IssuerKeys, func(issuer IssuerKey) bool { return issuer.ID == id }); i >= 0 {
			issuers = append(issuers, k.IssuerKeys[i])
		}
	}
	return issuers
}

// IssuerKey is the key that issued the current secret, if a key did.
func (k Key) IssuerKey() (IssuerKey, bool) {
	issuers := k.IssuerKeysOf(k.IssuerKeyIDs)
	if len(issuers) == 0 {
		return IssuerKey{}, false
	}
	return issuers[0], true
}

// WorkingSecrets lists none, the current one, or that and the one before it.
func (k Key) WorkingSecrets(now time.Time) []Secret {
	if k.StateAt(now) != KeyLive {
		return nil
	}
	secrets := []Secret{{k.SecretHash, k.SeenByID, k.SeenByRoleID, k.SeenByGeneration, k.IssuerKeyIDs, k.Imported}}
	if k.OldExpiresAt != nil && k.OldExpiresAt.After(now) {
		secrets = append(secrets, Secret{k.OldSecretHash, k.OldSeenByID, k.OldSeenByRoleID, k.OldSeenByGeneration, k.OldIssuerKeyIDs, k.OldImported})
	}
	return secrets
}

// WorkingSecret finds the secret with this hash, if it works.
func (k Key) WorkingSecret(hash []byte, now time.Time) (Secret, bool) {
	for _, secret := range k.WorkingSecrets(now) {
		if bytes.Equal(secret.Hash, hash) {
			return secret, true
		}
	}
	return Secret{}, false
}
