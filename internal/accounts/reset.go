package accounts

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

const (
	resetLifetime = time.Hour
	// resetAnswerTime is longer than queuing a mail takes, so the time doesn't tell whether one was.
	resetAnswerTime = 200 * time.Millisecond
)

var (
	resetsPerAccount = throttle.Limit{What: "reset requests for this account", Refusal: "Too many reset requests for this account.", Max: 3, Window: time.Hour}
	resetsPerSource  = throttle.Limit{What: "reset requests from your network address", Refusal: "Too many reset requests from your IP address.", Max: 20, Window: time.Hour}
)

// RequestReset mails a link if the email address has an account, and answers alike if it has none.
func (s Passwords) RequestReset(ctx context.Context, email string, from netip.Addr) error {
	if err := s.checkPasswordsOn(); err != nil {
		return err
	}
	if !s.CanMail() {
		return fault.New(fault.NotAllowed, "{product} has no mail server. Ask its operator to reset your password.", s.Product.Title())
	}
	email, err := input.Email("email", email)
	if err != nil {
		return err
	}
	now := s.Clock.Now()
	if err := resetsPerSource.For(s.Keyring, input.Source(from)).Spend(s.Store.DB(ctx), now); err != nil {
		return err
	}
	if err := resetsPerAccount.For(s.Keyring, email).Spend(s.Store.DB(ctx), now); err != nil {
		return err
	}
	answer := time.After(resetAnswerTime)
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		account, err := db.LockAccountByEmail(email)
		// A mailed link would go round the product's own sign-in.
		if err != nil || account.ProductOnly || account.IsDisabled() {
			return err
		}
		link, err := s.newResetLink(db, account.ID, true)
		if err != nil {
			return err
		}
		_, err = s.Outbox.Queue(db, s.reader(db, account).PasswordReset(link), now.Add(resetLifetime))
		return err
	})
	s.Outbox.Wake()
	<-answer
	if errors.Is(err, models.ErrNotFound) {
		return nil
	}
	return err
}

func (s Passwords) newResetLink(db models.DB, accountID string, mailed bool) (string, error) {
	token := secrets.NewToken()
	return s.BaseURL + paths.ResetPassword(token), db.Insert(&models.PasswordReset{
		TokenHash: secrets.Hash(token), AccountID: accountID, Mailed: mailed, ExpiresAt: s.Clock.Now().Add(resetLifetime),
	})
}

// ResetAccount returns the account that a link is for. It changes nothing, because mail scanners open links.
func (s Passwords) ResetAccount(ctx context.Context, token string) (models.Account, error) {
	db := s.Store.DB(ctx)
	reset, err := s.findReset(db, token)
	if err != nil {
		return models.Account{}, err
	}
	return db.Account(reset.AccountID)
}

func (s Passwords) findReset(db models.DB, token string) (models.PasswordReset, error) {
	reset, err := db.PasswordReset(secrets.Hash(token), s.Clock.Now())
	if errors.Is(err, models.ErrNotFound) {
		err = fault.New(fault.NotFound, "This link has been used or is more than an hour old. Ask for a new one.")
	}
	return reset, err
}

// Reset uses up a link, sets the password and ends every sign-in. A verified account keeps its second factor.
func (s Passwords) Reset(ctx context.Context, token, password string) (models.Account, error) {
	updated, err := s.ResetAccount(ctx, token)
	if err := cmp.Or(s.checkPasswordsOn(), err, checkPassword("password", password)); err != nil {
		return updated, err
	}
	if updated.PasswordHash, err = hashPassword(ctx, password); err != nil {
		return updated, err
	}
	return updated, s.spendResetLink(ctx, token, func(db models.DB, account *models.Account) error {
		return s.replacePassword(db, account, updated.PasswordHash, "")
	})
}

// spendResetLink lets setCredentials change the link's account. That must also delete the account's links.
func (s Passwords) spendResetLink(ctx context.Context, token string, setCredentials func(models.DB, *models.Account) error) error {
	defer s.Outbox.Wake()
	return s.Store.Transaction(ctx, func(db models.DB) error {
		reset, err := s.findReset(db, token)
		if err != nil {
			return err
		}
		return s.change(db, reset.AccountID, func(account *models.Account) error {
			// Only under the account's lock is it certain that the link is still unused.
			if _, err := s.findReset(db, token); err != nil {
				return err
			}
			if err := s.clearCredentialsIfUnverified(db, account); err != nil {
				return err
			}
			account.EmailVerified = account.EmailVerified || reset.Mailed
			return setCredentials(db, account)
		})
	})
}

// OperatorReset is a reset from the command line, checked and ready to apply.
type OperatorReset struct {
	Account models.Account
	hash    string
}

// PrepareOperatorReset takes the new password, or nil to get a link instead.
func (s Passwords) PrepareOperatorReset(ctx context.Context, email string, password *string) (OperatorReset, error) {
	var reset OperatorReset
	var err error
	reset.Account, err = s.Find(ctx, email)
	if err != nil || password == nil {
		return reset, err
	}
	if err := cmp.Or(s.checkPasswordsOn(), checkPassword("password", *password)); err != nil {
		return reset, err
	}
	reset.hash, err = hashPassword(ctx, *password)
	return reset, err
}

// ApplyOperatorReset sets the password, or returns a link that does. Neither verifies the email address.
func (s Passwords) ApplyOperatorReset(db models.DB, reset OperatorReset) (link string, err error) {
	err = s.change(db, reset.Account.ID, func(account *models.Account) error {
		if err := s.clearCredentialsIfUnverified(db, account); err != nil {
			return err
		}
		account.ProductOnly, account.FromDirectory = false, false
		if reset.hash != "" {
			return s.replacePassword(db, account, reset.hash, "")
		}
		link, err = s.newResetLink(db, account.ID, false)
		return err
	})
	return link, err
}
