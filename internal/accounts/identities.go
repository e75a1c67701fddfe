package accounts

import (
	"cmp"
	"context"
	"errors"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/models"
)

// Identities is single sign-on, and confirming a sign-in by mail where the provider can't.
type Identities struct{ *Service }

// Identities returns the operations on them.
func (s *Service) Identities() Identities { return Identities{s} }

// Of is nil unless the person has linked one at the provider that is in use.
func (s Identities) Of(ctx context.Context, who SignIn) (*models.Identity, error) {
	return s.identityOf(s.Store.DB(ctx), who.Account.ID)
}

// SignIn starts a session for the account that an identity is linked to. A new identity joins the
// account on its email address only if both sides have verified that email address. Without an account, it fails with fault.NoAccount.
func (s Identities) SignIn(ctx context.Context, person sso.Person, browser Browser) (started Started, err error) {
	defer s.Outbox.Wake()
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		account, err := s.lockAccountOf(db, person)
		if err != nil {
			return err
		}
		started, err = s.afterFirstFactor(db, account, browser, s.authenticatedAt(account, person))
		return err
	})
	return started, err
}

func (s Identities) lockAccountOf(db models.DB, person sso.Person) (models.Account, error) {
	// One answer for all cases, since an unverified email address must not show whether it has an account.
	stranger := fault.New(fault.NoAccount, "No account is linked to this {provider} identity. If you have an account, sign in another way and link it on your account page. If you were invited, open the invite's link.", s.Provider.Name)
	identity, err := db.Identity(person.Issuer, person.Subject)
	linked := err == nil
	if errors.Is(err, models.ErrNotFound) {
		var sameEmail models.Account
		sameEmail, err = db.AccountByEmail(person.Email)
		identity.AccountID = sameEmail.ID
	}
	var account models.Account
	if err == nil {
		account, err = db.LockAccount(identity.AccountID)
	}
	if errors.Is(err, models.ErrNotFound) {
		return account, stranger
	}
	if err != nil {
		return account, err
	}
	// Only under the account's lock is it certain what is linked to it.
	own, err := s.identityOf(db, identity.AccountID)
	switch {
	case err != nil:
		return account, err
	case own != nil && own.Subject == person.Subject:
		return account, nil
	case linked || own != nil || account.LinksByHand || account.ProductOnly || !person.Verified || !account.EmailVerified || account.Email != person.Email:
		return account, stranger
	}
	return account, s.link(db, &account, person)
}

// Link adds an identity to the account that is signed in, whatever its email address.
func (s Identities) Link(ctx context.Context, who SignIn, person sso.Person) error {
	return s.changeCredentials(ctx, who, func(db models.DB, account *models.Account) error { return s.link(db, account, person) })
}

func (s Identities) link(db models.DB, account *models.Account, person sso.Person) error {
	if err := s.Add(db, account.ID, person); err != nil {
		return err
	}
	return s.notifyOfIdentity(db, account, "An identity at {provider} was linked to the account.")
}

// Add is for an account that is being made.
func (s Identities) Add(db models.DB, accountID string, person sso.Person) error {
	added, err := db.InsertIdentity(&models.Identity{Issuer: person.Issuer, Subject: person.Subject, AccountID: accountID, Label: person.Email, CreatedAt: s.Clock.Now()})
	if err == nil && !added {
		return fault.New(fault.Duplicate, "That {provider} identity is already linked to an account, or this account already has one.", s.Provider.Name)
	}
	return cmp.Or(err, db.ClaimAccount(accountID))
}

func (s Identities) notifyOfIdentity(db models.DB, account *models.Account, what i18n.Message) error {
	return s.notify(db, account, signInChanged, i18n.T(what, s.Provider.Name))
}

// Unlink needs a password to sign in with afterwards, and ends the other sign-ins.
func (s Identities) Unlink(ctx context.Context, who SignIn) error {
	return s.changeCredentials(ctx, who, func(db models.DB, account *models.Account) error {
		identity, err := s.identityOf(db, account.ID)
		switch {
		case identity == nil:
			return cmp.Or(err, error(fault.New(fault.Closed, "No identity is linked to this account.")))
		case !s.UsesPassword(*account):
			return lastSignInMethod()
		}
		account.LinksByHand = true
		if err := db.Delete(identity); err != nil {
			return err
		}
		if err := db.DeleteSessions(account.ID, who.Session.ID); err != nil {
			return err
		}
		return s.notifyOfIdentity(db, account, "An identity at {provider} was unlinked from the account.")
	})
}

// Reset is what a reset link does where there are no passwords: it puts this identity in the place of
// the account's others, and ends every sign-in. A verified account keeps its second factor.
func (s Identities) Reset(ctx context.Context, token string, person sso.Person) error {
	if !s.NoPasswords {
		return fault.NothingHere()
	}
	return s.Passwords().spendResetLink(ctx, token, func(db models.DB, account *models.Account) error {
		_, err := db.DeleteIdentities(account.ID)
		if err != nil {
			return err
		}
		if err := db.DeleteSessions(account.ID, ""); err != nil {
			return err
		}
		if err := db.DeleteLinks(account.ID); err != nil {
			return err
		}
		return s.link(db, account, person)
	})
}
