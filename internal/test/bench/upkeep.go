package main

import (
	"context"
	"database/sql"
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/postgres"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

const leaver = "leaver@bench.example"

// signLog gives the one hub a log of signed entries, of which a tenth are by one person who has left.
func signLog(ctx context.Context, url string, entries int) {
	store := must(models.Open(ctx, url))
	defer store.Close()
	chain, first := audit.Chain{Keyring: must(secrets.NewKeyring(secretKey))}, must(store.DB(ctx).HubsCalled("First"))[0]
	people := hub{ID: first.ID}
	batch, now := make([]models.AuditEntry, 1000), time.Now().UTC().Truncate(time.Second)
	for n := 0; n < entries; n += len(batch) {
		for i := range batch {
			actor, target := i%10, (n+i)%5000+1
			batch[i] = models.AuditEntry{
				Time: now, Event: models.MemberUpdated, Actor: models.Party{Type: models.ByAccount, ID: people.id("account", actor)}, IP: fmt.Sprint("192.0.2.", actor),
				ActorName: fmt.Sprintf("Admin %d <%s>", actor, people.email(actor)), Changes: models.Changes{}.Value("role", "Role 1", "Role 2"),
				Target: models.Target{Type: models.MemberTarget, ID: people.id("member", target), Name: fmt.Sprintf("Person %d <%s>", target, people.email(target))},
			}
			if actor == 0 {
				batch[i].ActorName = "Lee Leaver <" + leaver + ">"
			}
		}
		must(0, chain.Append(store.DB(ctx), &first, batch))
	}
}

// cost is what one command took.
type cost struct {
	took      time.Duration
	megabytes int64
}

func timeCommand(cmd *exec.Cmd, prints string) cost {
	start := time.Now()
	if printed := output(cmd); !strings.Contains(printed, prints) {
		panic(cmd.String() + " printed: " + printed)
	}
	peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	return cost{time.Since(start), peak / 1_000_000}
}

var upkeep = []struct{ name, command, prints string }{
	{"Verifying", "verify-audit", "ok"},
	{"Erasing someone who made a tenth of them", "accounts erase --yes --email " + leaver, "Erased."},
	{"A new secret key", "rotate-secret-key --old-secret-key " + secretKey + " --secret-key new-" + secretKey, "under the new key"},
	{"Trimming all", "trim-audit --audit-retention 1s --secret-key new-" + secretKey, "Trimmed entries"},
}

func timeUpkeep(ctx context.Context, admin *sql.DB, cluster *postgres.Server, entries int) (costs []cost) {
	progress("Measuring upkeep on %d entries", entries)
	url := emptyDatabase(ctx, admin, cluster, "upkeep")
	bootstrap(ctx, url)
	signLog(ctx, url, entries)
	db := must(sql.Open("pgx", url))
	defer db.Close()
	for _, step := range upkeep {
		must(db.ExecContext(ctx, "VACUUM ANALYZE"))
		costs = append(costs, timeCommand(command(ctx, url, strings.Fields("admin "+step.command)...), step.prints))
	}
	var left int
	if must(0, db.QueryRowContext(ctx, "SELECT count(*) FROM audit_entries WHERE seq > 1000").Scan(&left)); left > 0 {
		panic(fmt.Sprintf("trimming left %d entries", left))
	}
	return costs
}

func measureUpkeep(ctx context.Context, admin *sql.DB, cluster *postgres.Server) {
	few, many := sized(100_000), sized(1_000_000)
	short, long := timeUpkeep(ctx, admin, cluster, few), timeUpkeep(ctx, admin, cluster, many)
	fmt.Printf("| Command | %d entries | %d entries | Times as long | Goal |\n|---|--:|--:|--:|---|\n", few, many)
	for i, step := range upkeep {
		times := long[i].took.Seconds() / short[i].took.Seconds()
		fmt.Printf("| %s | %.1f s, %d MB | %.1f s, %d MB | %.1f | %s |\n", step.name, short[i].took.Seconds(), short[i].megabytes, long[i].took.Seconds(), long[i].megabytes, times, linear(times))
	}
	fmt.Println()
}
