package models

import (
	"errors"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

// OffReason says why a webhook is off, and is empty while it is on. Its values are stored, and part of the API.
type OffReason string

// The reasons.
const (
	OffByHand  OffReason = "by-hand"
	OffGone    OffReason = "gone"
	OffFailing OffReason = "failing"
)

// Webhook is an endpoint that is sent events. The installation's own have ZeroID for a hub.
type Webhook struct {
	InHub
	Host      string
	SealedURL []byte
	// Types is empty for every event.
	Types []Event `gorm:"serializer:json"`
	// AfterSeq is where a hub's log stood when its webhook was made or last turned on. It is sent only later events.
	AfterSeq     int64
	SealedSecret []byte
	// The secret before the last rotation signs too, until OldSecretEndsAt.
	SealedOldSecret []byte
	OldSecretEndsAt *time.Time
	OffReason       OffReason
	// Setter set the URL. SeenByID is the account or the service token behind that: for a key, whoever saw its secret.
	Setter           Party `gorm:"embedded;embeddedPrefix:setter_"`
	SetterName       string
	SeenByID         string `gorm:"column:witness_id"`
	SeenByGeneration int    `gorm:"column:witness_generation"`
	// IssuerKeyIDs is the key that set the URL, and the keys by way of which its secret was issued.
	IssuerKeyIDs []string `gorm:"column:maker_ids;serializer:json"`
	Tracked

	// PauseTold says that people have had a mail about its present pause.
	PauseTold bool `gorm:"->"`
	// PausedAtVersion is that of its hub when it was last found paused, with events waiting.
	PausedAtVersion *int64 `gorm:"->"`
	// Health is written by deliveries, outside the hub's lock.
	Health `gorm:"->"`

	// HubPlan is the id of its hub's plan.
	HubPlan    string `gorm:"->"`
	HubVersion int64  `gorm:"->"`
	// The roles that the two have now, as in a Handover.
	SetterRoleID string `gorm:"->"`
	SeenByRoleID string `gorm:"column:witness_role_id;->"`
}

// Health is how a webhook's receiver has been answering.
type Health struct {
	// Failures counts the attempts that have failed in a row, since FailingSince.
	Failures      int        `gorm:"->"`
	FailingSince  *time.Time `gorm:"->"`
	LastSuccessAt *time.Time `gorm:"->"`
	// HeldUntil keeps every server from trying before then.
	HeldUntil *time.Time `gorm:"->"`
}

// TableName implements Row.
func (*Webhook) TableName() string { return "webhooks" }

var webhookSeenByRole = "coalesce(" + giverRole("w", "webhooks.witness_generation") + ", " + tokenRole("webhooks.witness_id") + ", '')"

var webhookListing = listing{
	columns: `webhooks.*, hubs.plan AS hub_plan, hubs.version AS hub_version, witness.role_id AS witness_role_id,
		CASE WHEN webhooks.setter_type = 'api-key' THEN coalesce(sk.role_id::text, '') ELSE witness.role_id END AS setter_role_id`,
	searched:  []string{"webhooks.host"},
	sorts:     map[string]string{"id": "webhooks.id", "host": "webhooks.host", "created": "webhooks.created_at", "updated": "webhooks.updated_at"},
	byDefault: "created", unique: "webhooks.id",
}

func (db DB) webhooks(now time.Time) *gorm.DB {
	return db.gorm.Model(&Webhook{}).
		Joins("JOIN hubs ON hubs.id = webhooks.hub_id").
		Joins("LEFT JOIN members w ON w.hub_id = webhooks.hub_id AND w.account_id = webhooks.witness_id").
		Joins("CROSS JOIN LATERAL (SELECT "+webhookSeenByRole+" AS role_id OFFSET 0) witness"). // The offset has it planned once.
		Joins(`LEFT JOIN api_keys sk ON sk.hub_id = webhooks.hub_id AND sk.id = webhooks.setter_id
			AND sk.revoked_at IS NULL AND (sk.expires_at IS NULL OR sk.expires_at > ?)
			AND NOT EXISTS (SELECT FROM jsonb_array_elements_text(webhooks.maker_ids) maker_id, api_keys maker
				WHERE maker.hub_id = webhooks.hub_id AND maker.id = maker_id AND (maker.revoked_at IS NOT NULL OR maker.expires_at <= ?))`, now, now)
}

// Webhook finds one of a hub's by its id.
func (db DB) Webhook(hubID, id string, now time.Time) (Webhook, error) {
	return oneByID[Webhook](db.webhooks(now).Select(webhookListing.columns).Where("webhooks.hub_id = ?", hubID), "webhooks.id", id)
}

// ListWebhooks returns a page of a hub's, except for those with some ids.
func (db DB) ListWebhooks(hubID string, page Page, now time.Time, except ...string) (List[Webhook], error) {
	return paged[Webhook](db.webhooks(now).Where("webhooks.hub_id = ? AND webhooks.id <> ALL(?::text[])", hubID, textArray(except)), webhookListing, page)
}

// WebhooksOn lists those of a hub that are not off.
func (db DB) WebhooksOn(hubID string, now time.Time) ([]Webhook, error) {
	return all[Webhook](db.webhooksOn(now).Where("webhooks.hub_id = ?", hubID).Order("webhooks.created_at, webhooks.id"))
}

// WebhooksOnAfter walks those of every hub.
func (db DB) WebhooksOnAfter(cursor Cursor, now time.Time) ([]Webhook, error) {
	return after[Webhook](db.webhooksOn(now).Where("webhooks.hub_id <> ?", ZeroID), "webhooks.id", cursor)
}

func (db DB) webhooksOn(now time.Time) *gorm.DB {
	return db.webhooks(now).Select(webhookListing.columns).Where("webhooks.off_reason = ''")
}

// RolesBehind finds the roles that some webhooks stand on, whichever hubs they are in.
func (db DB) RolesBehind(hooks []Webhook) (Roles, error) {
	var hubIDs, roleIDs textArray
	for _, hook := range hooks {
		hubIDs, roleIDs = append(hubIDs, hook.HubID, hook.HubID), append(roleIDs, hook.SetterRoleID, hook.SeenByRoleID)
	}
	return all[Role](db.gorm.Where(`(hub_id, id) IN (SELECT h COLLATE "C", i COLLATE "C" FROM unnest(?::text[], ?::text[]) wanted (h, i))`, hubIDs, roleIDs))
}

// HoldPaused keeps servers from looking at a webhook again before a time, and while its hub stays at the version at which it was judged.
func (db DB) HoldPaused(hook Webhook, until time.Time) error {
	return db.gorm.Exec("UPDATE webhooks SET held_until = ?, paused_at_version = ? WHERE id = ?", until, hook.HubVersion, hook.ID).Error
}

// ForgetPause has servers judge it again.
func (db DB) ForgetPause(id string) error {
	return db.gorm.Exec("UPDATE webhooks SET paused_at_version = NULL WHERE id = ?", id).Error
}

// SetPauseTold stores it.
func (db DB) SetPauseTold(id string, told bool) error {
	return db.gorm.Exec("UPDATE webhooks SET pause_told = ? WHERE id = ?", told, id).Error
}

// CountWebhooks counts a hub's.
func (db DB) CountWebhooks(hubID string) (int, error) {
	return count(db.gorm.Model(&Webhook{}).Where("hub_id = ?", hubID))
}

// DueWebhooks lists those that are on, neither held nor leased, and have a delivery due.
func (db DB) DueWebhooks(now time.Time) ([]InHub, error) {
	return all[InHub](db.gorm.Table(withQueuedDeliveries).Select("hub_id, id").Where("off_reason = '' AND (held_until IS NULL OR held_until <= ?)", now).
		Where(notLeased, now).Where("paused_at_version IS NULL OR paused_at_version <> (SELECT version FROM hubs WHERE id = webhooks.hub_id)").
		Where("(SELECT true FROM outbox WHERE webhook_id = webhooks.id AND state = 'queued' AND next_attempt_at <= ? LIMIT 1)", now))
}

// withQueuedDeliveries hops along their index, so that it costs nothing for the webhooks that have none.
const withQueuedDeliveries = `(WITH RECURSIVE waiting AS (
		(SELECT webhook_id FROM outbox WHERE state = 'queued' AND webhook_id IS NOT NULL ORDER BY webhook_id LIMIT 1)
		UNION ALL SELECT next.webhook_id FROM waiting, LATERAL (SELECT webhook_id FROM outbox WHERE state = 'queued' AND webhook_id > waiting.webhook_id ORDER BY webhook_id LIMIT 1) next
	) SELECT hook.* FROM waiting, LATERAL (SELECT * FROM webhooks WHERE id = waiting.webhook_id LIMIT 1) hook) webhooks`

const notLeased = "(leased_until IS NULL OR leased_until <= ?)"

// LeaseWebhook keeps other servers from sending to it before a time. It fails to if one of them, or a change, has the webhook.
// One lease for all its deliveries spares each of them a write.
func (db DB) LeaseWebhook(id string, now, until time.Time) (leased bool, err error) {
	result := db.gorm.Exec("UPDATE webhooks SET leased_until = ? WHERE id = (SELECT id FROM webhooks WHERE id = ? AND "+notLeased+" FOR NO KEY UPDATE SKIP LOCKED)", until, id, now)
	return result.RowsAffected == 1, result.Error
}

// ErrBusy says that another transaction has a row, for which it was not worth waiting.
var ErrBusy = errors.New("the row is locked")

// LockWebhook reads a webhook's own columns, and makes others who would change it wait. It comes before any change to its deliveries.
func (db DB) LockWebhook(id string) (Webhook, error) {
	hook, err := one[Webhook](db.gorm.Select("*").Where("id = ?", id).Clauses(clause.Locking{Strength: forUpdate.Strength, Options: "NOWAIT"}))
	if pgErr, isPG := errors.AsType[*pgconn.PgError](err); isPG && pgErr.Code == "55P03" {
		return hook, ErrBusy
	}
	return hook, err
}

// DisownWebhooks pauses those whose URL a key has set, until someone sets it again.
func (db DB) DisownWebhooks(key InHub) error {
	return db.gorm.Exec("UPDATE webhooks SET witness_id = '' WHERE hub_id = ? AND jsonb_exists(maker_ids, ?)", key.HubID, key.ID).Error
}

// DisownWebhooksOf does the same for those that stand on a member who leaves, so that their return revives none.
func (db DB) DisownWebhooksOf(member Member) error {
	return db.gorm.Exec("UPDATE webhooks SET witness_generation = -1 WHERE hub_id = ? AND witness_id = ?", member.HubID, member.AccountID).Error
}

// ReleaseWebhook ends a lease, unless it ran out and another server has one.
func (db DB) ReleaseWebhook(id string, leaseEnd time.Time) error {
	return db.gorm.Exec("UPDATE webhooks SET leased_until = NULL WHERE id = ? AND leased_until = ?", id, leaseEnd).Error
}

// SaveHealth stores it.
func (db DB) SaveHealth(id string, health Health) error {
	return db.gorm.Exec("UPDATE webhooks SET failures = ?, failing_since = ?, last_success_at = ?, held_until = ? WHERE id = ?",
		health.Failures, health.FailingSince, health.LastSuccessAt, health.HeldUntil, id).Error
}

// HoldWebhook keeps every server from trying before a time. Nil ends a hold.
func (db DB) HoldWebhook(id string, until *time.Time) error {
	return db.gorm.Exec("UPDATE webhooks SET held_until = ? WHERE id = ?", until, id).Error
}

// WebhookState is where a webhook stands. Its values are part of the API.
type WebhookState string

// A paused webhook has its events kept for it. One that is off has not.
const (
	WebhookActive WebhookState = "active"
	WebhookPaused WebhookState = "paused"
	WebhookOff    WebhookState = "off"
)

// WebhookStatus is a webhook as it is shown. It holds no secret.
type WebhookStatus struct {
	InHub
	Tracked
	Health
	Host string
	// Types, URL, the setter and OldSecretEndsAt are empty for whoever may see only the host and the health.
	Types      []Event
	URL        string
	Setter     Party
	SetterName string
	State      WebhookState
	OffReason  OffReason
	// Reason says why it is off or paused.
	Reason string
	// OldSecretEndsAt is set while two secrets sign.
	OldSecretEndsAt *time.Time
	Queued, Failed  int
}
