package sheet

import (
	"cmp"
	"encoding/xml"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// relation leads from one part of an xlsx file to another, or to a link's target.
type relation struct{ kind, target string }

type relations map[string]relation

// relationsOf gives targets inside the archive as whole paths.
func (b *workbook) relationsOf(part string) (relations, error) {
	folder, file := path.Split(part)
	found, name := relations{}, folder+"_rels/"+file+".rels"
	if b.parts[strings.ToLower(name)] == nil {
		return found, nil
	}
	return found, b.walk(name, func(token xml.Token) error {
		element, ok := token.(xml.StartElement)
		if !ok || element.Name.Local != "Relationship" {
			return nil
		}
		target := strings.ReplaceAll(attribute(element, "Target"), `\`, "/")
		if strings.HasPrefix(target, "/") {
			target = target[1:]
		} else if attribute(element, "TargetMode") != "External" {
			target = path.Join(folder, target)
		}
		found[attribute(element, "Id")] = relation{path.Base(attribute(element, "Type")), target}
		return b.spend(1, len(target))
	})
}

func (r relations) target(kind, otherwise string) string {
	for _, relation := range r {
		if relation.kind == kind {
			return relation.target
		}
	}
	return otherwise
}

func (b *workbook) readXLSX() error {
	root, err := b.relationsOf("")
	if err != nil {
		return err
	}
	index := root.target("officeDocument", "xl/workbook.xml")
	related, err := b.relationsOf(index)
	if err != nil {
		return err
	}
	shared, err := b.sharedStrings(related.target("sharedStrings", "xl/sharedStrings.xml"))
	if err != nil {
		return err
	}
	return b.walk(index, func(token xml.Token) error {
		element, ok := token.(xml.StartElement)
		if !ok || element.Name.Local != "sheet" {
			return nil
		}
		state := attribute(element, "state")
		sheet, err := b.addSheet(attribute(element, "name"), state == "hidden" || state == "veryHidden")
		// A module of macros is listed as a sheet, and has no part.
		if err != nil || sheet.hidden || attribute(element, "id") == "" {
			return err
		}
		part := related[attribute(element, "id")].target
		reader := xlsxSheet{book: b, sheet: sheet, shared: shared}
		if reader.related, err = b.relationsOf(part); err != nil {
			return err
		}
		return b.walk(part, reader.visit)
	})
}

// xlsxText gathers a cell's value and formula. It leaves out the guides to pronunciation that Japanese text has.
type xlsxText struct {
	// A cell's text is inline, or else its value. Some programs write both.
	inline, value, formula         []byte
	element                        string
	phonetic, hasValue, hasFormula bool
}

func (t *xlsxText) visit(token xml.Token) {
	switch token := token.(type) {
	case xml.StartElement:
		t.element = token.Name.Local
		t.phonetic = t.phonetic || t.element == "rPh"
		t.hasValue, t.hasFormula = t.hasValue || t.element == "v", t.hasFormula || t.element == "f"
	case xml.EndElement:
		t.element = ""
		t.phonetic = t.phonetic && token.Name.Local != "rPh"
	case xml.CharData:
		switch {
		case t.element == "f":
			t.formula = appendBounded(t.formula, token)
		case t.element == "t" && !t.phonetic:
			t.inline = appendBounded(t.inline, token)
		case t.element == "v":
			t.value = appendBounded(t.value, token)
		}
	}
}

func appendBounded(text, more []byte) []byte {
	return append(text, more[:min(len(more), maxCell-len(text))]...)
}

// escapedCharacter is how xlsx writes what XML can't hold, like _x000D_.
var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func (t *xlsxText) String() string {
	return escapedCharacter.ReplaceAllStringFunc(cmp.Or(string(t.inline), string(t.value)), func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16)
		return string(rune(code))
	})
}

func (b *workbook) sharedStrings(part string) (shared []string, err error) {
	if b.parts[strings.ToLower(part)] == nil {
		return nil, nil
	}
	var text xlsxText
	err = b.walk(part, func(token xml.Token) error {
		text.visit(token)
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "si" {
			shared, text = append(shared, text.String()), xlsxText{}
			return b.spend(1, 0)
		}
		return nil
	})
	return shared, err
}

// xlsxSheet follows the tokens of one sheet.
type xlsxSheet struct {
	book    *workbook
	sheet   *grid
	shared  []string
	related relations

	line, column int
	cells        []string
	isHidden     bool
	cellType     string
	text         xlsxText
}

func (x *xlsxSheet) visit(token xml.Token) error {
	x.text.visit(token)
	switch token := token.(type) {
	case xml.StartElement:
		return x.start(token)
	case xml.EndElement:
		if token.Name.Local == "c" {
			return x.endCell()
		}
		if token.Name.Local == "row" {
			return x.book.addRow(x.sheet, x.line, x.cells, x.isHidden)
		}
	}
	return nil
}

func (x *xlsxSheet) start(element xml.StartElement) error {
	switch element.Name.Local {
	case "row":
		x.line, x.column, x.cells = number(attribute(element, "r"), x.line+1), -1, x.cells[:0]
		x.isHidden = slices.Contains([]string{"1", "true"}, attribute(element, "hidden")) || attribute(element, "ht") == "0"
	case "c":
		x.column++
		if column, _ := position(attribute(element, "r")); column >= 0 {
			x.column = column
		}
		x.cellType, x.text = attribute(element, "t"), xlsxText{}
	case "mergeCell":
		if merge := spanOf(attribute(element, "ref")); merge.last > merge.first {
			x.sheet.merges = append(x.sheet.merges, merge)
			return x.book.spend(1, 0)
		}
	case "hyperlink":
		return x.addLink(spanOf(attribute(element, "ref")), x.related[attribute(element, "id")].target)
	}
	return nil
}

var linkFormula = regexp.MustCompile(`(?i)^HYPERLINK\("([^"]*)"\s*[,;)]`)

func (x *xlsxSheet) endCell() error {
	text := x.text.String()
	if x.cellType == "s" && text != "" {
		i, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || i < 0 || i >= len(x.shared) {
			return errDamaged
		}
		text = x.shared[i]
	}
	x.cells = setCell(x.cells, max(x.column, 0), text)
	if match := linkFormula.FindSubmatch(x.text.formula); match != nil {
		return x.addLink(span{column: max(x.column, 0), first: x.line, last: x.line}, string(match[1]))
	}
	// A formula that gave an empty text says so by its type.
	if x.text.hasFormula && text == "" && (x.cellType != "str" || !x.text.hasValue) {
		x.sheet.noteUnsaved(max(x.column, 0), x.line)
	}
	return nil
}

func (x *xlsxSheet) addLink(cells span, target string) error {
	cells.address = linkedEmail(target)
	if cells.address != "" {
		x.sheet.links = append(x.sheet.links, cells)
	}
	return x.book.spend(1, len(target))
}

// position reads a reference like B7. The column counts from 0, and is -1 if there is none.
func position(reference string) (column, line int) {
	digits := strings.TrimLeft(reference, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	for _, letter := range strings.TrimSuffix(reference, digits) {
		column = min(column*26+int(letter-'A')+1, maxColumns+1)
	}
	return column - 1, number(digits, 0)
}

// spanOf is the first column of a range like A2:C9. One that can't be read has no lines.
func spanOf(reference string) span {
	from, to, _ := strings.Cut(reference, ":")
	column, first := position(from)
	_, last := position(to)
	if column < 0 {
		return span{}
	}
	return span{column: column, first: first, last: max(first, last)}
}
