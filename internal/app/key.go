package app

import (
	"crypto/hmac"
	"errors"

	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// ErrWrongKey keeps a server from extending audit chains that it could not verify.
var ErrWrongKey = errors.New("this is not the secret key that the data was written with")

// ErrKeyRotation keeps everything off data that is partly under one key and partly under another.
var ErrKeyRotation = errors.New("the secret key is being changed: if hubkeep admin rotate-secret-key is not running, run it again, with the same two keys")

// CheckKey fails with ErrWrongKey for data that was written under another secret key.
func (c Config) CheckKey(installation models.Installation) error {
	_, err := c.keysOf(installation)
	return err
}

// keysOf returns the secret key in the very form that the data was written with.
func (c Config) keysOf(installation models.Installation) (secrets.Keyring, error) {
	if installation.OldKeyCheck != nil {
		return secrets.Keyring{}, ErrKeyRotation
	}
	keys, matches := matchingKeys(c.Keys, installation.Nonce, installation.KeyCheck)
	if !matches {
		return keys, ErrWrongKey
	}
	return keys, nil
}

func matchingKeys(given secrets.Keyring, nonce, check []byte) (secrets.Keyring, bool) {
	for _, keys := range given.Variants() {
		if hmac.Equal(check, keys.Sign(secrets.KeyCheck, nonce)) {
			return keys, true
		}
	}
	return secrets.Keyring{}, false
}
