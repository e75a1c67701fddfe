package hubs

import (
	"context"
	"crypto/sha256"
	"net/netip"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// RequestTimeout ends a request that waits too long for the database or for a hub's lock.
const RequestTimeout = 30 * time.Second

func invalidKey() error {
	return fault.New(fault.AuthInvalid, "This API key is not valid. It may have been revoked or rotated.")
}

// Authenticate returns the caller that the secret of an API key or a service token stands for. Every
// operation checks the secret again, so a revocation also stops requests that are under way.
func (s *Core) Authenticate(ctx context.Context, secret string, from netip.Addr) (Caller, error) {
	if secrets.ServiceToken.Matches(secret) {
		hash := secrets.Hash(secret)
		token, err := s.Store.DB(ctx).LiveServiceToken(hash, s.Clock.Now())
		if err != nil {
			return Caller{}, models.OrElse(err, InvalidToken())
		}
		caller := Caller{party: models.Party{Type: models.ByService, ID: token.ID}, addr: from, secretHash: hash, token: &token}
		if err := caller.CheckToken(s.Clock.Now()); err != nil {
			return Caller{}, err
		}
		s.Usage.NoteToken(token.ID, s.Clock.Now())
		return caller, nil
	}
	key, caller, err := s.findKey(ctx, secret, from)
	if err != nil {
		return Caller{}, err
	}
	now := s.Clock.Now()
	if _, err := CheckKey(key, caller, now); err != nil {
		return Caller{}, err
	}
	s.Usage.NoteKey(key.InHub, now, from)
	return caller, nil
}

// findKey finds the key that has or had a secret, whether or not that works.
func (s *Core) findKey(ctx context.Context, secret string, from netip.Addr) (models.Key, Caller, error) {
	if !secrets.APIKey.Matches(secret) {
		return models.Key{}, Caller{}, invalidKey()
	}
	hash := secrets.Hash(secret)
	key, err := s.Store.DB(ctx).KeyBySecret(hash)
	caller := Caller{hubID: key.HubID, party: models.Party{Type: models.ByKey, ID: key.ID}, addr: from, secretHash: hash}
	return key, caller, models.OrElse(err, invalidKey())
}

// Recognise is Authenticate without a query, for a secret that is known. It leaves the
// check to the operation, so nothing else may be answered on the strength of it.
func (s *Core) Recognise(ctx context.Context, secret string, from netip.Addr) (Caller, error) {
	return s.remembering(ctx, secret, from, func(ctx context.Context) (Caller, error) { return s.Authenticate(ctx, secret, from) })
}

// RecogniseKey is Recognise for a key that a product was sent, in the hub that the product names. It counts as no use.
func (s *Core) RecogniseKey(ctx context.Context, product Caller, secret string, from netip.Addr) (Caller, error) {
	if !strings.HasPrefix(secret, string(secrets.APIKey)) {
		return Caller{}, invalidKey()
	}
	caller, err := s.remembering(ctx, secret, from, func(ctx context.Context) (Caller, error) {
		_, caller, err := s.findKey(ctx, secret, from)
		return caller, err
	})
	caller.hubNames = product.hubNames
	return caller, err
}

func (s *Core) remembering(ctx context.Context, secret string, from netip.Addr, find func(context.Context) (Caller, error)) (Caller, error) {
	hash := sha256.Sum256([]byte(secret))
	if caller, known := s.callers.Get(hash); known {
		caller.addr = from
		return caller, nil
	}
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	caller, err := find(ctx)
	if err == nil {
		s.callers.Put(hash, caller)
	}
	return caller, err
}

// CheckKey finds the secret that the caller presented, if it works now and from their IP address.
func CheckKey(key models.Key, caller Caller, now time.Time) (models.Secret, error) {
	secret, works := key.WorkingSecret(caller.secretHash, now)
	switch {
	case key.StateAt(now) == models.KeyExpired:
		return secret, fault.New(fault.AuthExpired, "This API key expired at %s.", TimeWords(key.ExpiresAt))
	case !works:
		return secret, invalidKey()
	case len(key.Networks) > 0 && !key.Networks.Contains(caller.addr):
		return secret, caller.wrongIP("API key")
	}
	return secret, nil
}

func (c Caller) wrongIP(credential string) error {
	if !c.addr.IsValid() {
		return fault.New(fault.InvalidIP, "This %s works only from some IP addresses, and this request's is unknown. "+
			"Its proxy must send X-Forwarded-For, and the operator must name that proxy in --trusted-proxies.", credential)
	}
	return fault.New(fault.InvalidIP, "This %s may not be used from %s.", credential, c.addr)
}
