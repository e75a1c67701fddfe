package models

import (
	"database/sql"
	"time"
)

// Events are trimmed from the start of the feed of all hubs, and never from its middle. So a cursor whose event is still there has missed nothing.

// LastOldEvent is the position up to which all events are older than a time, and none waits for delivery.
func (db DB) LastOldEvent(before time.Time) (position int64, err error) {
	err = db.gorm.Raw(`SELECT coalesce(least(
		(SELECT max(position) FROM events),
		(SELECT position - 1 FROM events WHERE position IS NOT NULL AND time >= ? ORDER BY position LIMIT 1),
		(SELECT min(event_position) - 1 FROM outbox WHERE state = 'queued' AND webhook_id IN (SELECT id FROM webhooks))), 0)`, before).Scan(&position).Error
	return position, err
}

// DeleteDeliveriesUpTo deletes up to limit that wait no more, of the events up to a position, and counts them.
func (db DB) DeleteDeliveriesUpTo(position int64, limit int) (int, error) {
	result := db.gorm.Exec("DELETE FROM outbox WHERE id IN (SELECT id FROM outbox WHERE event_position <= ? AND state <> 'queued' LIMIT ? FOR UPDATE)", position, limit)
	return int(result.RowsAffected), result.Error
}

// TrimEvents deletes up to limit of the oldest, as far as a position, and counts them. It notes where each feed now starts.
func (db DB) TrimEvents(position int64, limit int) (deleted int, err error) {
	err = db.gorm.Raw(`
		WITH gone AS (
			DELETE FROM events WHERE position = ANY(ARRAY(SELECT position FROM events WHERE position <= @position ORDER BY position LIMIT @limit))
			RETURNING hub_id, seq, id, position
		), noted AS (
			INSERT INTO trimmed_feeds
			(SELECT DISTINCT ON (hub_id) hub_id::text, seq, id FROM gone ORDER BY hub_id, seq DESC)
			UNION ALL (SELECT '', position, id FROM gone ORDER BY position DESC LIMIT 1)
			ON CONFLICT (hub_id) DO UPDATE SET place = excluded.place, id = excluded.id
		)
		SELECT count(*) FROM gone`, sql.Named("position", position), sql.Named("limit", limit)).Scan(&deleted).Error
	return deleted, err
}
