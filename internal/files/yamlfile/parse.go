package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"go.yaml.in/yaml/v3"

	"github.com/hubkeep/hubkeep/internal/i18n"
)

// A value takes about 200 bytes once parsed, however short it is, and the decoder compares every pair of keys in a mapping.
const (
	maxValues = 500_000
	maxKeys   = 1000
)

// parse returns the file's one document, if that is cheap to decode.
func parse(data []byte) (*yaml.Node, error) {
	values := 0
	for _, mark := range []string{",", ":", "[", "{", "?", "- ", "-\t", "-\r", "-\n"} {
		values += bytes.Count(data, []byte(mark))
	}
	if values > maxValues {
		return nil, atLine(1, i18n.N("the file holds more than {n} value; split it", "the file holds more than {n} values; split it", maxValues))
	}
	var first, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	if err := decoder.Decode(&first); errors.Is(err, io.EOF) || err == nil && isNull(first.Content[0]) {
		return nil, atLine(1, i18n.T("the file is empty"))
	} else if err != nil {
		return nil, inPlainWords(err)
	}
	if err := decoder.Decode(&second); err != nil && !errors.Is(err, io.EOF) {
		return nil, inPlainWords(err)
	} else if err == nil && !isNull(second.Content[0]) {
		return nil, atLine(second.Line, i18n.T("a second document starts here; the file must hold one"))
	}
	return first.Content[0], check(first.Content[0])
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

func check(node *yaml.Node) error {
	if node.Kind == yaml.MappingNode {
		if err := checkKeys(node); err != nil {
			return err
		}
	}
	for _, child := range node.Content {
		// The decoder would drop it, and the items after it would be reported on the wrong lines.
		if node.Kind == yaml.SequenceNode && isNull(child) {
			return atLine(child.Line, i18n.T("this item of the list is empty"))
		}
		if err := check(child); err != nil {
			return err
		}
	}
	return nil
}

func checkKeys(mapping *yaml.Node) error {
	lines := map[string]int{}
	for i := 0; i < len(mapping.Content); i += 2 {
		key := mapping.Content[i]
		if line, repeated := lines[key.Value]; repeated {
			return atLine(key.Line, i18n.T("the key {key} is already defined at line {line}", fmt.Sprintf("%.100q", key.Value), strconv.Itoa(line)))
		}
		lines[key.Value] = key.Line
		if len(lines) > maxKeys {
			return atLine(key.Line, i18n.N("there is more than {n} key in one place", "there are more than {n} keys in one place", maxKeys))
		}
	}
	return nil
}
