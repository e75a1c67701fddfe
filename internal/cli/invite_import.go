package cli

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const importStep = 250

type invitesImport struct {
	File        string   `arg:"" help:"CSV, TSV, xlsx or ods, of up to 5,000 rows and 5 MiB. A dash is standard input."`
	Role        string   `predictor:"role" help:"The role for rows that name none."`
	Team        []string `predictor:"team" help:"Teams that every row joins, besides its own."`
	EmailColumn string   `placeholder:"COLUMN" help:"The column of email addresses, by header, letter or number. Left out, it is found by the headers."`
	RoleColumn  string   `placeholder:"COLUMN" help:"The column of roles, by header, letter or number, or none to take no roles from the file."`
	TeamsColumn string   `placeholder:"COLUMN" help:"The column of teams, by header, letter or number, or none to take no teams from the file."`
	Sheet       string   `placeholder:"NAME" help:"The one sheet to read. Left out, each visible sheet that lists email addresses is read."`
	Locale      string   `placeholder:"TAG" help:"The language of the mails, like de. By default, the hub's."`
	Encoding    string   `placeholder:"NAME" help:"That of a text file with no byte-order mark, like windows-1252 or shift_jis. By default, UTF-8."`
	DryRun      bool     `help:"Show what would become of each row, and invite nobody."`
}

func (invitesImport) Help() string {
	return "It exits with 1 if any row has an error. The others are invited all the same.\n\n" +
		Examples("hubkeep invites import people.csv --role developer --dry-run", "hubkeep invites import people.xlsx --json",
			`hubkeep invites import staff.csv --email-column "Work email" --role-column none --role analyst`)
}

func (c *invitesImport) Run(s *session) error {
	file, err := ReadFile(c.File, input.MaxFile)
	if err == nil && len(file) == 0 {
		err = errors.New(c.File + " is empty")
	}
	if err != nil {
		return err
	}
	imported, err := c.preview(s, file)
	if err != nil {
		return err
	}
	for _, sheet := range imported.Sheets {
		Note("%s", sheet.Summary)
	}
	if !c.DryRun {
		s.inviteRows(imported.Rows, c.Locale)
	}
	counts := map[string]int{}
	for _, row := range imported.Rows {
		counts[row.Status]++
	}
	err = show(s, imported, nil, importTable(imported.Rows).Print)
	verb := "Invited"
	if c.DryRun {
		verb = "Would invite"
	}
	Note("%s: %d. Skipped: %d. Errors: %d.", verb, counts["ok"], counts["skipped"], counts["error"])
	if counts["error"] > 0 {
		return cmp.Or(err, error(exit(ExitFailed)))
	}
	return err
}

// choiceFlags are the flags for the parameters that a refusal may ask for.
var choiceFlags = map[string]string{"encoding": "--encoding", "email_column": "--email-column", "role_column": "--role-column", "teams_column": "--teams-column", "sheet": "--sheet"}

func (c *invitesImport) preview(s *session, file []byte) (wire.Imported, error) {
	teamIDs, err := s.teamIDs(c.Team)
	if err != nil {
		return wire.Imported{}, err
	}
	query := url.Values{
		"role": {c.Role}, "teams": teamIDs, "email_column": {c.EmailColumn}, "role_column": {c.RoleColumn}, "teams_column": {c.TeamsColumn}, "sheet": {c.Sheet}, "encoding": {c.Encoding}, "locale": {c.Locale},
	}
	imported, err := call[wire.Imported](s, dryRun(importRequest(file, query)))
	if failure, ok := errors.AsType[*client.Error](err); ok && choiceFlags[failure.Source] != "" {
		return imported, errors.New(explain(err) + "\nchoose with " + choiceFlags[failure.Source])
	}
	return imported, err
}

var importHeadings = []string{"LINE", "EMAIL", "ROLE", "STATUS", "DETAIL"}

// importTable names the sheets only if the rows are from several, and teams only if a row has any.
func importTable(rows []wire.ImportedRow) *Table {
	severalSheets := slices.ContainsFunc(rows, func(row wire.ImportedRow) bool { return row.Sheet != rows[0].Sheet })
	anyTeams := slices.ContainsFunc(rows, func(row wire.ImportedRow) bool { return len(row.Teams) > 0 })
	table := NewTable()
	add := func(sheet, teams string, cells ...string) {
		if anyTeams {
			cells = slices.Insert(cells, slices.Index(importHeadings, "STATUS"), teams)
		}
		if severalSheets {
			cells = append([]string{sheet}, cells...)
		}
		table.Row(cells...)
	}
	add("SHEET", "TEAMS", importHeadings...)
	for _, row := range rows {
		add(row.Sheet, strings.Join(row.Teams, ", "), strconv.Itoa(row.Line), row.Email, row.Role, row.Status, cmp.Or(row.Reason, row.Link))
	}
	return table
}

func importRequest(file []byte, query url.Values) client.Request {
	return client.Request{Method: http.MethodPost, Path: invitesPath + "/import", Query: query, Body: file}
}

// inviteRows sends the rows that passed the dry run, in steps so that progress shows, and records what became of each.
func (s *session) inviteRows(rows []wire.ImportedRow, locale string) {
	var ready []*wire.ImportedRow
	for i := range rows {
		if rows[i].Status == "ok" {
			ready = append(ready, &rows[i])
		}
	}
	var err error
	sent := 0
	for step := range slices.Chunk(ready, importStep) {
		if err == nil {
			err = s.inviteStep(step, locale)
		}
		if err != nil {
			for _, row := range step {
				row.Status, row.Reason = "error", "The import broke off: "+explain(err)
			}
		} else if sent += len(step); len(ready) > importStep {
			Note("%d of %d rows done", sent, len(ready))
		}
	}
}

func (s *session) inviteStep(rows []*wire.ImportedRow, locale string) error {
	records := [][]string{{"email", "role", "teams", "name"}}
	for _, row := range rows {
		records = append(records, []string{input.EscapeFormula(row.Email), row.Role, strings.Join(row.Teams, "|"), input.EscapeFormula(row.Name)})
	}
	var file bytes.Buffer
	if err := csv.NewWriter(&file).WriteAll(records); err != nil {
		return err
	}
	imported, err := call[wire.Imported](s, importRequest(file.Bytes(), url.Values{"locale": {locale}}))
	if err != nil || len(imported.Rows) != len(rows) {
		return cmp.Or(err, errors.New("the server answered for other rows than were sent"))
	}
	for i, row := range rows {
		imported.Rows[i].Sheet, imported.Rows[i].Line = row.Sheet, row.Line
		*row = imported.Rows[i]
	}
	return nil
}
