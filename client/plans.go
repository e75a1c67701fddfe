package client

import (
	"context"
	"net/http"
)

// Plan is what a hub pays for, and how much of it is in use.
type Plan struct {
	// ID is empty for a hub without a plan, which has no limits.
	ID   string `json:"id"`
	Name string `json:"name"`
	// Seats and APIKeys are nil for any number.
	Seats       *int     `json:"seats"`
	SeatsUsed   int      `json:"seats_used"`
	APIKeys     *int     `json:"api_keys"`
	APIKeysUsed int      `json:"api_keys_used"`
	Features    []string `json:"features"`
	// Without is the capabilities that are denied to everyone, with the code "plan".
	Without []string `json:"without"`
}

// Plan reads the hub's.
func (c *Client) Plan(ctx context.Context) (Plan, error) {
	return fetchData[Plan](ctx, c, newCall(http.MethodGet, currentHub+"/plan"))
}

// SetPlan gives the hub one of the catalog's plans, with so many seats, or the plan's own number if that is 0.
// A downgrade removes nobody. It takes the scope provision.
func (c *Client) SetPlan(ctx context.Context, id string, seats int) (Plan, error) {
	body := struct {
		ID    string `json:"id"`
		Seats int    `json:"seats,omitzero"`
	}{id, seats}
	return fetchData[Plan](ctx, c, withBody(http.MethodPut, currentHub+"/plan", body))
}
