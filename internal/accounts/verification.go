package accounts

import (
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Someone may have made an unverified account on another person's email address. This file shuts them out.

// clearCredentialsIfUnverified takes every way in from an account that is being reset.
func (s *Service) clearCredentialsIfUnverified(db models.DB, account *models.Account) error {
	if account.EmailVerified {
		return nil
	}
	identities, err := db.DeleteIdentities(account.ID)
	if err == nil && (identities > 0 || account.HasTwoFactors()) {
		err = s.notify(db, account, signInChanged, i18n.T("The account was reset before its email address was verified, so it lost its password, second factor and linked identities."))
	}
	account.PasswordHash, account.SecondFactor = "", models.SecondFactor{}
	account.Generation++ // That flags the keys that they saw, and voids their invites.
	if err != nil {
		return err
	}
	if err := db.DeleteSessions(account.ID, ""); err != nil {
		return err
	}
	return db.DeleteLinks(account.ID)
}

// VerifyEmail records that the person followed a link that went to the account's email address by mail.
func (s *Service) VerifyEmail(db models.DB, who SignIn) error {
	return s.change(db, who.Account.ID, func(account *models.Account) error { return s.verifyEmail(db, account, who.Session.ID) })
}

// verifyEmail is the last chance to end ways in that an account's maker has kept, since no later reset does.
// An identity stays only if the person has nothing else, and so must have come by it.
func (s *Service) verifyEmail(db models.DB, account *models.Account, keepSessionID string) error {
	if account.EmailVerified {
		return nil
	}
	account.EmailVerified = true
	if s.UsesPassword(*account) {
		identities, err := db.DeleteIdentities(account.ID)
		if err == nil && identities > 0 {
			err = s.notify(db, account, signInChanged, i18n.T("The email address is now verified. Identities that were linked before that are unlinked: link yours again on your account page."))
		}
		if err != nil {
			return err
		}
	}
	if err := db.DeleteSessions(account.ID, keepSessionID); err != nil {
		return err
	}
	return db.DeleteLinks(account.ID)
}
