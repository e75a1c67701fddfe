package portal

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/handlers/download"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/sheet"
	"github.com/hubkeep/hubkeep/views"
)

// importStep is how many rows htmx invites in one request, so that progress shows.
const importStep = 250

// ShowImport asks for the file.
func ShowImport(r *Request) error {
	if err := r.viewer.Needs(access.InvitesSend); err != nil {
		return err
	}
	page := views.Import{Hub: r.hub, Form: r.form(blank("file", "default_role", "locale")), Picker: r.teamPicker(), Locales: r.inviteLocales()}
	page.Givable, _ = r.givableRoles(r.viewer.MayInvite)
	return r.page(r.tr("Import invites"), page.View())
}

// ImportInvites previews an upload, or invites the rows that a preview passed. The rows travel in
// the form, so the server keeps nothing between the steps, and each row is judged again.
func ImportInvites(r *Request) error {
	if r.posted("rows") == "" {
		return r.previewImport()
	}
	var rows []sheet.Row
	if json.Unmarshal([]byte(r.posted("rows")), &rows) != nil || len(rows) > sheet.MaxRows {
		return fault.New(fault.InvalidSyntax, "The form could not be read. Upload the file again.")
	}
	step := views.ImportStep{Hub: r.hub, HasMail: r.accounts.CanMail()}
	step.Done, _ = strconv.Atoi(r.posted("done"))
	step.Invited, _ = strconv.Atoi(r.posted("invited"))
	now := rows
	if r.viaHTMX() {
		now = rows[:min(len(rows), importStep)]
	}
	results, err := r.ops.Invites.Import(r.ctx, r.caller, now, false)
	if err != nil {
		return err
	}
	// The rows that the preview left out are part of the outcome.
	if json.Unmarshal([]byte(cmp.Or(r.posted("left_out"), "[]")), &step.Rows) != nil || len(step.Rows) > sheet.MaxRows {
		step.Rows = nil
	}
	step.LeftOut, _ = strconv.Atoi(r.posted("left_out_count"))
	invited := r.addImportedRows(&step, results)
	step.Report = pack(step.Rows)
	step.Total, step.Done, step.Invited, step.Waiting = step.Done+len(rows), step.Done+len(now), step.Invited+len(invited), pack(rows[len(now):])
	if r.viaHTMX() {
		return r.render(step.Progress())
	}
	return r.page(r.tr("Import invites"), step.Results())
}

// addImportedRows returns the rows that went, or would go, through.
func (r *Request) addImportedRows(step *views.ImportStep, results []invites.ImportedRow) (passed []sheet.Row) {
	for _, row := range results {
		role, _ := r.viewer.Roles.Identified(row.Role)
		teams := make([]string, len(row.Teams))
		for i, identifier := range row.Teams {
			team, _ := r.viewer.Teams.Identified(identifier)
			teams[i] = cmp.Or(team.Name, identifier)
		}
		step.Rows = append(step.Rows, views.ImportRow{
			Sheet: row.Sheet, Line: row.Line, Email: row.Email, Name: row.Name, Role: cmp.Or(role.Name, row.Role), Teams: strings.Join(teams, ", "),
			Status: string(row.Status), Reason: row.Reason, Link: row.Link,
		})
		if row.Status == invites.ImportOK {
			passed = append(passed, row.Row)
		}
	}
	return passed
}

// DownloadImportResults turns what the page holds of an import into a file. The server has kept none of it.
func DownloadImportResults(r *Request) error {
	var rows []views.ImportRow
	for _, report := range r.postedAll("report") {
		var some []views.ImportRow
		if json.Unmarshal([]byte(report), &some) != nil || len(rows)+len(some) > sheet.MaxRows {
			return fault.New(fault.InvalidSyntax, "The results could not be read.")
		}
		rows = append(rows, some...)
	}
	slices.SortStableFunc(rows, func(a, b views.ImportRow) int { return cmp.Or(cmp.Compare(a.Sheet, b.Sheet), a.Line-b.Line) })
	table := [][]string{{"sheet", "line", "email", "name", "role", "teams", "outcome", "reason", "link"}}
	for _, row := range rows {
		outcome := row.Status
		if outcome == string(invites.ImportOK) {
			outcome = "invited"
		}
		table = append(table, []string{row.Sheet, strconv.Itoa(row.Line), row.Email, row.Name, row.Role, row.Teams, outcome, row.Reason, row.Link})
	}
	return download.Source{Hubs: r.ops, Actor: r.caller}.Send(download.Table("import-results.csv", table), r.http.Response(), r.http.Request())
}

func pack[Row sheet.Row | views.ImportRow](rows []Row) string {
	packed, _ := json.Marshal(rows) // Numbers and strings can't fail.
	return string(packed)
}
