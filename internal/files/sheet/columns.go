package sheet

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

// Column is a column of a sheet. Its texts are safe to show.
type Column struct {
	// Number counts from 1.
	Number int
	Header string
	// Sample is its first value.
	Sample string
}

// Letter is the column's name in a spreadsheet.
func (c Column) Letter() (letter string) {
	for n := c.Number; n > 0; n = (n - 1) / 26 {
		letter = string(rune('A'+(n-1)%26)) + letter
	}
	return letter
}

// Text reads like: B (“Email”).
func (c Column) Text() i18n.Text {
	if c.Header == "" {
		return i18n.Verbatim(c.Letter())
	}
	return i18n.T("column|{letter} (“{header}”)", c.Letter(), c.Header)
}

func (c *Column) index() int {
	if c == nil {
		return -1
	}
	return c.Number - 1
}

func oneLine(text string) string {
	return input.Printable(strings.Join(strings.Fields(text), " "), maxLabel)
}

func (l layout) column(index int) *Column {
	column := &Column{Number: index + 1, Header: oneLine(l.header.cell(index))}
	if i := slices.IndexFunc(l.body, func(r record) bool { return r.cell(index) != "" }); i >= 0 {
		column.Sample = oneLine(l.body[i].cell(index))
	}
	return column
}

// columns leaves out those with nothing in them.
func (l layout) columns() (columns []Column) {
	for index := range maxColumns {
		if column := l.column(index); column.Header != "" || column.Sample != "" {
			columns = append(columns, *column)
		}
	}
	return columns
}

// refuse names the sheet, if it has a name.
func (l layout) refuse(field string, message i18n.Message, values ...any) error {
	if l.name == "" {
		return fault.Invalid(field, message, values...)
	}
	return fault.Invalid(field, "Sheet “{sheet}”: {cause}", l.name, i18n.T(message, values...))
}

// chooseColumns says in the sheet which are read. With an error, it still has those that can be chosen.
func (l layout) chooseColumns(sheet *Sheet, choice Choice, known Known) (err error) {
	sheet.Columns = l.columns()
	if sheet.Email, sheet.Role, err = l.choose(choice, known.IsRole); err != nil {
		return err
	}
	if sheet.Teams, err = l.chooseTeams(choice.TeamsColumn, sheet, known.IsTeam); err != nil {
		return err
	}
	sheet.Names = l.findNameColumns(*sheet)
	if choice.RoleColumn == "" && sheet.Role == nil {
		err = l.noteUnreadRoles(sheet, known.IsRole)
	}
	return cmp.Or(l.checkSaved(*sheet), err)
}

// checkSaved refuses formulas that no program has worked out yet, where they could say who is invited or to what. They would read as empty.
func (l layout) checkSaved(sheet Sheet) error {
	for _, index := range slices.Sorted(maps.Keys(l.unsaved)) {
		if l.header.cell(index) == "" || slices.Contains([]int{sheet.Email.index(), sheet.Role.index(), sheet.Teams.index()}, index) {
			return l.refuse("file", "The formula in {cell} has no value in the file. Open the file in a spreadsheet program, save it, and import it again.",
				Column{Number: index + 1}.Letter()+strconv.Itoa(l.unsaved[index]))
		}
	}
	return nil
}

// noteUnreadRoles is for a sheet with no column that is called a role. It asks if one holds nothing but roles, and is no job title.
func (l layout) noteUnreadRoles(sheet *Sheet, isRole func(string) bool) error {
	for index, header := range l.header.cells {
		roles := l.count(index, isRole)
		switch {
		case roles == 0 || index == sheet.Email.index() || index == sheet.Teams.index():
		case roles == l.count(index, anyText) && !jobWords.in(words(header[:min(len(header), maxHeader)])) && l.varies(index):
			return l.refuse("role_column", "Column {column} holds names of roles, but is not called a role. Choose the role column, or none.", l.column(index))
		default:
			sheet.Unread = append(sheet.Unread, i18n.T("Column {column} names roles, but is not read unless you choose it.", l.column(index)))
		}
	}
	return nil
}

func (l layout) varies(index int) bool {
	sample := l.column(index).Sample
	return slices.ContainsFunc(l.body, func(r record) bool { return r.cell(index) != "" && !strings.EqualFold(oneLine(r.cell(index)), sample) })
}

func (l layout) choose(choice Choice, isRole func(string) bool) (email, role *Column, err error) {
	if choice.EmailColumn == "" {
		email, err = l.findEmailColumn()
	} else {
		email, err = l.lookUp("email_column", choice.EmailColumn)
	}
	if err != nil {
		return nil, nil, err
	}
	if l.counts[email.index()] == 0 {
		return nil, nil, l.refuse("email_column", "Column {column} holds no email address. Choose another email column.", email)
	}
	switch {
	case choice.RoleColumn == "" && l.hasHeader():
		role, err = l.findRoleByHeader(isRole)
	case choice.RoleColumn == "":
		role, err = l.findRoleByCells(email, isRole)
	case !strings.EqualFold(choice.RoleColumn, NoColumn):
		role, err = l.lookUp("role_column", choice.RoleColumn)
	}
	if role.index() == email.index() {
		return email, nil, l.refuse("role_column", "Column {column} holds the email addresses. Choose another role column, or none.", email)
	}
	return email, role, err
}

// lookUp tries a number, then a header, then a letter.
func (l layout) lookUp(field, name string) (*Column, error) {
	name = strings.Join(strings.Fields(name), " ")
	columns := l.columns()
	for _, matches := range []func(Column) bool{
		func(c Column) bool { return strconv.Itoa(c.Number) == name },
		func(c Column) bool {
			return c.Header != "" && strings.EqualFold(strings.Join(strings.Fields(l.header.cell(c.index())), " "), name)
		},
		func(c Column) bool { return strings.EqualFold(c.Letter(), name) },
	} {
		switch found := slices.DeleteFunc(slices.Clone(columns), func(c Column) bool { return !matches(c) }); {
		case len(found) == 1:
			return &found[0], nil
		case len(found) > 1:
			return nil, l.refuse(field, "Columns {first} and {second} have the same header. Choose one by its letter.", found[0], found[1])
		}
	}
	return nil, l.refuse(field, "There is no column “{name}”. The columns are {columns}.", oneLine(name), i18n.Commas(columns[:min(len(columns), 30)]))
}

// findEmailColumn goes by the headers of the columns that hold email addresses. It never guesses between two: that could invite managers.
func (l layout) findEmailColumn() (*Column, error) {
	var best []int
	bestFit, emptyFit := fitStranger, fitStranger
	for column, count := range l.counts {
		switch fit, _ := fitForEmail(l.header.cell(column)); {
		case count == 0:
			emptyFit = max(emptyFit, fit)
		case fit > bestFit:
			best, bestFit = []int{column}, fit
		case fit == bestFit:
			best = append(best, column)
		}
	}
	fullest := slices.MaxFunc(best, func(a, b int) int { return l.counts[a] - l.counts[b] })
	// "Email" among unknown words may be a manager's, and an unknown header the person's own in a language that is not known here.
	if _, saysEmail := fitForEmail(l.header.cell(fullest)); bestFit == fitLikely && saysEmail {
		for column, count := range l.counts {
			if fit, _ := fitForEmail(l.header.cell(column)); fit == fitUnknown && 2*count > l.counts[fullest] {
				best = append(best, column)
			}
		}
	}
	for _, other := range best {
		// A stray email address in a column without a telling header is no rival.
		if differing := l.differing(other, fullest, isEmail); 2*differing > l.counts[fullest] || differing > 0 && bestFit > fitUnknown {
			return nil, l.refuse("email_column", "Columns {first} and {second} both hold email addresses. Choose the email column.", l.column(min(fullest, other)), l.column(max(fullest, other)))
		}
	}
	if bestFit == fitStranger || bestFit == fitSpare && emptyFit >= fitWork || bestFit == fitUnknown && l.header.cell(fullest) != "" && emptyFit >= fitWork {
		return nil, l.refuse("email_column", "The email addresses in column {column} may not be the ones to invite. Choose the email column.", l.column(fullest))
	}
	return l.column(fullest), nil
}

// differing counts the cells of a column that pass a test, and don't just repeat another column.
func (l layout) differing(column, other int, test func(string) bool) (count int) {
	for _, r := range l.body {
		if cell := r.cell(column); cell != "" && !strings.EqualFold(cell, r.cell(other)) && test(cell) && !strings.EqualFold(address(cell), address(r.cell(other))) {
			count++
		}
	}
	return count
}

func (l layout) count(column int, test func(string) bool) int { return l.differing(column, -1, test) }

func anyText(string) bool { return true }

// findRoleByHeader takes only a column that is called a role. A department or a job title may be "Admin" too.
func (l layout) findRoleByHeader(isRole func(string) bool) (*Column, error) {
	var best []int
	bestFit := roleByID
	for column, header := range l.header.cells {
		fit := fitForRole(header)
		if fit == roleByID && l.count(column, isRole) == 0 {
			continue
		}
		if fit > bestFit {
			best, bestFit = nil, fit
		}
		if fit == bestFit {
			best = append(best, column)
		}
	}
	if len(best) == 0 {
		return nil, nil
	}
	for _, other := range best[1:] {
		if l.differing(other, best[0], anyText) > 0 {
			return nil, l.refuse("role_column", "Columns {first} and {second} are both called a role. Choose the role column, or none.", l.column(best[0]), l.column(other))
		}
	}
	return l.column(best[0]), nil
}

// findRoleByCells is for a table without a header. Most of the column must be roles, and no other may rival it.
func (l layout) findRoleByCells(email *Column, isRole func(string) bool) (*Column, error) {
	best, most := -1, 0
	for column := range maxColumns {
		if count := l.count(column, isRole); count > most && column != email.index() {
			best, most = column, count
		}
	}
	if best < 0 {
		return nil, nil
	}
	for other := range maxColumns {
		if other != email.index() && 2*l.differing(other, best, isRole) > most {
			return nil, l.refuse("role_column", "Columns {first} and {second} both hold roles. Choose the role column, or none.", l.column(min(best, other)), l.column(max(best, other)))
		}
	}
	mayBeHeader := func(r record) bool {
		return len(r.emailColumns) == 0 && r.cell(email.index()) != "" && !input.ResemblesEmail(r.cell(email.index())) && r.cell(best) != "" && !isRole(r.cell(best))
	}
	titled := slices.ContainsFunc(l.above, func(r record) bool { return r.cell(best) != "" })
	if titled || 2*most <= l.count(best, anyText) || slices.ContainsFunc(l.body, mayBeHeader) {
		return nil, l.refuse("role_column", "Column {column} holds names of roles, but may be something else, like departments. Choose the role column, or none.", l.column(best))
	}
	return l.column(best), nil
}
