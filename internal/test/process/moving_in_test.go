package process

import (
	"database/sql"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// oldProduct has 200 customers, 3,000 users, 400 keys and 20,000 projects, besides the schema's own few.
const oldProduct = `
INSERT INTO orgs SELECT n, 'Customer "' || n || '"' FROM generate_series(100, 299) n;
INSERT INTO users SELECT n, 'User' || n || '@example.com', nullif(repeat('N', n % 7), '') FROM generate_series(1000, 3999) n;
INSERT INTO memberships SELECT 100 + n % 200, n, CASE WHEN n < 1250 THEN 'owner' ELSE (ARRAY['admin', 'member', 'viewer'])[1 + n % 3] END, n < 1250 OR n % 11 > 0
	FROM generate_series(1000, 3999) n;
INSERT INTO memberships SELECT 100 + (n + 1) % 200, n, 'viewer' FROM generate_series(1000, 1199) n;
INSERT INTO invitations SELECT n, 'invited@example.com', 'viewer', 'link-' || n, now() + interval '1 day' FROM generate_series(100, 299) n;
INSERT INTO api_keys SELECT 100 + n % 200, 'Key ' || n, 'member', encode(sha256(('sk_' || n)::bytea), 'hex'), right(n::text, 4), n FROM generate_series(1000, 1399) n;
INSERT INTO projects SELECT n, 100 + n % 200, 'Project ' || n, n % 7 = 0 FROM generate_series(1000, 20999) n;
INSERT INTO collaborators SELECT p.id, m.user_id FROM projects p JOIN memberships m USING (org_id) WHERE p.id >= 1000 AND p.private AND (p.id / 200 + m.user_id / 200) % 5 = 0;
ANALYZE`

func TestAProductMovesInFromItsSQL(t *testing.T) {
	t.Parallel()
	psql, oldURL := kit.Program(t, "psql"), kit.EmptyDatabase(t)
	old := kit.SQL(t, oldURL)
	kit.Must(old.ExecContext(t.Context(), kit.ExampleText("moving-in/schema.sql")+oldProduct))
	dump := string(kit.Must(exec.CommandContext(t.Context(), psql, "-qAt", oldURL, "-f", kit.Example("moving-in/dump.sql")).Output()))
	w, mailbox := kit.WithMail(t, kit.OnCatalog(kit.ExampleText("moving-in/catalog.yaml")))
	admin := w.Admin().With("HUBKEEP_CATALOG=" + kit.Example("moving-in/catalog.yaml"))
	file := admin.File("customers.jsonl", dump)
	const summary = ": 201 hubs (members: 3203, roles: 51, teams: 0, invites: 201, API keys: 401, resources: 20003)"

	admin.Run("admin", "import", file, "--dry-run").Exits(0, "Would import"+summary)
	require.Zero(t, w.Count("SELECT count(*) FROM accounts"))
	killed := kit.Start(t, admin.Command("admin", "import", file))
	kit.Eventually(t, "some hubs are in", func() bool { return w.Count("SELECT count(*) FROM hubs") > 20 })
	killed.Stop(os.Kill)
	require.Less(t, w.Count("SELECT count(*) FROM hubs"), 201)
	admin.Run("admin", "import", file).Exits(0, "201 of 201 hubs done")
	require.Equal(t, []int{201, 201}, []int{w.Count("SELECT count(*) FROM audit_entries WHERE event = 'hub.create'"), w.Count("SELECT count(*) FROM events")})
	admin.Run("admin", "verify-audit").Exits(0)

	inOneRun := kit.New(t).Admin().With("HUBKEEP_CATALOG=" + kit.Example("moving-in/catalog.yaml"))
	inOneRun.Typing(dump).Run("admin", "import", "-").Exits(0, "Imported"+summary)
	require.Equal(t, inOneRun.Run("admin", "export").Exits(0).Out, admin.Run("admin", "export").Exits(0).Out)

	token := w.NewTokenCaller("decide")
	requireOldDecisions(t, w, token, old)
	for n := 1000; n < 1400; n++ {
		answer := kit.Must(w.Decisions.VerifyKey(t.Context(), token, decisions.KeyQuestion{Secret: fmt.Sprint("sk_", n)}))
		require.Equal(t, fmt.Sprint("org-", 100+n%200, " member"), answer.Hub.ProductID()+" "+answer.Role.Identifier)
	}
	w.SendMail()
	require.Empty(t, mailbox.Recipients())
}

func requireOldDecisions(t *testing.T, w *kit.World, token hubs.Caller, old *sql.DB) {
	rows, err := old.QueryContext(t.Context(), `SELECT org_id, string_agg(concat_ws(' ', user_id, action, project_id, allowed), ',') FROM permissions GROUP BY 1`)
	require.NoError(t, err)
	defer rows.Close()
	outcomes := map[bool]int{}
	for rows.Next() {
		var org, list string
		require.NoError(t, rows.Scan(&org, &list))
		var questions []decisions.Question
		var expected []bool
		for permission := range strings.SplitSeq(list, ",") {
			f := strings.Fields(permission)
			questions = append(questions, decisions.Question{Subject: decisions.Subject{Type: "user", ID: "u-" + f[0]}, Permission: decisions.PermissionOn(f[1], "project/"+f[2])})
			expected = append(expected, f[3] == "t")
		}
		for i, decision := range kit.Must(w.Decisions.Evaluate(token.In("org-"+org), questions, nil)) {
			if outcomes[decision.Allowed]++; decision.Allowed != expected[i] {
				t.Fatalf("%v: the old system says %v", questions[i], expected[i])
			}
		}
	}
	require.NoError(t, rows.Err())
	require.Greater(t, min(outcomes[true], outcomes[false]), 100_000)
}

func TestAnImportSaysWhatItLeftOut(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	const good = `{"kind": "hub", "external_id": "a", "name": "A"}
{"kind": "member", "hub": "a", "email": "kim@example.com", "role": "owner"}
`
	w.Admin().Typing(good+`{"kind": "member", "h`).Run("admin", "import", "-").Exits(1, "line 3: This JSON breaks off", "nothing is imported")
	require.Zero(t, w.Count("SELECT count(*) FROM hubs"))
	w.Admin().Typing(good+`{"kind": "hub", "external_id": "b\u001b", "name": "B"}`).Run("admin", "import", "-").Exits(1, "line 3: external_id: Remove the control character", "Imported: 1 hubs", "Refused: 1")
	w.Admin().Typing(good).Run("admin", "import", "-").Exits(0, "Skipped, since they exist: 1")
	w.Admin().Run("admin", "import", "-").Exits(1, "it has no lines")
	w.Admin().Run("admin", "export", "--hub", "b").Exits(1)
	w.Admin().Run("admin", "export", "--hub", "a").Exits(0, `"email":"kim@example.com"`, "Left out are audit logs")
}

func TestAnEphemeralServerLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	actual := kit.EmptyDatabase(t)
	for _, signal := range []os.Signal{os.Interrupt, os.Kill} {
		folder := kit.Folder(t)
		server := kit.OnDatabase(t, actual).With("TMPDIR="+folder, "HUBKEEP_BASE_URL=https://real.invalid").Launch("--ephemeral")
		kit.Eventually(t, "it is ready", func() bool { return strings.HasSuffix(server.Out.String(), "\n") })
		ready := gjson.Parse(server.Out.String())
		api := kit.NewAPI(t, ready.Get("url").Str, ready.Get("token").Str)
		api.Call("POST /v1/hubs", `{"name": "A", "external_id": "a", "owner": {"email": "kim@example.com", "name": "Kim", "external_id": "1"}}`).Is(http.StatusCreated)
		api.Call("GET /v1/events").Is(http.StatusOK)
		require.NotEmpty(t, kit.Must(os.ReadDir(folder)))
		server.Stop(signal)
		kit.Eventually(t, "its folder is gone", func() bool { return len(kit.Must(os.ReadDir(folder))) == 0 })
		require.Equal(t, 1, strings.Count(server.Out.String(), "\n"))
	}
	var tables int
	require.NoError(t, kit.SQL(t, actual).QueryRowContext(t.Context(), "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'").Scan(&tables))
	require.Zero(t, tables)
	kit.NewShell(t).Run("serve", "--ephemeral", "--data-dir", "real").Exits(2, "leave out --data-dir")
}
