package api

import (
	"github.com/hubkeep/hubkeep/internal/files/sheet"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type inviteImport struct {
	Keyed
	Role        string   `query:"role" doc:"The role for rows that name none, by identifier, name or id"`
	EmailColumn string   `query:"email_column" doc:"The column of email addresses, by header, letter or number from 1. Left out, it is found by the headers"`
	RoleColumn  string   `query:"role_column" doc:"The column of roles, by header, letter or number from 1, or none to take no roles from the file"`
	TeamsColumn string   `query:"teams_column" doc:"The column of teams, by header, letter or number from 1, or none to take no teams from the file"`
	Teams       []string `query:"teams" doc:"Teams that every row joins besides its own, by identifier, name or id, split by commas"`
	Sheet       string   `query:"sheet" doc:"The name of the one sheet to read. Left out, each visible sheet that lists email addresses is read"`
	Encoding    string   `query:"encoding" doc:"That of a text file with no byte-order mark, like windows-1252 or shift_jis. Left out, it is UTF-8"`
	Locale      string   `query:"locale" doc:"The language of every row's mail, like de or pt-BR. Left out, the hub's"`
	RawBody     []byte
}

func importInvites(c call, in *inviteImport) (*answer[wire.One[wire.Imported]], error) {
	choice := sheet.Choice{Sheet: in.Sheet, EmailColumn: in.EmailColumn, RoleColumn: in.RoleColumn, TeamsColumn: in.TeamsColumn, Encoding: in.Encoding}
	list, err := c.Invites.ReadImport(c.ctx, c.caller, in.RawBody, choice, invites.ForAll{Role: in.Role, Teams: in.Teams, Locale: in.Locale})
	if err != nil {
		return nil, repoint("locale", "?locale", err)
	}
	results, err := c.Invites.Import(c.ctx, c.caller, list.Rows, c.preview != nil)
	imported := wire.Imported{Rows: shapes(results, importedRow), Sheets: shapes(list.Sheets, importedSheet)}
	return &answer[wire.One[wire.Imported]]{wire.One[wire.Imported]{Data: imported}}, err
}

func importedRow(row invites.ImportedRow) wire.ImportedRow {
	return wire.ImportedRow{Sheet: row.Sheet, Line: row.Line, Email: row.Email, Name: row.Name, Role: row.Role, Teams: row.Teams, Status: string(row.Status), Reason: row.Reason, Link: row.Link}
}

func importedSheet(s sheet.Sheet) wire.ImportedSheet {
	return wire.ImportedSheet{
		Name: s.Name, EmailColumn: importedColumn(s.Email), RoleColumn: importedColumn(s.Role), TeamsColumn: importedColumn(s.Teams),
		Skipped: s.Skipped.String(), Summary: s.Summary().String(),
	}
}

func importedColumn(column *sheet.Column) *wire.ImportedColumn {
	if column == nil {
		return nil
	}
	return &wire.ImportedColumn{Number: column.Number, Letter: column.Letter(), Header: column.Header}
}
