package accounts

import (
	"cmp"
	"context"
	"encoding/base32"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/pquerna/otp"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// SecondFactors is one-time codes and recovery codes.
type SecondFactors struct{ *Service }

// SecondFactors returns the operations on them.
func (s *Service) SecondFactors() SecondFactors { return SecondFactors{s} }

// enrolmentTime lets someone who saw the offer after a fresh sign-in go and install an app.
const enrolmentTime = 30 * time.Minute

// offeredSecret is the same for as long as the seed and the account are, so that neither reloading the page nor
// signing in again spoils a code that was scanned. Nothing is stored until it is confirmed.
func (s SecondFactors) offeredSecret(who SignIn, seed string) []byte {
	return s.Keyring.Sign(secrets.TOTPOffer, fmt.Appendf(nil, "%s %s %d", seed, who.Account.ID, who.Account.UpdatedAt.UnixMicro()))[:20]
}

// Offer is what an authenticator app needs. It takes a fresh sign-in, and a random seed that one browser keeps.
func (s SecondFactors) Offer(who SignIn, seed string) (*otp.Key, error) {
	if err := cmp.Or(checkTwoFactors(&who.Account, false), s.CheckFresh(who)); err != nil {
		return nil, err
	}
	// In the label that an app shows, a colon ends the issuer.
	issuer := strings.ReplaceAll(s.Product.Title(), ":", "")
	// Not totp.Generate, which leaves an & or a + in the issuer unescaped.
	query := url.Values{
		"secret": {base32.StdEncoding.WithPadding(base32.NoPadding).EncodeToString(s.offeredSecret(who, seed))},
		"issuer": {issuer}, "algorithm": {"SHA1"}, "digits": {"6"}, "period": {"30"},
	}
	link := url.URL{Scheme: "otpauth", Host: "totp", Path: "/" + issuer + ":" + who.Account.Email, RawQuery: strings.ReplaceAll(query.Encode(), "+", "%20")}
	return otp.NewKeyFromURL(link.String())
}

func checkTwoFactors(account *models.Account, want bool) error {
	switch {
	case account.HasTwoFactors() == want:
		return nil
	case want:
		return fault.New(fault.Closed, "This account has no second factor.")
	default:
		return fault.New(fault.Closed, "Two factors are already on for this account.")
	}
}

// Enrol turns two factors on with a code for the offer, and ends the other sign-ins, which never gave one.
// It returns the recovery codes.
func (s SecondFactors) Enrol(ctx context.Context, who SignIn, seed, code string) (recoveryCodes []string, err error) {
	err = s.withCode(ctx, who, enrolmentTime, func(db models.DB, account *models.Account) error {
		if err := checkTwoFactors(account, false); err != nil {
			return err
		}
		secret := s.offeredSecret(who, seed)
		if !spendTOTP(&account.SecondFactor, secret, normaliseCode(code), s.Clock.Now()) {
			return wrongCode()
		}
		account.TOTPSecret, recoveryCodes = s.sealTOTP(account.ID, secret), s.newRecoveryCodes(account)
		if err := db.DeleteSessions(account.ID, who.Session.ID); err != nil {
			return err
		}
		return s.notifyOfFactor(db, account, "Two factors were turned on.")
	})
	return recoveryCodes, err
}

func (s SecondFactors) withCode(ctx context.Context, who SignIn, signedInWithin time.Duration, fn func(models.DB, *models.Account) error) error {
	if !s.confirmedWithin(who, signedInWithin) {
		return NotFresh()
	}
	return s.tryingCode(ctx, who.Account, who.Session.ID, func() error { return s.changeOwn(ctx, who, fn) })
}

func (s SecondFactors) notifyOfFactor(db models.DB, account *models.Account, what i18n.Message) error {
	return s.notify(db, account, "Your {product} second factor has changed", i18n.T(what))
}

// TurnOff takes a code or a recovery code.
func (s SecondFactors) TurnOff(ctx context.Context, who SignIn, code string) error {
	return s.withCode(ctx, who, freshTime, func(db models.DB, account *models.Account) error {
		if err := checkTwoFactors(account, true); err != nil {
			return err
		}
		if err := s.spendCode(db, account, code); err != nil {
			return err
		}
		account.SecondFactor = models.SecondFactor{}
		return s.notifyOfFactor(db, account, "Two factors were turned off.")
	})
}

// RenewRecoveryCodes takes a code or a recovery code, and ends the old recovery codes.
func (s SecondFactors) RenewRecoveryCodes(ctx context.Context, who SignIn, code string) (recoveryCodes []string, err error) {
	err = s.withCode(ctx, who, freshTime, func(db models.DB, account *models.Account) error {
		if err := checkTwoFactors(account, true); err != nil {
			return err
		}
		if err := s.spendCode(db, account, code); err != nil {
			return err
		}
		recoveryCodes = s.newRecoveryCodes(account)
		return s.notifyOfFactor(db, account, "New recovery codes were made, and the old ones no longer work.")
	})
	return recoveryCodes, err
}

// Reset is for the operator. It ends the account's sign-ins too, since a device may have been stolen.
func (s SecondFactors) Reset(db models.DB, accountID string) error {
	return s.change(db, accountID, func(account *models.Account) error {
		if err := checkTwoFactors(account, true); err != nil {
			return err
		}
		account.SecondFactor = models.SecondFactor{}
		if err := db.DeleteSessions(account.ID, ""); err != nil {
			return err
		}
		if err := s.notifyOfFactor(db, account, "The operator turned two factors off."); err != nil {
			return err
		}
		if err := codesPerAccount.For(s.Keyring, account.ID).Clear(db); err != nil {
			return err
		}
		return codesPerDay.For(s.Keyring, account.ID).Clear(db)
	})
}

// AwaitsCode fails with fault.AuthExpired unless the token is that of a sign-in that waits for its second factor.
func (s SecondFactors) AwaitsCode(ctx context.Context, token string) error {
	_, err := s.pendingSession(s.Store.DB(ctx), token)
	return err
}

func (s SecondFactors) pendingSession(db models.DB, token string) (models.Session, error) {
	session, err := db.PendingSession(secrets.Hash(token), s.Clock.Now().Add(-freshTime))
	if errors.Is(err, models.ErrNotFound) {
		err = fault.New(fault.AuthExpired, "That sign-in has ended. Start again.")
	}
	return session, err
}

// GiveCode completes a sign-in, under a new token.
func (s SecondFactors) GiveCode(ctx context.Context, token, code string, browser Browser) (started Started, err error) {
	pending, err := s.pendingSession(s.Store.DB(ctx), token)
	if err != nil {
		return started, err
	}
	holder, err := s.Store.DB(ctx).Account(pending.AccountID)
	if errors.Is(err, models.ErrNotFound) {
		return started, accountDeleted()
	}
	if err != nil {
		return started, err
	}
	complete := func(db models.DB, account *models.Account) error {
		// Only under the account's lock is it certain that no reset has ended it.
		if _, err := s.pendingSession(db, token); err != nil {
			return err
		}
		if err := s.spendCode(db, account, code); err != nil {
			return err
		}
		if err := db.Delete(&pending); err != nil {
			return err
		}
		started, err = s.insertSession(db, models.Session{AccountID: account.ID, ConfirmedAt: pending.ConfirmedAt}, browser)
		return err
	}
	err = s.tryingCode(ctx, holder, s.recognise(holder, browser).forCodes, func() error {
		return s.Store.Transaction(ctx, func(db models.DB) error {
			return s.change(db, pending.AccountID, func(account *models.Account) error { return complete(db, account) })
		})
	})
	return started, err
}
