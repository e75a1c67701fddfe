package cache

import (
	"math"
	"slices"
	"strings"
)

// packed is a table of texts that never changes. It is two blocks of memory with no pointers in them, so that
// the rows of many hubs take little room and cost the garbage collector nothing.
type packed struct {
	// text has each field followed by a NUL, which no text from PostgreSQL has.
	text string
	// index is sorted by name.
	index []place
}

// place is where a name starts, and where the row does that it stands for.
type place struct{ name, row uint16 }

// fields is the rest of a row.
type fields string

func (f *fields) next() string {
	field, rest, _ := strings.Cut(string(*f), "\x00")
	*f = fields(rest)
	return field
}

func (p packed) nameAt(at place) string {
	rest := fields(p.text[at.name:])
	return rest.next()
}

func (p packed) find(name string) (row fields, found bool) {
	i, found := slices.BinarySearchFunc(p.index, name, func(at place, name string) int { return strings.Compare(p.nameAt(at), name) })
	if !found {
		return "", false
	}
	return fields(p.text[p.index[i].row:]), true
}

func (p packed) size() int { return len(p.text) + 4*len(p.index) }

// packer builds one.
type packer struct {
	text  []byte
	index []place
}

// add appends a row that is found by any of its names.
func (p *packer) add(names []string, row ...string) {
	start := p.write(row...)
	for _, name := range names {
		p.index = append(p.index, place{name: p.write(name), row: start})
	}
}

func (p *packer) write(fields ...string) (start uint16) {
	start = uint16(len(p.text)) // finish refuses a text that is too long.
	for _, field := range fields {
		p.text = append(append(p.text, field...), 0)
	}
	return start
}

func (p *packer) finish() (_ packed, fits bool) {
	if len(p.text) > math.MaxUint16 {
		return packed{}, false
	}
	table := packed{string(p.text), slices.Clone(p.index)}
	slices.SortFunc(table.index, func(a, b place) int { return strings.Compare(table.nameAt(a), table.nameAt(b)) })
	return table, true
}
