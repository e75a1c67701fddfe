package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"iter"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Event is a change that was made. The feed lists these, and a webhook is sent one.
type Event struct {
	// ID is the same in the feed and in every webhook, so it tells a repeat.
	ID string `json:"id"`
	// Type is like "hub.membership.delete". Pass over those that you don't know: releases add more.
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      EventData `json:"data"`
	// Raw is the event as Hubkeep sent it, to pass on.
	Raw json.RawMessage `json:"-"`
}

// UnmarshalJSON implements [json.Unmarshaler].
func (e *Event) UnmarshalJSON(data []byte) error {
	type plain Event
	e.Raw = slices.Clone(data)
	return json.Unmarshal(data, (*plain)(e))
}

// EventData is what happened, as things stood then.
type EventData struct {
	// Hub has no name.
	Hub Hub `json:"hub"`
	// Seq rises within the hub, with gaps.
	Seq     int64         `json:"seq"`
	Actor   EventActor    `json:"actor"`
	Target  EventTarget   `json:"target"`
	Changes []EventChange `json:"changes"`
	// Abridged says that changes past 64 KiB are left out.
	Abridged bool `json:"abridged,omitempty"`
	// Source is "product" for one of your own, which then has the id and the time that you gave it. Its details are in Changes.
	Source         string    `json:"source,omitempty"`
	ProductEventID string    `json:"product_event_id,omitempty"`
	OccurredAt     time.Time `json:"occurred_at,omitzero"`
}

// EventActor is who did it.
type EventActor struct {
	Type       string `json:"type" enum:"account,api-key,service-token,platform,visitor,directory,setup-link" doc:"platform is the operator, or Hubkeep itself. A visitor holds an invite's link"`
	ID         string `json:"id"`
	Name       string `json:"name"`
	Email      string `json:"email,omitempty" doc:"A member's"`
	ExternalID string `json:"external_id,omitempty" doc:"A member's"`
	Via        string `json:"via,omitempty" doc:"The id of the service token through which a member acted"`
}

// EventTarget is what it was done to: as it was afterwards, or last of all if it is gone. Each type has some of the fields.
type EventTarget struct {
	Type          string   `json:"type" doc:"One of Hubkeep's, like hub.role, or of your own events"`
	ID            string   `json:"id"`
	Name          string   `json:"name"`
	Identifier    string   `json:"identifier,omitempty" doc:"A role's, a team's or a resource's"`
	ResourceType  string   `json:"resource_type,omitempty"`
	Email         string   `json:"email,omitempty" doc:"A member's or an invite's"`
	ExternalID    string   `json:"external_id,omitempty" doc:"A member's, if they have one"`
	AccountID     string   `json:"account_id,omitempty" doc:"A member's"`
	Role          string   `json:"role,omitempty" doc:"The identifier of a member's standing role, or of an invite's or a key's"`
	TemporaryRole string   `json:"temporary_role,omitempty" doc:"The identifier of a member's, while one is in force"`
	Teams         []string `json:"teams,omitempty" doc:"The identifiers of a member's or an invite's"`
	State         string   `json:"state,omitempty" enum:"accepted,suspended" doc:"A member's"`
}

// EventChange is one field before and after. Either is empty where there was no value.
type EventChange struct {
	Field      string `json:"field"`
	Of         string `json:"of,omitempty" doc:"Whose field it is, where an event has several: like role:developer, team:ops, member:ID or resource:cluster/eu"`
	Email      string `json:"email,omitempty" doc:"Where of is a member, theirs"`
	ExternalID string `json:"external_id,omitempty" doc:"The same, if they have one"`
	Before     string `json:"before" doc:"Empty if there was none"`
	After      string `json:"after" doc:"Empty if there is none"`
}

// Now is the cursor that passes over everything so far.
const Now = "now"

// Feed says which events to read.
type Feed struct {
	// After is the Next of an earlier page, or [Now]. Left out, it starts with the first event.
	After string
	// Types is empty for all.
	Types []string
	// Limit is the most events on a page, up to 1,000. Zero is 100.
	Limit int
	// Interval is how often [Client.FollowEvents] asks while nothing happens. Zero is a second.
	Interval time.Duration
	// Outage, if set, is told of each failure that [Client.FollowEvents] waits out.
	Outage func(error)
}

// EventPage is some events, the oldest first.
type EventPage struct {
	Events []Event
	// Next is the cursor after them. Store it once you have dealt with them.
	Next string
	// More says that more events are waiting.
	More bool
}

type eventsAnswer struct {
	Data []Event
	Meta struct {
		Next string
		More bool
	}
}

func (a eventsAnswer) complete() bool { return a.Data != nil && a.Meta.Next != "" }

// Events reads one page of the hub's feed, or with [Client.AllHubs] of every hub's.
// The code "410.cursor-gone" says that the cursor can't be continued, as after a restore.
func (c *Client) Events(ctx context.Context, feed Feed) (EventPage, error) {
	read := newCall(http.MethodGet, c.eventsRoot()+"/events")
	read.Query = url.Values{}
	if feed.After != "" {
		read.Query.Set("after", feed.After)
	}
	if len(feed.Types) > 0 {
		read.Query.Set("types", strings.Join(feed.Types, ","))
	}
	if feed.Limit != 0 {
		read.Query.Set("limit", strconv.Itoa(feed.Limit))
	}
	answer, err := fetch[eventsAnswer](ctx, c, read)
	return EventPage{Events: answer.Data, Next: answer.Meta.Next, More: answer.Meta.More}, err
}

// FollowEvents yields a page whenever the cursor moves, so a page may be empty. It waits out a Hubkeep that is away.
// It ends with an error when ctx does, or when Hubkeep refuses the secret or the cursor.
func (c *Client) FollowEvents(ctx context.Context, feed Feed) iter.Seq2[EventPage, error] {
	return func(yield func(EventPage, error) bool) {
		feed := feed // A second loop starts afresh.
		for {
			page, err := c.Events(ctx, feed)
			pause := cmp.Or(feed.Interval, time.Second)
			refusal, refused := errors.AsType[*Error](err)
			switch {
			case err == nil:
				if page.Next != feed.After && !yield(page, nil) {
					return
				}
				feed.After = page.Next
			case ctx.Err() != nil || c.err != nil || refused && !mayPass(refusal.Status) && refusal.Status != http.StatusInternalServerError:
				yield(EventPage{}, cmp.Or(ctx.Err(), err))
				return
			case feed.Outage != nil:
				feed.Outage(err)
			}
			if refused {
				pause = max(pause, refusal.RetryAfter)
			}
			if !page.More {
				sleep(ctx, pause)
			}
		}
	}
}

func sleep(ctx context.Context, pause time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(pause):
	}
}

// eventsRoot is what the paths of events and webhooks start with.
func (c *Client) eventsRoot() string {
	if c.allHubs {
		return "/v1"
	}
	return currentHub
}
