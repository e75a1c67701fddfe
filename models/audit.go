package models

import (
	"database/sql"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/access"
)

// AuditEntry is one change, or one refused attempt at a change.
type AuditEntry struct {
	HubID string `gorm:"primaryKey"`
	// Seq counts a hub's entries from 1, without gaps.
	Seq int64 `gorm:"primaryKey;autoIncrement:false"`
	ID  string
	// Version is the hub's version after the change.
	Version   int64
	Time      time.Time
	Event     Event
	Actor     Party `gorm:"embedded;embeddedPrefix:actor_"`
	ActorName string
	// ViaID and ViaName are those of the service token through which a member acted, if any.
	ViaID, ViaName string
	IP             string
	Target         Target  `gorm:"embedded;embeddedPrefix:target_"`
	Changes        Changes `gorm:"serializer:json"`
	// Refusal is the reason that the actor was given, and is empty for a change that was made.
	Refusal string
	MAC     []byte `gorm:"column:mac"`

	// Redaction signs an entry from which a person was erased. MAC then only links it into the chain.
	Redaction []byte `gorm:"->"`
	// FormerMACs is its signatures under earlier secret keys, one after the other, the latest first.
	FormerMACs []byte `gorm:"column:former_macs;->"`
	// Abridged marks an entry of a list whose changes were too long to show whole.
	Abridged bool `gorm:"-"`
}

// TableName implements Row.
func (*AuditEntry) TableName() string { return "audit_entries" }

// Target is what an entry is about, with the name that it had then.
type Target struct {
	Type, ID, Name string
	// Details is for the entry's event. The audit log doesn't keep it.
	Details TargetDetails `gorm:"-"`
}

// TargetDetails is the names by which a product knows a target. Each kind of target has some of them.
type TargetDetails struct {
	// Name is its own, where the entry goes by another: a resource's, or a member's without the email address.
	Name                         string
	Identifier, ResourceType     string
	Email, ExternalID, AccountID string
	RoleID, TemporaryRoleID      string
	Teams                        access.TeamIDs
	State                        MemberState
}

// The types of target.
const (
	HubTarget       = "hub"
	RoleTarget      = "hub.role"
	TeamTarget      = "hub.team"
	MemberTarget    = "hub.membership"
	InviteTarget    = "hub.invitation"
	KeyTarget       = "hub.api_key"
	ResourceTarget  = "hub.resource"
	WebhookTarget   = "hub.webhook"
	SupportTarget   = "hub.support"
	DomainTarget    = "hub.domain"
	DirectoryTarget = "hub.directory"
	SSOTarget       = "hub.sso"
	// These are in the installation's log.
	InstallationTarget = "installation"
	ServiceTokenTarget = "service_token"
	AccountTarget      = "account"
	SSOClientTarget    = "sso_client"
)

// Change is one field's value before and after, in words.
type Change struct {
	Field  string `json:"field"`
	Before string `json:"before"`
	After  string `json:"after"`
	// IsList marks values that are lists, joined by a comma and a space.
	IsList bool `json:"is_list,omitempty"`
	// Exact is the same for programs, where the words above won't do for them. The audit log doesn't keep it.
	Exact ExactChange `json:"-"`
}

// ChangeTo is a change apart from its entry, with the type of that entry's target.
type ChangeTo struct {
	TargetType string
	Change
}

// ExactChange has identifiers in the place of names. Of says whose field it is, where an entry has several.
type ExactChange struct {
	Field, Of, Before, After string
	// Email and ExternalID are set where Of is a member.
	Email, ExternalID string
}

// Changes is what one entry changed.
type Changes []Change

// UnmarshalJSON never fails, so that one entry that was tampered with can't hide the rest of a log.
func (c *Changes) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*[]Change)(c)) != nil {
		*c = Changes{{Field: "unreadable", After: string(data)}}
	}
	return nil
}

// Value adds a field if it differs.
func (c Changes) Value(field, before, after string) Changes {
	if before == after {
		return c
	}
	return append(c, Change{Field: field, Before: before, After: after})
}

// Exactly is Value with an exact form.
func (c Changes) Exactly(field, before, after string, exact ExactChange) Changes {
	if before == after {
		return c
	}
	return append(c, Change{Field: field, Before: before, After: after, Exact: exact})
}

// List adds a field that holds a list, if it differs.
func (c Changes) List(field string, before, after []string) Changes {
	if slices.Equal(before, after) {
		return c
	}
	return append(c, Change{Field: field, Before: strings.Join(before, ", "), After: strings.Join(after, ", "), IsList: true})
}

// Added lists the items that a list gained.
func (c Change) Added() []string { return itemsOnlyIn(c.After, c.Before) }

// Removed lists the items that a list lost.
func (c Change) Removed() []string { return itemsOnlyIn(c.Before, c.After) }

func itemsOnlyIn(list, other string) []string {
	others := strings.Split(other, ", ")
	return slices.DeleteFunc(strings.Split(list, ", "), func(item string) bool { return item == "" || slices.Contains(others, item) })
}

// String reads like "rank: 4 → 6" or "capabilities: added containers-ssh".
func (c Change) String() string {
	if c.IsList {
		var parts []string
		if added := c.Added(); len(added) > 0 {
			parts = append(parts, "added "+strings.Join(added, ", "))
		}
		if removed := c.Removed(); len(removed) > 0 {
			parts = append(parts, "removed "+strings.Join(removed, ", "))
		}
		return c.Field + ": " + strings.Join(parts, "; ")
	}
	switch {
	case c.Before == "":
		return c.Field + ": " + c.After
	case c.After == "":
		return c.Field + ": was " + c.Before
	default:
		return c.Field + ": " + c.Before + " → " + c.After
	}
}

// AuditFilter narrows the audit log. Zero fields keep everything.
type AuditFilter struct {
	ActorID string
	// TargetID keeps the entries about one thing.
	TargetID string
	Events   []Event
	// Refused keeps only refusals, or only changes that were made.
	Refused *bool
	// From is inclusive and Until exclusive.
	From, Until time.Time
	// Notable leaves out a product's bookkeeping: its portal links, and the resources that it registers. AfterSeq bounds the search for others.
	Notable bool
	// NoWebhooks leaves out the entries that have a part of a webhook's URL.
	NoWebhooks bool
	AfterSeq   int64
}

var auditListing = listing{
	columns: `hub_id, seq, id, version, time, event, actor_type, actor_id, actor_name, via_id, via_name, ip,
		target_type, target_id, target_name, changes AS listed, refusal, mac, redaction, former_macs`,
	searched: []string{"actor_name", "target_name"}, searchedDeeper: "changed_rights(changes)",
	sorts:     map[string]string{"time": "seq"},
	byDefault: "-time", unique: "seq",
}

// ListAuditEntries returns a page of a hub's audit log, with long changes abridged.
func (db DB) ListAuditEntries(hubID string, filter AuditFilter, page Page) (List[AuditEntry], error) {
	found, err := paged[listedEntry](db.filteredEntries(hubID, filter), auditListing, page)
	list := List[AuditEntry]{Items: make([]AuditEntry, len(found.Items)), Total: found.Total, More: found.More, Next: found.Next}
	for i, row := range found.Items {
		list.Items[i] = row.Entry
		list.Items[i].Changes, list.Items[i].Abridged = row.Listed.changes, row.Listed.abridged
	}
	return list, err
}

func (db DB) filteredEntries(hubID string, filter AuditFilter) *gorm.DB {
	query := db.gorm.Model(&AuditEntry{}).Where("hub_id = ?", hubID)
	if filter.ActorID != "" {
		query = query.Where("actor_id = ?", filter.ActorID)
	}
	if filter.TargetID != "" {
		query = query.Where("target_id = ? AND NOT "+isProductEvent, filter.TargetID)
	}
	if len(filter.Events) > 0 {
		query = query.Where("event IN ?", filter.Events)
	}
	if filter.Refused != nil && *filter.Refused {
		query = query.Where("refusal <> ''")
	} else if filter.Refused != nil {
		query = query.Where("refusal = ''")
	}
	if filter.NoWebhooks {
		query = query.Where("target_type <> ?", WebhookTarget)
	}
	if filter.Notable {
		query = query.Where("seq > ? AND event NOT IN ? AND NOT (actor_type = ? AND target_type = ?)",
			filter.AfterSeq, []Event{PortalLinkCreated, PortalSessionsEnded}, ByService, ResourceTarget)
	}
	if !filter.From.IsZero() {
		query = query.Where("time >= ?", filter.From)
	}
	if !filter.Until.IsZero() {
		query = query.Where("time < ?", filter.Until)
	}
	return query
}

// CountAuditEntriesAfter counts those that follow an entry. isThere is false if the log has another at that place, or none.
func (db DB) CountAuditEntriesAfter(hubID string, filter AuditFilter, seq int64, mac []byte) (count int, isThere bool, err error) {
	entry := db.filteredEntries(hubID, AuditFilter{}).Select("1").Where("seq = ? AND mac = ?", seq, mac)
	err = db.gorm.Raw("SELECT (?), EXISTS (?)", db.filteredEntries(hubID, filter).Select("count(*)").Where("seq > ?", seq), entry).Row().Scan(&count, &isThere)
	return count, isThere, err
}

// HasEntryAfter reports whether an event has been recorded since the log was so long.
func (db DB) HasEntryAfter(hubID string, seq int64, event Event) (bool, error) {
	return db.exists(db.filteredEntries(hubID, AuditFilter{Events: []Event{event}}).Where("seq > ?", seq))
}

// ChangesSince lists the latest changes made to a target after a version of its hub, oldest first.
func (db DB) ChangesSince(hubID, targetID string, version int64) ([]AuditEntry, error) {
	const latest = 20
	entries, err := all[AuditEntry](db.gorm.
		Where("hub_id = ? AND target_id = ? AND version > ? AND refusal = ''", hubID, targetID, version).
		Order("seq DESC").Limit(latest))
	slices.Reverse(entries)
	return entries, err
}

// FirstSeqsFrom finds, for each time, the seq of the first entry from then on, or next if there is none. It costs one probe each.
func (db DB) FirstSeqsFrom(hubID string, times []time.Time, next int64) (seqs []int64, err error) {
	texts := make(textArray, len(times))
	for i, at := range times {
		texts[i] = at.Format(time.RFC3339)
	}
	err = db.gorm.Raw(`SELECT coalesce((SELECT seq FROM audit_entries WHERE hub_id = ? AND time = (
			SELECT min(time) FROM audit_entries WHERE hub_id = ? AND time >= start::timestamptz) ORDER BY seq + 0 LIMIT 1), ?)
		FROM unnest(?::text[]) WITH ORDINALITY wanted (start, place) ORDER BY place`, hubID, hubID, next, texts).Scan(&seqs).Error
	return seqs, err
}

// AuditActor is someone who appears in the audit log, under their latest name.
type AuditActor struct{ ID, Name string }

// AuditActors lists up to limit of them by name. It hops along the index, one probe for each.
func (db DB) AuditActors(hubID string, limit int) ([]AuditActor, error) {
	var actors []AuditActor
	err := db.gorm.Raw(`
		WITH RECURSIVE actors AS (
			(SELECT actor_id, actor_name FROM audit_entries WHERE hub_id = @hub ORDER BY actor_id DESC, seq DESC LIMIT 1)
			UNION ALL
			SELECT next.* FROM actors, LATERAL (
				SELECT actor_id, actor_name FROM audit_entries
				WHERE hub_id = @hub AND actor_id < actors.actor_id ORDER BY actor_id DESC, seq DESC LIMIT 1) next
		)
		SELECT actor_id AS id, actor_name AS name FROM (SELECT * FROM actors LIMIT @limit) some_actors ORDER BY `+alphabetical("actor_name"),
		sql.Named("hub", hubID), sql.Named("limit", limit)).Scan(&actors).Error
	return actors, err
}
