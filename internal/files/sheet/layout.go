package sheet

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

// layout is a table, divided into its title, its header and its rows of people.
type layout struct {
	*table
	// header has no cells if there is none. named says that it was known by its words, not only by its place.
	header record
	named  bool
	// above is the title, and body the rows of people.
	above, body []record
	// counts is how many email addresses each column of the body has.
	counts []int
}

func newLayout(t *table, isRole func(string) bool) layout {
	l := layout{table: t}
	t.findEmails()
	header := t.namedHeader()
	start := header + 1
	l.named = header >= 0
	if !l.named {
		header, start = t.unnamedHeader(isRole)
	}
	l.above, l.body = t.records[:start], t.records[start:]
	if header >= 0 {
		l.header, l.above = t.records[header], t.records[:header]
	}
	l.counts = countEmails(l.body)
	return l
}

func countEmails(records []record) []int {
	counts := make([]int, maxColumns)
	for _, r := range records {
		for _, column := range r.emailColumns {
			counts[column]++
		}
	}
	return counts
}

func (l layout) addresses() int { return slices.Max(l.counts) }

func (l layout) hasHeader() bool { return len(l.header.cells) > 0 }

// isList is false for a page of notes that happens to say whom to ask.
func (l layout) isList() bool {
	if l.addresses() == 0 || l.named {
		return l.addresses() > 0
	}
	return 2*l.addresses() >= len(l.records) && (l.addresses() > 1 || !slices.ContainsFunc(l.body, record.isLabelled))
}

func (t *table) top() []record { return t.records[:min(len(t.records), maxPreamble+1)] }

// namedHeader finds the row that best names a column of email addresses under it, or gives -1.
func (t *table) namedHeader() int {
	best, bestScore, afterEmail := -1, 0, false
	below := countEmails(t.records)
	for i, r := range t.top() {
		for _, column := range r.emailColumns {
			below[column]--
			afterEmail = true
		}
		if score := r.headerScore(below, afterEmail); score > bestScore {
			best, bestScore = i, score
		}
	}
	return best
}

// headerScore puts a real header above a title like "Email list", and above a row that says "no email".
func (r record) headerScore(emailsBelow []int, afterEmail bool) (score int) {
	if len(r.emailColumns) > 0 {
		return 0
	}
	for column, cell := range r.cells {
		if emailsBelow[column] == 0 || strings.Contains(cell, "@") && !example.MatchString(cell) {
			continue
		}
		switch fit, saysEmail := fitForEmail(cell); {
		case fit >= fitWork:
			score = 3
		case fit == fitLikely && !saysEmail:
			score = max(score, 2)
		case saysEmail && !afterEmail && !strings.Contains(cell, "mail."):
			score = max(score, 1)
		}
	}
	if score > 0 && r.filled() > 1 {
		score += 3
	}
	// A title like "Users" may stand over a header that is in an unknown language.
	if score > 0 && score < 3 {
		return 0
	}
	return score
}

// unnamedHeader takes the widest row above the first person for the header. A lone cell over a wider table is a title.
func (t *table) unnamedHeader(isRole func(string) bool) (header, start int) {
	counts := countEmails(t.records)
	column := slices.Index(counts, slices.Max(counts))
	start = slices.IndexFunc(t.top(), func(r record) bool {
		cell := r.cell(column)
		mistyped := input.ResemblesEmail(cell) && !strings.Contains(cell, " ")
		return slices.Contains(r.emailColumns, column) || mistyped || cell == "" && r.filled() > 1 && slices.ContainsFunc(r.cells, isRole)
	})
	if start <= 0 {
		return -1, 0
	}
	for i, r := range t.records[:start] {
		if r.filled() >= t.records[header].filled() {
			header = i
		}
	}
	lone := t.records[header].filled() == 1 && t.records[header].cell(0) != "" && t.records[start].filled() > 1
	if fit, saysEmail := fitForEmail(t.records[header].cell(column)); lone && !saysEmail && fit != fitLikely && !slices.ContainsFunc(t.records[header].cells, callsRole) {
		return -1, start
	}
	return header, header + 1
}

func callsRole(cell string) bool { return fitForRole(cell) != noRole }

var label = regexp.MustCompile(`(?i)([:?]|\b(by|von|par|por))$`)

// isLabelled is for a line of a title, like "Exported by, hr@example.com".
func (r record) isLabelled() bool { return slices.ContainsFunc(r.cells, label.MatchString) }

// heads reports whether the row is a header for the next one.
func (r record) heads(next record) bool {
	return len(r.emailColumns) == 0 && slices.ContainsFunc(next.emailColumns, func(column int) bool {
		fit, saysEmail := fitForEmail(r.cell(column))
		return fit >= fitWork || fit == fitLikely && !saysEmail
	})
}

// markdownRule is the code fence around a table that was copied from a chat, or the line under its header.
var markdownRule = regexp.MustCompile("^(```[a-z]*|:?-{3,}:?)$")

// mayShiftRole is for a delimiter that lacks its quotes: in "Sales, Admin", it would move Admin into the next column.
func (l layout) mayShiftRole(r record, email, role *Column) bool {
	return role.index() > email.index()+1 && l.overflows(r)
}

// overflows reports whether a row of a text file has more cells than the header.
func (l layout) overflows(r record) bool {
	if l.name != "" || !l.hasHeader() || len(r.cells) <= len(l.header.cells) {
		return false
	}
	return record{cells: r.cells[len(l.header.cells):]}.filled() > 0
}

var totalWords = headers("total", "totals", "grand total", "sum", "subtotal", "summe", "gesamt", "gesamtergebnis", "total général", "total general", "итого", "総計", "合計", "总计")

// nobodies tells the rows that are no person: a sum, or one with nothing but what was filled down past the list, like "No" or "#N/A".
func (l layout) nobodies(email *Column) func(record) bool {
	const filledDown = 3
	repeats := map[string]int{}
	for _, r := range l.body {
		for column, cell := range r.cells {
			if cell != "" && len(r.emailColumns) == 0 {
				repeats[strconv.Itoa(column)+" "+cell]++
			}
		}
	}
	return func(r record) bool {
		if len(r.emailColumns) > 0 || input.ResemblesEmail(r.cell(email.index())) {
			return false
		}
		for column, cell := range r.cells {
			isFiller := repeats[strconv.Itoa(column)+" "+cell] >= filledDown && (column != email.index() || strings.HasPrefix(cell, "#"))
			if saysSomething(cell) && !isFiller && !slices.Contains(totalWords, plainHeader(cell)) {
				return false
			}
		}
		return true
	}
}

func (l layout) rows(sheet Sheet, isTeam func(string) bool) (rows []Row) {
	email, role := sheet.Email, sheet.Role
	read := func(r record) Row {
		row := Row{Sheet: l.name, Line: r.line, Email: address(r.cell(email.index())), Role: input.UnescapeFormula(r.cell(role.index())), Problem: r.problem}
		var isAmbiguous bool
		if row.Teams, isAmbiguous = splitTeams(r.cell(sheet.Teams.index()), isTeam); isAmbiguous {
			row.Problem = cmp.Or(row.Problem, i18n.T("This row's list of teams can be read in two ways. Put semicolons between the teams, or write their identifiers.").String())
		}
		if !l.overflows(r) {
			row.Name = r.name(sheet.Names)
		}
		if r.hidden {
			row.Skipped = i18n.T("This row is hidden, as by a filter.").String()
		}
		return row
	}
	isNobody := l.nobodies(email)
	for _, r := range l.above {
		if slices.Contains(r.emailColumns, email.index()) && !r.isLabelled() {
			r.problem = i18n.T("This row stands above the header.").String()
			rows = append(rows, read(r))
		}
	}
	otherHeader := 0
	for i, r := range l.body {
		repeatsRole := strings.EqualFold(r.cell(role.index()), l.header.cell(role.index()))
		cell := r.cell(email.index())
		switch {
		case cell != "" && strings.EqualFold(cell, l.header.cell(email.index())) && repeatsRole:
			otherHeader = 0
		case i+1 < len(l.body) && r.heads(l.body[i+1]):
			// Below it, the column of roles may hold departments.
			otherHeader = r.line
			if fit, _ := fitForEmail(cell); fit >= fitWork && repeatsRole {
				otherHeader = 0
			}
		case isNobody(r):
			continue
		case otherHeader > 0:
			r.problem = i18n.T("This row stands under another header, on line {line}. Import that table by itself.", otherHeader).String()
			rows = append(rows, read(r))
		case example.MatchString(cell) || markdownRule.MatchString(cell) && len(r.emailColumns) == 0:
			continue
		case l.mayShiftRole(r, email, role):
			r.problem = i18n.T("This row has more cells than the header, so its role can't be told. Put quotes around text that has a comma.").String()
			rows = append(rows, read(r))
		case len(r.cell(sheet.Teams.index())) >= maxCell-utf8.UTFMax:
			// Cut short, the last name might be another team's.
			r.problem = i18n.T("This row's list of teams is too long.").String()
			rows = append(rows, read(r))
		case sheet.Teams != nil && l.overflows(r):
			r.problem = i18n.T("This row has more cells than the header, so its teams can't be told. Put quotes around a list of teams.").String()
			rows = append(rows, read(r))
		default:
			rows = append(rows, read(r))
		}
	}
	return rows
}
