package portal

import (
	"cmp"
	"encoding/base64"
	"io"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/sheet"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/views"
)

// maxResentFile is the largest file that, as base64, fits into the form that previews it again.
const maxResentFile = 4_000_000

func (r *Request) previewImport() error {
	file, err := r.importFile()
	if err != nil {
		return r.again(err, ShowImport)
	}
	choice := sheet.Choice{
		Sheet: r.posted("sheet"), EmailColumn: r.posted("email_column"), RoleColumn: r.posted("role_column"), TeamsColumn: r.posted("teams_column"), Encoding: r.posted("encoding"),
	}
	list, err := r.ops.Invites.ReadImport(r.ctx, r.caller, file, choice, invites.ForAll{Role: r.posted("default_role"), Teams: r.pickedTeams(), Locale: r.posted("locale")})
	if failure := fault.As(err); err != nil && (failure == nil || failure.Field == "file" || len(list.Sheets) == 0 && failure.Field != "encoding") {
		return r.again(err, ShowImport)
	}
	if err != nil {
		return r.again(err, func(r *Request) error {
			return r.page(r.tr("Import invites"), views.ImportStep{Hub: r.hub, Source: r.importSource(file, list.Sheets)}.Preview())
		})
	}
	results, err := r.ops.Invites.Import(r.ctx, r.caller, list.Rows, true)
	if err != nil {
		return r.again(err, ShowImport)
	}
	step := views.ImportStep{Hub: r.hub, Source: r.importSource(file, list.Sheets)}
	ready := r.addImportedRows(&step, results)
	leftOut := slices.DeleteFunc(slices.Clone(step.Rows), func(row views.ImportRow) bool { return row.Status == string(invites.ImportOK) })
	step.LeftOut, step.Report = len(leftOut), pack(leftOut)
	step.Total, step.Waiting = len(ready), pack(ready)
	return r.page(r.tr("Import invites"), step.Preview())
}

// importFile is the upload, or the copy of it that a preview carries.
func (r *Request) importFile() ([]byte, error) {
	upload, _, err := r.http.Request().FormFile("file")
	if err == nil {
		defer upload.Close()
		return io.ReadAll(upload)
	}
	file, err := base64.StdEncoding.DecodeString(r.posted("carried"))
	if err != nil || len(file) == 0 {
		return nil, fault.Missing("file", "Choose a file.")
	}
	return file, nil
}

func (r *Request) importSource(file []byte, sheets []sheet.Sheet) views.ImportSource {
	chosen := url.Values{}
	for _, name := range []string{"sheet", "email_column", "role_column", "teams_column", "default_role", "encoding", "locale"} {
		chosen.Set(name, strings.ToValidUTF8(r.posted(name), ""))
	}
	source := views.ImportSource{Form: r.form(chosen), Columns: columnOptions(sheets), NoColumn: sheet.NoColumn, Locales: r.inviteLocales()}
	source.Givable, _ = r.givableRoles(r.viewer.MayInvite)
	asksFor := func(field string) bool {
		return r.posted(field) != "" || r.failure != nil && fault.As(r.failure).Field == field
	}
	source.HasTeams, source.Teams, source.AsksEncoding = r.viewer.Teams.Count() > 0 || asksFor("teams_column"), r.chosenTeams(), asksFor("encoding")
	if len(file) <= maxResentFile {
		source.File = base64.StdEncoding.EncodeToString(file)
	}
	for _, s := range sheets {
		if r.failure == nil {
			source.Summaries = append(source.Summaries, r.say(s.Summary()))
		}
		if s.HasEmails {
			source.Sheets = append(source.Sheets, views.Option{Value: s.Name, Label: s.Name})
		}
	}
	return source
}

// columnOptions names each column by what every sheet has there, since a choice holds for them all.
func columnOptions(sheets []sheet.Sheet) (options []views.Option) {
	names := map[int][]string{}
	for _, s := range sheets {
		for _, column := range s.Columns {
			if name := cmp.Or(column.Header, column.Sample+", …"); !slices.Contains(names[column.Number], name) {
				names[column.Number] = append(names[column.Number], name)
			}
		}
	}
	for _, number := range slices.Sorted(maps.Keys(names)) {
		label := sheet.Column{Number: number}.Letter() + ": " + strings.Join(names[number], " / ")
		options = append(options, views.Option{Value: strconv.Itoa(number), Label: label})
	}
	return options
}
