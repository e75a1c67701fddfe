package accounts

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"time"
	"unicode/utf8"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

// Passwords is signing in with one, changing it and resetting it.
type Passwords struct{ *Service }

// Passwords returns the operations on them.
func (s *Service) Passwords() Passwords { return Passwords{s} }

// The length of a password, in characters.
const (
	MinPassword = 10
	MaxPassword = 256
)

// The limit per account counts any email address that is typed, so it doesn't tell which accounts exist.
var (
	guessesPerAccount = throttle.Limit{What: "wrong passwords for this account", Refusal: "Too many wrong passwords for this account.", Max: 10, Window: 15 * time.Minute}
	guessesPerSource  = throttle.Limit{What: "wrong passwords from your network address", Refusal: "Too many wrong passwords from your IP address.", Max: 50, Window: 15 * time.Minute}
)

// Known browsers are counted apart from strangers. The total keeps many sign-ins from buying many guesses.
var (
	guessesPerBrowser      = throttle.Limit{What: "wrong passwords from this browser", Refusal: "Too many wrong passwords from this browser.", Max: 10, Window: 15 * time.Minute}
	guessesOfKnownBrowsers = throttle.Limit{What: "wrong passwords from this account's browsers", Refusal: "Too many wrong passwords from this account's browsers.", Max: 30, Window: 15 * time.Minute}
)

// anySignedInBrowser stands for a session where the caller doesn't say which.
const anySignedInBrowser = "signed in"

func checkPassword(field, password string) error {
	if err := input.Encoding(field, password); err != nil {
		return err
	}
	if length := utf8.RuneCountInString(password); length < MinPassword || length > MaxPassword {
		return fault.Invalid(field, "Use {min} to {max} characters; this has {length}.", MinPassword, MaxPassword, length)
	}
	return nil
}

// passwordCounters are a browser's own count and a wider one. knownAs is empty for a stranger.
func (s Passwords) passwordCounters(account models.Account, from netip.Addr, knownAs string) (own, wider throttle.Counter) {
	if knownAs == "" {
		return guessesPerAccount.For(s.Keyring, account.Email), guessesPerSource.For(s.Keyring, input.Source(from))
	}
	subject := account.ID + account.PasswordHash // A new password starts the counts anew.
	return guessesPerBrowser.For(s.Keyring, subject+knownAs), guessesOfKnownBrowsers.For(s.Keyring, subject)
}

// tryPassword counts the attempt before it looks at the password, so parallel guesses count too.
func (s Passwords) tryPassword(ctx context.Context, account models.Account, password string, from netip.Addr, knownAs string) (bool, error) {
	db := s.Store.DB(ctx)
	own, wider := s.passwordCounters(account, from, knownAs)
	// One who is refused must not go on using up what others share: the account, or its known browsers' total.
	counters := throttle.Counters{wider, own}
	if knownAs != "" {
		counters = throttle.Counters{own, wider}
	}
	if err := counters.Spend(db, s.Clock.Now()); err != nil {
		return false, err
	}
	if utf8.RuneCountInString(password) > MaxPassword {
		return false, nil
	}
	if right, err := passwordMatches(ctx, account.PasswordHash, password); !right {
		return false, err
	}
	if err := wider.Refund(db); err != nil {
		return true, err
	}
	return true, own.Clear(db)
}

func (s Passwords) checkPasswordsOn() error {
	if s.NoPasswords {
		return fault.New(fault.NotAllowed, "{product} takes no passwords. Sign in with {provider}.", s.Product.Title(), s.Provider.Name)
	}
	return nil
}

// Confirm asks someone who is signed in for their password again, if they use one. It is
// throttled like signing in at a known browser, and is asked for on top of a fresh sign-in.
func (s Passwords) Confirm(ctx context.Context, accountID, field, password string, from netip.Addr) error {
	return s.confirmPassword(ctx, accountID, field, password, from, anySignedInBrowser)
}

func (s Passwords) confirmPassword(ctx context.Context, accountID, field, password string, from netip.Addr, knownAs string) error {
	account, err := s.Store.DB(ctx).Account(accountID)
	if err != nil || !s.UsesPassword(account) {
		return err
	}
	right, err := s.tryPassword(ctx, account, password, from, knownAs)
	if err == nil && !right {
		return fault.New(fault.NotAllowed, "That is not your password.").At(field)
	}
	return err
}

// Change ends the account's other sign-ins and its reset links.
func (s Passwords) Change(ctx context.Context, who SignIn, current, next string, from netip.Addr) error {
	if err := cmp.Or(s.checkPasswordsOn(), s.CheckFresh(who), checkPassword("new_password", next)); err != nil {
		return err
	}
	if err := s.confirmPassword(ctx, who.Account.ID, "current_password", current, from, who.Session.ID); err != nil {
		return err
	}
	hash, err := hashPassword(ctx, next)
	if err != nil {
		return err
	}
	return s.changeCredentials(ctx, who, func(db models.DB, account *models.Account) error {
		return s.replacePassword(db, account, hash, who.Session.ID)
	})
}

// Remove leaves single sign-on as the way in, so it needs a linked identity.
func (s Passwords) Remove(ctx context.Context, who SignIn) error {
	return s.changeCredentials(ctx, who, func(db models.DB, account *models.Account) error {
		if identity, err := s.identityOf(db, account.ID); identity == nil {
			return cmp.Or(err, lastSignInMethod())
		}
		return s.replacePassword(db, account, "", who.Session.ID)
	})
}

// replacePassword shuts out whoever knew the old password or holds a reset link.
func (s Passwords) replacePassword(db models.DB, account *models.Account, hash, keepSessionID string) error {
	what := i18n.T("The password was changed.")
	account.PasswordHash, account.FromDirectory = hash, false
	if hash == "" {
		what = i18n.T("The password was removed.")
	}
	if err := s.notify(db, account, "Your {product} password has changed", what); err != nil {
		return err
	}
	if err := db.DeleteSessions(account.ID, keepSessionID); err != nil {
		return err
	}
	if err := db.DeleteLinks(account.ID); err != nil {
		return err
	}
	return guessesPerAccount.For(s.Keyring, account.Email).Clear(db)
}

// SignIn checks a password and starts a session. It answers alike for a wrong password and for an email address without an account.
func (s Passwords) SignIn(ctx context.Context, email, password string, browser Browser) (Started, error) {
	email, err := input.Email("email", email)
	if err := cmp.Or(s.checkPasswordsOn(), errors.Join(err, input.Encoding("password", password))); err != nil {
		return Started{}, err
	}
	account, err := s.Store.DB(ctx).AccountByEmail(email)
	if errors.Is(err, models.ErrNotFound) {
		account, err = models.Account{Email: email}, nil
	}
	if err != nil {
		return Started{}, err
	}
	right, err := s.tryPassword(ctx, account, password, browser.Addr, s.recognise(account, browser).forPasswords)
	if err != nil {
		return Started{}, err
	}
	if !right {
		return Started{}, wrongCredentials()
	}
	return s.Sessions().Start(ctx, account, browser)
}
