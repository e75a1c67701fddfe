package wire

import (
	"time"

	"github.com/danielgtaylor/huma/v2"
)

// Webhook is a URL that is sent events. The installation's own have a hub_id of zeros.
type Webhook struct {
	Object
	URL                string        `json:"url,omitempty" doc:"Absent for whoever may see only the host and the health"`
	Host               string        `json:"host"`
	Types              []string      `json:"types,omitzero" doc:"Empty for every type of event, those of later releases too. Absent like url"`
	Enabled            bool          `json:"enabled" doc:"False while its state is off"`
	OffReason          string        `json:"off_reason,omitempty" enum:"by-hand,gone,failing" doc:"While it is off"`
	Reason             string        `json:"reason" doc:"Why it is off or paused, in words for a person. Empty while it is active"`
	SetBy              *Named        `json:"set_by,omitempty" doc:"Who set its URL. Absent where the URL is"`
	Health             WebhookHealth `json:"health"`
	OldSecretExpiresAt *time.Time    `json:"old_secret_expires_at" doc:"While the secret from before a rotation signs too"`
	Secret             string        `json:"secret,omitempty" doc:"Only in the answer that creates or rotates it, and never with dry_run"`
}

// WebhookHealth is how a webhook's receiver has been answering.
type WebhookHealth struct {
	Failures     int        `json:"failures" doc:"Attempts that have failed in a row"`
	FailingSince *time.Time `json:"failing_since"`
	LastSuccess  *time.Time `json:"last_success"`
	Queued       int        `json:"queued" doc:"Deliveries that wait"`
	Failed       int        `json:"failed" doc:"Deliveries that were given up"`
}

// WebhookDelivery is one event on its way to one webhook.
type WebhookDelivery struct {
	Object
	WebhookID     string            `json:"webhook_id"`
	EventID       string            `json:"event_id" doc:"Its header webhook-id"`
	EventType     string            `json:"event_type"`
	Attempts      int               `json:"attempts"`
	Problem       string            `json:"problem" doc:"Why the last attempt failed, or why there was none"`
	NextAttemptAt *time.Time        `json:"next_attempt_at" doc:"The earliest time of the next attempt. Null unless it is queued"`
	AttemptLog    []DeliveryAttempt `json:"attempt_log" doc:"The latest attempts, the oldest first"`
	Payload       StoredEvent       `json:"payload,omitzero" doc:"The request's body. A list leaves it out"`
}

// DeliveryAttempt is one request to a receiver.
type DeliveryAttempt struct {
	Time         time.Time `json:"time"`
	Milliseconds int       `json:"milliseconds"`
	Status       int       `json:"status" doc:"The receiver's HTTP status, or 0 if no answer came"`
	Answer       string    `json:"answer" doc:"The first KiB of the receiver's answer, as plain text"`
	Problem      string    `json:"problem" doc:"Empty if it arrived"`
}

// Retried counts the deliveries that were queued again.
type Retried struct {
	Deliveries int `json:"deliveries"`
}

// WebhookInput changes a webhook.
type WebhookInput struct {
	URL     Field[string]   `json:"url,omitzero" doc:"Sending it, even unchanged, makes the caller the one who set it. That ends a pause"`
	Types   Whole[[]string] `json:"types,omitzero" nullable:"true" doc:"Types of event, replaced whole. Empty is all, and null leaves them"`
	Enabled Field[bool]     `json:"enabled,omitzero" doc:"Turning it off gives up the deliveries that wait"`
}

// NewWebhookInput creates a webhook.
type NewWebhookInput WebhookInput

// TransformSchema implements huma.SchemaTransformer.
func (NewWebhookInput) TransformSchema(_ huma.Registry, schema *huma.Schema) *huma.Schema {
	schema.Required = []string{"url"}
	return schema
}

// WebhookRotationInput gives a webhook a new secret.
type WebhookRotationInput struct {
	OverlapSeconds *int32 `json:"overlap_seconds,omitzero" minimum:"0" maximum:"604800" doc:"How long the old secret signs too. A day when left out"`
	Ends           string `json:"ends,omitzero" enum:"older,newer" doc:"While an overlap runs: which of the two secrets ends at once. The other gets the new overlap"`
}
