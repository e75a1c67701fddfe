package hubfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/tidwall/gjson"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxLine is the longest line, in bytes.
const MaxLine = 1 << 20

// Problem is something to say about a line.
type Problem struct {
	Line int
	Text string
}

// File is a copy of what was read, and where each hub's lines are in it. So only one hub need be in memory, whatever their order.
type File struct {
	// Hubs is in the order in which they first appear.
	Hubs []*Place
	// Strays is the lines that name no hub. MayLackLines says that a hub might be incomplete without them.
	Strays       []Problem
	MayLackLines bool

	copied   *os.File
	byName   map[string]*Place
	lastLine int32
}

// Place is where one hub's lines are.
type Place struct {
	Name string
	runs []run
}

// run is lines that follow each other.
type run struct {
	offset          int64
	size, firstLine int32
}

// Index reads a whole file. The result must be closed.
func Index(source io.Reader) (_ *File, err error) {
	f := &File{byName: map[string]*Place{}}
	if f.copied, err = os.CreateTemp("", "hubkeep-import-"); err != nil {
		return nil, err
	}
	// Without a name, the copy goes when it is closed, also in a crash.
	if err := errors.Join(os.Remove(f.copied.Name()), f.read(source)); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// Close frees the copy.
func (f *File) Close() error { return f.copied.Close() }

func (f *File) read(source io.Reader) error {
	lines := bufio.NewScanner(transform.NewReader(source, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(make([]byte, MaxLine), MaxLine)
	copied := bufio.NewWriterSize(f.copied, 1<<16)
	var offset int64
	var last []byte
	number := 0
	for lines.Scan() {
		number++
		// Files that were joined each bring their byte-order mark.
		line := bytes.TrimSpace(bytes.TrimPrefix(lines.Bytes(), []byte("\ufeff")))
		if len(line) == 0 {
			continue
		}
		last = append(append(last[:0], line...), '\n')
		f.add(line, run{offset, int32(len(last)), int32(number)})
		if _, err := copied.Write(last); err != nil {
			return fmt.Errorf("an import needs room in TMPDIR for a copy of the file: %w", err)
		}
		offset += int64(len(last))
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than 1 MiB: each line is one JSON object", number+1)
	}
	// The last line of a file that was cut off tells nothing of what came after it.
	f.MayLackLines = f.MayLackLines || len(last) > 0 && breaksOff(last)
	return errors.Join(lines.Err(), copied.Flush())
}

func breaksOff(line []byte) bool {
	return errors.Is(json.Unmarshal(bytes.TrimSpace(line), new(jsontext.Value)), io.ErrUnexpectedEOF)
}

// add finds a line's hub even if the rest of it is broken.
func (f *File) add(line []byte, here run) {
	name := gjson.GetBytes(line, "hub")
	if gjson.GetBytes(line, "kind").Str == HubKind {
		if name = gjson.GetBytes(line, "external_id"); name.String() == "" {
			name = gjson.GetBytes(line, "id")
		}
	}
	key := strings.TrimSpace(name.String())
	if key == "" || name.Type != gjson.String && name.Type != gjson.Number {
		f.addStray(line, int(here.firstLine))
		return
	}
	place := f.byName[key]
	if place == nil {
		place = &Place{Name: strings.Clone(key)}
		f.byName[place.Name], f.Hubs = place, append(f.Hubs, place)
	}
	if n := len(place.runs); n > 0 && f.continues(place.runs[n-1], here) {
		place.runs[n-1].size += here.size
	} else {
		place.runs = append(place.runs, here)
	}
	f.lastLine = here.firstLine
}

func (f *File) continues(earlier, here run) bool {
	return earlier.offset+int64(earlier.size) == here.offset && f.lastLine+1 == here.firstLine && earlier.size < MaxLine
}

func (f *File) addStray(line []byte, number int) {
	var read Lines
	read.add(line, number)
	if len(read.Problems) > 0 {
		f.Strays = append(f.Strays, read.Problems...)
		f.MayLackLines = f.MayLackLines || bytes.Contains(line, []byte(`"kind"`)) && len(read.Hubs) == 0 || breaksOff(line)
		return
	}
	text := "hub: Give the external id of the hub that this belongs to."
	if len(read.Hubs) > 0 {
		text = "external_id: Give your product's own id for this customer."
	}
	f.Strays = append(f.Strays, Problem{number, text})
}

// Read decodes one hub's lines.
func (f *File) Read(place *Place) (Lines, error) {
	var read Lines
	var text []byte
	for _, lines := range place.runs {
		text = slices.Grow(text[:0], int(lines.size))[:lines.size]
		if _, err := f.copied.ReadAt(text, lines.offset); err != nil {
			return read, err
		}
		number := int(lines.firstLine)
		for line := range bytes.Lines(text) {
			read.add(bytes.TrimSpace(line), number)
			number++
		}
	}
	return read, nil
}
