package wire

import (
	"time"

	"github.com/hubkeep/hubkeep/client"
)

// Event is a change that was made. The feed lists these, and a webhook is sent one as its body.
// Events are stored in this form, so add to it, but never change a field.
type Event struct {
	ID        string    `json:"id" doc:"The same in the feed, in every webhook and in the audit log"`
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      EventData `json:"data"`
}

// EventData is what happened, as things stood then.
type EventData struct {
	Hub      EventHub      `json:"hub"`
	Seq      int64         `json:"seq" doc:"Rises within the hub, with gaps"`
	Actor    EventActor    `json:"actor"`
	Target   EventTarget   `json:"target"`
	Changes  []EventChange `json:"changes"`
	Abridged bool          `json:"abridged,omitempty" doc:"Changes past 64 KiB are left out. An export of the audit log has them"`
	ProductsWord
}

// EventHub is the hub in which it happened.
type EventHub struct {
	ID         string  `json:"id"`
	ExternalID *string `json:"external_id"`
}

// EventActor is who did it.
type EventActor = client.EventActor

// EventTarget is what it was done to: as it was afterwards, or last of all if it is gone.
type EventTarget = client.EventTarget

// EventChange is one field before and after. Roles and teams go by their identifiers, and a list has a comma and a space between its items.
type EventChange = client.EventChange
