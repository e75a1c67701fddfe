package provisioning

import (
	"context"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/people"
	"github.com/hubkeep/hubkeep/models"
)

// DeleteAccount removes an account that has no way in but portal links, from every hub. It must own none.
func (s *Service) DeleteAccount(ctx context.Context, caller hubs.Caller, id string) error {
	if err := caller.NeedsScope(access.ScopeProvision); err != nil {
		return err
	}
	return people.Retrying(func() error { return s.deleteAccount(ctx, caller, id) })
}

func (s *Service) deleteAccount(ctx context.Context, caller hubs.Caller, id string) error {
	return s.Store.Transaction(ctx, func(db models.DB) error {
		if _, err := deletable(db.Account(id)); err != nil {
			return err
		}
		if err := people.CheckOwnsNothing(db, id); err != nil {
			return err
		}
		if err := people.LeaveEveryHub(s.Core, db, id, caller.InAnyHub); err != nil {
			return models.OrElse(err, people.NoAccount())
		}
		// Only under the account's lock is it certain that the operator has not given it a way in.
		account, err := deletable(db.LockAccount(id))
		if err != nil {
			return err
		}
		if err := db.Delete(&account); err != nil {
			return err
		}
		return s.RecordForInstallation(db, caller, models.AuditEntry{Event: models.AccountDeleted, Target: models.Target{Type: models.AccountTarget, ID: id}})
	})
}

func deletable(account models.Account, err error) (models.Account, error) {
	if err != nil {
		return account, models.OrElse(err, people.NoAccount())
	}
	return account, people.CheckProductMayDelete(account)
}
