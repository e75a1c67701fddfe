package decisions

import (
	"cmp"
	"context"
	"errors"
	"net/netip"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions/cache"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// KeyQuestion is a key that a product was sent by its customer.
type KeyQuestion struct {
	Secret string
	// From is the customer's IP address. Without it, a key that is tied to some is not valid.
	From netip.Addr
	// Permission is nil to ask only whose key it is.
	Permission *Permission
}

// KeyAnswer is empty but for Invalid, unless the key is valid.
type KeyAnswer struct {
	// Invalid says why the key is not valid. Its values are part of the API.
	Invalid string
	Hub     models.Hub
	KeyID   string
	KeyName string
	Role    access.Role
	// Decision is nil without a permission.
	Decision *Decision
}

var invalidKeyCodes = map[fault.Code]string{fault.AuthInvalid: "invalid", fault.AuthExpired: "expired", fault.InvalidIP: "ip", fault.WrongHub: "wrong-hub"}

// VerifyKey takes a token with the scope decide. A bad key is an answer, and never an error.
func (s *Service) VerifyKey(ctx context.Context, caller hubs.Caller, q KeyQuestion) (KeyAnswer, error) {
	if !caller.IsService() {
		return KeyAnswer{}, caller.NeedsScope(access.ScopeDecide)
	}
	if err := s.admitToken(caller); err != nil {
		return KeyAnswer{}, err
	}
	if q.Permission != nil && q.Permission.Resource != TheHub && !caller.NamesHub() {
		return KeyAnswer{}, fault.Invalid("/resource", "With a resource, name its hub in the header X-Hub-Id: anyone's hub can have a resource of the same name.")
	}
	var answer KeyAnswer
	var ev evaluator
	var tokenErr error
	err := s.CheckSentKey(ctx, caller, q.Secret, q.From, func(key hubs.Caller, _ error) (refusal error) {
		// A secret that is no key's has no hub. The read then only checks the token.
		tokenErr = s.readHub(key.HubID(), caller, func(view *cache.View) error {
			ev, refusal = s.newEvaluator(view, key, s.Clock())
			if refusal == nil {
				answer = ev.answerAboutKey(q.Permission)
			}
			return nil
		})
		if errors.Is(tokenErr, cache.ErrNoHub) {
			tokenErr, refusal = nil, fault.New(fault.AuthInvalid, "The key has no hub.")
		}
		return refusal
	})
	switch refusal := fault.As(err); {
	case tokenErr != nil || err != nil && refusal == nil:
		return KeyAnswer{}, cmp.Or(tokenErr, err)
	case refusal != nil:
		return KeyAnswer{Invalid: cmp.Or(invalidKeyCodes[refusal.Code], invalidKeyCodes[fault.AuthInvalid])}, nil //nolint:nilerr // A bad key is an answer.
	case answer.Decision != nil:
		s.noteDecisions(&ev, []Decision{*answer.Decision})
	default:
		s.noteDecisions(&ev, nil)
	}
	return answer, nil
}

func (ev *evaluator) answerAboutKey(permission *Permission) KeyAnswer {
	id := ev.caller.ID()
	answer := KeyAnswer{Hub: ev.Hub(), KeyID: id, KeyName: ev.Key(id).Name, Role: ev.asker.Role}
	if permission != nil {
		answer.Decision = new(ev.decide(Question{Subject: SubjectOf(ev.caller), Permission: *permission}))
	}
	return answer
}
