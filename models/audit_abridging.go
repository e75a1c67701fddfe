package models

import (
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/input"
)

// abridgedValue is how many characters of each text an abridged change keeps.
const abridgedValue = 200

// changeOverhead is about what a change takes in JSON besides its texts.
const changeOverhead = 40

func (c Change) size() int { return changeOverhead + len(c.Field) + len(c.Before) + len(c.After) }

// Abridged cuts the changes down to about limit bytes, and reports whether it had to.
func (c Changes) Abridged(limit int) (Changes, bool) {
	total := 0
	for _, change := range c {
		total += change.size()
	}
	if total <= limit {
		return c, false
	}
	var kept Changes
	for i, change := range c {
		change = change.abridged(limit / 4)
		limit -= change.size()
		if limit < 0 {
			return kept.Value("left out", "", strconv.Itoa(len(c)-i)+" more"), true
		}
		kept = append(kept, change)
	}
	return kept, true
}

// abridged keeps of a list only what differs, up to listLength characters.
func (c Change) abridged(listLength int) Change {
	length := abridgedValue
	if c.IsList {
		c.Before, c.After = strings.Join(c.Removed(), ", "), strings.Join(c.Added(), ", ")
		length = listLength
	}
	return Change{Field: input.Printable(c.Field, abridgedValue), Before: input.Printable(c.Before, length), After: input.Printable(c.After, length), IsList: c.IsList}
}

// listedChangesSize keeps a page of entries small. An export has each entry whole.
const listedChangesSize = 8 << 10

type listedEntry struct {
	Entry  AuditEntry    `gorm:"embedded"`
	Listed listedChanges `gorm:"serializer:json"`
}

// listedChanges are abridged as each row is read, so that a page never holds them all whole.
type listedChanges struct {
	changes  Changes
	abridged bool
}

func (l *listedChanges) UnmarshalJSON(data []byte) error {
	err := l.changes.UnmarshalJSON(data)
	l.changes, l.abridged = l.changes.Abridged(listedChangesSize)
	return err
}
