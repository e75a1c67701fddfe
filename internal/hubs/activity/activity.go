// Package activity puts the product's own events into a hub's audit log.
package activity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// The limits of one call, and of one event's details in names and in bytes.
const (
	MaxEvents     = 100
	maxDetails    = 20
	maxDetailSize = 4096
	maxTargetName = 255
	// clockSkew is how far ahead the product's clock may be.
	clockSkew = 5 * time.Minute
)

// Event is something that happened in the product.
type Event struct {
	// ID is the product's own for it. Actor is any name of a member, or a key's id.
	ID, Event, Actor string
	Target           Target
	OccurredAt       *time.Time
	IP               string
	Details          map[string]string
}

// Target is one of the product's things.
type Target struct{ Type, ID, Name string }

// Recorded counts the events that were new, and those that the log had already.
type Recorded struct{ Stored, Repeated int }

// Record takes a token with the scope audit. It stores all of the events or none, and each id once.
func (s *Service) Record(ctx context.Context, caller hubs.Caller, events []Event) (Recorded, error) {
	return hubs.Write(ctx, s.Core, caller.OnlyToken(access.ScopeAudit), "", func(c *hubs.Change) (done Recorded, err error) {
		if len(events) == 0 || len(events) > MaxEvents {
			return done, fault.Invalid("events", "Send 1 to {max} events at once; this has {count}.", MaxEvents, len(events))
		}
		c.RecordOnlyParts()
		ids, actors := make([]string, len(events)), make([]string, len(events))
		for i, event := range events {
			if err := checkID(event.ID); err != nil {
				return done, atItem(i, err)
			}
			ids[i], actors[i] = event.ID, event.Actor
		}
		stored, storedErr := c.DB.StoredProductEvents(c.Hub.ID, ids)
		members, membersErr := c.MembersNamed(actors)
		if failure := fault.As(membersErr); failure != nil {
			return done, fault.Invalid("events", "{cause}", failure.Message)
		}
		if err := errors.Join(storedErr, membersErr); err != nil {
			return done, err
		}
		for i, event := range events {
			// A repeat is not checked again: its actor may have left since.
			if slices.Contains(stored, event.ID) {
				done.Repeated++
				continue
			}
			entry, err := entryOf(c, event, members)
			if err != nil {
				return Recorded{}, atItem(i, err)
			}
			c.RecordForProduct(entry)
			stored = append(stored, event.ID)
			done.Stored++
		}
		return done, nil
	})
}

func atItem(i int, err error) error {
	failure := fault.As(err)
	if failure == nil {
		return err
	}
	failure.Message = i18n.T("Event {index}: {cause} Nothing was stored.", i, failure.Message)
	return failure.At(fmt.Sprintf("/events/%d/%s", i, failure.Field))
}

// checkID keeps email addresses out of what an erasure must leave as it is.
func checkID(id string) error {
	if strings.Contains(id, "@") || !input.IsIdentifier(id) {
		return fault.Invalid("id", "Give your own id for it, in 1 to {max} letters, digits, dots, colons, hyphens and underscores.", input.MaxIdentifier)
	}
	return nil
}

func entryOf(c *hubs.Change, event Event, members map[string]models.Member) (entry models.AuditEntry, err error) {
	declared, known := c.Catalog.ProductEvent(event.Event)
	if !known {
		return entry, fault.Invalid("event", "The catalog declares no event “{event}” among your own.", input.Printable(event.Event, input.MaxSlug))
	}
	said := models.ProductEvent{ID: event.ID, Words: declared.Text, OccurredAt: event.OccurredAt}
	var targetErr, detailsErr error
	said.Target, targetErr = parseTarget(event.Target, strings.Contains(declared.Text, "{target}"))
	said.Details, detailsErr = parseDetails(event.Details)
	ip, ipErr := parseIP(event.IP)
	if at := event.OccurredAt; at != nil && (at.After(c.Now.Add(clockSkew)) || at.Year() < 1970) {
		return entry, fault.Invalid("occurred_at", "That time is in the future, or before 1970.")
	}
	entry = said.Entry(models.Event(declared.ID))
	entry.IP = ip
	err = cmp.Or(targetErr, detailsErr, ipErr, nameActor(c, &entry, event.Actor, members))
	return entry, err
}

func nameActor(c *hubs.Change, entry *models.AuditEntry, name string, members map[string]models.Member) error {
	if member, isMember := members[name]; isMember {
		entry.Actor, entry.ActorName = models.Party{Type: models.ByAccount, ID: member.AccountID}, member.Label()
		entry.Target.Details = hubs.MemberTarget(member).Details
		return nil
	}
	unknown := fault.Invalid("actor", "The actor is a member of this hub, or one of its keys by its id. “{name}” is neither.", input.Printable(name, input.MaxEmail))
	id := strings.TrimPrefix(name, string(models.ByKey)+"/")
	if !input.IsID(id) {
		return unknown
	}
	key, err := c.DB.PlainKey(c.Hub.ID, id)
	entry.Actor, entry.ActorName = models.Party{Type: models.ByKey, ID: id}, hubs.KeyName(key)
	return models.OrElse(err, unknown)
}

var plainName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$`)

func parseTarget(given Target, isNeeded bool) (models.Target, error) {
	if given == (Target{}) && !isNeeded {
		return models.Target{}, nil
	}
	id, idErr := input.Line("target/id", given.ID, models.MaxExternalID)
	name, nameErr := text("target/name", given.Name)
	switch {
	case given == Target{}:
		return models.Target{}, fault.Missing("target", "This event's text needs a target, with a type and an id.")
	case !plainName.MatchString(given.Type):
		return models.Target{}, fault.Invalid("target/type", "Give the target's type, in up to 64 letters, digits, dots, hyphens and underscores.")
	case strings.HasPrefix(strings.ToLower(given.Type)+".", models.HubTarget+"."):
		return models.Target{}, fault.Invalid("target/type", "The type hub, and those that start with it, are Hubkeep's own.")
	case idErr == nil && (id == "" || strings.Contains(id, "@")):
		idErr = fault.Invalid("target/id", "Give the target's id. An email address goes into its name, where it can be erased.")
	case utf8.RuneCountInString(name) > maxTargetName:
		nameErr = fault.Invalid("target/name", "Use at most {max} characters.", maxTargetName)
	}
	return models.Target{Type: given.Type, ID: id, Name: cmp.Or(name, id)}, cmp.Or(idErr, nameErr)
}

func parseDetails(given map[string]string) (details models.Changes, err error) {
	size := 0
	for name, value := range given {
		size += len(name) + len(value)
	}
	if len(given) > maxDetails || size > maxDetailSize {
		return nil, fault.Invalid("details", "Details have at most {max} names and {other_max} bytes; these have {count} and {size}.", maxDetails, maxDetailSize, len(given), size)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !plainName.MatchString(name) {
			return nil, fault.Invalid("details", "Name each detail in up to 64 letters, digits, dots, hyphens and underscores.")
		}
		value, err := text("details/"+name, given[name])
		if err != nil {
			return nil, err
		}
		details = details.Value(name, "", value)
	}
	return details, nil
}

// text makes one line of what people typed into the product, which has accepted it already.
func text(field, value string) (string, error) {
	return input.Printable(strings.Join(strings.Fields(value), " "), len(value)), input.Encoding(field, value)
}

func parseIP(given string) (string, error) {
	if given == "" {
		return "", nil
	}
	addr, err := netip.ParseAddr(given)
	if err != nil {
		return "", fault.Invalid("ip", "Give one IP address, like 203.0.113.7, without a port.")
	}
	return addr.Unmap().WithZone("").String(), nil
}
