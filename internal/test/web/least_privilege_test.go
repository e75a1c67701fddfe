package web_test

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestADryRunChangesNothingOnAnyRoute(t *testing.T) {
	kit.Long(t)
	previewed := 0
	eachManagementRoute(t, func(r routeTrial) {
		if r.route.Method == http.MethodGet {
			return
		}
		kit.Must(r.w.Publisher().CatchUp(t.Context())) // Any request may do that for earlier changes.
		before, line := kit.Checksums(t, r.w.SQL), r.id
		if answer := r.send("dry_run=true", r.body()); r.operation.Get(`parameters.#(name=="dry_run")`).Exists() {
			alreadySo := slices.Contains([]string{"restoreHubMember", "putTeamMember", "deleteRoleEntry", "deleteMemberEntry", "putTeamEntry", "applyDefinition"}, r.id)
			require.True(t, answer.Is(http.StatusOK).Get("preview.changes.0").Exists() || answer.Get("data.rows").Exists() || alreadySo, line)
			require.NotContains(t, answer.Raw, "whsec_", line)
			previewed++
		}
		for _, unclear := range []string{"dry_run", "dry_run=yes", "dry_run=true&dry_run=false"} {
			r.send(unclear, r.body()).Fails("422.invalid-argument", "dry_run")
		}
		require.Contains(t, []int{http.StatusBadRequest, http.StatusUnprocessableEntity}, r.send("dry_run=true;x", r.body()).Status, line)
		require.Equal(t, before, kit.Checksums(t, r.w.SQL), line)
	})
	require.GreaterOrEqual(t, previewed, 30)
}

func TestAPreviewNamesWhoLosesWhatAndWhere(t *testing.T) {
	w, hub, ada := restrictedHub(t)
	hub.SetCapabilities(hub.Role("developer"), "stacks-view", access.InvitesSend)
	kit.Must(w.Invites.Send(t.Context(), ada.Caller, "friend@example.com", hub.Role("analyst").ID))
	preview := automation(w, hub).Call("PATCH "+kit.Current+"/roles/"+ada.RoleID+"?dry_run=true", `{"capabilities":{"specific":["dns-view"]}}`).Is(http.StatusOK)
	require.Equal(t, []string{ada.Label()}, preview.List("preview.shifts.0.members.names"))
	require.Equal(t, []string{"dns-view"}, preview.List("preview.shifts.0.gained.capabilities.#.name"))
	require.Equal(t, []string{"open"}, preview.List("preview.shifts.0.lost.resources.0.resources.names"))
	require.Equal(t, []string{"friend@example.com"}, preview.List("preview.void_invites.names"))
}

func TestExportsRunNoFormulaAndNeedTheRightToSee(t *testing.T) {
	w, hub := kit.WithHub(t)
	for _, name := range []string{"=1+1", "+SUM(A1)", "-2", "@cmd", "x;=1", `"=1"`, "＝1"} {
		kit.Must(w.Keys.Create(t.Context(), hub.Owner.Caller, keys.Edit{Name: &name, RoleID: new(hub.Role("analyst").ID)}))
	}
	require.NoError(t, w.Exec("UPDATE accounts SET name = '=HYPERLINK(1)'"))
	api, portal, nobody := automation(w, hub), w.SignedIn(hub.Owner.Account), hub.NewKey(hub.NewRole(0))
	for name, rows := range map[string]int{"members.csv": 2, "api-keys.csv": 10, "roles.csv": 73, "activity.csv": 13} {
		file := api.Get(kit.Current + "/exports/" + name).Is(http.StatusOK)
		require.Equal(t, file.Body, portal.Get(hub.Path("exports", name)).Body)
		require.Contains(t, file.Header.Get("Content-Disposition"), name)
		records := kit.Must(csv.NewReader(strings.NewReader(strings.TrimPrefix(file.Body, "\ufeff"))).ReadAll())
		require.Len(t, records, rows, name)
		for _, record := range records {
			for _, cell := range record {
				require.NotRegexp(t, `(^|;)"?[=+\-@＝]`, cell)
			}
		}
		w.API(nobody.Secret).Call("GET " + kit.Current + "/exports/" + name).Fails("403.permissions")
	}
	lines := api.Get(kit.Current + "/exports/activity.jsonl?filter[events]=hub.create").Is(http.StatusOK).Body
	require.JSONEq(t, api.Call("GET "+kit.Current+"/activity?filter[events]=hub.create").At("data.0"), lines)
}

func TestImportingTwiceInvitesNobodyTwice(t *testing.T) {
	w, hub := kit.WithHub(t)
	shell := w.CLI(hub.NewKey(hub.Role("admin")).Secret)
	text := "People\nE-mail;Role\nada@example.com;DevOps ENGINEER\nADA@example.com;devops-engineer\n" + hub.Owner.Email + ";analyst\nnot an address;analyst\nboss@example.com;admin\ncy@example.com;pilot\nbo@example.com;\n"
	for i := range 1100 {
		text += fmt.Sprintf("more%d@example.com;analyst\n", i)
	}
	command := []string{"invites", "import", shell.File("people.csv", text), "--role", "Consultant", "--json"}
	version := hub.Version()
	planned := shell.Run(append(command, "--dry-run")...).Exits(1).JSON()
	require.Equal(t, version, hub.Version())
	require.Equal(t, []string{"ok", "skipped", "skipped", "error", "error", "error", "ok"}, planned.List("rows.#.status")[:7])
	require.JSONEq(t, `{"line":9,"email":"bo@example.com","role":"consultant","status":"ok","reason":""}`, planned.At("rows.6"))

	made := shell.Run(command...).Exits(1, "250 of 1102 rows done", "Invited: 1102").JSON()
	require.Equal(t, planned.At("rows.#.[line,email,role,status,reason]"), made.At("rows.#.[line,email,role,status,reason]"))
	w.Visitor().Get(made.At("rows.0.link")).Is(http.StatusOK, "DevOps Engineer")
	shell.Run(command...).Exits(1, "Invited: 0")
	require.Equal(t, 1102, w.Count("SELECT count(*) FROM invites"))
	require.Equal(t, 1102, strings.Count(shell.Run("audit", "export", "--json", "--event", "hub.invite.create").Exits(0).Out, "\n"))
	require.Empty(t, kit.Must(w.Audit.Verify(t.Context()))[0].Broken)

	shell.Run("invites", "import", shell.File("big.csv", strings.Repeat("a@example.com\n", 5001))).Exits(1, "5000 rows")
	shell.Run("invites", "import", command[2], "--role", "pilot").Exits(1, "no role “pilot”")
	w.CLI(hub.NewKey(hub.Role("analyst")).Secret).Run(command...).Exits(1, access.InvitesSend)
}

func TestPlanAndApply(t *testing.T) {
	w, hub, _ := restrictedHub(t)
	shell := w.CLI(hub.NewKey(hub.NewRole(9, "all")).Secret)
	exported := shell.Run("export").Exits(0).Out
	file := shell.File("hubkeep.yaml", "\ufeff"+strings.ReplaceAll(exported, "\n", "\r\n"))
	shell.Run("plan", file).Exits(0, "No changes")

	edited := shell.File("edited.yaml", strings.ReplaceAll(exported, "      - stacks-view\n", ""))
	shell.Run("plan", edited).Exits(3, "~ role Developer", "removed stacks-view", "members: 1", "lose on stack, 1 (open): view, stacks-view")
	shell.Run("apply", edited).Exits(0)
	shell.Run("plan", edited).Exits(0)

	shell.Run("roles", "create", "Extra", "--rank", "1").Exits(0)
	shell.Run("apply", file).Exits(0, "kept without --prune: role extra")
	shell.Run("plan", file).Exits(3, "role extra")
	shell.Run("apply", file, "--prune").Exits(2, "role extra", "--yes")
	shell.Run("apply", file, "--prune", "--yes").Exits(0, "- role Extra")
	require.Equal(t, exported, shell.Run("export").Out)
	shell.Run("plan", shell.File("bad.yaml", "roles:\n\t- x")).Exits(1, "line 2")
}
