package accounts

import (
	"crypto/hmac"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// A browser that has been signed in keeps a device token, which gives it an allowance of wrong guesses that
// strangers can't use up. The token signs nobody in.

const (
	// maxDeviceTokens is how many accounts one browser is known to.
	maxDeviceTokens = 5
	signatureLength = 8
)

// deviceToken has a signature for the password and one for the second factor. Each is void once that is replaced,
// so whoever was shut out that way is a stranger again.
type deviceToken struct{ accountID, sessionID, passwordSignature, factorSignature string }

func (m deviceToken) String() string {
	return strings.Join([]string{m.accountID, m.sessionID, m.passwordSignature, m.factorSignature}, ".")
}

func (s *Service) newDeviceToken(account models.Account, sessionID string) deviceToken {
	sign := func(secret string) string {
		return hex.EncodeToString(s.Keyring.Sign(secrets.KnownBrowser, []byte(account.ID+sessionID+secret))[:signatureLength])
	}
	return deviceToken{account.ID, sessionID, sign("password" + account.PasswordHash), sign("factor" + string(account.TOTPSecret))}
}

// AddDeviceToken returns a browser's device tokens with one for this sign-in in front.
func (s Sessions) AddDeviceToken(tokens string, who SignIn) string {
	others := slices.DeleteFunc(strings.Fields(tokens), func(text string) bool { return strings.HasPrefix(text, who.Account.ID+".") })
	all := append([]string{s.newDeviceToken(who.Account, who.Session.ID).String()}, others...)
	return strings.Join(all[:min(len(all), maxDeviceTokens)], " ")
}

// knownAs is the session under which an account knows a browser, for each kind of guess. It is empty for a stranger.
type knownAs struct{ forPasswords, forCodes string }

func (s *Service) recognise(account models.Account, browser Browser) (known knownAs) {
	for text := range strings.FieldsSeq(browser.DeviceTokens) {
		parts := strings.Split(text, ".")
		if len(parts) != 4 || parts[0] != account.ID {
			continue
		}
		given := deviceToken{parts[0], parts[1], parts[2], parts[3]}
		want := s.newDeviceToken(account, given.sessionID)
		if hmac.Equal([]byte(given.passwordSignature), []byte(want.passwordSignature)) {
			known.forPasswords = given.sessionID
		}
		if hmac.Equal([]byte(given.factorSignature), []byte(want.factorSignature)) {
			known.forCodes = given.sessionID
		}
	}
	return known
}
