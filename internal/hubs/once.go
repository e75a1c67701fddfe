package hubs

import (
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

var (
	usesOfAForm  = throttle.Limit{What: "uses of a form", Max: 1, Window: 30 * 24 * time.Hour}
	errSentTwice = fault.New(fault.Closed, "This form was sent twice, and only the first time counted. "+
		"If you missed a secret or a link that it showed, rotate the secret or resend the invite.")
)

// Once is the caller for a change that a form asks for. The form's token works for one change, so
// a double click or a reload acts once. An empty token sets no limit.
func (c Caller) Once(formToken string) Caller {
	c.formToken = formToken
	return c
}

// SpendForm comes inside the change's transaction, so that a change that fails leaves the form usable.
func (s *Core) SpendForm(db models.DB, caller Caller) error {
	if caller.formToken == "" {
		return nil
	}
	left, err := usesOfAForm.For(s.Keyring, caller.party.ID+caller.formToken).Take(db, s.Clock.Now())
	if err == nil && left < 0 {
		return errSentTwice
	}
	return err
}
