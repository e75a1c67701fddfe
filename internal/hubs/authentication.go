package hubs

import (
	"context"
	"crypto/sha256"
	"net/netip"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// RequestTimeout ends a request that waits too long for the database or for a hub's lock.
const RequestTimeout = 30 * time.Second

func invalidKey() error {
	return fault.New(fault.AuthInvalid, invalidKeyWords)
}

const (
	invalidKeyWords  i18n.Message = "This API key is not valid. It may have been revoked or rotated."
	importedKeyWords i18n.Message = "A key that was imported opens this API only once it is rotated."
)

// maxSecret is the longest secret that an imported key can have, in bytes.
const maxSecret = 4096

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
	if !secrets.IsAPIKey(secret) {
		return Caller{}, fault.New(fault.AuthInvalid, importedKeyWords).Explain(i18n.T(invalidKeyWords))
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

// CheckSentKey has check judge a key that a product was sent, in the hub that the product names. Its secret may have any form.
// check gets the zero caller for a secret that is no key's, and returns why the key is not valid, if so. This counts as no use.
func (s *Core) CheckSentKey(ctx context.Context, product Caller, secret string, from netip.Addr, check func(key Caller, unknown error) error) error {
	if secret == "" || len(secret) > maxSecret || secrets.ServiceToken.Matches(secret) {
		return check(Caller{}, invalidKey())
	}
	for isNew := false; ; {
		key, err := s.remembering(ctx, secret, from, func(ctx context.Context) (Caller, error) {
			isNew = true
			_, key, err := s.findKey(ctx, secret, from)
			return key, err
		})
		if err != nil && fault.As(err) == nil {
			return err
		}
		key.hubNames, key.sentToProduct = product.hubNames, true
		// An imported secret can come back as another key's, such as when its hub is deleted and imported again.
		if err = check(key, err); isNew || !fault.Is(err, fault.AuthInvalid) || !s.callers.Delete(sha256.Sum256([]byte(secret))) {
			return err
		}
	}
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
		return secret, fault.New(fault.AuthExpired, "This API key expired at {time}.", TimeWords(key.ExpiresAt))
	case !works:
		return secret, invalidKey()
	case secret.Imported && !caller.sentToProduct:
		return secret, fault.New(fault.AuthInvalid, importedKeyWords)
	case len(key.Networks) > 0 && !key.Networks.Contains(caller.addr):
		return secret, caller.wrongIP("This API key may not be used from {ip}.",
			"This API key works only from some IP addresses, and this request's is unknown.")
	}
	return secret, nil
}

func (c Caller) wrongIP(fromThere, fromUnknown i18n.Message) error {
	if !c.addr.IsValid() {
		return fault.New(fault.InvalidIP, "Its proxy must send X-Forwarded-For, and the operator must name that proxy in --trusted-proxies.").Explain(i18n.T(fromUnknown))
	}
	return fault.New(fault.InvalidIP, fromThere, c.addr)
}
