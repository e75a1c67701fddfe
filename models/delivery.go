package models

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"slices"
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

	// Payload is read only for one delivery, and for those that are claimed.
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

const payloadColumn = "coalesce(test_payload, (SELECT payload FROM events WHERE position = event_position), '') AS payload"

var deliveryListing = listing{
	columns:   "*",
	searched:  []string{"event_type", "event_id"},
	sorts:     map[string]string{"created": "created_at", "event": "event_position"},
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

// ClaimDeliveries takes up to limit of a webhook's that are due, in the order of their events, and hides them from other servers until leaseEnd.
func (db DB) ClaimDeliveries(webhookID string, limit int, now, leaseEnd time.Time) (claimed []Delivery, err error) {
	err = db.gorm.Raw(claimDue("webhook_id = @webhook", "event_position")+", "+payloadColumn,
		sql.Named("webhook", webhookID), sql.Named("limit", limit), sql.Named("now", now), sql.Named("lease", leaseEnd)).Scan(&claimed).Error
	position := func(d Delivery) int64 { return *cmp.Or(d.EventPosition, new(int64)) }
	slices.SortFunc(claimed, func(a, b Delivery) int { return cmp.Compare(position(a), position(b)) })
	return claimed, err
}

// SaveDeliveries stores what became of claimed ones. One that was given up, retried or claimed anew meanwhile stays so, unless it has arrived.
func (db DB) SaveDeliveries(deliveries []Delivery, leaseEnd time.Time) error {
	type outcome struct {
		ID            string        `json:"id"`
		State         DeliveryState `json:"state"`
		Attempts      int           `json:"attempts"`
		Problem       string        `json:"problem"`
		AttemptLog    []Attempt     `json:"attempt_log"`
		NextAttemptAt time.Time     `json:"next_attempt_at"`
	}
	outcomes, ids := make([]outcome, len(deliveries)), make(textArray, len(deliveries))
	for i, d := range deliveries {
		outcomes[i], ids[i] = outcome{d.ID, d.State, d.Attempts, d.Problem, d.AttemptLog, d.NextAttemptAt}, d.ID
	}
	batch, err := json.Marshal(outcomes)
	if err != nil {
		return err
	}
	return db.gorm.Exec(`
		UPDATE outbox SET state = o.state, attempts = o.attempts, problem = o.problem, attempt_log = o.attempt_log, next_attempt_at = o.next_attempt_at
		FROM json_to_recordset(?::json) AS o (id text, state text, attempts integer, problem text, attempt_log jsonb, next_attempt_at timestamptz)
		WHERE outbox.id = o.id AND outbox.id = ANY(?::text[]) AND (outbox.state = 'queued' AND outbox.next_attempt_at = ? OR o.state = 'sent')`,
		string(batch), ids, leaseEnd).Error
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
