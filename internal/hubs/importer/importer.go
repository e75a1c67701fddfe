// Package importer brings whole hubs in from a file, each in one transaction. Its lines go through the same checks as single
// calls, on a hub that is only in memory until all of them have passed.
package importer

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"sync/atomic"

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
	stored  atomic.Int64
}

// writers is how many hubs are stored at once. More would take a small database's every core from its servers.
const writers = 3

// job is a hub that is being stored.
type job struct {
	*draft
	outcome Outcome
	err     error
	done    chan struct{}
}

// Run ends as if it had taken the hubs one after the other in the file's order, and so does a run that is interrupted and repeated.
// It fails only for what is no line's fault.
func Run(ctx context.Context, core *hubs.Core, file *hubfile.File, dryRun bool, report func(Result)) (err error) {
	r := &run{Core: core, dryRun: dryRun, digests: map[[sha256.Size]byte]int{}}
	var running []*job
	finishOldest := func() {
		j := running[0]
		<-j.done
		if running = running[1:]; j.err == nil {
			report(j.result(j.outcome))
		} else if err == nil {
			err = fmt.Errorf("the hub %s: %w", j.name, j.err)
		}
	}
	for _, place := range file.Hubs {
		var lines hubfile.Lines
		if lines, err = file.Read(place); err != nil {
			break
		}
		j := &job{draft: newDraft(core, place.Name, lines), done: make(chan struct{})}
		for len(running) >= writers || slices.ContainsFunc(running, func(earlier *job) bool { return dryRun || j.dependsOn(earlier.draft) }) {
			finishOldest()
		}
		if err != nil {
			break
		}
		running = append(running, j)
		go func() {
			defer close(j.done)
			j.outcome, j.err = r.store(ctx, j.draft)
		}()
	}
	for len(running) > 0 {
		finishOldest()
	}
	if err != nil || r.stored.Load() == 0 {
		return err
	}
	return core.Store.DB(ctx).AnalyzeHubs()
}

// dependsOn reports whether it matters which of two hubs comes first: they share a person or a secret.
func (d *draft) dependsOn(earlier *draft) bool {
	if slices.ContainsFunc(d.members, func(m *member) bool { return earlier.named[m.Email] != nil }) {
		return true
	}
	taken := map[string]bool{}
	for _, digest := range earlier.digests() {
		taken[digest] = true
	}
	return slices.ContainsFunc(d.digests(), func(digest string) bool { return taken[digest] })
}

func (d *draft) digests() (all []string) {
	for _, k := range d.keys {
		all = append(all, string(k.SecretHash))
	}
	for _, i := range d.invites {
		all = append(all, string(i.TokenHash))
	}
	return all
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
