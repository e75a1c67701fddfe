// Bench measures a real server over loopback HTTP, and prints the tables of docs/reference/performance.md.
package main

import (
	"context"
	"database/sql"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/postgres"
)

var (
	binary     = flag.String("binary", "bin/hubkeep", "the server to measure")
	length     = flag.Duration("length", time.Second, "how long each of a measure's rounds lasts")
	rounds     = flag.Int("rounds", 21, "how many rounds each measure has; the medians count")
	keep       = flag.String("keep", "", "a folder in which to keep the data, so that later runs need not build it")
	profiles   = flag.String("profiles", "", "a folder for the server's CPU profile of each measure")
	parts      = flag.String("parts", strings.Join(allParts, ","), "what to measure")
	importHubs = flag.Int("import-hubs", 20_000, "how many hubs the larger of the two imports has")
	manyHubs   = flag.Int("many-hubs", 100_000, "how many hubs the larger of the two installations of small hubs has")
	tiny       = flag.Bool("tiny", false, "use little data, to check that the benchmark works; its figures then mean nothing")
)

var allParts = []string{"decisions", "pages", "teams", "keys", "resources", "release", "webhooks", "sync-roles", "upkeep", "exports", "import", "plans", "directory", "many-hubs", "neighbours", "paused", "expiry"}

func wanted(part string) bool { return slices.Contains(strings.Split(*parts, ","), part) }

// sized is a hundredth in a tiny run.
func sized(n int) int {
	if *tiny {
		return n / 100
	}
	return n
}

func main() {
	flag.Parse()
	for part := range strings.SplitSeq(*parts, ",") {
		if !slices.Contains(allParts, part) {
			progress("-parts: there is no part %q. Choose from %s.", part, strings.Join(allParts, ", "))
			os.Exit(2)
		}
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	run(ctx)
}

// must ends the run: there is no figure worth having after a failure.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func run(ctx context.Context) {
	dir := *keep
	if dir == "" {
		dir = must(os.MkdirTemp("", "hubkeep-bench-"))
		defer os.RemoveAll(dir)
		must(0, os.Chmod(dir, 0o755)) //nolint:gosec // As root, PostgreSQL runs as another user.
	}
	cluster := must(postgres.Start(ctx, postgres.Options{Dir: filepath.Join(dir, "data"), Log: slog.Default()}))
	defer cluster.Stop()
	db := must(sql.Open("pgx", cluster.URL("postgres")))
	defer db.Close()
	s := startServer(ctx, cluster.URL("postgres"))
	defer s.stop()
	idle := s.memory("VmRSS")

	var data dataset
	if slices.ContainsFunc([]string{"decisions", "pages", "teams", "keys"}, wanted) {
		data = build(ctx, db, s, dir)
	}
	var version string
	must(0, db.QueryRowContext(ctx, "SHOW server_version").Scan(&version))
	fmt.Printf("%d cores, %s/%s, %s, PostgreSQL %s\n\n", runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version(), version)
	if wanted("decisions") {
		measureDecisions(ctx, s, data.Reference, data.Large, data.Small)
	}
	if wanted("pages") {
		measurePages(ctx, s, data.Reference, data.Large)
	}
	if wanted("teams") {
		measureTeams(ctx, db, s, data.Large, data.Teamed)
	}
	if wanted("keys") {
		measureKeys(ctx, s, data.Reference)
	}
	if wanted("resources") {
		measureResources(ctx, db, s)
	}
	if wanted("release") {
		measureAgainstRelease(ctx, db, cluster)
	}
	if wanted("webhooks") {
		measureWebhooks(ctx, s)
	}
	if wanted("sync-roles") {
		measureSyncRoles(ctx, db, cluster, dir)
	}
	if wanted("upkeep") {
		measureUpkeep(ctx, db, cluster)
	}
	if wanted("exports") {
		measureExports(ctx, db, cluster)
	}
	if wanted("import") {
		measureImport(ctx, db, cluster, dir)
	}
	if wanted("directory") {
		measureDirectory(ctx, db, cluster)
	}
	if wanted("plans") {
		measurePlans(ctx, db, cluster, dir)
	}
	if wanted("many-hubs") {
		measureManyHubs(ctx, db, cluster, dir)
	}
	if wanted("neighbours") {
		measureNeighbours(ctx, db, cluster)
	}
	if wanted("paused") {
		measurePaused(ctx, db, cluster)
	}
	if wanted("expiry") {
		measureExpiry(ctx, db, cluster, dir)
	}
	fmt.Printf("The server's resident memory: %s idle, %s at its peak.\n", idle, s.memory("VmHWM"))
}

func progress(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

func verdict(goal string, met bool) string {
	if met {
		return goal + ": met"
	}
	return goal + ": **missed**"
}

// noise is by how much two rates that are the same may differ here.
const noise = 1.05

// linear judges how many times as long ten times the work took, and allows a fifth for noise.
func linear(times float64) string { return verdict("Linear, at most 12 times", times <= 12) }
