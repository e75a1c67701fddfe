package main

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/postgres"
	"github.com/hubkeep/hubkeep/internal/test/released"
	"github.com/hubkeep/hubkeep/models"
)

// importRounds is few, because the release takes many seconds for each.
const importRounds = 3

// contender is a server of one version, on a database of its own, with a hub and a key that may do everything.
type contender struct {
	*server
	key string
}

func newContender(ctx context.Context, program, url string) contender {
	c := contender{server: startProgram(ctx, program, url, "--key-rate-limit", "0", "--invite-rate-limit", "0")}
	c.key = c.newHub()
	c.call(c.client, c.key, "POST /v1/hubs/current/resources/cluster", `{"identifier": "c"}`)
	return c
}

func (c contender) newHub() (key string) {
	cmd := commandOf(c.ctx, c.program, c.databaseURL, "admin", "bootstrap", "--email", "first@bench.example", "--name", "First", "--hub", "First", "--password-stdin", "--automation-key")
	cmd.Stdin = strings.NewReader(password)
	return gjson.GetBytes(must(cmd.Output()), "api_key").String()
}

func (c contender) sends(key, line string, body func() string) func(*rand.Rand) int {
	return func(*rand.Rand) int { return min(1, len(c.send(key, line, body()))) }
}

func noBody() string { return "" }

func newEnvironment() string {
	return `{"identifier": "` + models.NewID() + `", "name": "An environment", "parent": "c"}`
}

func (c contender) loads() []*measure {
	create := c.sends(c.key, "POST /v1/hubs/current/resources/environment", newEnvironment)
	return []*measure{
		{name: "Creating a resource, one writer", send: create, atOnce: 1},
		{name: "The same, eight writers in one hub", send: create, atOnce: 8},
		{name: "`/v1/whoami`", send: c.sends(c.key, "GET /v1/whoami", noBody)},
		{name: "`/healthz`", send: c.sends("", "GET /healthz", noBody)},
	}
}

// importRate is the invites per second of one import into a new hub.
func (c contender) importRate(count int) float64 {
	key, file := c.newHub(), "email,role\n"
	for n := range count {
		file += fmt.Sprintf("invited%d@bench.example,analyst\n", n)
	}
	start := time.Now()
	c.call(c.client, key, "POST /v1/hubs/current/invites/import", file)
	rate := float64(count) / time.Since(start).Seconds()
	if made := gjson.Get(c.call(c.client, key, "GET /v1/hubs/current/invites", ""), "meta.total").Int(); int(made) != count {
		panic(fmt.Sprintf("an import made %d invites of %d", made, count))
	}
	return rate
}

// measureAgainstRelease lets the first release and today's binary take turns.
func measureAgainstRelease(ctx context.Context, admin *sql.DB, cluster *postgres.Server) {
	commit := released.Commits[0]
	progress("Building %.7s", commit)
	_, program, err := released.Build(strings.TrimSpace(output(exec.CommandContext(ctx, "git", "rev-parse", "--show-toplevel"))), commit)
	old := newContender(ctx, must(program, err), emptyDatabase(ctx, admin, cluster, "released"))
	defer old.stop()
	today := newContender(ctx, *binary, emptyDatabase(ctx, admin, cluster, "today"))
	defer today.stop()

	before, after := old.loads(), today.loads()
	var turns []*measure
	for i := range before {
		before[i].unprofiled = true
		turns = append(turns, before[i], after[i])
	}
	today.takeTurns(ctx, "release", turns)

	many := sized(5000)
	before, after = append(before, &measure{}), append(after, &measure{name: fmt.Sprintf("Invites, in an import of %d", many)})
	var ofFew []float64
	for round := range min(*rounds, importRounds) {
		progress("Measuring imports, round %d", round+1)
		before[4].rates, after[4].rates = append(before[4].rates, old.importRate(many)), append(after[4].rates, today.importRate(many))
		ofFew = append(ofFew, today.importRate(many/10))
	}

	fmt.Printf("| Per second | %.7s | Today | Times | Goal |\n|---|--:|--:|--:|---|\n", commit)
	for i, goal := range []float64{2.5, 2.5, 10, 1 / noise, 5} {
		was, is := percentile(before[i].rates, 50), percentile(after[i].rates, 50)
		fmt.Printf("| %s | %.0f | %.0f | %.2f | %s |\n", after[i].name, was, is, is/was, verdict(fmt.Sprintf("%.2g times", goal), is >= goal*was))
	}
	times := 10 * percentile(ofFew, 50) / percentile(after[4].rates, 50)
	fmt.Printf("\nAn import of %d takes %.1f times as long as one of %d. %s.\n\n", many, times, many/10, linear(times))
}
