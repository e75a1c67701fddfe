package pofile

import (
	"bytes"
	"fmt"
	"strings"
)

var escapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\t", `\t`)

// Write wraps no lines, so that a search finds a whole message.
func Write(entries []Entry) []byte {
	var file bytes.Buffer
	for i, entry := range entries {
		if i > 0 {
			file.WriteString("\n")
		}
		entry.write(&file)
	}
	return file.Bytes()
}

func (e Entry) write(file *bytes.Buffer) {
	for _, comment := range e.Comments {
		fmt.Fprintln(file, strings.TrimSpace("# "+comment))
	}
	if len(e.Sources) > 0 {
		fmt.Fprintln(file, "#:", strings.Join(e.Sources, " "))
	}
	if e.Fuzzy {
		fmt.Fprintln(file, "#, fuzzy")
	}
	field := func(keyword, text string) {
		if e.Obsolete {
			file.WriteString("#~ ")
		}
		fmt.Fprintf(file, "%s\"%s\"\n", keyword, escapes.Replace(text))
	}
	if e.Context != "" {
		field("msgctxt ", e.Context)
	}
	field("msgid ", e.ID)
	switch {
	case e.ID == "":
		field("msgstr ", "")
		for line := range strings.Lines(e.Forms[0]) {
			field("", line)
		}
	case e.Plural == "":
		field("msgstr ", e.Forms[0])
	default:
		field("msgid_plural ", e.Plural)
		for i, form := range e.Forms {
			field(fmt.Sprintf("msgstr[%d] ", i), form)
		}
	}
}
