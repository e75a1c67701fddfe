package accounts

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
)

// ForDirectory finds and locks the account of an email address in a hub's verified domain. A new one has no way in, and a verified one stays as it is.
func (s *Service) ForDirectory(db models.DB, email, name string) (models.Account, error) {
	account, err := s.lockOrAdd(db, models.Account{ID: models.NewID(), Email: email, Name: name, EmailVerified: true, FromDirectory: true})
	if err != nil || account.EmailVerified {
		return account, err
	}
	if err := CheckNotSquatted(db, account); err != nil {
		return account, err
	}
	// The operator has reset it, and the link may have gone to whoever made it.
	if err := db.DeleteLinks(account.ID); err != nil {
		return account, err
	}
	account.EmailVerified, account.FromDirectory, account.UpdatedAt = true, true, s.Clock.Now()
	return account, db.Update(&account)
}

// IsUnclaimed reports whether a directory made the account, and it has no way in yet.
func IsUnclaimed(db models.DB, account models.Account) (bool, error) {
	if !account.FromDirectory || account.PasswordHash != "" {
		return false, nil
	}
	linked, err := db.HasIdentities(account.ID)
	return !linked, err
}

// AddOrClaim is Add for someone who came by an invite. If they have shown that the email address is theirs, they get its unclaimed account.
func (s *Service) AddOrClaim(db models.DB, account *models.Account, isTheirs bool) error {
	exists := s.Add(db, account)
	if !isTheirs || !fault.Is(exists, fault.Duplicate) {
		return exists
	}
	held, err := db.LockAccountByEmail(account.Email)
	if err != nil {
		return models.OrElse(err, exists)
	}
	unclaimed, err := IsUnclaimed(db, held)
	switch {
	case err != nil:
		return err
	case !unclaimed || held.IsDisabled():
		return exists
	}
	held.Name, held.PasswordHash, held.FromDirectory, held.UpdatedAt = account.Name, account.PasswordHash, false, s.Clock.Now()
	*account = held
	return db.Update(account)
}
