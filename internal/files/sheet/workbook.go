package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
)

// A few bytes of a workbook can stand for a billion cells, so it is read as a stream, and all work is counted.
// The spreadsheet libraries build whole rows and merged ranges first, which can't be bounded from outside.
const (
	maxUnpacked = 40 << 20
	maxSheets   = 100
	maxCells    = 2_000_000
	maxText     = 16 << 20
	maxToken    = 1 << 20
	maxDepth    = 100
)

var errDamaged = errors.New("damaged")

// workbook is a zip archive of XML parts, and what has been spent on reading it.
type workbook struct {
	parts               map[string]*zip.File
	sheets              []*grid
	unpacked            uint64
	cellCount, textSize int
}

// readWorkbook reads xlsx or ods. A hidden sheet is listed, but has no rows.
func readWorkbook(data []byte) ([]*table, error) {
	book, err := openWorkbook(data)
	if err == nil && book.parts["content.xml"] != nil {
		err = book.readODS()
	} else if err == nil {
		err = book.readXLSX()
	}
	if fault.As(err) != nil {
		return nil, err
	}
	if err != nil || len(book.sheets) == 0 {
		return nil, unreadable("This file can't be read as xlsx or ods: it is damaged, has a password, or is of another kind. Save it as CSV.")
	}
	var tables []*table
	for _, sheet := range book.sheets {
		if err := book.finish(sheet); err != nil {
			return nil, err
		}
		tables = append(tables, &sheet.table)
	}
	return tables, nil
}

func openWorkbook(data []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	book := &workbook{parts: map[string]*zip.File{}}
	for _, part := range archive.File {
		book.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	return book, nil
}

// walk hands each token of a part to visit.
func (b *workbook) walk(name string, visit func(xml.Token) error) error {
	part := b.parts[strings.ToLower(name)]
	if part == nil {
		return errDamaged
	}
	// The archive's reader fails past the size that a part declares.
	if part.UncompressedSize64 > maxUnpacked-b.unpacked {
		return unreadable("The file is larger than {size} MiB unpacked. Save the list of people as CSV.", maxUnpacked>>20)
	}
	b.unpacked += part.UncompressedSize64
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	limited := &io.LimitedReader{R: content}
	decoder := xml.NewDecoder(limited)
	for depth := 0; depth <= maxDepth; {
		limited.N = maxToken
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && limited.N > 0 {
			return nil
		}
		if err != nil {
			return err
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
		if err := visit(token); err != nil {
			return err
		}
	}
	return errDamaged
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}

// number reads a count or a position, which is at least 1, and small enough to add up.
func number(text string, otherwise int) int {
	if n, err := strconv.ParseInt(text, 10, 32); err == nil && n > 0 {
		return int(n)
	}
	return otherwise
}

func (b *workbook) spend(cells, text int) error {
	b.cellCount += cells
	b.textSize += text
	if b.cellCount > maxCells || b.textSize > maxText {
		return tooMany("The file has more than {n} cell or {size} MiB of text. Save the list of people as CSV.",
			"The file has more than {n} cells or {size} MiB of text. Save the list of people as CSV.", maxCells, maxText>>20)
	}
	return nil
}

// grid is a sheet while it is read.
type grid struct {
	table
	merges, links []span
}

// span is the cells of one column from one line to another. For a link, it has the email address.
type span struct {
	column, first, last int
	address             string
}

func (b *workbook) addSheet(name string, hidden bool) (*grid, error) {
	if len(b.sheets) == maxSheets {
		return nil, tooMany("The file has more than {n} sheet. Save the list of people as CSV.", "The file has more than {n} sheets. Save the list of people as CSV.", maxSheets)
	}
	sheet := &grid{table: table{name: oneLine(name), hidden: hidden}}
	b.sheets = append(b.sheets, sheet)
	return sheet, nil
}

// setCell grows a row only for a cell that has something in it.
func setCell(cells []string, column int, text string) []string {
	if column >= maxColumns || text == "" {
		return cells
	}
	cells = append(cells, make([]string, max(column+1-len(cells), 0))...)
	cells[column] = text[:min(len(text), maxCell)]
	return cells
}

func (b *workbook) addRow(sheet *grid, line int, cells []string, hidden bool) error {
	if sheet.hidden || sheet.isFull() || len(cells) == 0 {
		return nil
	}
	size := 0
	for _, cell := range cells {
		size += len(cell)
	}
	// A cell that shows a number may still link to a person.
	isLinked := len(sheet.links) > 0 && sheet.links[len(sheet.links)-1].first == line
	sheet.add(record{line: line, cells: cells, hidden: hidden, isLinked: isLinked})
	return b.spend(len(cells), size)
}

// linkedEmail is empty unless the link is to an email address.
func linkedEmail(link string) string {
	target, err := url.Parse(link)
	if err != nil || target.Scheme != "mailto" {
		return ""
	}
	address, _ := url.PathUnescape(target.Opaque)
	return address
}

// finish gives each row of a merged cell its value. Links count only on a sheet that shows
// no email address, since a link stays as it was when the text over it is changed.
func (b *workbook) finish(sheet *grid) error {
	slices.SortStableFunc(sheet.records, func(a, b record) int { return a.line - b.line })
	for _, merge := range sheet.merges {
		if records := sheet.within(merge); len(records) > 0 && records[0].line == merge.first {
			if err := b.fill(records[1:], merge.column, records[0].cell(merge.column)); err != nil {
				return err
			}
		}
	}
	if len(sheet.links) == 0 || sheet.findEmails() {
		return nil
	}
	for _, link := range sheet.links {
		if err := b.fill(sheet.within(link), link.column, link.address); err != nil {
			return err
		}
	}
	return nil
}

func (g *grid) within(s span) []record {
	byLine := func(r record, line int) int { return r.line - line }
	from, _ := slices.BinarySearchFunc(g.records, s.first, byLine)
	to, _ := slices.BinarySearchFunc(g.records, s.last+1, byLine)
	return g.records[from:max(from, to)]
}

func (b *workbook) fill(records []record, column int, text string) error {
	for i := range records {
		before := len(records[i].cells)
		records[i].cells = setCell(records[i].cells, column, text)
		if err := b.spend(1+len(records[i].cells)-before, len(text)); err != nil {
			return err
		}
	}
	return nil
}
