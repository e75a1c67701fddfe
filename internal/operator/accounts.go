package operator

import (
	"context"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/people"
	"github.com/hubkeep/hubkeep/models"
)

// ListAccounts searches names, email addresses and ids.
func (s *Service) ListAccounts(ctx context.Context, search string, onlyDisabled bool) ([]models.AccountSummary, error) {
	return s.Store.DB(ctx).AccountSummaries("", search, onlyDisabled)
}

// SetDisabled shuts a person out of every hub and ends their sign-ins, or lets them back in. It reports whether that changed anything.
func (s *Service) SetDisabled(ctx context.Context, email string, disabled bool) (changed bool, err error) {
	inHubs, inInstallation := models.MemberEnabled, models.AccountEnabled
	if disabled {
		inHubs, inInstallation = models.MemberDisabled, models.AccountDisabled
	}
	defer s.Worker.Wake()
	err = people.Retrying(func() error {
		account, err := s.Accounts.Find(ctx, email)
		if changed = err == nil && account.IsDisabled() != disabled; !changed {
			return err
		}
		return s.Store.Transaction(ctx, func(db models.DB) error {
			if err := s.noteInEveryHub(db, account.ID, inHubs); err != nil {
				return models.OrElse(err, people.NoAccount())
			}
			if err := s.Accounts.SetDisabled(db, account.ID, disabled); err != nil {
				return err
			}
			return s.RecordForInstallation(db, hubs.Operator(""), models.AuditEntry{Event: inInstallation, Target: models.Target{Type: models.AccountTarget, ID: account.ID}})
		})
	})
	return changed, err
}
