package web_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const importPath = " " + kit.Current + "/invites/import?role=devops-engineer"

// outcomes reads like "ann analyst [sales] ok".
func outcomes(answer kit.Answer) (rows []string) {
	for _, row := range answer.Is(http.StatusOK).Get("data.rows").Array() {
		name, _, _ := strings.Cut(row.Get("email").String(), "@")
		rows = append(rows, fmt.Sprint(name, " ", row.Get("role"), " ", row.Get("teams").Array(), " ", row.Get("status")))
	}
	return rows
}

func TestAFileInAnotherEncodingIsNeverGuessedAt(t *testing.T) {
	w, hub := kit.WithHub(t)
	key := hub.NewKey(hub.NewRole(9, "all"))
	script := w.API(key.Secret)
	script.Call("POST"+rolesPath, `{"name": "経理", "identifier": "accounts", "rank": 1}`).Is(http.StatusCreated)
	russian := kit.Must(charmap.Windows1251.NewEncoder().String("Имя;Электронная почта;E-mail руководителя\nВера;vera@example.com;boss@example.com\n"))
	shiftJIS := kit.Must(japanese.ShiftJIS.NewEncoder().String("氏名,メールアドレス,ロール\n佐藤 能,sato@example.com,経理\n"))
	for _, file := range []string{russian, shiftJIS} {
		require.Equal(t, "encoding", script.Call("POST"+importPath, file).Fails("422.invalid-argument", "encoding", "CSV UTF-8", "choose").At("error.source"))
	}
	script.Call("POST"+importPath+"&encoding=windows-1252", russian).Fails("422.invalid-argument", "Choose the email column")
	script.Call("POST"+importPath+"&encoding=klingon", russian).Fails("422.invalid-argument", "no encoding")
	require.Equal(t, []string{"sato accounts [] ok"}, outcomes(script.Call("POST"+importPath+"&encoding=shift_jis", shiftJIS)))

	shell := w.CLI(key.Secret)
	file := shell.File("people.csv", russian)
	shell.Run("invites", "import", file, "--role", "analyst").Exits(1, "--encoding")
	shell.Run("invites", "import", file, "--role", "analyst", "--encoding", "windows-1251").Exits(0, "vera@example.com")
	require.Equal(t, []string{"Вера", "佐藤 能"}, script.Call("GET"+invitesPath).List("data.#.name"))

	carried := kit.Form{"carried": {base64.StdEncoding.EncodeToString([]byte(russian))}, "default_role": {"analyst"}}
	asked := w.SignedIn(hub.Owner.Account).Post(hub.Path("invites", "import"), carried).Is(http.StatusUnprocessableEntity, "encoding is not UTF-8")
	asked.Submit("#import-source", kit.Form{"encoding": {"windows-1251"}}).Is(http.StatusOK, "Электронная почта", "vera@example.com")
}

func TestRowsOfOnePersonAreOneInviteOrNone(t *testing.T) {
	w, hub := kit.WithHub(t)
	script := automation(w, hub)
	try := func(file string) kit.Answer { return script.Call("POST"+importPath+"&dry_run=true", file) }
	require.Equal(t, "teams_column", try("Email,Teams\nann@example.com,Sales\n").Fails("422.invalid-argument", "this hub has none").At("error.source"))
	require.Contains(t, try("Email,Team\nann@example.com,Sales\n").At("data.sheets.0.summary"), "is not read")
	for _, name := range []string{"Sales, EMEA", "Sales", "EMEA", "Support"} {
		script.Call("POST"+teamsPath, fmt.Sprintf(`{"name": %q}`, name)).Is(http.StatusCreated)
	}
	for file, want := range map[string][]string{
		"Email,Teams\nann@example.com,Support\nANN@example.com,Sales\n":  {"ann devops-engineer [sales support] ok", "ann devops-engineer [sales] skipped"},
		"Email,Role\nann@example.com,\nann@example.com,Analyst\n":        {"ann analyst [] skipped", "ann analyst [] ok"},
		"Email,Role\nann@example.com,Admin\nann@example.com,Analyst\n":   {"ann admin [] error", "ann analyst [] error"},
		"Email,Role\nann@example.com,analyst\nann@example.com,Analyst\n": {"ann analyst [] ok", "ann analyst [] skipped"},
		"Email,Teams\nbo@example.com,\"Sales, EMEA; Support\"\n":         {"bo devops-engineer [sales-emea support] ok"},
		"Email,Teams\nbo@example.com,\"Support, Sales\"\n":               {"bo devops-engineer [sales support] ok"},
		"Email,Teams\nbo@example.com,\"Sales, EMEA, Support\"\n":         {"bo devops-engineer [emea sales support] error"},
	} {
		require.Equal(t, want, outcomes(try(file)), file)
	}
	try("Email,Access level\nann@example.com,Analyst\nbo@example.com,Developer\n").Fails("422.invalid-argument", "Choose the role column")
}
