package accounts

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base32"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/pquerna/otp/hotp"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

const (
	stepSeconds = 30
	// stepsRemembered leaves room for servers whose clocks differ.
	stepsRemembered   = 20
	recoveryCodeCount = 10
)

// Six digits are few, so there are limits for the day too. A password reset lifts none.
var (
	codesPerAccount      = throttle.Limit{What: "wrong codes", Refusal: "Too many wrong codes.", Max: 10, Window: 15 * time.Minute}
	codesPerDay          = throttle.Limit{What: "wrong codes today", Refusal: "Too many wrong codes today.", Max: 50, Window: 24 * time.Hour}
	codesPerBrowser      = throttle.Limit{What: "wrong codes from this browser", Refusal: "Too many wrong codes from this browser.", Max: 10, Window: 15 * time.Minute}
	codesOfKnownBrowsers = throttle.Limit{What: "wrong codes from this account's browsers today", Refusal: "Too many wrong codes from this account's browsers today.", Max: 50, Window: 24 * time.Hour}
)

var plainBase32 = base32.StdEncoding.WithPadding(base32.NoPadding)

// normaliseCode forgives the spaces and hyphens with which codes are shown.
func normaliseCode(typed string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '-' {
			return -1
		}
		return unicode.ToLower(r)
	}, typed)
}

// spendTOTP takes the code of this step or of one either side, once.
func spendTOTP(factor *models.SecondFactor, secret []byte, code string, now time.Time) bool {
	current := now.Unix() / stepSeconds
	for step := current - 1; step <= current+1; step++ {
		if !slices.Contains(factor.UsedSteps, step) && hotp.Validate(code, uint64(step), plainBase32.EncodeToString(secret)) {
			factor.UsedSteps = append(slices.DeleteFunc(factor.UsedSteps, func(used int64) bool { return used < current-stepsRemembered }), step)
			return true
		}
	}
	return false
}

// recoveryHash has a round for each secret key since the codes were made.
func (s SecondFactors) recoveryHash(account *models.Account, code string) []byte {
	hash := []byte(account.ID + code)
	earlierKeys, _ := s.Keyring.Open(secrets.RecoveryKeys, account.RecoveryKeys)
	for key := range slices.Chunk(earlierKeys, sha256.Size) {
		hash = secrets.MAC(key, hash)
	}
	return s.Keyring.Sign(secrets.RecoveryCode, hash)
}

// MoveSecondFactor brings one from an old secret key to a new one. It reports false, and changes nothing, unless it was under the old one.
func MoveSecondFactor(factor *models.SecondFactor, from, to secrets.Keyring) bool {
	secret, err := from.Open(secrets.TOTPSecret, factor.TOTPSecret)
	if err != nil {
		return false
	}
	earlierKeys, _ := from.Open(secrets.RecoveryKeys, factor.RecoveryKeys)
	factor.TOTPSecret, factor.RecoveryKeys = to.Seal(secrets.TOTPSecret, secret), to.Seal(secrets.RecoveryKeys, append(earlierKeys, from.Key(secrets.RecoveryCode)...))
	for i, hash := range factor.RecoveryCodes {
		factor.RecoveryCodes[i] = to.Sign(secrets.RecoveryCode, hash)
	}
	return true
}

// newRecoveryCodes replaces the account's, and returns them the one time that they can be read.
func (s SecondFactors) newRecoveryCodes(account *models.Account) (codes []string) {
	account.RecoveryCodes, account.RecoveryKeys = nil, nil
	for range recoveryCodeCount {
		code := strings.ToLower(plainBase32.EncodeToString(secrets.Random(10)))[:10]
		codes, account.RecoveryCodes = append(codes, code[:5]+"-"+code[5:]), append(account.RecoveryCodes, s.recoveryHash(account, code))
	}
	return codes
}

// The secret is sealed together with its account's id, so it can't be moved to another row.
func (s SecondFactors) sealTOTP(accountID string, secret []byte) []byte {
	return s.Keyring.Seal(secrets.TOTPSecret, append([]byte(accountID), secret...))
}

// spendCode uses up a code from the app or a recovery code. The account must be locked, and stored afterwards.
func (s SecondFactors) spendCode(db models.DB, account *models.Account, typed string) error {
	code := normaliseCode(typed)
	plain, err := s.Keyring.Open(secrets.TOTPSecret, account.TOTPSecret)
	secret, own := bytes.CutPrefix(plain, []byte(account.ID))
	if err == nil && own && spendTOTP(&account.SecondFactor, secret, code, s.Clock.Now()) {
		return nil
	}
	hash := s.recoveryHash(account, code)
	i := slices.IndexFunc(account.RecoveryCodes, func(kept []byte) bool { return hmac.Equal(kept, hash) })
	if i < 0 {
		return wrongCode()
	}
	account.RecoveryCodes = slices.Delete(account.RecoveryCodes, i, i+1)
	return s.notify(db, account, "One of your {product} recovery codes was used", i18n.T("A recovery code was used. Left: {count}.", len(account.RecoveryCodes)))
}

func wrongCode() error {
	return fault.New(fault.AuthInvalid, "That code is wrong, or has been used. Wait for the next one, and check your device's clock.").At("code")
}

// codeCounters keeps someone who has only the password from using up the owner's codes. knownAs is empty for a stranger.
func (s SecondFactors) codeCounters(account models.Account, knownAs string) throttle.Counters {
	if knownAs == "" {
		return throttle.Counters{codesPerAccount.For(s.Keyring, account.ID), codesPerDay.For(s.Keyring, account.ID)}
	}
	subject := account.ID + string(account.TOTPSecret) // A new second factor starts the counts anew.
	return throttle.Counters{codesPerBrowser.For(s.Keyring, subject+knownAs), codesOfKnownBrowsers.For(s.Keyring, subject)}
}

// tryingCode counts the attempt first, outside try's transaction, so that a failure can't undo the count.
func (s SecondFactors) tryingCode(ctx context.Context, account models.Account, knownAs string, try func() error) error {
	defer s.Outbox.Wake()
	db, counters := s.Store.DB(ctx), s.codeCounters(account, knownAs)
	if err := counters.Spend(db, s.Clock.Now()); err != nil {
		return err
	}
	if err := try(); err != nil {
		return err
	}
	return counters.Refund(db)
}
