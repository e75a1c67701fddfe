package sheet

import (
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

func readText(data []byte, choice Choice) (*table, error) {
	text, err := decode(data, choice.Encoding)
	if err := cmp.Or(checkFormat(data), checkFormat([]byte(text)), err); err != nil {
		return nil, err
	}
	t, err := splitText(text, choice)
	// Fixed-width exports pad with NUL. Text in a wider encoding has them within each word.
	if err == nil && strings.ContainsRune(text, 0) && !t.findEmails() {
		return nil, wrongEncoding(choice.Encoding)
	}
	return t, err
}

// splitText splits at each delimiter that the text could have, and takes the reading that works best.
func splitText(text string, choice Choice) (*table, error) {
	text = strings.TrimSuffix(strings.NewReplacer("\x00", " ", "\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text), "\x1a")
	// Excel's hint at the delimiter is blanked and not cut, so that lines keep their numbers.
	if first, _, _ := strings.Cut(text, "\n"); len(first) == 5 && strings.EqualFold(first[:4], "sep=") {
		text = text[5:]
	}
	if list := readOneLine(text); list != nil && choice.EmailColumn == "" {
		return list, nil
	}
	var readings []reading
	for _, delimiter := range "\t;,|" {
		// The CSV reader builds a whole row, however many empty cells it has.
		if strings.Count(text, string(delimiter)) > maxCells {
			return nil, tooMany("The file has more than {n} cell. Remove the columns that are not needed.",
				"The file has more than {n} cells. Remove the columns that are not needed.", maxCells)
		}
		if delimiter == ',' || strings.ContainsRune(text, delimiter) {
			readings = append(readings, split(text, delimiter))
		}
	}
	return slices.MaxFunc(readings, func(a, b reading) int { return slices.Compare(a.merits, b.merits) }).table, nil
}

// readOneLine is for a file that is a single line of email addresses, as from a To field. Otherwise it gives nil.
func readOneLine(text string) *table {
	line := input.Trim(text)
	if strings.Contains(line, "\n") {
		return nil
	}
	entries := input.SplitEmails(line)
	if len(entries) < 2 || slices.ContainsFunc(entries, func(entry string) bool { return !input.ResemblesEmail(entry) }) {
		return nil
	}
	blank, _, _ := strings.Cut(text, line)
	t, number := &table{}, 1+strings.Count(blank, "\n")
	for _, entry := range entries {
		t.add(record{line: number, cells: []string{input.EscapeFormula(entry)}})
	}
	return t
}

// reading is a text file, split at one delimiter.
type reading struct {
	*table
	delimiter rune
	// broken counts the lines whose quotes make no sense with this delimiter.
	broken int
	// merits are compared in their order.
	merits []int
}

// split reads a line with a stray quote by itself, without its quotes, so that it can't swallow the lines after it.
func split(text string, delimiter rune) reading {
	r := reading{table: &table{}, delimiter: delimiter}
	for line := 1; !r.isFull() && text != ""; r.broken++ {
		rest := strings.TrimLeft(r.readWellFormed(text, line), "\n")
		if rest == "" {
			break
		}
		line += strings.Count(text[:len(text)-len(rest)], "\n")
		broken := brokenRow(rest, delimiter)
		r.addRow(line, splitLoosely(broken, delimiter))
		text, line = strings.TrimPrefix(rest[len(broken):], "\n"), line+1+strings.Count(broken, "\n")
	}
	r.merits = r.measure()
	return r
}

// readWellFormed returns the text from the first row that is not proper CSV.
func (r *reading) readWellFormed(text string, firstLine int) (rest string) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = r.delimiter, -1, r.delimiter != '\t'
	for !r.isFull() {
		good := reader.InputOffset()
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return text[good:]
		}
		start, _ := reader.FieldPos(0)
		r.addRow(firstLine+start-1, cells)
	}
	return ""
}

// maxNoteLines is how far a closing quote is looked for, in a row that is not proper CSV.
const maxNoteLines = 50

// brokenRow is the first line, or several if a quoted note closes further down: what a note says must not become rows.
func brokenRow(text string, delimiter rune) string {
	lines := strings.SplitN(text, "\n", maxNoteLines+1)
	unpaired := func(line string) bool { return strings.Count(line, `"`)%2 == 1 }
	if !unpaired(lines[0]) {
		return lines[0]
	}
	cells := func(line string) []string { return strings.Split(line, string(delimiter)) }
	opens := slices.ContainsFunc(cells(lines[0]), func(cell string) bool { return strings.HasPrefix(strings.TrimSpace(cell), `"`) })
	end := 1 + slices.IndexFunc(lines[1:min(len(lines), maxNoteLines)], unpaired)
	if opens && slices.ContainsFunc(cells(lines[end]), func(cell string) bool { return strings.HasSuffix(strings.TrimSpace(cell), `"`) }) {
		return strings.Join(lines[:end+1], "\n")
	}
	return lines[0]
}

func (r *reading) addRow(line int, cells []string) {
	problem := ""
	if more := swallowedRows(cells, r.delimiter); more > 0 {
		problem = i18n.T("A quote opens on this line and closes on line {line}, which makes one row of several. Remove both quotes.", line+more).String()
	}
	r.add(record{line: line, cells: cells, problem: problem})
}

// swallowedRows tells two stray quotes that happen to pair up from a note: without them, each line would be a whole row.
func swallowedRows(cells []string, delimiter rune) int {
	if !slices.ContainsFunc(cells, func(cell string) bool {
		first, _, several := strings.Cut(cell, "\n")
		return several && strings.ContainsRune(first, delimiter)
	}) {
		return 0
	}
	lines := strings.Split(strings.Join(cells, string(delimiter)), "\n")
	column := slices.IndexFunc(splitLoosely(lines[0], delimiter), isEmail)
	for _, line := range lines {
		if row := splitLoosely(line, delimiter); column < 0 || len(row) != len(cells) || !isEmail(row[column]) {
			return 0
		}
	}
	return len(lines) - 1
}

// measure prefers a reading with email addresses, then one with a header, with sound quotes, with more addresses, and with more cells.
func (r *reading) measure() []int {
	l := newLayout(r.table, func(string) bool { return false })
	headerCells, splitRows := 0, 0
	if l.named {
		headerCells = min(l.header.filled(), 2)
	}
	for _, record := range r.records {
		if len(record.cells) > 1 {
			splitRows++
		}
	}
	return []int{min(l.addresses(), 1), headerCells, -r.broken, l.addresses(), splitRows}
}

func splitLoosely(line string, delimiter rune) (cells []string) {
	start, quoted, balanced := 0, false, strings.Count(line, `"`)%2 == 0
	for i, r := range line + string(delimiter) {
		if r == '"' && balanced {
			quoted = !quoted
		} else if r == delimiter && !quoted {
			cells, start = append(cells, strings.ReplaceAll(line[start:i], `"`, "")), i+1
		}
	}
	return cells
}
