package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Web pages, chats and word processors put in spaces that YAML takes for letters.
const oddSpaces = `\x{a0}\x{2000}-\x{200b}\x{202f}\x{2060}\x{3000}\x{feff}`

// misplacedSpace finds a tab in the indentation, or an odd space where YAML needs a plain one or none.
var misplacedSpace = regexp.MustCompile(`(?m)^[ -]*\t[ \t]*|(?:^|[ :,\[{-])[` + oddSpaces + `][ ` + oddSpaces + `]*|[` + oddSpaces + `]+(?:\r?$|[#:])`)

func isOddSpace(r rune) bool {
	return r == '\t' || r > unicode.MaxASCII && (unicode.IsSpace(r) || r == '\u200b' || r == '\u2060' || r == '\ufeff')
}

// spaceWords has a message about the line that has an odd space, and one to follow what is wrong with a value that has it.
func spaceWords(r rune) (inLine, inValue i18n.Message) {
	switch r {
	case '\u00a0', '\u2007', '\u202f':
		return "this line has a no-break space ({character}), as text copied from a web page often has; replace it with a plain space",
			"{cause}; it has a no-break space ({character}), as text copied from a web page often has; replace it with a plain space"
	case '\u200b', '\u2060', '\ufeff':
		return "this line has an invisible character ({character}); remove it",
			"{cause}; it has an invisible character ({character}); remove it"
	default:
		return "this line has an unusual space ({character}); replace it with a plain space",
			"{cause}; it has an unusual space ({character}); replace it with a plain space"
	}
}

// blameSpace names a character that can't be seen, if the file fails otherwise, or not at all, with plain spaces.
func blameSpace(data []byte, failure error, decode func([]byte) error) error {
	first := misplacedSpace.FindIndex(data)
	if first == nil {
		return failure
	}
	plain := misplacedSpace.ReplaceAllFunc(data, func(match []byte) []byte {
		return bytes.Map(func(r rune) rune {
			if isOddSpace(r) {
				return ' '
			}
			return r
		}, match)
	})
	if err := decode(plain); err != nil && err.Error() == failure.Error() {
		return failure
	}
	match := string(data[first[0]:first[1]])
	odd := []rune(match[strings.IndexFunc(match, isOddSpace):])[0]
	line := 1 + bytes.Count(data[:first[0]], []byte("\n"))
	if odd == '\t' {
		return atLine(line, i18n.T("this line has a tab; YAML is indented with spaces, so replace it with some"))
	}
	message, _ := spaceWords(odd)
	return atLine(line, i18n.T(message, fmt.Sprintf("%U", odd)))
}

// withSpaceHint explains why a value that looks right is not.
func withSpaceHint(cause i18n.Text, value string) i18n.Text {
	for _, r := range value {
		if r != '\t' && isOddSpace(r) {
			_, message := spaceWords(r)
			return i18n.T(message, cause, fmt.Sprintf("%U", r))
		}
	}
	return cause
}

var (
	lineNumber   = regexp.MustCompile(`^line (\d+): `)
	unknownField = regexp.MustCompile(`^field (.+) not found in type `)
	wrongType    = regexp.MustCompile("^cannot unmarshal !!\\w+( `(.*)`)? into (\\S+)")

	// syntaxWords say what the parser's messages usually come down to.
	syntaxWords = map[string]i18n.Message{ //nolint:gosec // These tokens are YAML's.
		"found character that cannot start any token":            "a value can't start with @, % or `; put it in quotes, and remove any code fence",
		"mapping values are not allowed in this context":         "a colon is out of place; check the indentation and the space after each colon, and put text that has a colon in quotes",
		"could not find expected ':'":                            "expected name: value, with a space after the colon",
		"did not find expected key":                              "the fields from here on don't line up; check their indentation and their quotes",
		"did not find expected '-' indicator":                    "the items from here on don't line up; check their indentation",
		"block sequence entries are not allowed in this context": "an item of a list must start on a line of its own",
		"did not find expected ',' or ']'":                       "a list that opens with [ lacks a comma or its ]",
		"did not find expected ',' or '}'":                       "fields that open with { lack a comma or their }",
		"found unexpected end of stream":                         "a quote is never closed",
		"found unknown escape character":                         "a backslash inside double quotes must be doubled",
	}
)

// inPlainWords takes Go's type names out of the decoder's messages.
func inPlainWords(err error) error {
	if _, own := errors.AsType[*mistakeError](err); own {
		return err
	}
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	if typeErr, ok := errors.AsType[*yaml.TypeError](err); ok {
		message = typeErr.Errors[0]
	}
	if match := lineNumber.FindStringSubmatch(message); match != nil {
		line, _ := strconv.Atoi(match[1])
		return atLine(line, causeOf(message[len(match[0]):]))
	}
	// The parser leaves the number out on the first line.
	if strings.HasPrefix(message, "found ") || strings.HasPrefix(message, "did not find ") || strings.HasPrefix(message, "mapping ") {
		return atLine(1, causeOf(message))
	}
	return &mistakeError{causeOf(message)}
}

// causeOf leaves a message that it doesn't know in the decoder's English.
func causeOf(message string) i18n.Text {
	if words, known := syntaxWords[message]; known {
		return i18n.T(words)
	}
	if match := unknownField.FindStringSubmatch(message); match != nil {
		return i18n.T(`unknown field "{field}"`, match[1])
	}
	match := wrongType.FindStringSubmatch(message)
	if match == nil {
		return i18n.Verbatim(message)
	}
	switch hasValue, value, goType := match[1] != "", match[2], match[3]; {
	case goType == "bool" && (value == "true" || value == "false"):
		return i18n.T("expected true or false, not `{value}` in quotes", value)
	case hasValue:
		return i18n.T(expectedOf(goType).insteadOf, value)
	default:
		return i18n.T(expectedOf(goType).alone)
	}
}

type expected struct{ alone, insteadOf i18n.Message }

func expectedOf(goType string) expected {
	switch {
	case goType == "int":
		return expected{"expected a whole number", "expected a whole number, not `{value}`"}
	case goType == "bool":
		return expected{"expected true or false", "expected true or false, not `{value}`"}
	case strings.HasPrefix(goType, "[]") || strings.HasSuffix(goType, "Privileges"):
		return expected{"expected a list", "expected a list, not `{value}`"}
	case goType == "string" || strings.HasSuffix(goType, "Privilege"):
		return expected{"expected text", "expected text, not `{value}`"}
	default:
		return expected{"expected fields, like name: value", "expected fields, like name: value, not `{value}`"}
	}
}
