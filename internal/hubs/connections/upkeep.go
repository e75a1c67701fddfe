package connections

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/models"
)

const (
	day = 24 * time.Hour
	// WarningTime is how long before the last certificate expires the Owner is told.
	WarningTime   = 30 * day
	checkedAtOnce = 20
)

// CheckDue reads each provider's settings again once a day, and after a failure within the hour. Any number of servers may run it.
func (s *Service) CheckDue(ctx context.Context) error {
	for {
		now := s.Clock.Now()
		due, err := s.Store.DB(ctx).ClaimDueConnections(now, now.Add(time.Hour), checkedAtOnce)
		if err != nil || len(due) == 0 {
			return err
		}
		var checks sync.WaitGroup
		failures := make([]error, len(due))
		for i, connection := range due {
			checks.Go(func() { _, failures[i] = s.check(ctx, connection) })
		}
		checks.Wait()
		if err := errors.Join(failures...); err != nil {
			return err
		}
	}
}

// CatchUp is for an answer with an unknown certificate. It reads the metadata at once, but at most once a minute.
func (s *Service) CatchUp(ctx context.Context, connection models.Connection) (sso.Settings, error) {
	now := s.Clock.Now()
	if !connection.Settings.CanBeReadAgain() {
		return connection.Settings, nil
	}
	if mine, err := s.Store.DB(ctx).ClaimReading(connection.ID, now.Add(-time.Minute), now); err != nil {
		return connection.Settings, err
	} else if !mine {
		return connection.Settings, nil
	}
	return s.check(ctx, connection)
}

// check keeps the settings that work when new ones can't be read.
func (s *Service) check(ctx context.Context, old models.Connection) (sso.Settings, error) {
	settings, problem := old.Settings, ""
	if settings.CanBeReadAgain() {
		if fresh, err := s.Providers.ReadAgain(ctx, settings, s.Clock.Now()); err != nil {
			problem = err.Error()
		} else {
			settings = fresh
		}
	}
	_, err := hubs.Write(ctx, s.Core, hubs.Hubkeep(old.HubID), models.SSOUpdated, func(c *hubs.Change) (models.Connections, error) {
		stored, err := begin(c, nil)
		connection := stored.WithID(old.ID)
		if c.Unchanged = true; err != nil || connection == nil {
			return stored, err
		}
		if connection.ReadProblem = problem; problem == "" {
			c.SetChanges(describe(connection.Settings, settings))
			c.Unchanged, connection.Settings, connection.CheckAt = len(c.Entry.Changes) == 0, settings, c.Now.Add(day)
		}
		if err := warnOfExpiry(c, connection); err != nil {
			return stored, err
		}
		return stored, c.DB.Update(connection)
	})
	if fault.Is(err, fault.NotFound) { // The hub has been deleted meanwhile.
		err = nil
	}
	return settings, err
}

// ExpiresSoon is when the last certificate does, if that is within the warning time, and otherwise nil.
func ExpiresSoon(connection models.Connection, now time.Time) *time.Time {
	if last := connection.Settings.ExpiresAt(); last != nil && last.Sub(now) <= WarningTime {
		return last
	}
	return nil
}

func warnOfExpiry(c *hubs.Change, connection *models.Connection) error {
	last := ExpiresSoon(*connection, c.Now)
	if last == nil || connection.Draft || !c.Hub.SSO.IsOn() || !c.Outbox.Enabled() || connection.WarnedOf != nil && connection.WarnedOf.Equal(*last) {
		return nil
	}
	owner, err := c.DB.Owner(c.Hub.ID)
	connection.WarnedOf = last
	if err != nil {
		return err
	}
	return c.Tell(owner, c.Now.Add(WarningTime), func(r mail.Reader) mail.Message {
		return r.CertificateExpires(c.Hub.Name, *last, c.BaseURL+paths.Hub(c.Hub.ID).SSO().Page())
	})
}

func describe(before, after sso.Settings) models.Changes {
	return models.Changes{}.Value("provider", before.Issuer, after.Issuer).Value("sign in url", before.SignInURL, after.SignInURL).List("certificates", fingerprints(before), fingerprints(after))
}

func fingerprints(settings sso.Settings) (all []string) {
	for _, certificate := range settings.Certificates {
		all = append(all, fmt.Sprintf("%.8x until %s", secrets.Hash(string(certificate.DER)), certificate.ExpiresAt.Format(time.DateOnly)))
	}
	return all
}
