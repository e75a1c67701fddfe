// Package pofile reads and writes gettext's PO files. Go's libraries for them pass over a line that they can't read, and this names it.
package pofile

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Entry is one message. The one with an empty ID is the header.
type Entry struct {
	// Line is that of its msgid, and FormLines those of its msgstr.
	Line      int
	FormLines []int

	Context, ID, Plural string
	// Forms is the translation, or one for each plural form.
	Forms []string
	// Comments is the translator's own lines, and Sources is the files that have the message.
	Comments, Sources []string
	// Fuzzy marks a draft, and Obsolete a message that the source no longer has.
	Fuzzy, Obsolete bool
}

// Header finds a field of the header, such as Plural-Forms.
func (e Entry) Header(name string) string {
	for line := range strings.SplitSeq(strings.Join(e.Forms, ""), "\n") {
		if field, value, _ := strings.Cut(line, ":"); strings.EqualFold(strings.TrimSpace(field), name) {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Read gives a file's entries. An error starts with the line of the mistake.
func Read(data []byte) ([]Entry, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, err
	}
	var r reader
	for line := range strings.Lines(lineEnds.Replace(string(data))) {
		r.line++
		if err := r.read(strings.TrimSpace(line)); err != nil {
			return nil, fmt.Errorf("line %d: %w", r.line, err)
		}
	}
	if r.field != nil && r.entry.Forms == nil {
		return nil, fmt.Errorf("line %d: the file ends before this message's msgstr", max(r.entry.Line, 1))
	}
	r.finish()
	return r.entries, nil
}

type reader struct {
	line    int
	entries []Entry
	entry   Entry
	// field is what a line that is only a string adds to.
	field *string
}

func (r *reader) finish() {
	if r.entry.Forms != nil {
		r.entries = append(r.entries, r.entry)
		r.entry, r.field = Entry{}, nil
	}
}

func (r *reader) read(line string) error {
	if !utf8.ValidString(line) {
		return errors.New("this is not UTF-8; save the file as UTF-8")
	}
	rest, obsolete := strings.CutPrefix(line, "#~ ")
	if obsolete {
		line = rest
	}
	if line == "" {
		return nil
	}
	if line[0] == '#' {
		r.finish()
		r.comment(line)
		return nil
	}
	quote := strings.IndexByte(line, '"')
	if quote < 0 {
		return errors.New(`expected a comment, or a line like msgstr "…" with straight double quotes`)
	}
	if keyword := strings.TrimSpace(line[:quote]); keyword != "" {
		if err := r.start(keyword); err != nil {
			return err
		}
		r.entry.Obsolete = obsolete
	}
	text, err := strconv.Unquote(strings.ReplaceAll(line[quote:], "\t", `\t`))
	if err != nil {
		return errors.New(`the text must end with a double quote; inside it, write a double quote as \" and a backslash as \\`)
	}
	if r.field == nil {
		return errors.New("this text follows no msgid or msgstr")
	}
	*r.field += text
	return nil
}

func (r *reader) comment(line string) {
	switch text := strings.TrimSpace(line[min(2, len(line)):]); {
	case strings.HasPrefix(line, "#,"):
		r.entry.Fuzzy = r.entry.Fuzzy || strings.Contains(text, "fuzzy")
	case strings.HasPrefix(line, "#:"):
		r.entry.Sources = append(r.entry.Sources, strings.Fields(text)...)
	case line == "#" || strings.HasPrefix(line, "# "):
		r.entry.Comments = append(r.entry.Comments, text)
	}
}

func (r *reader) start(keyword string) error {
	if keyword == "msgctxt" || keyword == "msgid" {
		r.finish()
	}
	e := &r.entry
	switch expected := e.next(); {
	case keyword == "msgctxt" && r.field == nil:
		r.field = &e.Context
	case keyword == "msgid_plural" && r.field == &e.ID:
		r.field = &e.Plural
	case keyword != expected:
		return fmt.Errorf("expected %s, not %q", expected, keyword)
	case keyword == "msgid":
		e.Line, r.field = r.line, &e.ID
	default:
		e.Forms, e.FormLines = append(e.Forms, ""), append(e.FormLines, r.line)
		r.field = &e.Forms[len(e.Forms)-1]
	}
	return nil
}

func (e *Entry) next() string {
	switch {
	case e.Line == 0 || e.Plural == "" && e.Forms != nil:
		return "msgid"
	case e.Plural == "":
		return "msgstr"
	default:
		return fmt.Sprintf("msgstr[%d]", len(e.Forms))
	}
}
