package web_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestADepartmentIsNoRole(t *testing.T) {
	w, hub := kit.WithHub(t)
	shell := w.CLI(hub.NewKey(hub.NewRole(9, "all")).Secret)
	file := shell.File("people.csv", "Username,Department\nana@example.com,Sales\nbo@example.com,Admin\n")
	made := shell.Run("invites", "import", file, "--role", "analyst", "--json").Exits(0, "from column A (“Username”). No column gives roles.").JSON()
	require.Equal(t, []string{"analyst", "analyst"}, made.List("rows.#.role"))
	require.Equal(t, 2, w.Count("SELECT count(*) FROM invites WHERE role_id = $1", hub.Role("analyst").ID))
}

func TestColumnsAreChosenAlikeInThePortalTheAPIAndTheCLI(t *testing.T) {
	w, hub := kit.WithHub(t)
	const file = "Person,Coach email,Role,Level\nana@example.com,coach@example.com,Developer,Consultant\n"
	secret := hub.NewKey(hub.Role("admin")).Secret

	api, path := w.API(secret), "POST /v1/hubs/current/invites/import?dry_run=true&role=analyst"
	require.Equal(t, "email_column", api.Call(path, file).Fails("422.invalid-argument", "both hold email addresses").At("error.source"))
	chosen := api.Call(path+"&email_column=person&role_column=D", file).Is(http.StatusOK)
	require.JSONEq(t, `[["ana@example.com","consultant"]]`, chosen.At("data.rows.#.[email,role]"))
	require.JSONEq(t, `[{"number":1,"letter":"A","header":"Person"},{"number":4,"letter":"D","header":"Level"}]`, chosen.At("data.sheets.0.[email_column,role_column]"))

	shell := w.CLI(secret)
	command := []string{"invites", "import", shell.File("people.csv", file), "--role", "analyst", "--dry-run"}
	shell.Run(command...).Exits(1, "choose with --email-column")
	shell.Run(append(command, "--email-column", "1", "--role-column", "none")...).Exits(0, "ana@example.com  analyst", "No column gives roles")

	unclear := w.SignedIn(hub.Owner.Account).Post(hub.Path("invites", "import"), kit.Form{"carried": {base64.StdEncoding.EncodeToString([]byte(file))}})
	unclear.Is(http.StatusUnprocessableEntity, "both hold email addresses", "B: Coach email")
	preview := unclear.Submit("#import-source", kit.Form{"email_column": {"1"}}).Is(http.StatusOK, "Roles are from column C (“Role”)")
	require.Zero(t, w.Count("SELECT count(*) FROM invites"))
	preview.Submit(".import-state", nil).Is(http.StatusOK, "Invited 1 of 1")
	require.Equal(t, 1, w.Count("SELECT count(*) FROM invites WHERE role_id = $1", hub.Role("developer").ID))
}

func TestEachRowNamesItsSheet(t *testing.T) {
	w, hub := kit.WithHub(t)
	book := excelize.NewFile()
	for _, sheet := range [][]string{{"Sales", "Email", "ana@example.com"}, {"Support", "Email", "bo@example.com", "ana@example.com"}} {
		kit.Must(book.NewSheet(sheet[0]))
		require.NoError(t, book.SetSheetCol(sheet[0], "A1", new(sheet[1:])))
	}
	shell := w.CLI(hub.NewKey(hub.Role("admin")).Secret)
	command := []string{"invites", "import", shell.File("teams.xlsx", kit.Must(book.WriteToBuffer()).String()), "--role", "analyst"}
	shell.Run(append(command, "--dry-run")...).Exits(0, "SHEET", "also on line 2 of the sheet “Sales”", "Sheet “Sheet1” was not read")
	shell.Run(append(command, "--dry-run", "--sheet", "Sales")...).Exits(0, "Would invite: 1.")
	made := shell.Run(append(command, "--json")...).Exits(0).JSON()
	require.JSONEq(t, `[["Sales",2,"ok"],["Support",2,"ok"],["Support",3,"skipped"]]`, made.At("rows.#.[sheet,line,status]"))
	shell.Run("invites", "import", shell.File("big.csv", strings.Repeat(" ", 5<<20+1))).Exits(1, "limit of 5 MiB")
}

func TestTheListOfMembersImportsIntoAnotherHub(t *testing.T) {
	w, hub := kit.WithHub(t)
	addresses := []string{"+plus@example.com", "'+quoted@example.com"}
	for _, address := range addresses {
		member := hub.NewMember(hub.Role("developer"))
		require.NoError(t, w.Exec("UPDATE accounts SET email = $1 WHERE email = $2", address, member.Email))
	}
	members := w.CLI(hub.NewKey(hub.Role("admin")).Secret).Run("members", "export").Exits(0).Out
	other := w.NewHub()
	made := w.CLI(other.NewKey(other.Role("admin")).Secret).Typing(members).Run("invites", "import", "-", "--json").Exits(1, "Errors: 1").JSON()
	require.ElementsMatch(t, addresses, made.List(`rows.#(status=="ok")#.email`), "all but the Owner")
	require.Equal(t, 2, w.Count("SELECT count(*) FROM invites WHERE role_id = $1", other.Role("developer").ID))
}

func TestPastesInTheInviteBox(t *testing.T) {
	w, hub := kit.WithHub(t)
	pasted := "\u200ba@example.com\nSam Lee\tb@example.com\nc@example.com<mailto:c@example.com>\n'd@example.com'\nLee, Sam <e@example.com>"
	results := kit.Must(w.Invites.SendList(t.Context(), hub.Owner.Caller, pasted, invites.Offer{RoleID: hub.Role("analyst").ID}))
	require.Len(t, results, 5)
	for i, result := range results {
		require.NoError(t, result.Err)
		require.Equal(t, string(rune('a'+i))+"@example.com", result.Email)
	}
}

func TestExportsKeepControlCharactersAsText(t *testing.T) {
	w, hub := kit.WithHub(t)
	secret := hub.NewKey(hub.NewRole(9, "all")).Secret
	const controls = "\u202e\u2066\u2028\u009b\x1b\x7f"
	w.API(secret).Call("POST /v1/hubs/current/roles", `{"name": "Odd", "rank": 1, "extra": {"note": "a\u202e\u2066\u2028\u009b\u001b\u007fb\\"}}`).Is(http.StatusCreated)
	shell := w.CLI(secret)
	for _, command := range []string{"export", "audit export", "audit export --json", "roles show odd --json"} {
		out := shell.Run(strings.Fields(command)...).Exits(0, "note").Out
		require.False(t, strings.ContainsAny(out, controls), "%s: %q", command, out)
	}
	exported := shell.Run("export").Exits(0, `a\u202e\u2066`).Out
	shell.Run("plan", shell.File("same.yaml", exported)).Exits(0, "No changes")
	shell.Run("plan", shell.File("quoted.yaml", strings.ReplaceAll(exported, "rank: 1\n", "rank: \"1\"\n"))).Exits(0, "No changes")
	shell.Run("plan", shell.File("pasted.yaml", strings.ReplaceAll(exported, "  ", "\u00a0\u00a0"))).Exits(1, "line 5: this line has a no-break space")
}
