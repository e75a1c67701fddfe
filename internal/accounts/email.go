package accounts

import (
	"context"
	"errors"
	"time"

	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

var emailChangesPerAccount = throttle.Limit{What: "requests to change this address", Refusal: "Too many requests to change this email address.", Max: 5, Window: time.Hour}

// RequestEmailChange mails a link to a new email address, or to an unverified one. It answers alike whether or not that has an account.
func (s *Service) RequestEmailChange(ctx context.Context, who SignIn, email string) error {
	email, err := input.Email("email", email)
	switch {
	case !s.CanMail():
		return fault.New(fault.NotAllowed, "{product} has no mail server, so a new email address can't be verified.", s.Product.Title())
	case err != nil:
		return err
	case email == who.Account.Email && who.Account.EmailVerified:
		return fault.Invalid("email", "That is already your email address.")
	}
	return s.changeCredentials(ctx, who, func(db models.DB, account *models.Account) error {
		token, now := secrets.NewToken(), s.Clock.Now()
		if err := emailChangesPerAccount.For(s.Keyring, account.ID).Spend(db, now); err != nil {
			return err
		}
		change := models.EmailChange{AccountID: account.ID, TokenHash: secrets.Hash(token), Email: email, ExpiresAt: now.Add(resetLifetime)}
		reader := s.reader(db, who.Account)
		reader.Email = email
		_, err := s.Outbox.Queue(db, reader.EmailConfirmation(s.BaseURL+paths.ConfirmEmail(token)), change.ExpiresAt)
		if err != nil {
			return err
		}
		if err := db.Delete(&change); err != nil {
			return err
		}
		return db.Insert(&change)
	})
}

// RequestedEmail is the email address that a link confirms. The link works only for the account that asked, so that
// nobody can be led to verify their email address for someone else's.
func (s *Service) RequestedEmail(ctx context.Context, who SignIn, token string) (string, error) {
	return s.requestedEmail(s.Store.DB(ctx), who.Account.ID, token)
}

func (s *Service) requestedEmail(db models.DB, accountID, token string) (string, error) {
	change, err := db.EmailChange(accountID, secrets.Hash(token), s.Clock.Now())
	if errors.Is(err, models.ErrNotFound) {
		err = fault.New(fault.NotFound, "This link has been used, is more than an hour old, or is for another account than the one you are signed in to.")
	}
	return change.Email, err
}

// ConfirmEmailChange verifies the email address. A new one moves the account, and the old one is notified. Its caller must notify the account's hubs.
func (s *Service) ConfirmEmailChange(db models.DB, who SignIn, token string) error {
	err := s.change(db, who.Account.ID, func(account *models.Account) error {
		email, err := s.requestedEmail(db, account.ID, token)
		if err == nil && email != account.Email {
			err = s.notify(db, account, "Your {product} email address has changed", i18n.T("The account has moved to {email}.", email))
		}
		if err != nil {
			return err
		}
		account.Email = email
		if err := s.verifyEmail(db, account, who.Session.ID); err != nil {
			return err
		}
		return db.DeleteLinks(account.ID)
	})
	if database.IsDuplicate(err) {
		return fault.New(fault.Duplicate, "There is already an account for that email address.")
	}
	return err
}

// Delete removes an account that has left every hub.
func (s *Service) Delete(db models.DB, account models.Account) error {
	if err := s.notify(db, &account, "Your {product} account is deleted", i18n.T("The account was deleted, and has left every hub.")); err != nil {
		return err
	}
	return db.Delete(&account)
}
