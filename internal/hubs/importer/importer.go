// Package importer brings whole hubs in from a file, each in one transaction. Its lines go through the same checks as single
// calls, on a hub that is only in memory until all of them have passed.
package importer

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/hubkeep/hubkeep/internal/files/hubfile"
	"github.com/hubkeep/hubkeep/internal/hubs"
)

// Outcome is what became of one hub, or would in a dry run.
type Outcome int

// A hub that exists is skipped, whatever its lines say.
const (
	Imported Outcome = iota
	Skipped
	Refused
)

// Result is about one hub.
type Result struct {
	// Name is what its lines call it.
	Name    string
	Outcome Outcome
	// Problems is why it was refused, and Notes what was changed on the way in. Both are in the order of the lines.
	Problems, Notes []hubfile.Problem
	Counts          Counts
}

// Counts is what a hub comes with, besides its default roles.
type Counts struct{ Roles, Teams, Members, Invites, Keys, Resources int }

// Add counts others too.
func (c *Counts) Add(more Counts) {
	*c = Counts{c.Roles + more.Roles, c.Teams + more.Teams, c.Members + more.Members, c.Invites + more.Invites, c.Keys + more.Keys, c.Resources + more.Resources}
}

func (c Counts) String() string {
	return fmt.Sprintf("members: %d, roles: %d, teams: %d, invites: %d, API keys: %d, resources: %d", c.Members, c.Roles, c.Teams, c.Invites, c.Keys, c.Resources)
}

// run is one import.
type run struct {
	*hubs.Core
	dryRun bool
	// digests has the line of each secret that a dry run would have stored so far.
	digests map[[sha256.Size]byte]int
	stored  int
}

// Run takes the hubs one after the other, in the file's order, so that a run which was interrupted and repeated ends as one would have.
// It fails only for what is no line's fault.
func Run(ctx context.Context, core *hubs.Core, file *hubfile.File, dryRun bool, report func(Result)) error {
	r := &run{Core: core, dryRun: dryRun, digests: map[[sha256.Size]byte]int{}}
	group, groupCtx := errgroup.WithContext(ctx)
	// The next hub is read while the database stores this one.
	drafts := make(chan *draft, 1)
	group.Go(func() error {
		defer close(drafts)
		for _, place := range file.Hubs {
			lines, err := file.Read(place)
			if err != nil {
				return err
			}
			select {
			case drafts <- newDraft(core, place.Name, lines):
			case <-groupCtx.Done():
				return groupCtx.Err()
			}
		}
		return nil
	})
	group.Go(func() error {
		for d := range drafts {
			outcome, err := r.store(groupCtx, d)
			if err != nil {
				return fmt.Errorf("the hub %s: %w", d.name, err)
			}
			report(d.result(outcome))
		}
		return nil
	})
	if err := group.Wait(); err != nil || r.stored == 0 {
		return err
	}
	return core.Store.DB(ctx).AnalyzeHubs()
}

func (d *draft) result(outcome Outcome) Result {
	result := Result{Name: d.name, Outcome: outcome}
	switch outcome {
	case Refused:
		result.Problems = inOrder(d.problems)
	case Imported:
		result.Notes, result.Counts = inOrder(d.notes), d.counts()
	case Skipped:
	}
	return result
}

func inOrder(problems []hubfile.Problem) []hubfile.Problem {
	slices.SortStableFunc(problems, func(a, b hubfile.Problem) int { return a.Line - b.Line })
	return problems
}
