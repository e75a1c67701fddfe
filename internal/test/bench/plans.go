package main

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/postgres"
	"github.com/hubkeep/hubkeep/models"
)

const plansAndEvents = `
plans: [{id: team, seats: 100000, features: [audit-log], without: [images-manage, stacks-manage]}]
events: [{id: project.export, text: "exported {target}"}]
`

// measurePlans has two hubs that differ only in that one has a plan.
func measurePlans(ctx context.Context, admin *sql.DB, cluster *postgres.Server, dir string) {
	members, catalog, url := sized(10_000), filepath.Join(dir, "plans.yaml"), emptyDatabase(ctx, admin, cluster, "plans")
	must(0, os.WriteFile(catalog, []byte(access.BuiltinCatalogFile+plansAndEvents), 0o600))
	var lines strings.Builder
	for hub, plan := range map[string]string{"without": "", "with": "team"} {
		fmt.Fprintf(&lines, `{"kind": "hub", "external_id": %q, "name": "Customer", "plan": %q}`+"\n", hub, plan)
		fmt.Fprintf(&lines, `{"kind": "member", "hub": %q, "email": "owner@bench.example", "role": "owner"}`+"\n", hub)
		for n := range members {
			fmt.Fprintf(&lines, `{"kind": "member", "hub": %q, "external_id": "u-%d", "email": "u%[2]d@bench.example", "role": "developer"}`+"\n", hub, n)
		}
	}
	importing := command(ctx, url, "admin", "import", "-", "--catalog", catalog)
	importing.Stdin = strings.NewReader(lines.String())
	output(importing)
	s := startProgram(ctx, *binary, url, "--catalog", catalog)
	defer s.stop()

	deciding := s.newToken("decide")
	ask := func(hub string) func(*rand.Rand) int {
		return func(random *rand.Rand) int {
			body := fmt.Sprintf(`{"subject":{"type":"user","id":"u-%d"},"action":{"name":"clusters-view"},"resource":{"type":"hub","id":"current"}}`, random.IntN(members))
			if answer := s.sendIn(hub, deciding, "POST /access/v1/evaluation", body); !strings.Contains(answer, `"decision":true`) {
				panic("a wrong answer: " + answer)
			}
			return 1
		}
	}
	measures := []*measure{
		{name: "Without a plan", send: ask("without")},
		{name: "With a plan", send: ask("with")},
		{name: "With a plan, and 100 events a second in calls of 10", send: ask("with"), beside: s.report("with", 10)},
		{name: "With a plan, and 100 events a second in calls of 1", send: ask("with"), beside: s.report("with", 1)},
	}
	s.takeTurns(ctx, "plans", measures)
	fmt.Println("| Decisions | Per second | Of the first | Goal |\n|---|--:|--:|---|")
	for i, goal := range []float64{100, 95, 85, 85} {
		share := 100 * percentile(measures[i].rates, 50) / percentile(measures[0].rates, 50)
		fmt.Printf("| %s | %.0f | %.0f%% | %s |\n", measures[i].name, percentile(measures[i].rates, 50), share, verdict(fmt.Sprint(goal, "%"), share >= goal))
	}
	fmt.Println()
}

// report sends 100 of the product's events a second.
func (s *server) report(hub string, inOneCall int) func(context.Context) {
	token := s.newToken("audit")
	return func(ctx context.Context) {
		ticker := time.NewTicker(time.Duration(inOneCall) * 10 * time.Millisecond)
		defer ticker.Stop()
		for ; ctx.Err() == nil; <-ticker.C {
			events := make([]string, inOneCall)
			for i := range events {
				events[i] = fmt.Sprintf(`{"id": %q, "event": "project.export", "actor": "u-%d", "target": {"type": "project", "id": "42"}}`, models.NewID(), i)
			}
			s.callIn(hub, s.client, token, "POST /v1/hubs/current/activity", `{"events": [`+strings.Join(events, ",")+"]}")
		}
	}
}
