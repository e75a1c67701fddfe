package admin

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/operator"
	"github.com/hubkeep/hubkeep/models"
)

// syncRolesCommand has pointers so that an empty --hub, as from an unset variable, doesn't mean every hub.
type syncRolesCommand struct {
	DryRun bool    `help:"Show what would change, and change nothing."`
	Hub    *string `placeholder:"ID" help:"Only the hub with this id or external id."`
	From   *string `placeholder:"OLD_CATALOG" help:"The catalog of hubs that have no record of the default roles that they got."`
}

func (syncRolesCommand) Help() string {
	return "A role that began as a default gains and loses what the default did, and keeps its hub's own edits. " +
		"It is safe to interrupt and to repeat.\n\n" +
		cli.Examples("hubkeep admin sync-roles --catalog wiki.yaml --dry-run", "hubkeep admin sync-roles --catalog wiki.yaml --from old-wiki.yaml")
}

func (c *syncRolesCommand) Run(ctx context.Context, admin *adminCommands) error {
	from, err := c.oldCatalog()
	if err != nil {
		return flagError("from", err)
	}
	return admin.withStore(ctx, existing, func(store *models.Store, config app.Config) error {
		running, err := c.open(ctx, store, config)
		if err != nil {
			return err
		}
		progress := syncProgress{shownAt: time.Now()}
		summary, err := running.Operator.SyncRoles(ctx, operator.RoleSync{Hub: c.Hub, From: from, DryRun: c.DryRun, Report: progress.report})
		if summary != nil {
			c.summarize(summary)
		}
		if err == nil && summary[operator.SyncFailed] > 0 {
			err = errors.New("the hubs that failed are as they were: remove the cause, and run this again")
		}
		return cmp.Or(err, progress.printErr)
	})
}

func (c *syncRolesCommand) oldCatalog() (*access.Catalog, error) {
	if c.From == nil {
		return nil, nil
	}
	return readCatalog(*c.From)
}

// open keeps a dry run from noting the capabilities of a catalog that may never be used.
func (c *syncRolesCommand) open(ctx context.Context, store *models.Store, config app.Config) (*app.App, error) {
	if !c.DryRun {
		return app.New(ctx, store, config)
	}
	if err := store.Migrate(ctx); err != nil {
		return nil, err
	}
	return app.Inspect(ctx, store, config)
}

func (c *syncRolesCommand) summarize(summary operator.SyncSummary) {
	changed := "changed"
	if c.DryRun {
		changed = "would change"
	}
	cli.Note("Hubs: %d %s, %d unchanged, %d without a record, %d failed.",
		summary[operator.SyncChanged], changed, summary[operator.SyncUnchanged], summary[operator.SyncNoRecord], summary[operator.SyncFailed])
	if summary[operator.SyncNoRecord] > 0 {
		cli.Note("Hubs without a record were left alone. Name the catalog that they were made with in --from.")
	}
	if c.DryRun {
		cli.Note("This was a dry run: nothing was changed.")
	}
}

// syncProgress prints what happens in each hub to standard output, and how far the run is to standard error.
type syncProgress struct {
	shownAt  time.Time
	printErr error
}

func (p *syncProgress) report(hub operator.SyncedHub, done, total int) {
	lines := cli.NewTable()
	for _, note := range slices.Concat(hub.Changes, hub.Withheld) {
		lines.Row(hub.ID, hub.Name, note.Role, note.Text)
	}
	if hub.Outcome == operator.SyncNoRecord {
		lines.Row(hub.ID, hub.Name, "", "left alone: it has no record of its default roles")
	}
	if hub.Err != nil {
		lines.Row(hub.ID, hub.Name, "", "failed: "+hub.Err.Error())
	}
	if err := lines.Print(); err != nil {
		p.printErr = err
	}
	if done == total || time.Since(p.shownAt) >= progressInterval {
		cli.Note("%d of %d hubs checked.", done, total)
		p.shownAt = time.Now()
	}
}
