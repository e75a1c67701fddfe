package sheet

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/hubkeep/hubkeep/internal/input"
)

const (
	// maxPreamble is how many rows of title may stand above the header.
	maxPreamble = 30
	maxColumns  = 256
	// maxCell is how many bytes of a cell are kept: more than any name and email address together.
	maxCell = 2048
	// maxLabel is how many characters of a header or of a sheet's name are shown.
	maxLabel = 60
)

// record is a row that has something in it, with its cells trimmed.
type record struct {
	line  int
	cells []string
	// emailColumns are those whose cell is one email address.
	emailColumns     []int
	problem          string
	hidden, isLinked bool
}

func (r record) cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

func (r record) filled() (count int) {
	for _, cell := range r.cells {
		if cell != "" {
			count++
		}
	}
	return count
}

// table is one sheet, or one way to split a text file.
type table struct {
	name    string
	hidden  bool
	records []record
	// unsaved has, by column, a line whose formula has no value in the file.
	unsaved map[int]int
}

// add keeps a row that says something, while there is room. A column of checkboxes or numbers often runs far past the last person.
func (t *table) add(r record) {
	cells := r.cells[:min(len(r.cells), maxColumns)]
	r.cells = make([]string, 0, len(cells))
	for _, cell := range cells {
		r.cells = append(r.cells, input.Trim(cell[:min(len(cell), maxCell)]))
	}
	if (r.isLinked || slices.ContainsFunc(r.cells, saysSomething)) && !t.isFull() {
		t.records = append(t.records, r)
	}
}

var checkboxWords = strings.Fields("true false wahr falsch vrai faux verdadero verdadeiro falso vero waar onwaar истина ложь")

func saysSomething(cell string) bool {
	return strings.ContainsFunc(cell, func(r rune) bool { return unicode.IsLetter(r) || r == '@' }) &&
		!slices.ContainsFunc(checkboxWords, func(word string) bool { return strings.EqualFold(word, cell) })
}

func (t *table) noteUnsaved(column, line int) {
	if t.unsaved == nil {
		t.unsaved = map[int]int{}
	}
	if _, known := t.unsaved[column]; !known && column < maxColumns {
		t.unsaved[column] = line
	}
}

func (t *table) isFull() bool { return len(t.records) > MaxRows+maxPreamble+1 }

// findEmails notes which cells are email addresses, and reports whether any is.
func (t *table) findEmails() (found bool) {
	for i := range t.records {
		r := &t.records[i]
		r.emailColumns = nil
		for column, cell := range r.cells {
			if isEmail(cell) {
				r.emailColumns, found = append(r.emailColumns, column), true
			}
		}
	}
	return found
}

// A template shows what to write as "Example: name@example.com", or as "Email (name@example.com)".
var example = regexp.MustCompile(`(?i)^(example:|e\.g\.|e-?mail[a-z ]*\()`)

// email address takes a cell as the invite box would. What is no single email address stays as it is, to be reported.
func address(cell string) string {
	// Google Contacts joins one person's email addresses like this.
	first, _, _ := strings.Cut(cell, " ::: ")
	if found := input.SplitEmails(first); len(found) == 1 && !example.MatchString(cell) {
		return found[0]
	}
	return cell
}

// isEmail is a quick look, for finding the column. The real check comes later.
func isEmail(cell string) bool {
	if !strings.Contains(cell, "@") || strings.Contains(cell, "\t") {
		return false
	}
	found := address(cell)
	return strings.Count(found, "@") == 1 && found[0] != '@' && !strings.ContainsAny(found, " ,;:|\n\"")
}
