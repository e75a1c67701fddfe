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
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

// decode goes by the byte-order mark, else by the encoding that was named, else by UTF-8. It never guesses: a misread header could invite the wrong column.
func decode(data []byte, name string) (string, error) {
	var named transform.Transformer = transform.Nop
	if name != "" {
		encoding, err := htmlindex.Get(name)
		if err != nil {
			return "", fault.Invalid("encoding", "There is no encoding “{name}”. Name one like {examples}.",
				input.Printable(name, maxLabel), i18n.Or([]string{"utf-8", "windows-1252", "shift_jis"}))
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
	return fault.Invalid("encoding", "The file's encoding is not {encoding}, so its text can't be read. Save it as “CSV UTF-8” or xlsx, or choose the encoding that it has.",
		input.Printable(name, maxLabel))
}

// otherFormats is by the media types that the standard library recognises.
var otherFormats = map[string]i18n.Message{
	"text/html":          "This is an HTML page, and not a CSV, TSV, xlsx or ods file.",
	"text/xml":           "This is an XML file, and not a CSV, TSV, xlsx or ods file.",
	"application/pdf":    "This is a PDF file, and not a CSV, TSV, xlsx or ods file.",
	"image/png":          "This is a picture, and not a CSV, TSV, xlsx or ods file.",
	"image/jpeg":         "This is a picture, and not a CSV, TSV, xlsx or ods file.",
	"application/x-gzip": "This is a gzip archive, and not a CSV, TSV, xlsx or ods file.",
}

// checkFormat names a file that is no list of rows, although it may hold email addresses.
func checkFormat(data []byte) error {
	mediaType, _, _ := strings.Cut(http.DetectContentType(data), ";")
	format, start := otherFormats[mediaType], bytes.TrimSpace(data)
	switch {
	case bytes.HasPrefix(start, []byte(`{\rtf`)):
		format = "This is an RTF document, and not a CSV, TSV, xlsx or ods file."
	case bytes.HasPrefix(start, []byte("BEGIN:VCARD")):
		format = "This is a vCard file, and not a CSV, TSV, xlsx or ods file."
	case bytes.IndexAny(start, "[{") == 0 && json.Valid(start):
		format = "This is a JSON file, and not a CSV, TSV, xlsx or ods file."
	case format == "":
		return nil
	}
	return fault.Invalid("file", "Put the people into a spreadsheet, and save that as xlsx or CSV.").Explain(i18n.T(format))
}
