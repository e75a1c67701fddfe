package input

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
)

// Digest reads the SHA-256 of a secret, in hex.
func Digest(field, value string) ([]byte, error) {
	digest, err := hex.DecodeString(strings.TrimSpace(value))
	switch {
	case value == "":
		return nil, fault.Missing(field, "Give the SHA-256 of the secret, in hex.")
	case err != nil || len(digest) != sha256.Size:
		return nil, fault.Invalid(field, "A SHA-256 is 64 characters of 0-9 and a-f, with nothing before them.")
	case [sha256.Size]byte(digest) == sha256.Sum256(nil):
		return nil, fault.Invalid(field, "This is the digest of an empty secret, which would let anyone in.")
	}
	return digest, nil
}
