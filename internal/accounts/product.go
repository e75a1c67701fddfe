package accounts

import (
	"errors"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
)

// ForProduct finds and locks the account of an email address that a product has verified. A new one has no way in
// but portal links. It changes nothing of an account that has a way in.
func (s *Service) ForProduct(db models.DB, email, name string) (models.Account, error) {
	account, err := s.lockOrAdd(db, s.NewForProduct(email, name))
	if err != nil {
		return account, err
	}
	if err := CheckEnabled(account); err != nil {
		return account, err
	}
	return s.Adopt(db, account, name)
}

// NewForProduct is the account of someone who has none yet. It is not stored.
func (s *Service) NewForProduct(email, name string) models.Account {
	now := s.Clock.Now()
	return models.Account{ID: models.NewID(), Email: email, Name: name, EmailVerified: true, ProductOnly: true, Stamps: models.Stamps{CreatedAt: now, UpdatedAt: now}}
}

// Adopt is ForProduct for an account that is locked already.
func (s *Service) Adopt(db models.DB, account models.Account, name string) (models.Account, error) {
	if err := CheckNotSquatted(db, account); err != nil {
		return account, err
	}
	unclaimed, err := IsUnclaimed(db, account)
	switch {
	case err != nil:
		return account, err
	case unclaimed:
		if err := db.DeleteLinks(account.ID); err != nil {
			return account, err
		}
		account.FromDirectory, account.ProductOnly = false, true
	case !account.EmailVerified:
		// The operator has reset it, and the link may have gone to whoever made it. It is now as if the product had.
		if err := db.DeleteLinks(account.ID); err != nil {
			return account, err
		}
		account.EmailVerified, account.ProductOnly = true, true
	case !account.ProductOnly || account.Name == name:
		return account, nil
	}
	account.Name, account.UpdatedAt = name, s.Clock.Now()
	return account, db.Update(&account)
}

// lockOrAdd adds fresh only if its email address has no account.
func (s *Service) lockOrAdd(db models.DB, fresh models.Account) (models.Account, error) {
	// If another transaction adds the account between the two steps, the next round finds it.
	for {
		account, err := db.LockAccountByEmail(fresh.Email)
		if !errors.Is(err, models.ErrNotFound) {
			return account, err
		}
		account = fresh
		if err := s.Add(db, &account); !fault.Is(err, fault.Duplicate) {
			return account, err
		}
	}
}

// CheckNotSquatted refuses an account that someone else may have made on this email address, and can still sign in to.
func CheckNotSquatted(db models.DB, account models.Account) error {
	if account.EmailVerified {
		return nil
	}
	linked, err := db.HasIdentities(account.ID)
	if err != nil || !linked && account.PasswordHash == "" {
		return err
	}
	return fault.New(fault.Duplicate, "There is an account for {email} whose email address is unverified, so whoever can sign in to it may be someone else. Its owner can verify it on their account page or by a mailed password reset. Or the operator runs hubkeep admin reset-password and passes its link to nobody, which shuts everyone out of it.",
		account.Email).At("email")
}
