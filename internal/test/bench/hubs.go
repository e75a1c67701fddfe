package main

import (
	"context"
	"crypto/md5" //nolint:gosec // It only makes the same ids as seed.sql.
	"database/sql"
	_ "embed"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

//go:embed seed.sql
var seed string

//go:embed seed_teams.sql
var seedTeams string

// hub is the shape of a hub that seed.sql fills.
type hub struct {
	ID           string `json:"hub"`
	Secret       string `json:"secret"`
	Members      int    `json:"members"`
	Roles        int    `json:"roles"`
	Clusters     int    `json:"clusters"`
	Environments int    `json:"environments"`
	Entries      int    `json:"entries"`
	Teams        int    `json:"teams"`
}

var smallHub = hub{Members: 20, Roles: 4, Clusters: 2, Environments: 10, Entries: 1}

// dataset is the hubs that are measured. Teamed is Large with teams, and a short audit log.
type dataset struct {
	Reference, Large, Teamed hub
	Small                    []hub
}

func build(ctx context.Context, db *sql.DB, s *server, dir string) dataset {
	hubs := []hub{
		{Members: 10_000, Roles: 20, Clusters: 50, Environments: 5000, Entries: 100_000},
		{Members: 100_000, Roles: 200, Clusters: 500, Environments: 50_000, Entries: 1_000_000},
		{Members: 100_000, Roles: 200, Clusters: 500, Environments: 50_000, Entries: 1000, Teams: 2000},
	}
	if *tiny {
		hubs[0] = hub{Members: 1000, Roles: 20, Clusters: 10, Environments: 200, Entries: 1000}
		hubs[1], hubs[2] = hubs[0], hubs[0]
		hubs[2].Teams = 20
	}
	for range sized(1000) {
		hubs = append(hubs, smallHub)
	}
	kept := filepath.Join(dir, "hubs.json")
	if data, err := os.ReadFile(kept); err == nil {
		must(0, json.Unmarshal(data, &hubs))
		return dataset{hubs[0], hubs[1], hubs[2], hubs[3:]}
	}

	progress("Building the hubs, which takes a few minutes…")
	bootstrap(ctx, s.databaseURL)
	fill(ctx, db, hubs)
	must(0, os.WriteFile(kept, must(json.Marshal(hubs)), 0o600))
	return dataset{hubs[0], hubs[1], hubs[2], hubs[3:]}
}

// fill gives the hubs their ids and secrets, and stores them.
func fill(ctx context.Context, db *sql.DB, hubs []hub) {
	for i := range hubs {
		hubs[i].ID, hubs[i].Secret = models.NewID(), secrets.APIKey.New()
	}
	shapes, conn := must(json.Marshal(hubs)), must(db.Conn(ctx))
	defer conn.Close()
	must(conn.ExecContext(ctx, `CREATE TEMPORARY TABLE shape AS SELECT * FROM json_to_recordset('`+string(shapes)+`')
		AS shape (hub text, secret text, members int, roles int, clusters int, environments int, entries int, teams int); ANALYZE shape;`+seed+seedTeams))
	must(conn.ExecContext(ctx, "VACUUM ANALYZE"))
	must(conn.ExecContext(ctx, "CHECKPOINT"))
}

func (h hub) id(kind string, n int) string {
	return fmt.Sprintf("%x", md5.Sum([]byte(h.ID+kind+strconv.Itoa(n))))[:24] //nolint:gosec // See the import.
}

func (h hub) email(n int) string { return "person" + strconv.Itoa(n) + "@" + h.ID[:12] + ".example" }

// acl is the privileges of each role's number, as bits, in the ACL that seed.sql gives the resource with this number.
func (h hub) acl(n int) map[int]int {
	grants := map[int]int{}
	for i := range 10 {
		role := (n + 3*i) % h.Roles
		grants[role] = 1 + (n+role)%7
	}
	return grants
}

// question is a member, an action and an environment, by their numbers.
type question struct{ member, action, environment int }

var actions = []string{"view", "modify", "manage"}

func (h hub) draw(random *rand.Rand) question {
	return question{random.IntN(h.Members), random.IntN(len(actions)), random.IntN(h.Environments)}
}

func (h hub) body(q question) string {
	return `{"subject":{"type":"user","id":"` + h.email(q.member) + `"},"action":{"name":"` + actions[q.action] +
		`"},"resource":{"type":"environment","id":"e` + strconv.Itoa(q.environment) + `"}}`
}

// allows is the right answer, worked out without the server.
func (h hub) allows(q question) bool {
	role, cluster := q.member%h.Roles, q.environment*h.Clusters/h.Environments
	switch capable := q.action == 0 || role%2 == 0; {
	case q.environment%5 == 0:
		return capable && (h.acl(q.environment)[role]|h.byEntries(q.member, q.environment, 5))&(1<<q.action) != 0
	case cluster%2 == 0:
		return capable && (h.acl(cluster)[role]|h.byEntries(q.member, cluster, 2))&(1<<q.action) != 0
	default:
		return capable
	}
}
