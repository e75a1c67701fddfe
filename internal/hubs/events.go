package hubs

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/events"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// Publisher gives events their places in the feed of all hubs.
func (s *Core) Publisher() events.Publisher { return events.Publisher{Store: s.Store, Clock: s.Clock} }

// ParseEventTypes checks a list of them, and puts it into its stored form.
func (s *Core) ParseEventTypes(field string, names []string) ([]models.Event, error) {
	types := []models.Event{}
	for _, name := range names {
		if _, isProducts := s.Catalog.ProductEvent(name); !isProducts && !models.Event(name).IsInFeed() {
			return nil, fault.Invalid(field, "There is no type of event “{name}”. They are named like {example}.", input.Printable(name, input.MaxName), models.MemberRemoved)
		}
		types = append(types, models.Event(name))
	}
	slices.Sort(types)
	return slices.Compact(types), nil
}

// eventChangesSize bounds an event, which receivers must be able to take in.
const eventChangesSize = 64 << 10

// appendEvents writes an event for each change among entries that have just been chained. So there is neither without the other.
func (c *Change) appendEvents(entries []models.AuditEntry) error {
	if c.Caller.inInstallation {
		return nil
	}
	entries = slices.DeleteFunc(slices.Clone(entries), func(entry models.AuditEntry) bool {
		return entry.Refusal != "" || !entry.Event.IsInFeed() && !entry.IsProducts()
	})
	members, err := c.membersNow(entries)
	if err != nil {
		return err
	}
	rows := make([]*models.FeedEvent, len(entries))
	for i, entry := range entries {
		if member, stays := members[entry.Target.ID]; stays && entry.Target.Type == models.MemberTarget {
			entry.Target = MemberTarget(member)
			entry.Target.Details.TemporaryRoleID, _ = member.TemporaryAt(c.Now)
		}
		payload, err := json.Marshal(c.eventOf(entry))
		if err != nil {
			return err
		}
		rows[i] = &models.FeedEvent{HubID: entry.HubID, Seq: entry.Seq, ID: entry.ID, Type: entry.Event, Time: entry.Time, Payload: string(payload)}
	}
	return c.DB.InsertEvents(rows)
}

// membersNow reads the members whom the entries are about, so that no operation has to say all that a product needs of them.
func (c *Change) membersNow(entries []models.AuditEntry) (map[string]models.Member, error) {
	var ids []string
	for _, entry := range entries {
		if entry.Target.Type == models.MemberTarget && entry.Event != models.MemberRemoved {
			ids = append(ids, entry.Target.ID)
		}
	}
	if len(ids) == 0 {
		return nil, nil
	}
	members, err := c.DB.MembersByID(c.Hub.ID, ids)
	return models.ByID(members, func(member models.Member) string { return member.ID }), err
}

// TestEvent is JSON in the shape of an event, for the change that is under way. It has no seq, and is in no feed.
func (c *Change) TestEvent(id string) (string, error) {
	entry := c.Entry
	entry.ID = id
	c.Caller.attribute(&entry, c.ActorName, c.Now)
	payload, err := json.Marshal(c.eventOf(entry))
	return string(payload), err
}

func (c *Change) eventOf(entry models.AuditEntry) wire.Event {
	data := wire.EventData{
		Hub: wire.EventHub{ID: c.Hub.ID, ExternalID: c.Hub.ExternalID}, Seq: entry.Seq,
		Actor: wire.EventActor{Type: string(entry.Actor.Type), ID: entry.Actor.ID, Name: entry.ActorName, Via: entry.ViaID},
	}
	if entry.IsProducts() {
		return productEventOf(entry, data)
	}
	// Someone who accepts an invite was no member when the change began.
	for _, member := range []models.TargetDetails{MemberTarget(c.Member).Details, entry.Target.Details} {
		if entry.Actor.Type == models.ByAccount && member.AccountID == entry.Actor.ID {
			data.Actor.Name, data.Actor.Email, data.Actor.ExternalID = member.Name, member.Email, member.ExternalID
		}
	}
	data.Changes, data.Abridged = eventChanges(entry.Changes)
	data.Target = c.eventTarget(entry.Target, data.Changes)
	return wire.Event{ID: entry.ID, Type: string(entry.Event), Timestamp: entry.Time, Data: data}
}

// productEventOf takes the product's words as they are. Its target's details are those of the member who acted.
func productEventOf(entry models.AuditEntry, data wire.EventData) wire.Event {
	said := entry.ProductEvent()
	if actor := entry.Target.Details; actor.AccountID != "" {
		data.Actor.Name, data.Actor.Email, data.Actor.ExternalID = actor.Name, actor.Email, actor.ExternalID
	}
	data.Source, data.ProductEventID, data.OccurredAt = wire.FromProduct, said.ID, said.OccurredAt
	data.Target, data.Changes = wire.EventTarget{Type: said.Target.Type, ID: said.Target.ID, Name: said.Target.Name}, []wire.EventChange{}
	for _, detail := range said.Details {
		data.Changes = append(data.Changes, wire.EventChange{Field: detail.Field, After: detail.After})
	}
	return wire.Event{ID: entry.ID, Type: string(entry.Event), Timestamp: entry.Time, Data: data}
}

// eventTarget is the target with the changes made to it. What a deletion takes away stays in it.
func (c *Change) eventTarget(target models.Target, changes []wire.EventChange) wire.EventTarget {
	details := target.Details
	shaped := wire.EventTarget{
		Type: target.Type, ID: target.ID, Name: cmp.Or(details.Name, target.Name), Identifier: details.Identifier, ResourceType: details.ResourceType,
		Email: details.Email, ExternalID: details.ExternalID, AccountID: details.AccountID, Role: c.Roles.Of(details.RoleID).Identifier, State: string(details.State),
		TemporaryRole: c.Roles.Of(details.TemporaryRoleID).Identifier,
	}
	if details.Teams != "" {
		for _, team := range c.Teams().Of(details.Teams) {
			shaped.Teams = append(shaped.Teams, team.Identifier)
		}
	}
	for _, change := range changes {
		switch after := change.After; change.Field {
		case "name":
			shaped.Name = cmp.Or(after, shaped.Name)
		case "identifier":
			shaped.Identifier = cmp.Or(after, shaped.Identifier)
		case "email":
			shaped.Email = cmp.Or(after, shaped.Email)
		case "role":
			shaped.Role = cmp.Or(after, change.Before)
		}
	}
	return shaped
}

// eventFields has the fields whose name for programs doesn't follow from their words in the audit log.
var eventFields = map[string]string{
	"address": "email", "addresses": "ips", "owner's external id": "owner_external_id",
	"may transfer or delete the hub until": "fresh_until", "two factors in the product": "two_factors", "single sign-on in the product": "sso",
}

var timeFields = []string{"expiry", "until", "expired at", "old secret ends", "may transfer or delete the hub until"}

// exactTime is TimeWords in RFC 3339. It is empty for words like "never".
func exactTime(words string) string {
	at, err := time.Parse(timeLayout, words)
	return OnlyIf(err == nil, at.Format(time.RFC3339))
}

func eventChanges(changes models.Changes) (shaped []wire.EventChange, abridged bool) {
	shaped, room := []wire.EventChange{}, eventChangesSize
	for _, change := range changes {
		exact := change.Exact
		if exact.Field == "" {
			exact = models.ExactChange{Field: change.Field, Before: change.Before, After: change.After}
		}
		if slices.Contains(timeFields, exact.Field) {
			exact.Before, exact.After = exactTime(exact.Before), exactTime(exact.After)
		}
		const overhead = 50
		size := overhead + len(exact.Field) + len(exact.Of) + len(exact.Email) + len(exact.ExternalID) + len(exact.Before) + len(exact.After)
		if size > room {
			abridged = true
			continue
		}
		room -= size
		field := cmp.Or(eventFields[exact.Field], strings.ReplaceAll(strings.ToLower(exact.Field), " ", "_"))
		shaped = append(shaped, wire.EventChange{Field: field, Of: exact.Of, Email: exact.Email, ExternalID: exact.ExternalID, Before: exact.Before, After: exact.After})
	}
	return shaped, abridged
}
