package sheet

import (
	"encoding/xml"
	"slices"
	"strings"
)

// odsReader follows the tokens of an OpenDocument spreadsheet, which has all its sheets in one part.
type odsReader struct {
	book         *workbook
	hiddenStyles map[string]bool
	style        string
	// skipping is the depth inside something that is not a cell's own text, like a comment.
	skipping      int
	inSpreadsheet bool

	sheet                               *grid
	line, column                        int
	rowRepeats, columnRepeats           int
	cells                               []string
	text                                []byte
	inParagraph, isHidden, mayBeUnsaved bool
}

func (b *workbook) readODS() error {
	reader := odsReader{book: b, hiddenStyles: map[string]bool{}}
	return b.walk("content.xml", reader.visit)
}

func (o *odsReader) visit(token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		if o.skipping > 0 || token.Name.Local == "annotation" || token.Name.Local == "tracked-changes" || strings.Contains(token.Name.Space, ":drawing:") {
			o.skipping++
			return nil
		}
		if o.sheet == nil {
			return o.startOutsideSheet(token)
		}
		return o.start(token)
	case xml.EndElement:
		if o.skipping > 0 {
			o.skipping--
		} else if o.sheet != nil {
			return o.end(token.Name.Local)
		}
	case xml.CharData:
		if o.skipping == 0 && o.inParagraph {
			o.text = appendBounded(o.text, token)
		}
	}
	return nil
}

func (o *odsReader) startOutsideSheet(element xml.StartElement) (err error) {
	switch element.Name.Local {
	case "style":
		o.style = attribute(element, "name")
	case "table-properties":
		if attribute(element, "display") == "false" {
			o.hiddenStyles[o.style] = true
		}
	case "spreadsheet":
		o.inSpreadsheet = true
	case "dde-links":
		o.skipping++
	case "table":
		if !o.inSpreadsheet {
			return errDamaged
		}
		o.line = 1
		o.sheet, err = o.book.addSheet(attribute(element, "name"), o.hiddenStyles[attribute(element, "style-name")])
	}
	return err
}

func (o *odsReader) start(element xml.StartElement) error {
	switch element.Name.Local {
	case "table":
		o.skipping++
	case "table-row":
		o.rowRepeats, o.column, o.cells = number(attribute(element, "number-rows-repeated"), 1), 0, o.cells[:0]
		o.isHidden = slices.Contains([]string{"collapse", "filter"}, attribute(element, "visibility"))
	case "covered-table-cell":
		o.column += number(attribute(element, "number-columns-repeated"), 1)
		o.skipping++
	case "table-cell":
		o.columnRepeats, o.text = number(attribute(element, "number-columns-repeated"), 1), o.text[:0]
		o.mayBeUnsaved = attribute(element, "formula") != "" && attribute(element, "value-type") == ""
		if lines := number(attribute(element, "number-rows-spanned"), 1); lines > 1 {
			o.sheet.merges = append(o.sheet.merges, span{column: o.column, first: o.line, last: o.line + lines - 1})
			return o.book.spend(1, 0)
		}
	case "p", "line-break":
		o.inParagraph, o.mayBeUnsaved = true, false
		if len(o.text) > 0 {
			o.text = appendBounded(o.text, []byte("\n"))
		}
	case "s", "tab":
		o.text = appendBounded(o.text, []byte(" "))
	case "a":
		if address := linkedEmail(attribute(element, "href")); address != "" {
			o.sheet.links = append(o.sheet.links, span{column: o.column, first: o.line, last: o.line, address: address})
			return o.book.spend(1, len(address))
		}
	}
	return nil
}

func (o *odsReader) end(element string) error {
	switch element {
	case "p":
		o.inParagraph = false
	case "table-cell":
		text := strings.TrimSpace(string(o.text))
		for column := o.column; text != "" && column < min(o.column+o.columnRepeats, maxColumns); column++ {
			o.cells = setCell(o.cells, column, text)
		}
		if o.mayBeUnsaved {
			o.sheet.noteUnsaved(o.column, o.line)
		}
		o.column += o.columnRepeats
	case "table-row":
		// A sheet ends with an empty row that is repeated a million times.
		for i := 0; i < o.rowRepeats && len(o.cells) > 0 && !o.sheet.hidden && !o.sheet.isFull(); i++ {
			if err := o.book.addRow(o.sheet, o.line+i, o.cells, o.isHidden); err != nil {
				return err
			}
		}
		o.line += o.rowRepeats
	case "table":
		o.sheet = nil
	}
	return nil
}
