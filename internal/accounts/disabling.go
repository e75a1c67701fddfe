package accounts

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
)

// Disabled refuses what would let a disabled account in, or let its holder shed it.
func Disabled(email string) *fault.Error {
	return fault.New(fault.Disabled, "The account of {email} is disabled. Only the operator can enable it.", email)
}

// CheckEnabled refuses a disabled account.
func CheckEnabled(account models.Account) error {
	if account.IsDisabled() {
		return Disabled(account.Email)
	}
	return nil
}

// SetDisabled is for the operator. Disabling ends every sign-in and link. Its caller must tell the account's hubs.
func (s *Service) SetDisabled(db models.DB, accountID string, disabled bool) error {
	return s.change(db, accountID, func(account *models.Account) error {
		if account.DisabledAt = nil; !disabled {
			return nil
		}
		account.DisabledAt = new(s.Clock.Now())
		if err := db.DeleteSessions(account.ID, ""); err != nil {
			return err
		}
		if err := db.EndPortalSessionsOf(account.ID); err != nil {
			return err
		}
		return db.DeleteLinks(account.ID)
	})
}
