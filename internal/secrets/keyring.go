// Package secrets makes tokens, and derives every key that Hubkeep uses from the one secret key.
package secrets

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"strings"
	"unicode/utf8"
)

// MinKeyLength is the shortest secret key, in characters.
const MinKeyLength = 32

// Purpose separates derived keys, so that no value made for one use passes for another.
type Purpose string

// Stored data depends on these words: they never change.
const (
	AuditChain       Purpose = "audit-chain"
	AuditHead        Purpose = "audit-head"
	AuditCheckpoint  Purpose = "audit-checkpoint"
	AuditRedaction   Purpose = "audit-redaction"
	RecoveryKeys     Purpose = "recovery-keys"
	ClientSecret     Purpose = "client-secret"
	ConfirmationLink Purpose = "confirmation-link"
	CookieSigning    Purpose = "cookie-signing"
	CookieEncryption Purpose = "cookie-encryption"
	KeyCheck         Purpose = "key-check"
	KnownBrowser     Purpose = "known-browser"
	QueuedMail       Purpose = "queued-mail"
	RecoveryCode     Purpose = "recovery-code"
	TOTPOffer        Purpose = "totp-offer"
	TOTPSecret       Purpose = "totp-secret"
	SentForm         Purpose = "sent-form"
	SetupLink        Purpose = "setup-link"
	SigningKey       Purpose = "signing-key"
	SSOTicket        Purpose = "sso-ticket"
	StoredAnswer     Purpose = "stored-answer"
	WebhookSecret    Purpose = "webhook-secret"
	WebhookURL       Purpose = "webhook-url"
	ThrottleName     Purpose = "throttle-name"
)

// Keyring derives a 256-bit key for each purpose.
type Keyring struct {
	secret []byte
	// given is the secret key with whatever surrounded it.
	given string
}

// NewKeyring refuses a secret key that is too short. White space around it is no part of it.
func NewKeyring(secretKey string) (Keyring, error) {
	if length := utf8.RuneCountInString(secretKey); length < MinKeyLength {
		return Keyring{}, fmt.Errorf("needs at least %d characters, and has %d", MinKeyLength, length)
	}
	bare := trim(secretKey)
	if utf8.RuneCountInString(bare) < MinKeyLength {
		bare = secretKey
	}
	return Keyring{secret: []byte(bare), given: secretKey}, nil
}

func trim(secretKey string) string { return strings.TrimSpace(strings.TrimPrefix(secretKey, "\ufeff")) }

// Variants lists the forms of this key that data may have been written with: the first
// release took a line break at its end for part of it.
func (k Keyring) Variants() []Keyring {
	variants, bare := []Keyring{k}, trim(k.given)
	for _, form := range []string{k.given, strings.TrimSpace(k.given), strings.TrimRight(k.given, "\r\n"), bare + "\n", bare + "\r\n", bare + "\r"} {
		variants = append(variants, Keyring{secret: []byte(form), given: k.given})
	}
	return variants
}

// Is reports whether the two are the same secret key.
func (k Keyring) Is(other Keyring) bool { return hmac.Equal(k.secret, other.secret) }

// Key returns the key for a purpose.
func (k Keyring) Key(purpose Purpose) []byte {
	return MAC(k.secret, []byte("hubkeep/"+purpose))
}

// Sign returns the HMAC-SHA-256 of message.
func (k Keyring) Sign(purpose Purpose, message []byte) []byte {
	return MAC(k.Key(purpose), message)
}

// For derives a keyring that takes both the secret key and the message to make again.
func (k Keyring) For(purpose Purpose, message []byte) Keyring {
	return Keyring{secret: k.Sign(purpose, message)}
}

// Seal encrypts and authenticates plain.
func (k Keyring) Seal(purpose Purpose, plain []byte) []byte {
	return k.aead(purpose).Seal(nil, nil, plain, nil) //nolint:gosec // This AEAD draws its own nonce.
}

// Open reverses Seal.
func (k Keyring) Open(purpose Purpose, sealed []byte) ([]byte, error) {
	return k.aead(purpose).Open(nil, nil, sealed, nil)
}

func (k Keyring) aead(purpose Purpose) cipher.AEAD {
	block, err := aes.NewCipher(k.Key(purpose))
	if err != nil {
		panic(err) // Key always has a valid length.
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		panic(err) // The block is always AES.
	}
	return aead
}

// MAC is HMAC-SHA-256.
func MAC(key, message []byte) []byte {
	h := hmac.New(sha256.New, key)
	h.Write(message)
	return h.Sum(nil)
}
