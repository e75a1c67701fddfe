package operator

import (
	"cmp"
	"context"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"net/netip"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Setup is the first account and hub of a new installation.
type Setup struct {
	accounts.NewAccount
	HubName    string
	SampleData bool
}

// setupToken comes from the secret key, so the database alone doesn't give it, and all
// servers print the same one. It is empty once set-up is done.
func (s *Service) setupToken(ctx context.Context) (string, error) {
	installation, err := s.Store.DB(ctx).Installation()
	if err != nil || installation.SetUpAt != nil {
		return "", err
	}
	return hex.EncodeToString(s.Keyring.Sign(secrets.SetupLink, installation.Nonce)), nil
}

// SetupLink is for the operator's terminal. It is empty once set-up is done.
func (s *Service) SetupLink(ctx context.Context) (string, error) {
	token, err := s.setupToken(ctx)
	if token == "" {
		return "", err
	}
	return s.BaseURL + paths.WithQuery(paths.Setup, "token", token), nil
}

// NeedsSetup reports whether there is no account yet.
func (s *Service) NeedsSetup(ctx context.Context) (bool, error) {
	token, err := s.setupToken(ctx)
	return token != "", err
}

func alreadySetUp() error {
	return fault.New(fault.NotFound, "Hubkeep is already set up. Sign in instead.")
}

// CheckSetupToken refuses anyone who doesn't have the link.
func (s *Service) CheckSetupToken(ctx context.Context, given string) error {
	token, err := s.setupToken(ctx)
	switch {
	case err != nil:
		return err
	case token == "":
		return alreadySetUp()
	case subtle.ConstantTimeCompare([]byte(token), []byte(given)) != 1:
		return fault.New(fault.NotAllowed, "To set up Hubkeep, open the link that hubkeep serve printed when it started.")
	}
	return nil
}

// SetUp makes the first account and its hub. It works once, and only with the link's token.
func (s *Service) SetUp(ctx context.Context, token string, setup Setup, from netip.Addr) (account models.Account, hub models.Hub, err error) {
	if err := s.CheckSetupToken(ctx, token); err != nil {
		return account, hub, err
	}
	hubName, hubErr := input.Name("hub", setup.HubName)
	account, err = s.Accounts.Prepare(ctx, setup.NewAccount)
	if err := errors.Join(err, hubErr); err != nil {
		return account, hub, err
	}
	account.EmailVerified = true
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		if first, err := db.FinishSetup(s.Clock.Now()); err != nil || !first {
			return cmp.Or(err, alreadySetUp())
		}
		if err := s.Accounts.Add(db, &account); err != nil {
			return err
		}
		owner := hubs.Person(models.NewID(), account.ID, from)
		hub, err = settings.CreateIn(s.Core, db, owner, account, hubName)
		if err != nil || !setup.SampleData {
			return err
		}
		return s.addSampleData(db, owner.Unlimited())
	})
	return account, hub, err
}
