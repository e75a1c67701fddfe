package operator

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// NewToken asks for a service token. Without scopes it gets the default ones.
type NewToken struct {
	Name   string
	Scopes []string
	// IPs is the IP addresses and ranges that may use it. With none, any may.
	IPs       []string
	ExpiresAt *time.Time
}

// CreateServiceToken returns the secret, this once.
func (s *Service) CreateServiceToken(ctx context.Context, given NewToken) (models.ServiceToken, string, error) {
	secret := secrets.ServiceToken.New()
	token := models.ServiceToken{
		ID: models.NewID(), Hint: secrets.ServiceToken.Hint(secret), SecretHash: secrets.Hash(secret), CreatedAt: s.Clock.Now(), ExpiresAt: given.ExpiresAt,
	}
	var nameErr, scopesErr, networksErr, expiryErr error
	token.Name, nameErr = input.Name("name", given.Name)
	token.Scopes, scopesErr = parseScopes(given.Scopes)
	token.Networks, networksErr = input.ParseNetworks("ip", given.IPs)
	if token.IsExpiredAt(token.CreatedAt) {
		expiryErr = fault.Invalid("expires", "The expiry must be in the future.")
	}
	if err := errors.Join(nameErr, scopesErr, networksErr, expiryErr); err != nil {
		return token, "", err
	}
	err := s.Store.Transaction(ctx, func(db models.DB) error {
		added, err := db.InsertServiceToken(&token)
		if err != nil {
			return err
		}
		if !added {
			return fault.New(fault.Duplicate, "There is already a service token called {token}.", token.Name).At("name")
		}
		return s.recordToken(db, models.ServiceTokenCreated, token, models.Changes{}.Value("scopes", "", ScopeWords(token)).
			Value("IP addresses", "", strings.Join(token.Networks.Strings(), ", ")).Value("expiry", "", hubs.TimeWords(token.ExpiresAt)))
	})
	return token, secret, err
}

func parseScopes(given []string) ([]access.Scope, error) {
	for _, name := range given {
		if !slices.Contains(access.Scopes, access.Scope(name)) {
			return nil, fault.Invalid("scope", "There is no scope “{name}”. The scopes are {value}.", input.Printable(name, input.MaxSlug), ScopeWords(models.ServiceToken{Scopes: access.Scopes}))
		}
	}
	if len(given) == 0 {
		return access.DefaultScopes, nil
	}
	return slices.DeleteFunc(slices.Clone(access.Scopes), func(scope access.Scope) bool { return !slices.Contains(given, string(scope)) }), nil
}

// ScopeWords lists a token's scopes.
func ScopeWords(token models.ServiceToken) string {
	scopes := token.Scopes
	if scopes == nil {
		scopes = access.DefaultScopes // It was read from a database that has not been migrated yet.
	}
	words := make([]string, len(scopes))
	for i, scope := range scopes {
		words[i] = string(scope)
	}
	return strings.Join(words, ",")
}

func (s *Service) recordToken(db models.DB, event models.Event, token models.ServiceToken, changes models.Changes) error {
	target := models.Target{Type: models.ServiceTokenTarget, ID: token.ID, Name: token.Name}
	return s.RecordForInstallation(db, hubs.Operator(""), models.AuditEntry{Event: event, Target: target, Changes: changes})
}

// InstallationLog reads up to limit entries about what belongs to no hub, from the one after seq.
func (s *Service) InstallationLog(ctx context.Context, seq int64, limit int) ([]models.AuditEntry, error) {
	return s.Store.DB(ctx).AuditEntriesAfter(models.ZeroID, models.AuditFilter{}, "", nil, seq, limit)
}

// ServiceTokens is for the operator, and includes those that were revoked.
func (s *Service) ServiceTokens(ctx context.Context) ([]models.ServiceToken, error) {
	return s.Store.DB(ctx).ServiceTokens()
}

// RevokeServiceToken is for the operator. It takes a name or an id.
func (s *Service) RevokeServiceToken(ctx context.Context, name string) error {
	return s.Store.Transaction(ctx, func(db models.DB) error {
		token, err := lockToken(db, name)
		if err != nil {
			return err
		}
		token.RevokedAt = new(s.Clock.Now())
		if err := db.Update(&token); err != nil {
			return err
		}
		return s.recordToken(db, models.ServiceTokenRevoked, token, nil)
	})
}

func lockToken(db models.DB, idOrName string) (token models.ServiceToken, err error) {
	if idOrName, err = input.Name("name", idOrName); err != nil {
		return token, err
	}
	if token, err = db.UnrevokedServiceToken(idOrName); err == nil {
		token, err = db.LockServiceToken(token.ID)
	}
	return token, models.OrElse(err, fault.New(fault.NotFound, "No live service token has that name or id."))
}

// RotateServiceToken gives a token a new secret, and returns it this once. Its invites, keys and webhooks go on. A nil expiry keeps the one it has.
func (s *Service) RotateServiceToken(ctx context.Context, name string, overlap hubs.Overlap, expiry *keys.Expiry) (token models.ServiceToken, secret string, err error) {
	secret = secrets.ServiceToken.New()
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		before, err := lockToken(db, name)
		if err != nil {
			return err
		}
		now := s.Clock.Now()
		keepsOlder, err := overlap.KeepsOlder(before.OldExpiresAt, now)
		if err != nil {
			return err
		}
		if token = before; expiry != nil {
			token.ExpiresAt = expiry.At
		}
		if token.IsExpiredAt(now) {
			return fault.Invalid("expires", "The token would have expired. Choose an expiry in the future.")
		}
		if !keepsOlder {
			token.OldSecretHash = before.SecretHash
		}
		token.SecretHash, token.Hint = secrets.Hash(secret), secrets.ServiceToken.Hint(secret)
		token.OldExpiresAt = overlap.End(now, before.ExpiresAt, token.ExpiresAt)
		if token.OldExpiresAt == nil {
			token.OldSecretHash = nil
		}
		if err := db.Update(&token); err != nil {
			return err
		}
		changes := hubs.OverlapChanges(token.OldExpiresAt, keepsOlder).Value("expiry", hubs.TimeWords(before.ExpiresAt), hubs.TimeWords(token.ExpiresAt))
		return s.recordToken(db, models.ServiceTokenRotated, token, changes)
	})
	return token, secret, err
}
