package models

import (
	"database/sql"
	"slices"
	"time"

	"gorm.io/gorm"
)

// FeedEvent is a change that was made, as the feed and webhooks tell it.
type FeedEvent struct {
	// HubID, Seq and ID are those of its audit entry.
	HubID string `gorm:"primaryKey"`
	Seq   int64  `gorm:"primaryKey;autoIncrement:false"`
	ID    string
	Type  Event
	Time  time.Time
	// Payload is the whole event as JSON.
	Payload string
}

// TableName implements Row.
func (*FeedEvent) TableName() string { return "events" }

// InsertEvents writes them. One replaces an event whose entry was cut from the audit log, or a hub whose log was tampered with could not even revoke a key.
func (db DB) InsertEvents(events []*FeedEvent) error {
	const replacing = "ON CONFLICT (hub_id, seq) DO UPDATE SET (id, type, time, payload, position) = (excluded.id, excluded.type, excluded.time, excluded.payload, NULL)"
	if len(events) == 1 {
		e := events[0]
		return db.write(func(q *gorm.DB) *gorm.DB {
			return q.Exec("INSERT INTO events (hub_id, seq, id, type, time, payload) VALUES (?, ?, ?, ?, ?, ?) "+replacing, e.HubID, e.Seq, e.ID, e.Type, e.Time, e.Payload)
		})
	}
	for batch := range slices.Chunk(events, batchSize) {
		if err := insertAsJSON(db, batch, replacing); err != nil {
			return err
		}
	}
	return nil
}

// HasUnpublishedEvents reports whether any committed event lacks its place in the feed of all hubs.
func (db DB) HasUnpublishedEvents() (bool, error) {
	return db.exists(db.gorm.Table("events").Where("position IS NULL"))
}

const feedLock = 0x6876656e7473 // "hvents"

// LockFeed lets one transaction publish at a time, so that places become visible in their order. Unless it is to wait, it may fail to.
func (db DB) LockFeed(wait bool) (locked bool, err error) {
	lock := "pg_try_advisory_xact_lock(?)"
	if wait {
		lock = "pg_advisory_xact_lock(?) IS NOT NULL"
	}
	// A server that freezes or is cut off must not keep the lock from the others.
	err = db.gorm.Raw("SELECT "+lock+" FROM set_config('idle_in_transaction_session_timeout', '10s', true)", feedLock).Scan(&locked).Error
	return locked, err
}

// PublishEvents follows LockFeed. It gives about limit committed events the next places in the feed, queues each for the webhooks
// that want it, and reports whether some may be left. Each hub has an equal share, so one hub's flood holds no other back.
func (db DB) PublishEvents(limit int, now, giveUpAt time.Time) (more bool, err error) {
	// Hubs are interleaved by time. "reached" never falls within a hub, even where servers' clocks differ.
	err = db.gorm.Raw(`
		WITH RECURSIVE hops AS (
			(SELECT hub_id FROM events WHERE position IS NULL ORDER BY hub_id LIMIT 1)
			UNION ALL SELECT next.hub_id FROM hops, LATERAL (SELECT hub_id FROM events WHERE position IS NULL AND hub_id > hops.hub_id ORDER BY hub_id LIMIT 1) next
		), waiting AS MATERIALIZED (
			SELECT hub_id, CAST(@limit AS bigint) / count(*) OVER () AS share FROM (SELECT * FROM hops LIMIT @limit) first_hubs
		), batch AS MATERIALIZED (
			SELECT e.*, share FROM waiting, LATERAL (
				SELECT ctid, hub_id, seq, time FROM events WHERE position IS NULL AND hub_id = waiting.hub_id ORDER BY seq LIMIT share) e
		), placed AS MATERIALIZED (
			SELECT ctid, (SELECT coalesce(max(position), (SELECT place FROM trimmed_feeds WHERE hub_id = ''), 0) FROM events) + row_number() OVER (ORDER BY reached, hub_id, seq) AS position
			FROM (SELECT *, max(time) OVER (PARTITION BY hub_id ORDER BY seq) AS reached FROM batch) timed
		), published AS (
			UPDATE events SET position = placed.position FROM placed
			WHERE events.ctid = placed.ctid AND events.ctid = ANY(ARRAY(SELECT ctid FROM placed))
			RETURNING hub_id, seq, id, type, events.position
		), listening AS MATERIALIZED (
			SELECT hub_id, id, types, after_seq FROM webhooks
			WHERE off_reason = '' AND hub_id = ANY(ARRAY(SELECT hub_id::text FROM waiting) || CAST(@installation AS text))
		), queued AS (
			INSERT INTO outbox (id, state, attempts, problem, next_attempt_at, give_up_at, created_at, webhook_id, event_position, event_type, event_id)
			SELECT left(md5(w.id || e.id), 24), 'queued', 0, '', @now, @giveup, @now, w.id, e.position, e.type, e.id
			FROM published e JOIN listening w ON w.hub_id = e.hub_id AND e.seq > w.after_seq OR w.hub_id = @installation
			WHERE w.types = '[]' OR jsonb_exists(w.types, e.type)
		)
		SELECT EXISTS (SELECT FROM batch GROUP BY hub_id, share HAVING count(*) = share)`,
		sql.Named("limit", limit), sql.Named("now", now), sql.Named("giveup", giveUpAt), sql.Named("installation", ZeroID)).Scan(&more).Error
	return more, err
}

// FeedMark is an event's place in a feed. Its zero value is before the first.
type FeedMark struct {
	Place int64
	ID    string
}

// Feed is the events of one hub by their seq, or without a hub those of all by their position.
type Feed struct {
	db    DB
	hubID string
	place string
}

// Feed takes an empty id for all hubs.
func (db DB) Feed(hubID string) Feed {
	if hubID == "" {
		return Feed{db, hubID, "position"}
	}
	return Feed{db, hubID, "seq"}
}

func (f Feed) events() *gorm.DB {
	if f.hubID == "" {
		return f.db.gorm.Table("events").Where("position IS NOT NULL")
	}
	return f.db.gorm.Table("events").Where("hub_id = ?", f.hubID)
}

// Head is the newest event's mark.
func (f Feed) Head() (head FeedMark, err error) {
	err = f.events().Select(f.place + " AS place, id").Order(f.place + " DESC").Limit(1).Scan(&head).Error
	if err == nil && head.Place == 0 {
		return f.Start()
	}
	return head, err
}

// Start is the mark before the oldest event that retention has left.
func (f Feed) Start() (start FeedMark, err error) {
	err = f.db.gorm.Table("trimmed_feeds").Select("place, id").Where("hub_id = ?", f.hubID).Scan(&start).Error
	return start, err
}

// Has reports whether that very event is at the mark's place.
func (f Feed) Has(mark FeedMark) (bool, error) {
	return f.db.exists(f.events().Where(f.place+" = ? AND id = ?::text", mark.Place, mark.ID))
}

// Each calls fn for up to limit events after a place, in order, until it returns false. No types means all.
func (f Feed) Each(after int64, types []Event, limit int, fn func(mark FeedMark, payload []byte) bool) error {
	query := f.events().Select(f.place+", id, payload").Where(f.place+" > ?", after)
	if len(types) > 0 {
		query = query.Where("type IN ?", types)
	}
	rows, err := query.Order(f.place).Limit(limit).Rows()
	wanted := true
	return eachRow(rows, err, func() error {
		if !wanted {
			return nil
		}
		var mark FeedMark
		var payload []byte
		err := rows.Scan(&mark.Place, &mark.ID, &payload)
		wanted = err == nil && fn(mark, payload)
		return err
	})
}
