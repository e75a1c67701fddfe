package client

import (
	"context"
	"net/http"
	"net/netip"
	"time"
)

// Activity is something that happened in your product, for the customer's audit log.
type Activity struct {
	// ID is your own for it. One that the log has already is passed over, so sending it again does no harm.
	ID string `json:"id"`
	// Event is one of your catalog's. Actor is any name of a member, or a key's id.
	Event      string            `json:"event"`
	Actor      string            `json:"actor"`
	Target     ActivityTarget    `json:"target,omitzero"`
	OccurredAt time.Time         `json:"occurred_at,omitzero"`
	IP         netip.Addr        `json:"ip,omitzero"`
	Details    map[string]string `json:"details,omitempty"`
}

// ActivityTarget is what it happened to. It need not be a resource.
type ActivityTarget struct {
	Type string `json:"type"`
	ID   string `json:"id"`
	Name string `json:"name,omitzero" doc:"Its id when left out"`
}

// Recorded counts the events that were new, and those that the log had already.
type Recorded struct {
	Stored   int `json:"stored"`
	Repeated int `json:"repeated" doc:"Those whose id the log had already"`
}

// RecordActivity stores up to 100 events, all or none. It takes the scope audit.
func (c *Client) RecordActivity(ctx context.Context, events ...Activity) (Recorded, error) {
	body := struct {
		Events []Activity `json:"events"`
	}{events}
	return fetchData[Recorded](ctx, c, withBody(http.MethodPost, currentHub+"/activity", body))
}
