package main

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/postgres"
)

// installation is a database of its own with the reference hub first, and then so many small ones. Each has its id as an external id, after "org-".
func installation(ctx context.Context, admin *sql.DB, cluster *postgres.Server, dir string, small int) (url string, hubs []hub) {
	name := fmt.Sprint("small_", small)
	kept := filepath.Join(dir, name+".json")
	if data, err := os.ReadFile(kept); err == nil {
		must(0, json.Unmarshal(data, &hubs))
		return cluster.URL(name), hubs
	}
	progress("Building %d small hubs…", small)
	url = emptyDatabase(ctx, admin, cluster, name)
	bootstrap(ctx, url)
	db := must(sql.Open("pgx", url))
	defer db.Close()
	// No decision reads these, and they would take most of the time.
	must(db.ExecContext(ctx, "DROP INDEX IF EXISTS members_search, resources_search"))
	hubs = append([]hub{{Members: max(sized(10_000), 100), Roles: 20, Clusters: 50, Environments: 5000, Entries: 1}}, slices.Repeat([]hub{smallHub}, small)...)
	fill(ctx, db, hubs)
	must(db.ExecContext(ctx, "UPDATE hubs SET external_id = 'org-' || id"))
	must(db.ExecContext(ctx, "VACUUM (FULL, ANALYZE) hubs"))
	must(0, os.WriteFile(kept, must(json.Marshal(hubs)), 0o600))
	return url, hubs
}

// askAsProduct is ask with a service token, by the hubs' external ids.
func (s *server) askAsProduct(token string, hubs []hub) func(*rand.Rand) int {
	return func(random *rand.Rand) int {
		h := hubs[random.IntN(len(hubs))]
		q := h.draw(random)
		if answer := s.sendIn("org-"+h.ID, token, "POST /access/v1/evaluation", h.body(q)); random.IntN(checkEvery) == 0 {
			h.check([]question{q}, answer)
		}
		return 1
	}
}

func measureManyHubs(ctx context.Context, admin *sql.DB, cluster *postgres.Server, dir string) {
	var rows []string
	for _, run := range []struct {
		hubs, megabytes int
		flags           []string
	}{{sized(20_000), 250, nil}, {sized(*manyHubs), 1000, []string{"--cache-size", "500MB"}}} {
		if run.hubs == 0 {
			continue
		}
		url, hubs := installation(ctx, admin, cluster, dir, run.hubs)
		s := startProgram(ctx, *binary, url, run.flags...)
		token, small := s.newToken("decide"), hubs[1:]
		s.measureColdStart(ctx, token, small)
		s.warm(hubs[0])
		s.warmSmall(ctx, token, small)

		measures := []*measure{{send: s.askAsProduct(token, hubs[:1])}, {send: s.askAsProduct(token, small)}}
		loads := s.metric("cache_loads_total")
		s.takeTurns(ctx, fmt.Sprint("hubs-", run.hubs), measures)
		one, many, memory := percentile(measures[0].rates, 50), percentile(measures[1].rates, 50), s.megabytes("VmHWM")
		rows = append(rows, fmt.Sprintf("| %d | %.0f | %.0f%% | %.1f ms | %d | %d MB | %d MB | %s |", run.hubs, many, 100*many/one, percentile(measures[1].p99s, 50),
			s.metric("cache_loads_total")-loads, s.metric("cache_size")/1e6, memory, verdict(fmt.Sprintf("80%%, under %d MB", run.megabytes), many >= 0.8*one && memory < run.megabytes)))
		s.stop()
	}
	fmt.Printf("\n| Small hubs | Per second | Of one hub's rate | p99 | Loads | Cache | Resident | Goal |\n|--:|--:|--:|--:|--:|--:|--:|---|\n%s\n\n", strings.Join(rows, "\n"))
}

// measureColdStart is for a server that has answered nothing yet.
func (s *server) measureColdStart(ctx context.Context, token string, small []hub) {
	const misses = 100
	random := rand.New(rand.NewPCG(1, 2))
	s.askAsProduct(token, small[:1])(random) // The token is looked up once.
	before := s.queries()
	for i := range misses {
		s.askAsProduct(token, small[1+i:2+i])(random)
	}
	statements := float64(s.queries()-before) / misses
	cold := &measure{send: s.askAsProduct(token, small)}
	cold.round(ctx, *length)
	fmt.Printf("A cold start among %d hubs: %.0f a second in the first, with a p99 of %.0f ms. A miss takes %.2f statements. %s.\n",
		len(small), cold.rates[0], cold.p99s[0], statements, verdict("One round trip", statements < 1.2))
}

// warmSmall asks about everyone, and lets the server store that they were seen, which it does once an hour.
func (s *server) warmSmall(ctx context.Context, token string, hubs []hub) {
	db := must(sql.Open("pgx", s.databaseURL))
	defer db.Close()
	for some := range slices.Chunk(hubs, 5000) {
		progress("Asking about everyone in %d hubs", len(some))
		for _, h := range some {
			var bodies []string
			for n := range h.Members * len(actions) {
				bodies = append(bodies, h.body(question{member: n % h.Members, action: n / h.Members, environment: h.Environments - 1}))
			}
			s.sendIn("org-"+h.ID, token, "POST /access/v1/evaluations", `{"evaluations":[`+strings.Join(bodies, ",")+"]}")
		}
		last, since := some[len(some)-1], time.Now().Add(-time.Hour)
		waitUntil(ctx, db, "SELECT count(*) = $1 FROM uses WHERE hub_id = $2 AND capability = '' AND used_at > $3", last.Members, last.ID, since)
	}
}

// waitUntil polls a query that gives one boolean.
func waitUntil(ctx context.Context, db *sql.DB, query string, args ...any) {
	for range 3000 {
		var done bool
		if must(0, db.QueryRowContext(ctx, query, args...).Scan(&done)); done {
			return
		}
		time.Sleep(200 * time.Millisecond)
	}
	panic("this never came true: " + query)
}
