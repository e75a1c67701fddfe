package openid

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Algorithm is the one that every client must know.
const Algorithm = jose.RS256

// AddSigningKey does nothing if there is one that signs.
func AddSigningKey(s *hubs.Core, db models.DB) error {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return err
	}
	return hubs.ErrorOf(db.InsertSigningKey(&models.SigningKey{ID: models.NewID(), Sealed: s.Keyring.Seal(secrets.SigningKey, x509.MarshalPKCS1PrivateKey(key)), CreatedAt: s.Clock.Now()}))
}

// privateKeys has the one that signs first.
func (s *Service) privateKeys(db models.DB, now time.Time) ([]jose.JSONWebKey, error) {
	stored, err := db.SigningKeys(now)
	if err != nil {
		return nil, err
	}
	keys := make([]jose.JSONWebKey, len(stored))
	for i, row := range stored {
		der, err := s.Keyring.Open(secrets.SigningKey, row.Sealed)
		if err != nil {
			return nil, err
		}
		key, err := x509.ParsePKCS1PrivateKey(der)
		if err != nil {
			return nil, err
		}
		keys[i] = jose.JSONWebKey{Key: key, KeyID: row.ID, Algorithm: string(Algorithm), Use: "sig"}
	}
	return keys, nil
}

// PublicKeys is empty until there is a client.
func (s *Service) PublicKeys(ctx context.Context) (jose.JSONWebKeySet, error) {
	keys, err := s.privateKeys(s.Store.DB(ctx), s.Clock.Now())
	for i := range keys {
		keys[i] = keys[i].Public()
	}
	return jose.JSONWebKeySet{Keys: keys}, err
}

func (s *Service) sign(db models.DB, person client.SignIn, rest protocolClaims) (string, error) {
	keys, err := s.privateKeys(db, s.Clock.Now())
	if err != nil {
		return "", err
	}
	if len(keys) == 0 {
		return "", errors.New("there is no signing key: run hubkeep admin sso-client rotate-signing-key")
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: Algorithm, Key: keys[0]}, new(jose.SignerOptions).WithType("JWT"))
	if err != nil {
		return "", err
	}
	return jwt.Signed(signer).Claims(person).Claims(rest).Serialize()
}
