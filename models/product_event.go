package models

import (
	"slices"
	"strings"
	"time"
)

// The product's own events are audit entries like any other, so that one signature covers all that is said of them.
// Stored entries depend on these words: they never change.
const (
	// productTarget starts the type of their target, which is what marks them.
	productTarget = "product:"
	// Their first changes are no details of the product's, whose names have no spaces.
	idField         = "product's id"
	wordsField      = "product's words"
	OccurredAtField = "occurred at"

	isProductEvent = "starts_with(target_type, '" + productTarget + "')"
)

// ProductEvent is what the product says has happened.
type ProductEvent struct {
	// ID is the product's own for it. Words follow the actor's name, and may have {target}.
	ID, Words  string
	Target     Target
	OccurredAt *time.Time
	Details    Changes
}

// Entry is the event as the audit log keeps it, without its actor.
func (p ProductEvent) Entry(event Event) AuditEntry {
	entry := AuditEntry{Event: event, Target: p.Target, Changes: Changes{{Field: idField, After: p.ID}, {Field: wordsField, After: p.Words}}}
	entry.Target.Type = productTarget + p.Target.Type
	if p.OccurredAt != nil {
		entry.Changes = append(entry.Changes, Change{Field: OccurredAtField, After: p.OccurredAt.UTC().Format(time.RFC3339Nano)})
	}
	entry.Changes = append(entry.Changes, p.Details...)
	return entry
}

// IsProducts reports whether the entry is the product's word, and not Hubkeep's.
func (e AuditEntry) IsProducts() bool { return strings.HasPrefix(e.Target.Type, productTarget) }

// IsDetail tells what the product sent as details from the rest of such an entry's changes.
func (c Change) IsDetail() bool {
	return !slices.Contains([]string{idField, wordsField, OccurredAtField}, c.Field)
}

// ProductEvent is the reverse of Entry.
func (e AuditEntry) ProductEvent() ProductEvent {
	p := ProductEvent{Target: e.Target}
	p.Target.Type = strings.TrimPrefix(e.Target.Type, productTarget)
	for _, change := range e.Changes {
		switch at, err := time.Parse(time.RFC3339, change.After); {
		case change.IsDetail():
			p.Details = append(p.Details, change)
		case change.Field == idField:
			p.ID = change.After
		case change.Field == wordsField:
			p.Words = change.After
		case err == nil:
			p.OccurredAt = &at
		}
	}
	return p
}

// StoredProductEvents finds which of the product's ids a hub's log has.
func (db DB) StoredProductEvents(hubID string, ids []string) ([]string, error) {
	return all[string](db.gorm.Table("unnest(?::text[]) wanted (id)", textArray(ids)).Select("id").
		Where("(SELECT true FROM audit_entries WHERE hub_id = ? AND "+isProductEvent+" AND changes -> 0 ->> 'after' = wanted.id LIMIT 1)", hubID))
}
