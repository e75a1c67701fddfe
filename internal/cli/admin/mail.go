package admin

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/models"
)

type testMailCommand struct {
	To string `required:"" aliases:"email" placeholder:"EMAIL" help:"The email address to send it to."`
}

func (c *testMailCommand) Run(ctx context.Context, admin *adminCommands) error {
	config, err := admin.config()
	to, toErr := input.Email("to", c.To)
	if err := errors.Join(err, flagError("to", toErr)); err != nil {
		return err
	}
	if config.SMTP == nil {
		return flagError("smtp-url", errors.New("no mail server is set"))
	}
	sendErr := config.SMTP.Send(ctx, mail.Reader{Email: to, Language: config.Languages.English(), Product: config.Product}.Test(config.BaseURL))
	if sendErr == nil {
		cli.Note("The mail server took the message for %s.", to)
	}
	// Mail can be tested before there is a database, or while it is away.
	if admin.hasDatabase() {
		err := admin.withStore(ctx, oneOff, func(store *models.Store, _ app.Config) error {
			return reportMailHold(store.DB(ctx), config.Clock, sendErr == nil)
		})
		if err != nil {
			cli.Note("The mail queue could not be read: %v", err)
		}
	}
	if sendErr != nil {
		return fmt.Errorf("the mail was not sent. %w", sendErr)
	}
	return nil
}

func (s *Settings) hasDatabase() bool {
	_, err := os.Stat(filepath.Join(s.DataDir, "postgres"))
	return s.DatabaseURL != "" || err == nil
}

// reportMailHold only shortens a hold, since the servers may have other settings than this command.
func reportMailHold(db models.DB, clock models.Clock, mailWorks bool) error {
	hold, err := db.LockMailHold()
	if errors.Is(err, models.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	waiting, err := db.CountQueuedMail(clock.Now())
	if err != nil {
		return err
	}
	if waiting > 0 {
		cli.Note("The mail queue is held back, with %d waiting. %s", waiting, hold.Problem)
		if mailWorks {
			cli.Note("The servers will try again now. If you have changed a setting, restart them with it.")
		} else {
			cli.Note("Its next attempt is due at %s.", hold.NextAttemptAt.Format("15:04:05 UTC"))
		}
	}
	if !mailWorks {
		return nil
	}
	return db.ShortenMailHold(clock.Now())
}
