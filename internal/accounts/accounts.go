// Package accounts is people: their passwords, sign-ins and recovery.
package accounts

import (
	"context"
	"errors"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/product"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations on an account itself, and what Passwords, SecondFactors, Identities and Sessions share.
type Service struct {
	Store     *models.Store
	Keyring   secrets.Keyring
	Outbox    *mail.Outbox
	Clock     models.Clock
	BaseURL   string
	Product   product.Product
	Languages *i18n.Languages
	// SessionIdle ends a sign-in that is not used, and SessionLifetime any sign-in.
	SessionIdle, SessionLifetime time.Duration
	// Provider is nil without single sign-on. NoPasswords leaves it as the only way in.
	Provider    *sso.Provider
	NoPasswords bool
}

// NewAccount is what a person types to get an account.
type NewAccount struct{ Email, Name, Password string }

// Prepare checks every field and hashes the password. Hashing is slow, so it comes
// before the transaction in which Add stores the account.
func (s *Service) Prepare(ctx context.Context, newcomer NewAccount) (models.Account, error) {
	name, nameErr := input.Name("name", newcomer.Name)
	email, emailErr := input.Email("email", newcomer.Email)
	if s.NoPasswords {
		return models.Account{ID: models.NewID(), Email: email, Name: name}, errors.Join(nameErr, emailErr)
	}
	if err := errors.Join(nameErr, emailErr, checkPassword("password", newcomer.Password)); err != nil {
		return models.Account{}, err
	}
	hash, err := hashPassword(ctx, newcomer.Password)
	return models.Account{ID: models.NewID(), Email: email, Name: name, PasswordHash: hash}, err
}

// Add stores an account, unless its email address has one.
func (s *Service) Add(db models.DB, account *models.Account) error {
	account.CreatedAt = s.Clock.Now()
	account.UpdatedAt = account.CreatedAt
	added, err := db.InsertAccount(account)
	if err == nil && !added {
		return fault.New(fault.Duplicate, "There is already an account for {email}. Sign in with it.", account.Email)
	}
	return err
}

// Rename changes the name of the person who is signed in.
func (s *Service) Rename(ctx context.Context, who SignIn, name string) error {
	name, err := input.Name("name", name)
	if err != nil {
		return err
	}
	return s.changeOwn(ctx, who, func(_ models.DB, account *models.Account) error {
		account.Name = name
		return nil
	})
}

// ChooseLocale keeps the language of the person who is signed in, for pages and mails. An empty one is no choice.
func (s *Service) ChooseLocale(ctx context.Context, who SignIn, locale string) error {
	return s.changeOwn(ctx, who, func(_ models.DB, account *models.Account) (err error) {
		account.Locale, err = input.Locale("locale", locale)
		return err
	})
}

// ChosenLocale is an account's, or empty.
func (s *Service) ChosenLocale(ctx context.Context, accountID string) (string, error) {
	return s.Store.DB(ctx).ChosenLocale(accountID)
}

func accountDeleted() error { return fault.New(fault.AuthExpired, "The account has been deleted.") }

// change locks an account, lets fn alter it, and stores it.
func (s *Service) change(db models.DB, accountID string, fn func(*models.Account) error) error {
	account, err := db.LockAccount(accountID)
	if errors.Is(err, models.ErrNotFound) {
		return accountDeleted()
	}
	if err != nil {
		return err
	}
	if err := fn(&account); err != nil {
		return err
	}
	account.UpdatedAt = s.Clock.Now()
	return db.Update(&account)
}

// changeOwn is change for the person who is signed in. It fails if a reset has ended that sign-in meanwhile.
func (s *Service) changeOwn(ctx context.Context, who SignIn, fn func(models.DB, *models.Account) error) error {
	return s.Store.Transaction(ctx, func(db models.DB) error {
		return s.change(db, who.Account.ID, func(account *models.Account) error {
			if _, err := s.liveSession(db, who.Session.TokenHash); err != nil {
				return err
			}
			return fn(db, account)
		})
	})
}

// changeCredentials is changeOwn for how an account signs in, which takes a fresh sign-in.
func (s *Service) changeCredentials(ctx context.Context, who SignIn, fn func(models.DB, *models.Account) error) error {
	defer s.Outbox.Wake()
	if err := s.CheckFresh(who); err != nil {
		return err
	}
	return s.changeOwn(ctx, who, fn)
}

// notify mails a person about a change to their account, in that change's transaction.
func (s *Service) notify(db models.DB, account *models.Account, subject i18n.Message, what i18n.Text) error {
	if !s.CanMail() {
		return nil
	}
	_, err := s.Outbox.Queue(db, s.reader(db, *account).Notice(subject, what, s.BaseURL), s.Clock.Now().AddDate(0, 0, 7))
	return err
}

// reader gets the language that they have chosen, or else that of the page on which the mail was caused.
func (s *Service) reader(db models.DB, account models.Account) mail.Reader {
	return mail.Reader{Email: account.Email, Language: s.Languages.For(account.Locale, i18n.Of(db.Context()).Tag), Product: s.Product}
}

// Sweep deletes what has expired.
func (s *Service) Sweep(ctx context.Context) error {
	return s.Store.DB(ctx).Sweep(s.Clock.Now(), s.cutoff())
}

// CanMail reports whether there is a mail server, without which only the operator resets passwords.
func (s *Service) CanMail() bool { return s.Outbox.Enabled() }

// Find looks an account up by email address, for the operator.
func (s *Service) Find(ctx context.Context, email string) (models.Account, error) {
	email, err := input.Email("email", email)
	if err != nil {
		return models.Account{}, err
	}
	account, err := s.Store.DB(ctx).AccountByEmail(email)
	if errors.Is(err, models.ErrNotFound) {
		err = fault.New(fault.NotFound, "There is no account for {email}.", email).At("email")
	}
	return account, err
}

// UsesPassword reports whether a password is a way into an account.
func (s *Service) UsesPassword(account models.Account) bool {
	return account.PasswordHash != "" && !s.NoPasswords
}

func (s *Service) identityOf(db models.DB, accountID string) (*models.Identity, error) {
	if s.Provider == nil {
		return nil, nil
	}
	identity, err := db.IdentityOf(accountID, s.Provider.Issuer)
	if errors.Is(err, models.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return &identity, nil
}

const signInChanged i18n.Message = "How you sign in to {product} has changed"

func lastSignInMethod() error {
	return fault.New(fault.NotAllowed, "That is your last way to sign in, so it can't be removed.")
}
