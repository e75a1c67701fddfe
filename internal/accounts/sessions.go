package accounts

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Sessions is the sign-ins that the other three begin.
type Sessions struct{ *Service }

// Sessions returns the operations on them.
func (s *Service) Sessions() Sessions { return Sessions{s} }

const (
	// touchInterval spares the database a write for every request.
	touchInterval = time.Minute
	// freshTime is how long a sign-in counts as fresh, and how long one waits for its second factor.
	freshTime = 10 * time.Minute
)

// Browser is where a request comes from.
type Browser struct {
	Addr      netip.Addr
	UserAgent string
	// DeviceTokens is what AddDeviceToken gave the browser to keep.
	DeviceTokens string
}

// SignIn is a person who is signed in, and the session that says so.
type SignIn struct {
	Account models.Account
	Session models.Session
	// Hubs is those that they were in when the request began.
	Hubs []models.JoinedHub
}

func wrongCredentials() error {
	return fault.New(fault.AuthInvalid, "That email address and password don't match an account.")
}

// Started is a new session. While it is Pending, it opens only the page that asks for the second factor.
type Started struct {
	Token   string
	Pending bool
}

// Start signs in a person who has just given or chosen the account's password.
// It refuses if that password has been replaced since.
func (s Sessions) Start(ctx context.Context, account models.Account, browser Browser) (started Started, err error) {
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		current, err := db.LockAccount(account.ID)
		if errors.Is(err, models.ErrNotFound) || err == nil && current.PasswordHash != account.PasswordHash {
			return wrongCredentials()
		}
		if err == nil {
			started, err = s.afterFirstFactor(db, current, browser, s.Clock.Now())
		}
		return err
	})
	return started, err
}

// afterFirstFactor is where every way in ends, so none gets round the second factor. The account must be locked.
func (s *Service) afterFirstFactor(db models.DB, account models.Account, browser Browser, confirmedAt time.Time) (Started, error) {
	if account.IsDisabled() {
		return Started{}, fault.New(fault.NotAllowed, "This account is disabled. Ask the person who runs this site.")
	}
	return s.insertSession(db, models.Session{AccountID: account.ID, Pending: account.HasTwoFactors(), ConfirmedAt: confirmedAt}, browser)
}

func (s *Service) insertSession(db models.DB, session models.Session, browser Browser) (Started, error) {
	token, now := secrets.NewToken(), s.Clock.Now()
	session.ID, session.TokenHash, session.CreatedAt, session.LastSeenAt = models.NewID(), secrets.Hash(token), now, now
	session.IP, session.UserAgent = browser.Addr.String(), input.Printable(browser.UserAgent, 300)
	return Started{token, session.Pending}, db.Insert(&session)
}

// IsFresh reports whether the person has proved who they are in the last few minutes.
func (s *Service) IsFresh(who SignIn) bool { return s.confirmedWithin(who, freshTime) }

func (s *Service) confirmedWithin(who SignIn, span time.Duration) bool {
	return s.Clock.Now().Sub(who.Session.ConfirmedAt) < span
}

// CheckFresh guards what someone at an unattended browser must not be able to do.
func (s *Service) CheckFresh(who SignIn) error {
	if s.IsFresh(who) {
		return nil
	}
	return NotFresh()
}

// NotFresh is the refusal that leads the portal to ask for a new sign-in.
func NotFresh() error { return fault.New(fault.AuthStale, "This needs a fresh sign-in.") }

// Resume finds the sign-in that a token stands for, or fails with fault.AuthExpired.
func (s Sessions) Resume(ctx context.Context, token string, from netip.Addr) (SignIn, error) {
	db, now := s.Store.DB(ctx), s.Clock.Now()
	found, err := db.SignedIn(secrets.Hash(token), s.cutoff())
	if err != nil {
		return SignIn{}, orSignedOut(err)
	}
	if now.Sub(found.Session.LastSeenAt) >= min(touchInterval, s.SessionIdle/4) {
		// With a full disk, people can still look.
		if err := db.TouchSession(found.Session.ID, from.String(), now); err != nil && !database.IsDiskFull(err) {
			return SignIn{}, err
		}
	}
	return SignIn{Account: found.Account, Session: found.Session, Hubs: found.Hubs}, nil
}

func (s *Service) liveSession(db models.DB, tokenHash []byte) (models.Session, error) {
	session, err := db.Session(tokenHash, s.cutoff())
	return session, orSignedOut(err)
}

func orSignedOut(err error) error {
	if errors.Is(err, models.ErrNotFound) {
		return fault.New(fault.AuthExpired, "You have been signed out. Sign in again.")
	}
	return err
}

func (s *Service) cutoff() models.SessionCutoff {
	now := s.Clock.Now()
	return models.SessionCutoff{SeenAfter: now.Add(-s.SessionIdle), CreatedAfter: now.Add(-s.SessionLifetime)}
}

// List lists a person's own sign-ins.
func (s Sessions) List(ctx context.Context, who SignIn) ([]models.Session, error) {
	return s.Store.DB(ctx).Sessions(who.Account.ID, s.cutoff())
}

// End ends one of a person's own sign-ins.
func (s Sessions) End(ctx context.Context, who SignIn, sessionID string) error {
	err := s.Store.DB(ctx).DeleteSession(who.Account.ID, sessionID)
	if errors.Is(err, models.ErrNotFound) {
		return fault.New(fault.NotFound, "That sign-in has already ended.")
	}
	return err
}

// EndOthers ends all of a person's sign-ins but the one in use.
func (s Sessions) EndOthers(ctx context.Context, who SignIn) error {
	return s.Store.DB(ctx).DeleteSessions(who.Account.ID, who.Session.ID)
}
