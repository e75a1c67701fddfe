// Package operator is the work of whoever runs Hubkeep: set-up, bootstrap, recovery and service tokens.
// The operator has the database, and so needs no capability. Only set-up has a route.
package operator

import (
	"context"
	"errors"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Bootstrap asks for a hub, and for its Owner's account unless that exists.
type Bootstrap struct {
	accounts.NewAccount
	HubName string
	// AutomationKey adds a rank-9 role with all capabilities, and a key for it.
	AutomationKey bool
}

// Bootstrapped is what Bootstrap made.
type Bootstrapped struct {
	AccountID string `json:"account_id"`
	HubID     string `json:"hub_id"`
	APIKey    string `json:"api_key"`
}

// Bootstrap leaves an existing account's name and password as they are, and refuses an unverified one.
func (s *Service) Bootstrap(ctx context.Context, request Bootstrap) (made Bootstrapped, err error) {
	hubName, hubErr := input.Name("hub", request.HubName)
	account, err := s.Accounts.Find(ctx, request.Email)
	isNew := fault.Is(err, fault.NotFound)
	if isNew {
		account, err = s.Accounts.Prepare(ctx, request.NewAccount)
		account.EmailVerified = true
	}
	if err := errors.Join(err, hubErr); err != nil {
		return made, err
	}
	if !account.EmailVerified {
		return made, fault.New(fault.NotAllowed, "The account {email} was made from a link that was passed on by hand, so it may not be that person's. They can create the hub in the portal or, with a mail server, verify the email address on their account page.", account.Email)
	}
	made = Bootstrapped{AccountID: account.ID, HubID: models.NewID()}
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		if _, err := db.FinishSetup(s.Clock.Now()); err != nil {
			return err
		}
		if isNew {
			if err := s.Accounts.Add(db, &account); err != nil {
				return err
			}
		}
		if _, err := settings.CreateIn(s.Core, db, hubs.Operator(made.HubID), account, hubName); err != nil || !request.AutomationKey {
			return err
		}
		made.APIKey, err = s.addAutomationKey(db, made)
		return err
	})
	return made, err
}

func (s *Service) addAutomationKey(db models.DB, made Bootstrapped) (string, error) {
	var role models.Role
	err := s.WriteIn(db, hubs.Operator(made.HubID), models.RoleCreated, func(c *hubs.Change) (err error) {
		role, err = roles.CreateIn(c, roles.Edit{Name: new("Automation"), Rank: new(access.MaxRank), Capabilities: &access.Capabilities{All: true}})
		return err
	})
	if err != nil {
		return "", err
	}
	var key keys.Issued
	err = s.WriteIn(db, hubs.Operator(made.HubID), models.KeyCreated, func(c *hubs.Change) (err error) {
		owner, err := db.Owner(made.HubID)
		if err != nil {
			return err
		}
		// The secret is printed for the Owner.
		c.SecretsSeenBy = models.Secret{SeenByID: owner.AccountID, SeenByGeneration: owner.Generation}
		key, err = keys.CreateIn(c, keys.Edit{Name: new("automation"), RoleID: &role.ID})
		return err
	})
	return key.Secret, err
}
