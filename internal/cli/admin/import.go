package admin

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/files/hubfile"
	"github.com/hubkeep/hubkeep/internal/hubs/exporter"
	"github.com/hubkeep/hubkeep/internal/hubs/importer"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

type importCommand struct {
	File   string `arg:"" help:"JSON Lines, in any order. A dash is standard input."`
	DryRun bool   `help:"Check every line, and store nothing."`
}

func (importCommand) Help() string {
	return "Each hub comes whole or not at all. One that exists is skipped, so it is safe to interrupt and to repeat. It sends no mail.\n\n" +
		cli.Examples("hubkeep admin import customers.jsonl --dry-run")
}

func (c *importCommand) Run(ctx context.Context, admin *adminCommands) error {
	tuneCollector(0)
	file, err := c.index()
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	defer file.Close()
	for _, stray := range file.Strays {
		cli.Note("line %d: %s", stray.Line, stray.Text)
	}
	tally := importTally{total: len(file.Hubs), shownAt: time.Now(), outcomes: map[importer.Outcome]int{}}
	dryRun := c.DryRun || file.MayLackLines
	err = admin.withApp(ctx, oneOff, func(running *app.App) error {
		if err := importer.Run(ctx, running.Core, file, dryRun, tally.add); err != nil {
			return fmt.Errorf("stopped after %d of %d hubs, and another run goes on from there: %w", tally.done, tally.total, err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	tally.print(dryRun)
	switch refused := tally.outcomes[importer.Refused]; {
	case file.MayLackLines:
		return errors.New("nothing is imported while a broken line hides its hub, or the file breaks off: any hub might come in without some of its lines")
	case refused > 0 || len(file.Strays) > 0:
		return errors.New("mend the lines above, and run this again")
	}
	return nil
}

func (c *importCommand) index() (*hubfile.File, error) {
	source := os.Stdin
	if c.File != "-" {
		opened, err := os.Open(c.File)
		if err != nil {
			return nil, errors.Unwrap(err)
		}
		defer opened.Close()
		source = opened
	}
	file, err := hubfile.Index(source)
	if err == nil && len(file.Hubs)+len(file.Strays) == 0 {
		return nil, errors.Join(errors.New("it has no lines"), file.Close())
	}
	return file, err
}

// importTally shows what becomes of each hub, as it happens.
type importTally struct {
	done, total int
	outcomes    map[importer.Outcome]int
	counts      importer.Counts
	shownAt     time.Time
}

func (t *importTally) add(hub importer.Result) {
	name := input.Printable(hub.Name, input.MaxName)
	for _, problem := range hub.Problems {
		cli.Note("line %d: %s (Hub %s is refused.)", problem.Line, problem.Text, name)
	}
	for _, note := range hub.Notes {
		cli.Note("Note, line %d: %s", note.Line, note.Text)
	}
	t.done++
	t.outcomes[hub.Outcome]++
	t.counts.Add(hub.Counts)
	if t.done == t.total || time.Since(t.shownAt) >= progressInterval {
		cli.Note("%d of %d hubs done.", t.done, t.total)
		t.shownAt = time.Now()
	}
}

func (t *importTally) print(dryRun bool) {
	verb := "Imported"
	if dryRun {
		verb = "Would import"
	}
	fmt.Printf("%s: %d hubs (%s). Skipped, since they exist: %d. Refused: %d.\n",
		verb, t.outcomes[importer.Imported], t.counts, t.outcomes[importer.Skipped], t.outcomes[importer.Refused])
}

type exportCommand struct {
	Hub *string `placeholder:"HUB" help:"Only the hub with this id, external id, identifier or name."`
}

func (exportCommand) Help() string {
	return "It prints what hubkeep admin import reads. It leaves out " + exporter.LeftOut + ".\n\n" + cli.Examples("hubkeep admin export --hub org-7 > org-7.jsonl")
}

func (c *exportCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, existing, func(running *app.App) error {
		ids, err := c.hubIDs(ctx, running)
		if err != nil {
			return err
		}
		for _, id := range ids {
			if err := exporter.Write(ctx, running.Core, id, os.Stdout); err != nil {
				return err
			}
		}
		cli.Note("Exported hubs: %d. Left out are %s.", len(ids), exporter.LeftOut)
		return nil
	})
}

func (c *exportCommand) hubIDs(ctx context.Context, running *app.App) (ids []string, err error) {
	if c.Hub != nil {
		hub, err := running.Operator.ShowHub(ctx, *c.Hub)
		return []string{hub.ID}, err
	}
	all, err := running.Store.DB(ctx).AllHubs()
	// Two exports of the same hubs can then be compared.
	slices.SortFunc(all, func(a, b models.Hub) int { return strings.Compare(a.ProductID(), b.ProductID()) })
	for _, hub := range all {
		if hub.DeletedAt == nil {
			ids = append(ids, hub.ID)
		}
	}
	return ids, err
}
