package operator

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/openid"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/models"
)

const maxRedirectURIs = 20

func parseRedirectURIs(given []string) ([]string, error) {
	if len(given) == 0 || len(given) > maxRedirectURIs {
		return nil, fault.Invalid("redirect-uri", "Give from 1 to {max} redirect URIs.", maxRedirectURIs)
	}
	for _, uri := range given {
		if !sso.IsSecureURL(uri) {
			return nil, fault.Invalid("redirect-uri", "“{uri}” is no redirect URI. One starts with https://, or on localhost with http://, and has no #.", input.Printable(uri, input.MaxName))
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(given))), nil
}

// CreateSSOClient returns the secret, this once. The first client brings a signing key with it.
func (s *Service) CreateSSOClient(ctx context.Context, name string, redirectURIs []string) (client models.SSOClient, secret string, err error) {
	secret = secrets.NewToken()
	client = models.SSOClient{ID: models.NewID(), SecretHash: secrets.Hash(secret), CreatedAt: s.Clock.Now()}
	var nameErr, urisErr error
	client.Name, nameErr = input.Name("name", name)
	client.RedirectURIs, urisErr = parseRedirectURIs(redirectURIs)
	if err := errors.Join(nameErr, urisErr); err != nil {
		return client, "", err
	}
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		if added, err := db.InsertSSOClient(&client); err != nil || !added {
			return cmp.Or(err, error(fault.New(fault.Duplicate, "There is already a client called {client}.", client.Name).At("name")))
		}
		if err := openid.AddSigningKey(s.Core, db); err != nil {
			return err
		}
		return s.recordClient(db, models.SSOClientCreated, client, models.Changes{}.List("redirect URIs", nil, client.RedirectURIs))
	})
	return client, secret, err
}

func (s *Service) recordClient(db models.DB, event models.Event, client models.SSOClient, changes models.Changes) error {
	target := models.Target{Type: models.SSOClientTarget, ID: client.ID, Name: client.Name}
	return s.RecordForInstallation(db, hubs.Operator(""), models.AuditEntry{Event: event, Target: target, Changes: changes})
}

// SSOClients lists them by name.
func (s *Service) SSOClients(ctx context.Context) ([]models.SSOClient, error) {
	return s.Store.DB(ctx).SSOClients()
}

// changeClient takes a name or an id.
func (s *Service) changeClient(ctx context.Context, name string, event models.Event, change func(models.DB, *models.SSOClient) (models.Changes, error)) (client models.SSOClient, err error) {
	if name, err = input.Name("name", name); err != nil {
		return client, err
	}
	err = s.Store.Transaction(ctx, func(db models.DB) (err error) {
		if client, err = db.LockSSOClient(name); err != nil {
			return models.OrElse(err, fault.New(fault.NotFound, "No client has that name or id."))
		}
		changes, err := change(db, &client)
		if err != nil {
			return err
		}
		return s.recordClient(db, event, client, changes)
	})
	return client, err
}

// SetRedirectURIs puts some in the place of all that a client has.
func (s *Service) SetRedirectURIs(ctx context.Context, name string, given []string) (models.SSOClient, error) {
	return s.changeClient(ctx, name, models.SSOClientUpdated, func(db models.DB, client *models.SSOClient) (_ models.Changes, err error) {
		before := client.RedirectURIs
		if client.RedirectURIs, err = parseRedirectURIs(given); err != nil {
			return nil, err
		}
		return models.Changes{}.List("redirect URIs", before, client.RedirectURIs), db.Update(client)
	})
}

// RotateSSOClient gives a client a new secret, and returns it this once.
func (s *Service) RotateSSOClient(ctx context.Context, name string, overlap hubs.Overlap) (client models.SSOClient, secret string, err error) {
	secret = secrets.NewToken()
	client, err = s.changeClient(ctx, name, models.SSOClientRotated, func(db models.DB, client *models.SSOClient) (models.Changes, error) {
		keepsOlder, err := overlap.KeepsOlder(client.OldExpiresAt, s.Clock.Now())
		if err != nil {
			return nil, err
		}
		if client.OldExpiresAt = overlap.End(s.Clock.Now()); !keepsOlder {
			client.OldSecretHash = client.SecretHash
		}
		client.SecretHash = secrets.Hash(secret)
		return hubs.OverlapChanges(client.OldExpiresAt, keepsOlder), db.Update(client)
	})
	return client, secret, err
}

// DeleteSSOClient ends it at once.
func (s *Service) DeleteSSOClient(ctx context.Context, name string) error {
	return hubs.ErrorOf(s.changeClient(ctx, name, models.SSOClientDeleted, func(db models.DB, client *models.SSOClient) (models.Changes, error) {
		return nil, db.Delete(client)
	}))
}

// RotateSigningKey signs with a new key from now on. The older ones are published until the overlap ends.
func (s *Service) RotateSigningKey(ctx context.Context, overlap time.Duration) error {
	if _, err := (hubs.Overlap{Length: overlap}).KeepsOlder(nil, s.Clock.Now()); err != nil {
		return err
	}
	return s.Store.Transaction(ctx, func(db models.DB) error {
		end := s.Clock.Now().Add(overlap)
		if err := cmp.Or(db.EndSigningKeys(end), openid.AddSigningKey(s.Core, db)); err != nil {
			return err
		}
		target := models.Target{Type: models.InstallationTarget, ID: models.ZeroID}
		return s.RecordForInstallation(db, hubs.Operator(""), models.AuditEntry{Event: models.SigningKeyRotated, Target: target, Changes: models.Changes{}.Value("old key ends", "", hubs.TimeWords(&end))})
	})
}
