package secrets

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"regexp"
	"strings"
)

// Random returns n random bytes.
func Random(n int) []byte {
	b := make([]byte, n)
	rand.Read(b)
	return b
}

// NewToken returns 256 random bits for a link or a cookie. Hex survives every
// mail client's idea of where a link ends.
func NewToken() string { return hex.EncodeToString(Random(32)) }

// Hash is what the database keeps of a token. Tokens can't be guessed, so a fast hash is enough.
func Hash(token string) []byte {
	sum := sha256.Sum256([]byte(token))
	return sum[:]
}

// Prefix tells people and secret scanners what kind of credential a string is.
type Prefix string

// The kinds of credential.
const (
	APIKey       Prefix = "hk_"
	ServiceToken Prefix = "hks_"
	Directory    Prefix = "hkd_"
)

const checksumLength = 8

// New returns the prefix, a token and a CRC-32 of both.
func (p Prefix) New() string {
	body := string(p) + NewToken()
	return body + checksum(body)
}

// Matches reports whether secret is well formed, which spares the database typos and noise.
func (p Prefix) Matches(secret string) bool {
	end := len(p) + 64
	return len(secret) == end+checksumLength && strings.HasPrefix(secret, string(p)) && secret[end:] == checksum(secret[:end])
}

var prefixPattern = regexp.MustCompile(`^[a-z][a-z0-9]*(_[a-z0-9]+)*_$`)

const maxPrefix = 24

// ParseKeyPrefix reads a product's own prefix for API keys, with or without its last underscore.
func ParseKeyPrefix(text string) (Prefix, error) {
	prefix := Prefix(strings.TrimSuffix(text, "_") + "_")
	if !prefix.isForKeys() {
		return "", fmt.Errorf("use up to %d lower-case letters, digits and underscores, like fern or fern_live; hks and hkd are taken", maxPrefix-1)
	}
	return prefix, nil
}

func (p Prefix) isForKeys() bool {
	return p == APIKey || p != ServiceToken && p != Directory && len(p) <= maxPrefix && prefixPattern.MatchString(string(p))
}

// IsAPIKey reports whether secret is one that Hubkeep could have made for a key, under any prefix: keys outlast a change of it.
func IsAPIKey(secret string) bool {
	prefix := Prefix(secret[:strings.LastIndexByte(secret, '_')+1])
	return prefix.isForKeys() && prefix.Matches(secret)
}

// Hint is enough of a secret to recognise it by.
func (p Prefix) Hint(secret string) string {
	return string(p) + "…" + secret[len(secret)-4:]
}

func checksum(body string) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(body))) }

var tokenLike = regexp.MustCompile(`[0-9a-fA-F]{25,}`)

// Redact hides whatever could be a token in text from outside, before it is logged. Ids are shorter, and stay.
func Redact(text string) string { return tokenLike.ReplaceAllString(text, "…") }
