package client

import (
	"context"
	"iter"
	"net/http"
	"time"
)

// Webhook is a URL that is sent events: one hub's, or with [Client.AllHubs] every hub's.
type Webhook struct {
	ID string `json:"id"`
	// URL is empty for whoever may see only the host.
	URL  string `json:"url"`
	Host string `json:"host"`
	// Types is empty for all.
	Types   []string `json:"types"`
	Enabled bool     `json:"enabled"`
	// Reason says why it is off or paused, and is empty while it is active.
	Reason string `json:"reason"`
	// Secret is set only by [Client.CreateWebhook] and [Client.RotateWebhook]. Store it for a [WebhookVerifier].
	Secret string `json:"secret,omitempty"`
}

func (w Webhook) identity() string { return w.ID }

func (c *Client) webhooksPath() string { return c.eventsRoot() + "/webhooks" }

// CreateWebhook has the events of some types sent to a URL from now on. Without types, it gets all.
func (c *Client) CreateWebhook(ctx context.Context, url string, types ...string) (Webhook, error) {
	return fetchData[Webhook](ctx, c, withBody(http.MethodPost, c.webhooksPath(), WebhookChange{URL: &url, Types: &types}))
}

// Webhooks lists them, the oldest first.
func (c *Client) Webhooks(ctx context.Context) iter.Seq2[Webhook, error] {
	return list[Webhook](ctx, c, newCall(http.MethodGet, c.webhooksPath()))
}

// WebhookChange sets the fields that are not nil.
type WebhookChange struct {
	URL     *string   `json:"url,omitempty"`
	Types   *[]string `json:"types,omitempty"`
	Enabled *bool     `json:"enabled,omitempty"`
}

// UpdateWebhook changes a webhook, or turns it on or off.
func (c *Client) UpdateWebhook(ctx context.Context, id string, change WebhookChange) (Webhook, error) {
	return fetchData[Webhook](ctx, c, withBody(http.MethodPatch, c.webhooksPath(), change).at("webhook", id))
}

// RotateWebhook gives a webhook a new secret. The old one signs too for the overlap, which is up to 7 days.
// While an earlier overlap runs, it fails with "409.overlapping": use [Client.RotateWebhookEnding] then.
func (c *Client) RotateWebhook(ctx context.Context, id string, overlap time.Duration) (Webhook, error) {
	return c.RotateWebhookEnding(ctx, id, overlap, "")
}

// Ending names one of the two secrets of an overlap.
type Ending string

// The older secret can end once the newer is in use. The newer can if nobody got it.
const (
	EndsOlder Ending = "older"
	EndsNewer Ending = "newer"
)

// RotateWebhookEnding is [Client.RotateWebhook], and says which secret ends at once if an overlap runs.
func (c *Client) RotateWebhookEnding(ctx context.Context, id string, overlap time.Duration, ends Ending) (Webhook, error) {
	return fetchData[Webhook](ctx, c, withBody(http.MethodPost, c.webhooksPath(), rotation{int64(overlap / time.Second), ends}).at("webhook", id).then("rotate"))
}

type rotation struct {
	OverlapSeconds int64  `json:"overlap_seconds"`
	Ends           Ending `json:"ends,omitempty"`
}

// DeleteWebhook deletes a webhook and its deliveries.
func (c *Client) DeleteWebhook(ctx context.Context, id string) error {
	return perform(ctx, c, newCall(http.MethodDelete, c.webhooksPath()).at("webhook", id))
}
