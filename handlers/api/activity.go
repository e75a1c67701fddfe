package api

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/hubkeep/hubkeep/handlers/download"
	"github.com/hubkeep/hubkeep/internal/hubs/activity"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

func activityShape(entry models.AuditEntry, refs *references) wire.Activity {
	refs.party(entry.Actor)
	return download.Activity(entry)
}

type activityQuery struct {
	Listing
	ActivityFilter
}

// activityExport has no pages and no order to choose.
type activityExport struct {
	Keyed
	Filtering
	ActivityFilter
}

// ActivityFilter is in the input of both.
type ActivityFilter struct {
	User   string    `query:"filter[user]" doc:"The id of an account or a key"`
	Events []string  `query:"filter[events]" doc:"Events such as hub.role.create, split by commas"`
	Start  time.Time `query:"filter[range-start]" doc:"The earliest time, inclusive"`
	End    time.Time `query:"filter[range-end]" doc:"The latest time, inclusive"`
}

func (in ActivityFilter) filter(common Filtering) (models.AuditFilter, error) {
	wanted, err := states(common, []string{"success", "error"})
	filter := models.AuditFilter{ActorID: in.User, From: in.Start}
	if len(wanted) == 1 {
		filter.Refused = new(wanted[0] == "error")
	}
	if !in.End.IsZero() {
		filter.Until = in.End.Add(time.Microsecond)
	}
	for _, event := range in.Events {
		filter.Events = append(filter.Events, models.Event(event))
	}
	return filter, err
}

func listActivity(c call, in *activityQuery) (*answer[wire.Many[wire.Activity]], error) {
	filter, err := in.filter(in.Filtering)
	if err != nil {
		return nil, err
	}
	entries, err := c.AuditLog.List(c.ctx, c.caller, filter, in.page())
	return many(c, in.Including, entries, err, activityShape)
}

type activityRecording struct {
	Keyed
	Body body[wire.ActivityInput]
}

func recordActivity(c call, in *activityRecording) (*answer[wire.One[wire.Recorded]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	done, err := c.Activity.Record(c.ctx, c.caller, shapes(given.Events, func(e wire.ProductEventInput) activity.Event {
		return activity.Event{ID: e.ID, Event: e.Event, Actor: e.Actor, Target: activity.Target(e.Target), OccurredAt: e.OccurredAt, IP: e.IP, Details: asTexts(e.Details)}
	}))
	return one(c, Including{}, done, err, func(done activity.Recorded, _ *references) wire.Recorded { return wire.Recorded(done) })
}

// plainJSON has no escapes that could hide a name from an erasure.
func plainJSON(value json.RawMessage) string {
	plain := jsontext.Value(slices.Clone(value))
	_ = plain.Format(jsontext.PreserveRawStrings(false)) // It has been read as JSON already.
	return strings.NewReplacer(`\\`, `\\`, `\n`, " ", `\r`, " ", `\t`, " ").Replace(string(plain))
}

// asTexts keeps a string as it is, and any other value as its JSON.
func asTexts(details map[string]json.RawMessage) map[string]string {
	texts := make(map[string]string, len(details))
	for name, value := range details {
		var text string
		if json.Unmarshal(value, &text) != nil {
			text = plainJSON(value)
		}
		texts[name] = text
	}
	return texts
}
