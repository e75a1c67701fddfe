package portal

import (
	"encoding/json"
	"strconv"
	"strings"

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
	page := views.Import{Hub: r.hub, Form: r.form(blank("file", "default_role")), Picker: r.teamPicker()}
	page.Givable, _ = r.givableRoles(r.viewer.MayInvite)
	return r.page("Import invites", page.View())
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
	invited := addImportedRows(&step, results)
	step.Total, step.Done, step.Invited, step.Waiting = step.Done+len(rows), step.Done+len(now), step.Invited+len(invited), pack(rows[len(now):])
	if r.viaHTMX() {
		return r.render(step.Progress())
	}
	return r.page("Import invites", step.Results())
}

// addImportedRows returns the rows that went, or would go, through.
func addImportedRows(step *views.ImportStep, results []invites.ImportedRow) (passed []sheet.Row) {
	for _, row := range results {
		step.Rows = append(step.Rows, views.ImportRow{
			Sheet: row.Sheet, Line: row.Line, Email: row.Email, Name: row.Name, Role: row.Role, Teams: strings.Join(row.Teams, ", "),
			Status: string(row.Status), Reason: row.Reason, Link: row.Link,
		})
		if row.Status == invites.ImportOK {
			passed = append(passed, row.Row)
		}
	}
	return passed
}

func pack(rows []sheet.Row) string {
	packed, _ := json.Marshal(rows) // Numbers and strings can't fail.
	return string(packed)
}
