package sheet

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
)

// decode goes by the byte-order mark, else by the encoding that was named, else by UTF-8. It never guesses: a misread header could invite the wrong column.
func decode(data []byte, name string) (string, error) {
	var named transform.Transformer = transform.Nop
	if name != "" {
		encoding, err := htmlindex.Get(name)
		if err != nil {
			return "", fault.Invalid("encoding", "There is no encoding “{name}”. Name one like utf-8, windows-1252 or shift_jis.", input.Printable(name, maxLabel))
		}
		named = encoding.NewDecoder()
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(named), data)
	// A decoder puts U+FFFD in the place of bytes that its encoding lacks.
	if err != nil || !utf8.Valid(text) || name != "" && !utf8.Valid(data) && bytes.ContainsRune(text, utf8.RuneError) {
		return "", wrongEncoding(name)
	}
	return string(text), nil
}

func wrongEncoding(name string) error {
	if name == "" {
		name = "UTF-8"
	}
	return fault.Invalid("encoding", "The file's encoding is not {name}, so its text can't be read. Save it as “CSV UTF-8” or xlsx, or choose the encoding that it has.",
		input.Printable(name, maxLabel))
}

// otherFormats is by the media types that the standard library recognises.
var otherFormats = map[string]string{
	"text/html": "an HTML page", "text/xml": "an XML file", "application/pdf": "a PDF file", "image/png": "a picture", "image/jpeg": "a picture",
	"application/x-gzip": "a gzip archive",
}

// checkFormat names a file that is no list of rows, although it may hold email addresses.
func checkFormat(data []byte) error {
	mediaType, _, _ := strings.Cut(http.DetectContentType(data), ";")
	format, start := otherFormats[mediaType], bytes.TrimSpace(data)
	switch {
	case bytes.HasPrefix(start, []byte(`{\rtf`)):
		format = "an RTF document"
	case bytes.HasPrefix(start, []byte("BEGIN:VCARD")):
		format = "a vCard file"
	case bytes.IndexAny(start, "[{") == 0 && json.Valid(start):
		format = "a JSON file"
	case format == "":
		return nil
	}
	return unreadable("This is {format}, and not a CSV, TSV, xlsx or ods file. Put the people into a spreadsheet, and save that as xlsx or CSV.", format)
}
