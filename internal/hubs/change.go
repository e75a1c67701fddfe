package hubs

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Change is a Scope that holds the hub's lock. That one lock puts changes in order,
// keeps the caller's role from moving under them, and extends the audit chain.
type Change struct {
	*Scope
	// Entry is the audit entry for the operation itself, whether it is made or refused.
	Entry models.AuditEntry
	// HiddenChanges go into Entry for the audit log alone: the caller may have no right to see them.
	HiddenChanges models.Changes
	// Unchanged means that everything was already as asked, so nothing is recorded.
	Unchanged bool

	// more is the entries for what the operation brought about besides. onlyMore leaves Entry out.
	more     []models.AuditEntry
	onlyMore bool
	// byClock is the entries for what had run out before the operation.
	byClock []models.AuditEntry
	// earlier counts the entries of the parts before this one.
	earlier int
}

// Write makes one change in a transaction of its own. When fn refuses, whatever it wrote is
// undone and the refusal is recorded instead.
func Write[T any](ctx context.Context, s *Core, caller Caller, event models.Event, fn func(*Change) (T, error)) (T, error) {
	var result, none T
	if err := caller.CheckNoVisit(); err != nil {
		return none, err
	}
	leave, err := s.turnToChange(ctx, caller)
	if err != nil {
		return none, err
	}
	defer leave()
	switch {
	case caller.onlyJudged:
		return judge(ctx, s, caller, event, fn)
	case caller.preview != nil:
		return dryRun(ctx, s, caller, event, fn)
	}
	var c *Change
	var refusal error
	err = s.Store.Transaction(ctx, func(db models.DB) (err error) {
		if c, err = s.begin(db, caller, event); err != nil {
			return err
		}
		result, err = fn(c)
		if err = cmp.Or(c.loadErr, err); err == nil {
			return c.finish()
		}
		if isRefusal(err) {
			refusal = err
		}
		return err
	})
	if refusal != nil {
		return none, cmp.Or(c.recordAfterwards(ctx, refusal), refusal)
	}
	if err != nil {
		return none, err
	}
	s.Worker.Wake()
	return result, nil
}

// WriteIn is Write inside a transaction of the operation's own, which may change several hubs. It records no refusal.
func (s *Core) WriteIn(db models.DB, caller Caller, event models.Event, fn func(*Change) error) error {
	c, err := s.begin(db, caller, event)
	if err != nil {
		return err
	}
	err = fn(c)
	if err := cmp.Or(c.loadErr, err); err != nil {
		return err
	}
	return c.finish()
}

// begin and finish enclose every change to a hub.
func (s *Core) begin(db models.DB, caller Caller, event models.Event) (*Change, error) {
	sc, err := s.open(db.Queuing(), caller, func() (knownRows, error) { return s.lock(db, caller) })
	if err == nil {
		err = cmp.Or(caller.CheckNoVisit(), claimAttempt(db, caller))
	}
	return &Change{Scope: sc, Entry: models.AuditEntry{Event: event}}, err
}

func (s *Core) lock(db models.DB, caller Caller) (known knownRows, err error) {
	if caller.inInstallation {
		known.hub, err = s.Audit.LockInstallation(db, s.Clock.Now())
	} else {
		known.hub, err = db.LockHub(caller.hubID)
	}
	return known, err
}

func (c *Change) finish() error {
	entries := c.entries()
	if c.Unchanged || len(entries)+len(c.byClock) == 0 {
		return nil
	}
	// Parts that were all refused change nothing.
	if len(c.byClock) > 0 || slices.ContainsFunc(entries, func(entry models.AuditEntry) bool { return entry.Refusal == "" && !entry.IsProducts() }) {
		c.Hub.Version++
	}
	for _, entry := range entries {
		if entry.Target.Type == "" {
			return fmt.Errorf("the change %s names no target for its audit entry", entry.Event)
		}
		if entry.Refusal == "" && entry.Target.ID != c.Member.ID && c.Caller.party.Type != models.ByOperator && !c.Caller.IsService() {
			eventType, _ := entry.Event.Type()
			c.Uses(c.Actor, eventType.Uses)
		}
	}
	c.noteUses()
	entries = append(c.byClock, entries...)
	if err := c.appendToAuditLog(entries...); err != nil {
		return err
	}
	return c.appendEvents(entries)
}

func (c *Change) entries() []models.AuditEntry {
	if c.onlyMore {
		return c.more
	}
	entry := c.Entry
	if c.Caller.preview == nil {
		entry.Changes = slices.Concat(entry.Changes, c.HiddenChanges)
	}
	return append([]models.AuditEntry{entry}, c.more...)
}

// SetTarget names what the operation is aimed at. It comes before any judgement, so that
// a refusal is recorded with it; the name may therefore be unchecked.
func (c *Change) SetTarget(target models.Target) {
	target.Name = input.Printable(target.Name, input.MaxName+input.MaxEmail+3)
	c.Entry.Target = target
}

// SetChanges says what the operation changes, or would have changed.
func (c *Change) SetChanges(changes models.Changes) { c.Entry.Changes = changes }

// AlsoRecord adds an entry for something that the operation brings about besides.
func (c *Change) AlsoRecord(event models.Event, target models.Target, changes models.Changes) {
	c.more = append(c.more, models.AuditEntry{Event: event, Target: target, Changes: changes})
}

// RecordForProduct adds one of the product's own events, whose actor it names itself.
func (c *Change) RecordForProduct(entry models.AuditEntry) {
	entry.Time, entry.ViaID, entry.ViaName = c.Now, c.Caller.token.ID, c.Caller.tokenName()
	c.more = append(c.more, entry)
}

// RecordExpiry adds an entry for something that has run out. It comes before the operation's own, and its actor is Hubkeep.
func (c *Change) RecordExpiry(event models.Event, target models.Target, changes models.Changes, at time.Time) {
	entry, server := models.AuditEntry{Event: event, Target: target, Changes: changes.Value("expired at", "", TimeWords(&at))}, Hubkeep(c.Hub.ID)
	server.attribute(&entry, server.name, c.Now)
	c.byClock = append(c.byClock, entry)
}

// NextVersion is the hub's version once this change is made.
func (c *Change) NextVersion() int64 { return c.Hub.Version + 1 }

// TrackedRow is a row with a revision.
type TrackedRow interface {
	models.Row
	Touch(now time.Time, version int64)
}

// Insert adds a row, made now.
func (c *Change) Insert(row TrackedRow) error {
	row.Touch(c.Now, c.NextVersion())
	return c.DB.Insert(row)
}

// Update stores a row, changed now.
func (c *Change) Update(row TrackedRow) error {
	row.Touch(c.Now, c.NextVersion())
	return c.DB.Update(row)
}

// NewID is for a new row of this hub.
func (c *Change) NewID() models.InHub { return models.InHub{HubID: c.Hub.ID, ID: models.NewID()} }

// CheckRevision refuses an edit made from an older revision of the target, and says what
// has changed since. A seen revision of zero asks for no check.
func (c *Change) CheckRevision(current, seen int64) error {
	if seen == 0 || seen == current {
		return nil
	}
	stale := fault.New(fault.Stale, "Someone changed this after you loaded it, so nothing was saved.")
	if seen < 0 {
		return stale
	}
	entries, err := c.DB.ChangesSince(c.Hub.ID, c.Entry.Target.ID, seen)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		// Other kinds of change may tell more than the actor may see. Whoever manages a role or a key sees all of it.
		if entry.Event != c.Entry.Event && entry.Target.Type != models.RoleTarget && entry.Target.Type != models.KeyTarget {
			continue
		}
		for _, changed := range c.AsVisible(entry.Changes) {
			stale.Details = append(stale.Details, models.ChangeTo{TargetType: entry.Target.Type, Change: changed})
		}
	}
	return stale
}

// appendToAuditLog says who acted, when and from where, and has the entries chained onto the log.
func (c *Change) appendToAuditLog(entries ...models.AuditEntry) error {
	for i := range entries {
		if entries[i].ActorName == "" {
			c.Caller.attribute(&entries[i], c.ActorName, c.Now)
		}
	}
	head := string(c.Hub.AuditMAC)
	err := c.Audit.Append(c.DB, &c.Hub, entries)
	if !slices.ContainsFunc(entries, mayChangeRoles) {
		c.roleCache.extend(c.Hub.ID, head, string(c.Hub.AuditMAC))
	}
	return err
}

// ErrorOf keeps only the error of a call that also returns a value.
func ErrorOf[T any](_ T, err error) error { return err }
