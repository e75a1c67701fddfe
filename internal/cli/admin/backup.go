package admin

import (
	"context"
	"errors"
	"os"

	"golang.org/x/term"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/models"
)

type backupCommand struct {
	File string `arg:"" help:"Where to write it. A dash is standard output."`
}

func (backupCommand) Help() string {
	return "The secret key is not in it, and a restore needs that key: keep a copy apart.\n\n" + cli.Examples("hubkeep admin backup hubkeep.backup")
}

func (c *backupCommand) Run(ctx context.Context, admin *adminCommands) error {
	if c.File == "-" && term.IsTerminal(int(os.Stdout.Fd())) {
		return cli.UsageError{Err: errors.New("a backup is not text: name a file, or redirect the output")}
	}
	return admin.withData(ctx, func(running *app.App) error {
		backup := func(file *os.File) error { return running.Store.Backup(ctx, file) }
		if c.File == "-" {
			return backup(os.Stdout)
		}
		if err := writeAtomically(c.File, backup, os.Rename); err != nil {
			return err
		}
		cli.Note("Wrote %s. A restore also needs the secret key, which is not in it.", c.File)
		return nil
	})
}

type restoreCommand struct {
	File string `arg:"" help:"What hubkeep admin backup wrote. A dash is standard input."`
	Copy bool   `help:"This is a test copy: hold its mail and webhooks, whatever its base URL."`
}

func (restoreCommand) Help() string {
	return "Stop the servers first. It needs the secret key of the Hubkeep that was backed up.\n\n" + cli.Examples("hubkeep admin restore hubkeep.backup")
}

func (c *restoreCommand) Run(ctx context.Context, admin *adminCommands) (err error) {
	file := os.Stdin
	if c.File != "-" {
		if file, err = os.Open(c.File); err != nil {
			return err
		}
		defer file.Close()
	}
	return admin.withStore(ctx, restoring, func(store *models.Store, config app.Config) error {
		checkKey := func(nonce, keyCheck []byte) error {
			return config.CheckKey(models.Installation{Nonce: nonce, KeyCheck: keyCheck})
		}
		if err := store.Restore(ctx, file, checkKey); err != nil {
			return err
		}
		if err := store.Migrate(ctx); err != nil {
			return err
		}
		cli.Note("Restored. Everyone signs in again, and whatever was revoked after the backup works again.")
		if c.Copy {
			if err := store.DB(ctx).MarkAsCopy(); err != nil {
				return err
			}
		}
		return noteWhoSends(store.DB(ctx))
	})
}

func noteWhoSends(db models.DB) error {
	installation, err := db.Installation()
	switch {
	case err != nil:
	case installation.BaseURL == models.NoBaseURL:
		cli.Note("Mail and webhooks are held until you run hubkeep admin release-outbox.")
	case installation.BaseURL == "":
		cli.Note("The backup doesn't say where it ran, so any server will send its mail and webhooks. For a test copy, restore it with --copy.")
	default:
		cli.Note("Under another base URL than %s, mail and webhooks are held until you run hubkeep admin release-outbox.", installation.BaseURL)
	}
	return err
}

type releaseOutboxCommand struct{}

func (releaseOutboxCommand) Help() string {
	return "A backup that runs under another base URL is taken for a test copy. This says that it is the real one now. Running servers follow at once."
}

func (releaseOutboxCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, existing, func(running *app.App) error {
		wasHeld, err := running.Operator.ReleaseOutbox(ctx)
		if wasHeld {
			cli.Note("Mail and webhooks go out now, also those that were waiting.")
		} else if err == nil {
			cli.Note("Nothing was held.")
		}
		return err
	})
}
