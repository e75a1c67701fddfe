package invites

import (
	"cmp"
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/sheet"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// ImportBatch is how many rows are invited under one hold of the hub's lock.
const ImportBatch = 100

// ImportStatus is what became, or would become, of a row. Its values are part of the API.
type ImportStatus string

// A row is skipped if its person is already taken care of.
const (
	ImportOK      ImportStatus = "ok"
	ImportSkipped ImportStatus = "skipped"
	ImportError   ImportStatus = "error"
)

// ImportedRow has its email address and the identifiers of its role and teams where those could be read, and otherwise what the file says.
type ImportedRow struct {
	sheet.Row
	Status ImportStatus
	Reason string
	// Link is set only when there is no mail server, and this is the one time that it can be read.
	Link string
}

// ForAll is what a whole file is given: the role of rows that name none, teams besides their own, and their locale. Any may be empty.
type ForAll struct {
	Role, Locale string
	Teams        []string
}

// ReadImport finds the rows in a file. It needs hubs-invites-send. With an error that another choice could mend, the list still has its sheets.
func (s *Service) ReadImport(ctx context.Context, caller hubs.Caller, file []byte, choice sheet.Choice, all ForAll) (sheet.List, error) {
	names, err := hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (importNames, error) {
		return newImportNames(sc, i18n.Of(ctx)), sc.Actor.Needs(access.InvitesSend)
	})
	if err != nil {
		return sheet.List{}, err
	}
	if _, err := names.roles.find(all.Role); err != nil && all.Role != "" {
		return sheet.List{}, fault.As(err).At("default_role")
	}
	teams, teamsErr := names.teams.identifiers(all.Teams)
	locale, localeErr := input.Locale("locale", all.Locale)
	if err := cmp.Or(teamsErr, localeErr); err != nil {
		return sheet.List{}, err
	}
	known := sheet.Known{IsRole: names.roles.has}
	if len(names.teams.byName) > 0 {
		known.IsTeam = names.teams.has
	}
	leave, err := s.TurnForFile(ctx, caller, len(file))
	if err != nil {
		return sheet.List{}, err
	}
	defer leave()
	list, err := hubs.ParseFile(ctx, len(file), func() (sheet.List, error) { return sheet.Read(file, choice, known) })
	joinRepeats(list.Rows, names.roles)
	for i, row := range list.Rows {
		list.Rows[i].Role, list.Rows[i].Teams, list.Rows[i].Locale = cmp.Or(row.Role, all.Role), slices.Concat(row.Teams, teams), locale
	}
	return list, err
}

// Import judges each row like an invite sent by hand. A bad row stops no other. With
// dryRun it sends nothing. If the database fails part of the way, the rows that are left say so.
func (s *Service) Import(ctx context.Context, caller hubs.Caller, rows []sheet.Row, dryRun bool) ([]ImportedRow, error) {
	defer s.Outbox.Wake()
	caller = caller.DryRun(nil, hubs.AuditNothing) // The rows are its preview.
	results, firstRow := []ImportedRow{}, map[string]sheet.Row{}
	if _, err := hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (bool, error) { return true, sc.Actor.Needs(access.InvitesSend) }); err != nil {
		return nil, err
	}
	for batch := range slices.Chunk(rows, ImportBatch) {
		done, err := hubs.Write(ctx, s.Core, caller, models.InviteSent, func(c *hubs.Change) (done []ImportedRow, err error) {
			if !dryRun {
				c.RecordOnlyParts()
				return importRows(c, i18n.Of(ctx), batch, firstRow, true)
			}
			c.Unchanged = true
			err = c.DB.DryRun(func() error {
				done, err = importRows(c, i18n.Of(ctx), batch, firstRow, false)
				return err
			})
			return done, err
		})
		if err != nil && (dryRun || len(results) == 0) {
			return nil, err
		}
		if err != nil {
			// The links of the rows that were invited can be read only now.
			reason := i18n.T("The import broke off before this row. Import the file again.").String()
			for _, row := range rows[len(results):] {
				results = append(results, ImportedRow{Row: printableRow(row), Status: ImportError, Reason: reason})
			}
			break
		}
		results = append(results, done...)
	}
	return results, nil
}

func printableRow(row sheet.Row) sheet.Row {
	printable := sheet.Row{Sheet: input.Printable(row.Sheet, input.MaxName), Line: row.Line, Email: input.Printable(row.Email, input.MaxEmail), Role: input.Printable(row.Role, input.MaxName)}
	if name, err := input.Name("name", row.Name); err == nil { // One that won't do is left for the person to fill in.
		printable.Name = name
	}
	for _, team := range row.Teams {
		printable.Teams = append(printable.Teams, input.Printable(team, input.MaxName))
	}
	return printable
}

// importRows records the invites and the refusals. Rows that are skipped get no audit entry.
func importRows(c *hubs.Change, language *i18n.Language, rows []sheet.Row, firstRow map[string]sheet.Row, send bool) (done []ImportedRow, err error) {
	names := newImportNames(c.Scope, language)
	b, err := newImportBatch(c, rows)
	if err != nil {
		return nil, err
	}
	if !send {
		b.seats.held += len(firstRow) // Earlier batches have been undone.
	}
	for _, row := range rows {
		part := c.Part(models.InviteSent)
		result := ImportedRow{Row: printableRow(row), Status: ImportOK}
		err := b.importRow(part, row, &result, names, firstRow, send)
		switch failure := fault.As(err); {
		case err == nil:
			c.AddPart(part)
			firstRow[result.Email] = result.Row
		case failure == nil:
			return nil, err
		case failure.Code == fault.Duplicate:
			result.Status, result.Reason = ImportSkipped, failure.Error()
		default:
			result.Status, result.Reason = ImportError, failure.Error()
			if err := c.AddRefusedPart(part, failure); err != nil {
				return nil, err
			}
		}
		done = append(done, result)
	}
	return done, b.save(c.DB)
}

func (b *importBatch) importRow(c *hubs.Change, row sheet.Row, result *ImportedRow, names importNames, firstRow map[string]sheet.Row, send bool) error {
	address, emailErr := input.Email("email", row.Email)
	role, roleErr := names.roles.find(row.Role)
	teams, teamsErr := names.teams.identifiers(row.Teams)
	if teamsErr == nil {
		result.Teams = teams
	}
	result.Email, result.Role = cmp.Or(address, result.Email), cmp.Or(role.identifier, result.Role)
	switch first, repeated := firstRow[address]; {
	case row.Skipped != "":
		return fault.Of(fault.Duplicate, i18n.FromEnglish(row.Skipped))
	case row.Problem != "":
		return fault.Of(fault.InvalidArgument, i18n.FromEnglish(row.Problem)).At("file")
	case row.Email == "":
		return fault.Missing("email", "This row has no email address.")
	case repeated:
		return fault.Of(fault.Duplicate, alreadyOn(first))
	case emailErr != nil || roleErr != nil || teamsErr != nil:
		return cmp.Or(emailErr, roleErr, teamsErr)
	}
	invite, err := judgeNew(c, address, role.id, teams)
	invite.Name = result.Name
	if err == nil {
		err = setLocale(c, &invite, row.Locale)
		result.Locale = invite.Locale
	}
	if err == nil {
		err = b.makeWayFor(c, address)
	}
	if err == nil && send {
		result.Link, err = b.send(c, invite)
	}
	return err
}
