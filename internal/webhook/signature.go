package webhook

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"strings"

	"github.com/hubkeep/hubkeep/internal/secrets"
)

// NewKey makes what signs a webhook's requests.
func NewKey() []byte { return secrets.Random(32) }

// Secret is a key as receivers are given it.
func Secret(key []byte) string { return "whsec_" + base64.StdEncoding.EncodeToString(key) }

// signatures has one for each key, with spaces between.
func signatures(keys [][]byte, id, timestamp string, body []byte) string {
	signed := make([]string, len(keys))
	for i, key := range keys {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(id + "." + timestamp + "."))
		mac.Write(body)
		signed[i] = "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	}
	return strings.Join(signed, " ")
}
