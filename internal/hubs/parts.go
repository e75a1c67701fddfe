package hubs

import (
	"net/http"
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
)

// Part begins one of the many changes that an operation makes under one lock, such as a row of an import.
func (c *Change) Part(event models.Event) *Change {
	return &Change{Scope: c.Scope, Entry: models.AuditEntry{Event: event}, earlier: len(c.more)}
}

// AddPart records a part that was made.
func (c *Change) AddPart(part *Change) {
	if !part.Unchanged {
		c.more = append(c.more, part.entries()...)
	}
}

// AddRefusedPart records a part that failed, if it was refused, for an operation that goes on all the same.
func (c *Change) AddRefusedPart(part *Change, cause error) error {
	if !isRefusal(cause) {
		return nil
	}
	if count := c.Caller.forbiddenParts; count != nil && fault.As(cause).Code.Status() == http.StatusForbidden {
		*count++
	}
	entries, err := c.refusalEntries(part.Entry, cause)
	c.more = append(c.more, entries...)
	return err
}

// TryPart makes a part whose refusal stops no other. What a refused part wrote is undone. err is a failure that stops them all.
func (c *Change) TryPart(event models.Event, fn func(part *Change) error) (unchanged bool, refusal, err error) {
	part := c.Part(event)
	err = c.DB.Savepoint(func() error { return fn(part) })
	switch {
	case err == nil:
		c.AddPart(part)
		return part.Unchanged, nil, nil
	case fault.As(err) == nil:
		return false, nil, err
	}
	if c.aclsUnsaved {
		c.loadedACLs = nil // They may have been read with what is now undone.
	}
	return false, err, c.AddRefusedPart(part, err)
}

// HasParts reports whether anything besides the operation itself is recorded.
func (c *Change) HasParts() bool { return len(c.more) > 0 }

// onlyRefusals reports whether there are parts, and all were refused.
func (c *Change) onlyRefusals() bool {
	return c.onlyMore && c.HasParts() && !slices.ContainsFunc(c.more, func(entry models.AuditEntry) bool { return entry.Refusal == "" })
}

// RecordOnlyParts leaves out the operation's own entry, where its parts say it all. A refusal of the whole is still recorded.
func (c *Change) RecordOnlyParts() { c.onlyMore = true }
