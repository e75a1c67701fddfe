package admin

import (
	"context"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/privacy"
)

type eraseAccountCommand struct {
	NamedAccount
	cli.Confirming
	DryRun bool `help:"Say what was found, and change nothing."`
	JSONFlag
}

func (eraseAccountCommand) Help() string {
	return "It also works for someone whose account is deleted, or who was only invited. They must own no hub. It can't be undone. " +
		"If it is interrupted, a server or the same command finishes it.\n\n" + cli.Examples("hubkeep admin accounts erase --email ada@example.com")
}

// erasureJSON is what --json prints. Scripts depend on it.
type erasureJSON struct {
	AccountIDs []string `json:"account_ids"`
	HubIDs     []string `json:"hub_ids"`
	Redacted   int64    `json:"entries_redacted"`
	DryRun     bool     `json:"dry_run"`
}

func (c *eraseAccountCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, existing, func(running *app.App) error {
		result := erasureJSON{AccountIDs: []string{}, HubIDs: []string{}, DryRun: c.DryRun}
		var err error
		if !c.DryRun {
			if result.Redacted, err = running.Privacy.Finish(ctx, showProgress("Finishing an earlier erasure")); err != nil {
				return err
			}
		}
		cli.Note("Searching every hub.")
		found, err := running.Privacy.Find(ctx, c.email())
		if fault.Is(err, fault.NotFound) && result.Redacted > 0 { // That earlier one was this.
			return c.report(result)
		}
		if err != nil {
			return err
		}
		noteFound(found)
		result.AccountIDs, result.HubIDs = append(result.AccountIDs, found.AccountIDs...), append(result.HubIDs, found.HubIDs...)
		if c.DryRun {
			return c.report(result)
		}
		if err := c.Confirm(ctx, "Erase %s for good?", c.email()); err != nil {
			return err
		}
		if err := running.Privacy.Erase(ctx, found); err != nil {
			return err
		}
		if result.Redacted, err = running.Privacy.Finish(ctx, showProgress("Redacting")); err != nil {
			cli.Note("The account has gone, but some audit entries still name the person. A running server finishes that, and so does this command.")
			return err
		}
		return c.report(result)
	})
}

func noteFound(found privacy.Found) {
	cli.Note("Accounts: %d. Hubs, with deleted ones: %d. IP addresses: %d.", len(found.Accounts), len(found.HubIDs), len(found.IPs))
	cli.Note("Email addresses: %s.", strings.Join(found.Emails, ", "))
	for _, name := range found.Names {
		where := "wherever it stands in those hubs"
		if !slices.Contains(found.FullNames, name) {
			where = "only where it is known to mean them, since it is one word or not theirs alone"
		}
		cli.Note("The name “%s” goes %s.", name, where)
	}
	for _, email := range found.TakenEmails {
		cli.Note("They once had %s, which is another account's now. If that is theirs too, erase it by itself.", email)
	}
}

func (c *eraseAccountCommand) report(result erasureJSON) error {
	switch {
	case c.JSON:
		return cli.PrintJSON(result)
	case c.DryRun:
		cli.Note("This was a dry run: nothing was changed.")
	default:
		cli.Note("Erased. Audit entries redacted: %d. Older backups still have the person.", result.Redacted)
	}
	return nil
}
