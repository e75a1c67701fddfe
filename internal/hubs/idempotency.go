package hubs

import (
	"cmp"
	"context"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// A request with an idempotency key claims that key in the transaction of its change. So either both are
// stored or neither is, and of several attempts only one can commit. The answer is added afterwards.

// answerTime is how long after its start a request can still store its answer.
const answerTime = RequestTimeout + 5*time.Second

// InProgress refuses an attempt whose key another has claimed.
func InProgress() error {
	failure := fault.New(fault.InProgress, "A request with this Idempotency-Key is still being answered. Send this one again shortly.")
	failure.RetryAfter = time.Second
	return failure
}

// NewAttempt is one try of a request. A key belongs to one credential, in one hub, acting as one member.
func (s *Core) NewAttempt(caller Caller, key, request string) models.IdempotencyKey {
	credential, now := caller.party.ID, s.Clock.Now()
	if caller.token != nil {
		credential = caller.token.ID
	}
	return models.IdempotencyKey{
		ID:    hex.EncodeToString(secrets.Hash(fmt.Sprintln(credential, caller.hubID, caller.party.ID, key))),
		HubID: caller.hubID, RequestHash: secrets.MAC([]byte(key), []byte(request)),
		AttemptID: models.NewID(), CreatedAt: now, AnswerDue: now.Add(answerTime),
	}
}

// Attempting is the caller for a change that is made only if no other attempt has claimed the key.
func (c Caller) Attempting(attempt models.IdempotencyKey) Caller {
	c.attempt = &attempt
	return c
}

// WithoutAttempt is the caller for a step that comes before the change itself.
func (c Caller) WithoutAttempt() Caller {
	c.attempt = nil
	return c
}

func claimAttempt(db models.DB, caller Caller) error {
	if caller.attempt == nil {
		return nil
	}
	return claim(db, *caller.attempt)
}

func claim(db models.DB, attempt models.IdempotencyKey) error {
	claimed, err := db.ClaimIdempotencyKey(attempt)
	if err == nil && !claimed {
		return InProgress()
	}
	return err
}

// StoreAnswer keeps an attempt's answer, encrypted. It also claims the key for an attempt that had nothing to change.
func (s *Core) StoreAnswer(ctx context.Context, attempt models.IdempotencyKey, answer []byte) error {
	attempt.SealedAnswer = s.Keyring.Seal(secrets.StoredAnswer, answer)
	return claim(s.Store.DB(ctx), attempt)
}

// EarlierAttempt finds the attempt that has claimed a key, and its answer if it has stored one.
func (s *Core) EarlierAttempt(ctx context.Context, attempt models.IdempotencyKey) (earlier models.IdempotencyKey, answer []byte, err error) {
	if earlier, err = s.Store.DB(ctx).IdempotencyKey(attempt.ID, s.Clock.Now()); err == nil && earlier.SealedAnswer != nil {
		answer, err = s.Keyring.Open(secrets.StoredAnswer, earlier.SealedAnswer)
	}
	return earlier, answer, err
}

// ForgetAttempt frees the key that an attempt has claimed.
func (s *Core) ForgetAttempt(ctx context.Context, attempt models.IdempotencyKey) error {
	return s.Store.DB(ctx).DeleteIdempotencyKey(attempt)
}

// OnlyJudged is the caller who asks whether they could still make a change. Unlike a dry run, it works for every change, and has no preview.
func (c Caller) OnlyJudged() Caller {
	c.onlyJudged = true
	return c
}

// CountingForbiddenParts is the caller whose change adds to count for each of its parts that they lack the right to.
func (c Caller) CountingForbiddenParts(count *int) Caller {
	c.forbiddenParts = count
	return c
}

func judge[T any](ctx context.Context, s *Core, caller Caller, event models.Event, fn func(*Change) (T, error)) (result T, err error) {
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		c, err := s.begin(db, caller, event)
		if err != nil {
			return err
		}
		return db.DryRun(func() (err error) {
			result, err = fn(c)
			return cmp.Or(c.loadErr, err)
		})
	})
	return result, err
}
