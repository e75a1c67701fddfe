package wire

import (
	"encoding/json"
	"time"

	"github.com/hubkeep/hubkeep/client"
)

// Plan is what a hub pays for, and how much of it is in use.
type Plan struct {
	ID          *string  `json:"id" doc:"Null for a hub without a plan, which has no limits"`
	Name        *string  `json:"name"`
	Seats       *int     `json:"seats" doc:"Null is any number"`
	SeatsUsed   int      `json:"seats_used" doc:"Members who are not suspended, and pending invites"`
	APIKeys     *int     `json:"api_keys" doc:"How many may be live. Null is any number"`
	APIKeysUsed int      `json:"api_keys_used"`
	Features    []string `json:"features"`
	Without     []string `json:"without" doc:"The capabilities that are denied to everyone"`
}

// PlanInput gives a hub a plan.
type PlanInput struct {
	ID    Field[string] `json:"id,omitzero" required:"true" nullable:"true" doc:"One of the catalog's plans. Null is none"`
	Seats *int          `json:"seats,omitzero" nullable:"true" doc:"In the place of the plan's own number. Left out, that number counts again"`
}

// FromProduct is the source of the product's own events.
const FromProduct = "product"

// ProductsWord marks one of the product's own events, and is absent from Hubkeep's.
type ProductsWord struct {
	Source         string     `json:"source,omitempty" enum:"product" doc:"Set if the product has reported it. Its details are then in changes"`
	ProductEventID string     `json:"product_event_id,omitempty" doc:"The id that the product gave it"`
	OccurredAt     *time.Time `json:"occurred_at,omitempty" doc:"When the product says that it happened"`
}

// ActivityInput is some of the product's own events.
type ActivityInput struct {
	Events []ProductEventInput `json:"events" doc:"Up to 100. All are stored, or none"`
}

// ProductEventInput is something that happened in the product.
type ProductEventInput struct {
	ID         string                     `json:"id" doc:"Your own id for it. One that the hub's log has is passed over"`
	Event      string                     `json:"event" doc:"One of the catalog's events"`
	Actor      string                     `json:"actor" doc:"Any name of a member, or a key's id"`
	Target     client.ActivityTarget      `json:"target,omitzero"`
	OccurredAt *time.Time                 `json:"occurred_at,omitzero"`
	IP         string                     `json:"ip,omitzero" doc:"The actor's IP address"`
	Details    map[string]json.RawMessage `json:"details,omitzero" doc:"Up to 20 names and 4,096 bytes. Each value is kept as text"`
}

// Recorded counts the events of one call.
type Recorded = client.Recorded
