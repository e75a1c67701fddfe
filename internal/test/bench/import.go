package main

import (
	"bufio"
	"context"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/hubkeep/hubkeep/internal/postgres"
)

const (
	importedMembers   = 15
	importedResources = 100
	// callers is how many single calls are under way at once, as in a careful script.
	callers = 4
)

// importedResource is ten clusters, and nine environments in each.
func importedResource(n int) (kind, identifier, parent string) {
	if n < 10 {
		return "cluster", fmt.Sprint("c-", n), ""
	}
	return "environment", fmt.Sprint("e-", n), fmt.Sprint("c-", n%10)
}

// writeImport has one table after another, and no two lines of a hub next to each other.
func writeImport(path string, hubs int) {
	file := must(os.Create(path))
	defer file.Close()
	lines := bufio.NewWriter(file)
	for hub := range hubs {
		fmt.Fprintf(lines, `{"kind": "hub", "external_id": "org-%d", "name": "Customer %[1]d"}`+"\n", hub)
	}
	for i := range hubs * importedMembers {
		role := "developer"
		if i < hubs {
			role = "owner"
		}
		fmt.Fprintf(lines, `{"kind": "member", "hub": "org-%d", "external_id": "u-%d", "email": "u%[2]d@bench.example", "name": "User %[2]d", "role": %q}`+"\n", i%hubs, i, role)
	}
	for i := range hubs * importedResources {
		kind, identifier, parent := importedResource(i / hubs)
		fmt.Fprintf(lines, `{"kind": "resource", "hub": "org-%d", "type": %q, "identifier": %q, "name": "Project %d", "parent": %q}`+"\n", i%hubs, kind, identifier, i, parent)
	}
	must(0, lines.Flush())
}

type importRun struct {
	took time.Duration
	// peak is in MB. slowest is the p99 of decisions in another hub meanwhile.
	peak    int64
	slowest time.Duration
}

func timeImport(ctx context.Context, admin *sql.DB, cluster *postgres.Server, dir string, hubs int) importRun {
	url, path := emptyDatabase(ctx, admin, cluster, "imports"), filepath.Join(dir, "import.jsonl")
	writeImport(path, hubs)
	defer os.Remove(path)
	s := startServer(ctx, url)
	defer s.stop()
	token := s.newToken("decide")
	s.call(s.client, s.newToken("provision"), "POST /v1/hubs", `{"name": "Other", "external_id": "other", "owner": {"email": "o@bench.example", "name": "O", "external_id": "o"}}`)
	var finished atomic.Bool
	var asking sync.WaitGroup
	var waits []time.Duration
	asking.Go(func() {
		for len(waits) == 0 || !finished.Load() {
			start := time.Now()
			s.callIn("other", s.client, token, "POST /access/v1/evaluation", `{"subject": {"type": "user", "id": "o"}, "action": {"name": "dns-view"}, "resource": {"type": "hub", "id": "current"}}`)
			waits = append(waits, time.Since(start))
			time.Sleep(20 * time.Millisecond)
		}
	})
	cmd, start := command(ctx, url, "admin", "import", path), time.Now()
	if printed := output(cmd); !strings.Contains(printed, fmt.Sprintf("Imported: %d hubs (members: %d,", hubs, hubs*importedMembers)) {
		panic("the import said: " + printed)
	}
	took := time.Since(start)
	finished.Store(true)
	asking.Wait()
	slices.Sort(waits)
	return importRun{took, cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss * 1024 / 1_000_000, waits[len(waits)*99/100]}
}

// timeSingleCalls is how long one hub takes through the API.
func timeSingleCalls(ctx context.Context, admin *sql.DB, cluster *postgres.Server, hubs int) time.Duration {
	s := startProgram(ctx, *binary, emptyDatabase(ctx, admin, cluster, "imports"), "--key-rate-limit", "0")
	defer s.stop()
	token, start := s.newToken("provision"), time.Now()
	var calling sync.WaitGroup
	for first := range callers {
		calling.Go(func() {
			for n := first; n < hubs; n += callers {
				hub := fmt.Sprint("org-", n)
				s.call(s.client, token, "POST /v1/hubs", fmt.Sprintf(`{"name": "Customer", "external_id": %q, "owner": {"email": "%[1]s@bench.example", "name": "User", "external_id": "u-0"}}`, hub))
				for i := 1; i < importedMembers; i++ {
					s.callIn(hub, s.client, token, fmt.Sprint("PUT /v1/hubs/current/members/external/u-", i), fmt.Sprintf(`{"email": "u%d.%s@bench.example", "name": "User %[1]d", "role": "developer"}`, i, hub))
				}
				for i := range importedResources {
					kind, identifier, parent := importedResource(i)
					s.callIn(hub, s.client, token, "PUT /v1/hubs/current/resources/"+kind+"/"+identifier, fmt.Sprintf(`{"name": "Project %d", "parent": %q}`, i, parent))
				}
			}
		})
	}
	calling.Wait()
	return time.Since(start) / time.Duration(hubs)
}

func measureImport(ctx context.Context, db *sql.DB, cluster *postgres.Server, dir string) {
	few, many := sized(*importHubs/10), sized(*importHubs)
	progress("Measuring single calls, and imports of %d and %d hubs", few, many)
	single := timeSingleCalls(ctx, db, cluster, max(callers, sized(100)))
	fmt.Printf("| `admin import` | Time | Times as fast as single calls (%s a hub) | Peak memory | p99 of decisions meanwhile | Goal |\n|---|--:|--:|--:|--:|---|\n", single.Round(time.Millisecond))
	row := func(hubs int) time.Duration {
		run := timeImport(ctx, db, cluster, dir, hubs)
		times := float64(single) * float64(hubs) / float64(run.took)
		fmt.Printf("| %d hubs | %.0f s | %.1f | %d MB | %s | %s |\n", hubs, run.took.Seconds(), times, run.peak, run.slowest.Round(100*time.Microsecond),
			verdict("10 times, under 250 MB", times >= 10 && run.peak < 250))
		return run.took
	}
	fewTook := row(few)
	times := float64(row(many)) / float64(fewTook)
	fmt.Printf("\nTen times the hubs took %.1f times as long. %s.\n\n", times, linear(times))
}
