// Package once lets a form act once, however often and to whichever server it is sent.
package once

import (
	"context"
	"errors"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// ErrSentBefore answers a form whose first answer is no longer at hand.
var ErrSentBefore = fault.New(fault.Closed, "This form was sent before, and only the first time counted. "+
	"If you missed a secret or a link that it showed, rotate the secret or resend the invite.")

const pollInterval = 50 * time.Millisecond

// Form is one form with what was typed into it.
type Form struct {
	core *hubs.Core
	// keys come from the form itself, so an answer that holds a secret can't be read even with the secret key.
	keys secrets.Keyring
	id   []byte
}

// New takes all that was sent, which must include a random token.
func New(core *hubs.Core, sent string) Form {
	keys := core.Keyring.For(secrets.SentForm, []byte(sent))
	return Form{core: core, keys: keys, id: keys.Key(secrets.SentForm)}
}

// Claim returns nil if the caller is to act, and must then call Answer or Release. Otherwise it
// returns the answer of the request that did act, and waits for that if it must. The form stays on record for keptFor.
func (f Form) Claim(ctx context.Context, keptFor time.Duration) (answer []byte, err error) {
	db := f.core.Store.DB(ctx)
	for {
		now := f.core.Clock.Now()
		if claimed, err := db.ClaimForm(models.SentForm{ID: f.id, SentAt: now, KeptUntil: now.Add(keptFor)}); claimed || err != nil {
			return nil, err
		}
		first, err := db.SentForm(f.id)
		switch age := now.Sub(first.SentAt); {
		case errors.Is(err, models.ErrNotFound): // It has just been released.
		case err != nil:
			return nil, err
		case first.SealedAnswer != nil && age < models.ReplayTime:
			return f.keys.Open(secrets.StoredAnswer, first.SealedAnswer)
		case age >= hubs.RequestTimeout:
			return nil, ErrSentBefore
		}
		select {
		case <-ctx.Done():
			return nil, ErrSentBefore
		case <-time.After(pollInterval):
		}
	}
}

// Answer keeps what the form answered, for its repeats.
func (f Form) Answer(ctx context.Context, answer []byte) error {
	return f.core.Store.DB(ctx).AnswerForm(f.id, f.keys.Seal(secrets.StoredAnswer, answer))
}

// Release follows a failure, after which the form may be sent again.
func (f Form) Release(ctx context.Context) error {
	return f.core.Store.DB(ctx).ReleaseForm(f.id)
}
