package accounts

import (
	"context"
	"crypto/hmac"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

// Some providers skip their sign-in page even when told to ask again. This file confirms a sign-in in other ways.

const confirmationLifetime = 15 * time.Minute

var confirmationsPerAccount = throttle.Limit{What: "confirmation mails for this account", Refusal: "Too many confirmation mails for this account.", Max: 5, Window: time.Hour}

// authenticatedAt is when a person who comes from the provider last proved who they are, or zero if nothing shows it.
func (s Identities) authenticatedAt(account models.Account, person sso.Person) time.Time {
	now := s.Clock.Now()
	switch {
	case person.SignedInAt.After(now):
		return now
	case !person.AskedAnew:
		return person.SignedInAt
	case account.HasTwoFactors(): // The session opens only once a code is given.
		return now
	default:
		return person.SignedInAt
	}
}

// ConfirmsByMail reports whether a mailed link is all that an account has besides its provider.
func (s Identities) ConfirmsByMail(account models.Account) bool {
	return s.CanMail() && !s.UsesPassword(account) && !account.HasTwoFactors()
}

// confirmationToken needs no row: it is signed for one session, which using it replaces.
func (s Identities) confirmationToken(who SignIn, expiresAt int64) string {
	signature := s.Keyring.Sign(secrets.ConfirmationLink, fmt.Appendf(nil, "%x %d %s", who.Session.TokenHash, expiresAt, who.Account.Email))
	return fmt.Sprintf("%d-%x", expiresAt, signature)
}

// MailConfirmation sends a link that makes this sign-in fresh and then leads to the path next.
func (s Identities) MailConfirmation(ctx context.Context, who SignIn, next string) error {
	defer s.Outbox.Wake()
	now := s.Clock.Now()
	expiresAt := now.Add(confirmationLifetime)
	link := s.BaseURL + paths.WithQuery(paths.ConfirmByMail(s.confirmationToken(who, expiresAt.Unix())), "next", next)
	return s.Store.Transaction(ctx, func(db models.DB) error {
		if err := confirmationsPerAccount.For(s.Keyring, who.Account.ID).Spend(db, now); err != nil {
			return err
		}
		_, err := s.Outbox.Queue(db, s.reader(db, who.Account).SignInConfirmation(link), expiresAt)
		return err
	})
}

// CheckConfirmation takes a link only in the browser that asked for it, so that nobody confirms for someone else by opening their mail.
func (s Identities) CheckConfirmation(who SignIn, token string) error {
	seconds, _, _ := strings.Cut(token, "-")
	expiresAt, err := strconv.ParseInt(seconds, 10, 64)
	current := err == nil && s.Clock.Now().Unix() < expiresAt
	if current && s.ConfirmsByMail(who.Account) && hmac.Equal([]byte(token), []byte(s.confirmationToken(who, expiresAt))) {
		return nil
	}
	return fault.New(fault.NotFound, "This link has been used, is more than 15 minutes old, or is not the newest that this browser asked for.")
}

// ConfirmByMail uses up the link, and puts a fresh session in the place of this one.
func (s Identities) ConfirmByMail(ctx context.Context, who SignIn, token string, browser Browser) (started Started, err error) {
	err = s.changeOwn(ctx, who, func(db models.DB, account *models.Account) error {
		if err := s.CheckConfirmation(SignIn{Account: *account, Session: who.Session}, token); err != nil {
			return err
		}
		if err := db.Delete(&who.Session); err != nil {
			return err
		}
		started, err = s.afterFirstFactor(db, *account, browser, s.Clock.Now())
		return err
	})
	return started, err
}
