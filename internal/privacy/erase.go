package privacy

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/people"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Find is for the operator, and is the preview of an erasure. It also finds someone whose account has gone, or who was only invited.
func (s *Service) Find(ctx context.Context, email string) (Found, error) {
	email, err := input.Email("email", email)
	if err != nil {
		return Found{}, err
	}
	found, err := s.find(ctx, email)
	if err == nil && len(found.Accounts)+len(found.HubIDs) == 0 {
		err = fault.New(fault.NotFound, "Nothing is stored about {email}.", email).At("email")
	}
	for _, account := range found.Accounts {
		err = cmp.Or(err, people.CheckOwnsNothing(s.Store.DB(ctx), account.ID))
	}
	return found, err
}

// Erase is for the operator. In one transaction, it deletes the person's account and takes them out of everything but
// the audit logs and their events. Finish does those.
func (s *Service) Erase(ctx context.Context, found Found) error {
	return s.erase(ctx, hubs.Operator(""), found, func(models.Account) error { return nil })
}

// timeForAProduct is how long a request waits for the logs, before it leaves them to the background job.
const timeForAProduct = 15 * time.Second

// EraseForProduct needs the scope provision, and an account that a product made and that owns no hub.
func (s *Service) EraseForProduct(ctx context.Context, caller hubs.Caller, accountID string) error {
	account, err := s.productsAccount(ctx, caller, accountID)
	if err != nil {
		return err
	}
	err = people.Retrying(func() error {
		found, err := s.Find(ctx, account.Email)
		if err != nil {
			return err
		}
		return s.erase(ctx, caller, found, people.CheckProductMayDelete)
	})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, timeForAProduct)
	defer cancel()
	if _, err := s.Finish(ctx, func(int64, int64) {}); ctx.Err() == nil {
		return err
	}
	return nil
}

func (s *Service) productsAccount(ctx context.Context, caller hubs.Caller, id string) (models.Account, error) {
	if err := caller.NeedsScope(access.ScopeProvision); err != nil {
		return models.Account{}, err
	}
	account, err := s.Store.DB(ctx).Account(id)
	if err != nil {
		return account, models.OrElse(err, people.NoAccount())
	}
	return account, people.CheckProductMayDelete(account)
}

func (s *Service) erase(ctx context.Context, caller hubs.Caller, found Found, mayDelete func(models.Account) error) error {
	defer s.Worker.Wake()
	return s.Store.Transaction(ctx, func(db models.DB) error {
		memberships, err := db.MembershipsOfAccounts(found.AccountIDs)
		if err != nil {
			return err
		}
		for _, member := range memberships {
			add(&found.HubIDs, member.HubID)
			add(&found.MemberIDs, member.ID)
		}
		// In the order of their ids, and before the accounts, as everywhere.
		for _, id := range found.HubIDs {
			if _, err := db.LockAnyHub(id); err != nil {
				return err
			}
		}
		for _, account := range found.Accounts {
			if err := s.deleteAccount(db, caller, account, mayDelete); err != nil {
				return err
			}
		}
		redactor := newRedactor(found.Mentions)
		if err := db.RewriteTexts(found.Mentions, found.HubIDs, redactor.prose); err != nil {
			return err
		}
		if err := db.DeleteTraces(found.Mentions); err != nil {
			return err
		}
		if err := s.dropQueuedMail(db, redactor); err != nil {
			return err
		}
		if err := s.dropStoredAnswers(db, found.HubIDs, redactor); err != nil {
			return err
		}
		return s.record(db, caller, found)
	})
}

func (s *Service) deleteAccount(db models.DB, caller hubs.Caller, seen models.Account, mayDelete func(models.Account) error) error {
	if err := people.LeaveEveryHub(s.Core, db, seen.ID, caller.InAnyHub); err != nil {
		return models.OrElse(err, people.NoAccount())
	}
	account, err := db.LockAccount(seen.ID)
	if err != nil {
		return err
	}
	if account.Label() != seen.Label() {
		return fault.New(fault.Stale, "The account's name or email address changed meanwhile, so nothing was erased. Try again.")
	}
	if err := mayDelete(account); err != nil {
		return err
	}
	return db.Delete(&account)
}

// dropQueuedMail reads each mail, since they are encrypted.
func (s *Service) dropQueuedMail(db models.DB, r redactor) error {
	for cursor := (models.Cursor{Limit: 200}); ; {
		queued, err := db.SealedValues(models.QueuedMail, cursor)
		if err != nil || len(queued) == 0 {
			return err
		}
		for _, row := range queued {
			var message mail.Message
			plain, _ := s.Keyring.Open(secrets.QueuedMail, row.Sealed)
			if json.Unmarshal(plain, &message) == nil && (slices.Contains(r.Emails, message.To) || r.field(message.Text) != message.Text) {
				err = errors.Join(err, db.CancelMail(row.ID))
			}
			cursor.After = row.ID
		}
		if err != nil {
			return err
		}
	}
}

// dropStoredAnswers drops those that are kept for repeated requests, if they name the person.
func (s *Service) dropStoredAnswers(db models.DB, hubIDs []string, r redactor) error {
	for cursor := (models.Cursor{Limit: 20}); ; {
		answers, err := db.AnswersIn(hubIDs, cursor)
		if err != nil || len(answers) == 0 {
			return err
		}
		for _, row := range answers {
			if plain, _ := s.Keyring.Open(secrets.StoredAnswer, row.Sealed); r.field(string(plain)) != string(plain) {
				err = errors.Join(err, db.DropAnswer(row.ID))
			}
			cursor.After = row.ID
		}
		if err != nil {
			return err
		}
	}
}

// record tells each hub and the installation, and leaves the logs to Finish.
func (s *Service) record(db models.DB, caller hubs.Caller, found Found) error {
	accountID := models.ZeroID
	if len(found.AccountIDs) > 0 {
		accountID = found.AccountIDs[0]
	}
	if len(found.Accounts) > 0 {
		accountID = found.Accounts[0].ID
	}
	erasure := models.Erasure{ID: models.NewID(), Plan: models.ErasurePlan{Mentions: found.Mentions}}
	for _, id := range found.HubIDs {
		hub, err := db.AnyHub(id)
		if err == nil && hub.DeletedAt == nil {
			err = s.WriteIn(db, caller.InAnyHub(id), models.PersonErased, func(c *hubs.Change) error {
				c.SetTarget(hubs.HubTarget(c.Hub))
				c.SetChanges(models.Changes{}.Value("account", hubs.OnlyIf(accountID != models.ZeroID, accountID), ""))
				if c.Hub.TeamStamp != "" { // A team's name may have been rewritten.
					c.TeamsChanged()
				}
				return nil
			})
		}
		if err != nil {
			return err
		}
		erasure.Plan.Logs = append(erasure.Plan.Logs, models.LogEnd{HubID: id, Seq: hub.AuditSeq})
	}
	if err := db.Insert(&erasure); err != nil {
		return err
	}
	return s.RecordForInstallation(db, caller, models.AuditEntry{Event: models.AccountErased, Target: models.Target{Type: models.AccountTarget, ID: accountID}})
}
