package main

import (
	"context"
	"database/sql"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/postgres"
)

//go:embed clone_hub.sql
var cloneHub string

// nextRelease is the built-in catalog with a new capability, which its last default role gains, and a new default role.
func nextRelease() string {
	catalog := strings.Replace(access.BuiltinCatalogFile, "\ncapabilities:\n", "\ncapabilities:\n  - {id: reports-view}\n", 1)
	return catalog[:strings.LastIndex(catalog, "]")] + "reports-view]\n  - {identifier: reporter, name: Reporter, rank: 3, capabilities: [reports-view]}\n"
}

// timeSyncRoles runs the command twice on a database of its own: once to change every hub, and once to find nothing to do.
func timeSyncRoles(ctx context.Context, admin *sql.DB, cluster *postgres.Server, catalog string, hubs int) (first, again time.Duration) {
	url := emptyDatabase(ctx, admin, cluster, "sync_roles")
	bootstrap(ctx, url)
	db := must(sql.Open("pgx", url))
	defer db.Close()
	must(db.ExecContext(ctx, fmt.Sprintf("CREATE TEMPORARY TABLE copies AS SELECT left(md5(n::text), 24) AS hub FROM generate_series(2, %d) n;", hubs)+cloneHub))
	must(db.ExecContext(ctx, "VACUUM ANALYZE"))
	must(db.ExecContext(ctx, "CHECKPOINT"))

	run := func(summary string) time.Duration {
		start := time.Now()
		if printed := output(command(ctx, url, "admin", "sync-roles", "--catalog", catalog)); !strings.Contains(printed, summary) {
			panic("sync-roles did not report " + summary)
		}
		return time.Since(start)
	}
	first = run(fmt.Sprintf("Hubs: %d changed", hubs))
	var changed int
	must(0, db.QueryRowContext(ctx, `SELECT count(*) FROM roles WHERE capabilities @> '["reports-view"]'`).Scan(&changed))
	if changed != 2*hubs {
		panic(fmt.Sprintf("sync-roles changed %d roles in %d hubs", changed, hubs))
	}
	return first, run(fmt.Sprintf("Hubs: 0 changed, %d unchanged", hubs))
}

func measureSyncRoles(ctx context.Context, db *sql.DB, cluster *postgres.Server, dir string) {
	catalog := filepath.Join(dir, "next-release.yaml")
	must(0, os.WriteFile(catalog, []byte(nextRelease()), 0o600))
	few, many := sized(1000), sized(10_000)
	progress("Measuring sync-roles, in %d hubs and in %d", few, many)
	fewFirst, fewAgain := timeSyncRoles(ctx, db, cluster, catalog, few)
	manyFirst, manyAgain := timeSyncRoles(ctx, db, cluster, catalog, many)

	fmt.Printf("| `sync-roles` | %d hubs | %d hubs | Times as long | Goal |\n|---|--:|--:|--:|---|\n", few, many)
	row := func(name string, short, long time.Duration) {
		times := long.Seconds() / short.Seconds()
		fmt.Printf("| %s | %.1f s | %.1f s | %.1f | %s |\n", name, short.Seconds(), long.Seconds(), times, linear(times))
	}
	row("One role changed and one added in each hub", fewFirst, manyFirst)
	row("Again, with nothing to change", fewAgain, manyAgain)
	fmt.Println()
}
