// Package sheet finds email addresses, roles and teams in a spreadsheet or a CSV file, as people really save them.
package sheet

import (
	"bytes"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

// MaxRows is how many people one file may hold, on all its sheets together.
const MaxRows = 5000

// Row is one person of a file, unchecked.
type Row struct {
	// Sheet is empty in a text file.
	Sheet string   `json:"sheet,omitempty"`
	Line  int      `json:"line"`
	Email string   `json:"email"`
	Name  string   `json:"name,omitempty"`
	Role  string   `json:"role"`
	Teams []string `json:"teams,omitempty"`
	// Locale is chosen for a whole file, and is in no column.
	Locale string `json:"locale,omitempty"`
	// Problem says why the row could not be read, and Skipped why it is not meant to be.
	Problem string `json:"-"`
	Skipped string `json:"-"`
}

// Choice is what the person says to read. Whatever is empty is found in the file.
type Choice struct {
	// Sheet is a name.
	Sheet string
	// A column is a number from 1, a header or a letter. RoleColumn and TeamsColumn may be NoColumn.
	EmailColumn, RoleColumn, TeamsColumn string
	// Encoding is that of a text file, by its name in the WHATWG Encoding Standard. Empty is UTF-8.
	Encoding string
}

// NoColumn chooses to take no roles, or no teams, from the file.
const NoColumn = "none"

// List is the people in a file, and where they were found.
type List struct {
	Rows   []Row
	Sheets []Sheet
}

// Sheet says how one sheet was read. A text file is one sheet without a name.
type Sheet struct {
	Name string
	// Skipped says why the sheet was not read.
	Skipped i18n.Text
	// HasEmails says that the sheet can be chosen.
	HasEmails bool
	// Columns are those that can be chosen.
	Columns []Column
	// Email, Role and Teams are nil where no column was used.
	Email, Role, Teams *Column
	// Names is one column, or those of the first and the last name.
	Names []*Column
	// Unread says which columns could have been taken for roles or teams, and were not.
	Unread []i18n.Text
}

// Summary says, as a sentence, which columns were used.
func (s Sheet) Summary() i18n.Text {
	if !s.Skipped.IsZero() {
		return i18n.T("Sheet “{sheet}” was not read: {reason}.", s.Name, s.Skipped)
	}
	var emails, teams, names i18n.Text
	if s.Email != nil && s.Name == "" {
		emails = i18n.T("Email addresses are from column {column}.", s.Email)
	} else if s.Email != nil {
		emails = i18n.T("Sheet “{sheet}”: email addresses are from column {column}.", s.Name, s.Email)
	}
	roles := i18n.T("No column gives roles.")
	if s.Role != nil {
		roles = i18n.T("Roles are from column {column}.", s.Role)
	}
	if s.Teams != nil {
		teams = i18n.T("Teams are from column {column}.", s.Teams)
	}
	switch len(s.Names) {
	case 1:
		names = i18n.T("Names are from column {column}.", s.Names[0])
	case 2:
		names = i18n.T("Names are from columns {first} and {second}.", s.Names[0], s.Names[1])
	}
	return i18n.Sentences(emails, roles, teams, names, i18n.Sentences(s.Unread...))
}

func unreadable(message i18n.Message, values ...any) error {
	return fault.Invalid("file", message, values...)
}

func tooMany(one i18n.Message, other i18n.Plural, n int, values ...any) error {
	return fault.Of(fault.InvalidArgument, i18n.N(one, other, n, values...)).At("file")
}

func tooManyRows() error {
	return fault.Of(fault.MaxExceeded, i18n.N("The file has more than {n} row. Split it.", "The file has more than {n} rows. Split it.", MaxRows)).At("file")
}

// Known tells the names of a hub's roles and teams from other text, which helps to find their columns.
type Known struct {
	IsRole func(string) bool
	// IsTeam is nil for a hub without teams.
	IsTeam func(string) bool
}

// Read takes CSV, TSV, xlsx or ods.
// If another choice could mend the error, the list has no rows but has the sheets to choose from.
func Read(data []byte, choice Choice, known Known) (List, error) {
	tables, err := readTables(data, choice)
	if err != nil {
		return List{}, err
	}
	var list List
	var layouts []layout
	for _, t := range tables {
		layouts = append(layouts, newLayout(t, known.IsRole))
	}
	if !slices.ContainsFunc(layouts, func(l layout) bool { return l.addresses() > 0 }) {
		return List{}, noEmails(tables)
	}
	skipped, choiceErr := skipReasons(layouts, choice.Sheet)
	for i, l := range layouts {
		sheet := Sheet{Name: l.name, HasEmails: l.addresses() > 0, Skipped: skipped[i]}
		if sheet.Skipped.IsZero() {
			if err := l.chooseColumns(&sheet, choice, known); err == nil {
				list.Rows = append(list.Rows, l.rows(sheet, known.IsTeam)...)
			} else if choiceErr == nil {
				choiceErr = err
			}
			if l.isFull() || len(list.Rows) > MaxRows {
				return List{}, tooManyRows()
			}
		}
		list.Sheets = append(list.Sheets, sheet)
	}
	if choiceErr != nil {
		list.Rows = nil
	}
	return list, choiceErr
}

func readTables(data []byte, choice Choice) ([]*table, error) {
	switch {
	case len(data) > input.MaxFile:
		return nil, fault.BodyTooLarge(input.MaxFile).At("file")
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return readWorkbook(data)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, unreadable("This is an old Excel file, or one with a password. Save it as xlsx or CSV, without a password.")
	}
	t, err := readText(data, choice)
	return []*table{t}, err
}

func noEmails(tables []*table) error {
	if i := slices.IndexFunc(tables, func(t *table) bool { return len(t.unsaved) > 0 }); i >= 0 {
		return layout{table: tables[i]}.checkSaved(Sheet{})
	}
	if slices.ContainsFunc(tables, func(t *table) bool { return t.hidden }) {
		return unreadable("No email address was found in the file. Its hidden sheets are not read.")
	}
	return unreadable("No email address was found in the file. It needs a column of them, best under a header like Email.")
}

// skipReasons says for each sheet why it is not read, or nothing if it is.
func skipReasons(layouts []layout, chosen string) ([]i18n.Text, error) {
	isChosen := func(l layout) bool { return strings.EqualFold(l.name, strings.TrimSpace(chosen)) }
	hasList := slices.ContainsFunc(layouts, layout.isList)
	var err error
	reasons := make([]i18n.Text, len(layouts))
	for i, l := range layouts {
		switch {
		case l.hidden:
			reasons[i] = i18n.T("why a sheet is not read|it is hidden")
		case l.addresses() == 0 && len(l.unsaved) > 0:
			reasons[i] = i18n.T("why a sheet is not read|its formulas have no values in the file, so open it in a spreadsheet program and save it")
		case l.addresses() == 0:
			reasons[i] = i18n.T("why a sheet is not read|it has no email addresses")
		case chosen != "" && !isChosen(l):
			reasons[i] = i18n.T("why a sheet is not read|another sheet was chosen")
		case chosen == "" && hasList && !l.isList():
			reasons[i] = i18n.T("why a sheet is not read|it looks like notes, not a list of people")
		}
		if chosen != "" && isChosen(l) && !reasons[i].IsZero() {
			err = fault.Invalid("sheet", "The sheet “{sheet}” can't be read: {reason}.", l.name, reasons[i])
		}
	}
	if chosen != "" && !slices.ContainsFunc(layouts, isChosen) {
		err = fault.Invalid("sheet", "The file has no sheet “{sheet}”.", input.Printable(chosen, maxLabel))
	}
	return reasons, err
}
