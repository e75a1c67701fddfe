package models

import (
	"encoding/json"
	"time"

	"gorm.io/gorm"
)

// DeliveryState is how far a delivery has come. Its values are those of a mail, with which it shares the outbox.
type DeliveryState string

// The states.
const (
	DeliveryQueued DeliveryState = "queued"
	DeliverySent   DeliveryState = "sent"
	DeliveryFailed DeliveryState = "failed"
)

// DeliveryStates lists them all.
var DeliveryStates = []DeliveryState{DeliveryQueued, DeliverySent, DeliveryFailed}

// Delivery is one event on its way to one webhook.
type Delivery struct {
	ID, WebhookID string
	// EventPosition is the event's place in the feed of all hubs, and nil for a test.
	EventPosition *int64
	EventID       string
	EventType     Event
	// TestPayload is set for a test, which is no event.
	TestPayload *string
	State       DeliveryState
	Attempts    int
	// Problem says why the last attempt failed, or why there was none.
	Problem string
	// AttemptLog has the latest attempts, the oldest first.
	AttemptLog                         []Attempt `gorm:"serializer:json"`
	CreatedAt, NextAttemptAt, GiveUpAt time.Time

	// Payload is read only for one delivery, and for those that are due.
	Payload string `gorm:"->"`
}

// Attempt is one try at a delivery.
type Attempt struct {
	Time         time.Time `json:"time"`
	Milliseconds int       `json:"milliseconds"`
	// Status is zero if no answer came.
	Status int `json:"status"`
	// Answer is the start of the receiver's, as plain text.
	Answer  string `json:"answer,omitempty"`
	Problem string `json:"problem,omitempty"`
}

// TableName implements Row.
func (*Delivery) TableName() string { return "outbox" }

const payloadColumn = "coalesce(test_payload, (SELECT payload FROM events WHERE position = event_position AND events.id = event_id), '') AS payload"

var deliveryListing = listing{
	columns:   "*",
	searched:  []string{"event_type", "event_id"},
	sorts:     map[string]string{"created": "created_at", "event": "coalesce(event_position, 9223372036854775807)"},
	byDefault: "-created,-event", unique: "id",
}

func (db DB) deliveries(webhookID string) *gorm.DB {
	return db.gorm.Model(&Delivery{}).Where("webhook_id = ?", webhookID)
}

// Delivery finds one of a webhook's, with its payload.
func (db DB) Delivery(webhookID, id string) (Delivery, error) {
	return oneByID[Delivery](db.deliveries(webhookID).Select("*, "+payloadColumn), "id", id)
}

// ListDeliveries returns a page of a webhook's. No states means all.
func (db DB) ListDeliveries(webhookID string, states []DeliveryState, page Page) (List[Delivery], error) {
	query := db.deliveries(webhookID)
	if len(states) > 0 {
		query = query.Where("state IN ?", states)
	}
	return paged[Delivery](query, deliveryListing, page)
}

// DeliveryCounts is a webhook's deliveries that have not arrived.
type DeliveryCounts struct {
	WebhookID      string
	Queued, Failed int
}

// CountDeliveries counts them for some webhooks.
func (db DB) CountDeliveries(webhookIDs []string) ([]DeliveryCounts, error) {
	return all[DeliveryCounts](db.gorm.Table("unnest(?::text[]) wanted (id)", textArray(webhookIDs)).Select(`id AS webhook_id,
		(SELECT count(*) FROM outbox WHERE webhook_id = wanted.id AND state = 'queued') AS queued,
		(SELECT count(*) FROM outbox WHERE webhook_id = wanted.id AND state = 'failed' AND test_payload IS NULL) AS failed`))
}

// DueDeliveries follows LeaseWebhook. It reads up to limit of a webhook's, the longest due first and then in the order of their events.
func (db DB) DueDeliveries(webhookID string, limit int, now time.Time) ([]Delivery, error) {
	return all[Delivery](db.deliveries(webhookID).Select("id, event_id, test_payload, attempts, attempt_log, next_attempt_at, give_up_at, "+payloadColumn).
		Where("state = 'queued' AND next_attempt_at <= ?", now).Order("next_attempt_at, event_position").Limit(limit))
}

// DeliveryOutcome is a delivery after an attempt.
type DeliveryOutcome struct {
	ID            string        `json:"id"`
	State         DeliveryState `json:"state"`
	Problem       string        `json:"problem"`
	AttemptLog    []Attempt     `json:"attempt_log"`
	NextAttemptAt time.Time     `json:"next_attempt_at"`
	// WasDueAt is its NextAttemptAt as it was read.
	WasDueAt time.Time `json:"was_due_at"`
}

// SaveOutcomes stores them. A delivery that was given up or retried meanwhile stays so, unless it has arrived.
func (db DB) SaveOutcomes(outcomes []DeliveryOutcome) error {
	ids := make(textArray, len(outcomes))
	for i, outcome := range outcomes {
		ids[i] = outcome.ID
	}
	batch, err := json.Marshal(outcomes)
	if err != nil || len(outcomes) == 0 {
		return err
	}
	return db.gorm.Exec(`
		UPDATE outbox SET state = o.state, attempts = attempts + 1, problem = o.problem, attempt_log = o.attempt_log, next_attempt_at = o.next_attempt_at
		FROM json_to_recordset(?::json) AS o (id text, state text, problem text, attempt_log jsonb, next_attempt_at timestamptz, was_due_at timestamptz)
		WHERE outbox.id = o.id AND outbox.id = ANY(?::text[]) AND (outbox.state = 'queued' AND outbox.next_attempt_at = o.was_due_at OR o.state = 'sent')`,
		string(batch), ids).Error
}

// RequeueDeliveries makes one delivery due at a time, or without an id all but tests whose last attempt failed, and counts them.
func (db DB) RequeueDeliveries(webhookID, id string, dueAt, giveUpAt time.Time) (int, error) {
	query := db.deliveries(webhookID).Where("test_payload IS NULL AND (state = 'failed' OR state = 'queued' AND problem <> '')")
	if id != "" {
		query = db.deliveries(webhookID).Where("id = ?", id)
	}
	result := query.Select("state", "next_attempt_at", "give_up_at").UpdateColumns(Delivery{State: DeliveryQueued, NextAttemptAt: dueAt, GiveUpAt: giveUpAt})
	return int(result.RowsAffected), result.Error
}

// FailQueuedDeliveries gives up all that wait for a webhook.
func (db DB) FailQueuedDeliveries(webhookID, problem string) error {
	return db.gorm.Exec("UPDATE outbox SET state = 'failed', problem = ? WHERE webhook_id = ? AND state = 'queued'", problem, webhookID).Error
}

// FailOverdueDeliveries gives up those that were not tried in time, and counts up to limit.
func (db DB) FailOverdueDeliveries(before time.Time, problem string, limit int) (int, error) {
	result := db.gorm.Exec(`UPDATE outbox SET state = 'failed', problem = ? WHERE id IN (
		SELECT id FROM outbox WHERE state = 'queued' AND webhook_id IS NOT NULL AND give_up_at < ? LIMIT ? FOR UPDATE SKIP LOCKED)`, problem, before, limit)
	return int(result.RowsAffected), result.Error
}

// DeleteOldDeliveries deletes up to limit that were made before a time and wait no more, and counts them.
func (db DB) DeleteOldDeliveries(before time.Time, limit int) (int, error) {
	result := db.gorm.Exec(`DELETE FROM outbox WHERE id IN (SELECT old.id FROM webhooks, LATERAL (
		SELECT id FROM outbox WHERE webhook_id = webhooks.id AND created_at < ? AND state <> 'queued' FOR UPDATE SKIP LOCKED) old LIMIT ?)`, before, limit)
	return int(result.RowsAffected), result.Error
}

// DeleteOrphanedDeliveries deletes up to limit whose webhook is gone, and counts them. It hops along the index, one probe for each webhook.
func (db DB) DeleteOrphanedDeliveries(limit int) (int, error) {
	result := db.gorm.Exec(`
		WITH RECURSIVE served AS (
			(SELECT webhook_id FROM outbox WHERE webhook_id IS NOT NULL ORDER BY webhook_id LIMIT 1)
			UNION ALL SELECT next.webhook_id FROM served, LATERAL (SELECT webhook_id FROM outbox WHERE webhook_id > served.webhook_id ORDER BY webhook_id LIMIT 1) next
		)
		DELETE FROM outbox WHERE id IN (SELECT orphan.id FROM served, LATERAL (
			SELECT id FROM outbox WHERE webhook_id = served.webhook_id AND NOT EXISTS (SELECT FROM webhooks WHERE id = served.webhook_id) FOR UPDATE SKIP LOCKED) orphan LIMIT ?)`, limit)
	return int(result.RowsAffected), result.Error
}
