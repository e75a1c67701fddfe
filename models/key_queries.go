package models

import (
	"encoding/hex"
	"encoding/json"
	"time"

	"github.com/jackc/pgx/v5"
	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/database"
)

const keyIsLive = "api_keys.revoked_at IS NULL AND (api_keys.expires_at IS NULL OR api_keys.expires_at > ?)"

var (
	seenByRole    = "coalesce(" + giverRole("w", "api_keys.witness_generation") + ", " + tokenRole("api_keys.witness_id") + ", '')"
	oldSeenByRole = "coalesce(" + giverRole("ow", "api_keys.old_witness_generation") + ", " + tokenRole("api_keys.old_witness_id") + ", '')"
)

// issuersIn is SQL for the keys that a list of ids names.
func issuersIn(ids string) string {
	return "jsonb_array_elements_text(" + ids + ") maker_id, LATERAL (SELECT * FROM api_keys k WHERE k.hub_id = api_keys.hub_id AND k.id = maker_id) maker"
}

// rfc3339 doesn't depend on the connection's time zone, in which the year 9999 may end too late for Go.
const rfc3339 = `'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'`

const hasIssuers = "(api_keys.maker_ids IS NOT NULL OR api_keys.old_maker_ids IS NOT NULL)"

var issuersColumn = `CASE WHEN ` + hasIssuers + ` THEN (
	SELECT jsonb_agg(jsonb_build_object('ID', maker.id, 'Name', maker.name, 'RoleID', maker.role_id,
		'ExpiresAt', to_char(maker.expires_at AT TIME ZONE 'UTC', ` + rfc3339 + `),
		'RevokedAt', to_char(maker.revoked_at AT TIME ZONE 'UTC', ` + rfc3339 + `)))
	FROM ` + issuersIn("coalesce(api_keys.maker_ids, '[]') || coalesce(api_keys.old_maker_ids, '[]')") + ") END"

// workingIssuers and issuerRole are SQL for the keys that issued a key's working secrets, and the role that each can use. Each takes the time.
var workingIssuers = issuersIn("coalesce(api_keys.maker_ids, '[]') || CASE WHEN api_keys.old_expires_at > ? THEN coalesce(api_keys.old_maker_ids, '[]') ELSE '[]' END")

const issuerRole = "CASE WHEN maker.revoked_at IS NULL AND (maker.expires_at IS NULL OR maker.expires_at > ?) THEN maker.role_id::text ELSE '' END"

var keyListing = listing{
	columns:  "api_keys.*, " + seenByRole + " AS witness_role_id, " + oldSeenByRole + " AS old_witness_role_id, " + issuersColumn + " AS makers",
	searched: []string{"api_keys.name", "api_keys.hint"},
	sorts: map[string]string{
		"id": "api_keys.id", "name": alphabetical("api_keys.name"), "created": "api_keys.created_at", "updated": "api_keys.updated_at",
		"expires": "coalesce(api_keys.expires_at, 'infinity')", "last_used": "coalesce(api_keys.last_used_at, '-infinity')",
	},
	byDefault: "-created", unique: "api_keys.id",
}

const (
	seenByJoins = "JOIN hubs ON hubs.id = api_keys.hub_id LEFT JOIN members w ON w.hub_id = api_keys.hub_id AND w.account_id = api_keys.witness_id"
	keyJoins    = seenByJoins + " LEFT JOIN members ow ON ow.hub_id = api_keys.hub_id AND ow.account_id = api_keys.old_witness_id"
)

func (db DB) keys(hubID string) *gorm.DB {
	return db.gorm.Model(&Key{}).Joins(keyJoins).Where("api_keys.hub_id = ?", hubID)
}

func (db DB) fullKeys(hubID string) *gorm.DB { return db.keys(hubID).Select(keyListing.columns) }

// Key finds a key by its id.
func (db DB) Key(hubID, id string) (Key, error) {
	return oneByID[Key](db.fullKeys(hubID), "api_keys.id", id)
}

// PlainKey is Key without what it takes other tables to say: whether it is flagged.
func (db DB) PlainKey(hubID, id string) (Key, error) {
	return lookUpOne[Key](db, plainKey, hubID, id)
}

const plainKey = "SELECT * FROM api_keys WHERE hub_id = $1 AND id = $2"

// KeyAtHead is a key, with the MAC that the newest audit entry of its hub had at the same moment.
type KeyAtHead struct {
	Key  Key `gorm:"embedded"`
	Head []byte
}

// KeysAtHeads is Key for some of any live hubs, in one statement.
func (db DB) KeysAtHeads(ids []InHub) (found []KeyAtHead, err error) {
	var hubIDs, keyIDs []string
	for _, id := range ids {
		hubIDs, keyIDs = append(hubIDs, id.HubID), append(keyIDs, id.ID)
	}
	err = db.lookUp(rowsInto(&found, keysAtHeads, hubIDs, keyIDs))
	return found, err
}

var keysAtHeads = "SELECT found.* FROM " + pairs("$1", "$2") + " wanted (hub, key), LATERAL (SELECT " + keyListing.columns + ", hubs.audit_mac AS head FROM api_keys " +
	keyJoins + " WHERE api_keys.hub_id = wanted.hub AND api_keys.id = wanted.key AND hubs.deleted_at IS NULL LIMIT 1) found"

// KeyBySecret finds the key that has or had a secret, in any hub.
func (db DB) KeyBySecret(hash []byte) (Key, error) {
	return lookUpOne[Key](db, "SELECT * FROM api_keys WHERE secret_hash = $1 OR old_secret_hash = $1", hash)
}

// TakenDigests finds which of some are of a secret that any key has, came with, or had before its last rotation.
func (db DB) TakenDigests(digests [][]byte) (taken [][]byte, err error) {
	const query = `SELECT digest FROM unnest((SELECT $1::bytea[])) digest
		WHERE coalesce((SELECT true FROM api_keys WHERE secret_hash = digest), (SELECT true FROM api_keys WHERE old_secret_hash = digest),
			(SELECT true FROM api_keys WHERE imported_hash = digest))`
	err = db.lookUp(digestsInto(&taken, query, digests))
	return taken, err
}

func digestsInto(list *[][]byte, query string, digests [][]byte) database.Lookup {
	return database.Lookup{SQL: query, Args: []any{digests}, Scan: func(rows pgx.Rows) error {
		*list = append(*list, nil)
		return rows.Scan(&(*list)[len(*list)-1])
	}}
}

// LockDigest makes other transactions that want a key with the same digest wait for this one.
func (db DB) LockDigest(digest []byte) error {
	return db.gorm.Exec("SELECT pg_advisory_xact_lock(hashtextextended('digest ' || ?, 0))", hex.EncodeToString(digest)).Error
}

// UnrevokedKeysWithRole lists the live and expired keys of a role.
func (db DB) UnrevokedKeysWithRole(hubID, roleID string) ([]Key, error) {
	return all[Key](db.fullKeys(hubID).Where("api_keys.role_id = ? AND api_keys.revoked_at IS NULL", roleID).Order("api_keys.name, api_keys.id"))
}

// KeysSeenBy lists the live keys with a working secret that an account saw.
func (db DB) KeysSeenBy(hubID, accountID string, now time.Time) ([]Key, error) {
	return all[Key](seenBy(db.fullKeys(hubID), accountID, now).Order("api_keys.name, api_keys.id"))
}

func seenBy(keys *gorm.DB, accountID string, now time.Time) *gorm.DB {
	return keys.Where(keyIsLive, now).Where("api_keys.witness_id = ? OR api_keys.old_witness_id = ? AND api_keys.old_expires_at > ?", accountID, accountID, now)
}

// KeysMadeBy lists the live keys with a working secret that was issued by way of a key.
func (db DB) KeysMadeBy(hubID, issuerID string, now time.Time) ([]Key, error) {
	return all[Key](db.fullKeys(hubID).Where(keyIsLive, now).
		Where("jsonb_exists(api_keys.maker_ids, ?) OR jsonb_exists(api_keys.old_maker_ids, ?) AND api_keys.old_expires_at > ?", issuerID, issuerID, now).
		Order("api_keys.name, api_keys.id"))
}

// LiveKeys lists every live key, by name.
func (db DB) LiveKeys(hubID string, now time.Time) ([]Key, error) {
	return all[Key](db.fullKeys(hubID).Where(keyIsLive, now).Order("api_keys.name, api_keys.id"))
}

// CountLiveKeys counts the live keys of each role.
func (db DB) CountLiveKeys(hubID string, now time.Time) (RoleCounts, error) {
	return countByRole(db.gorm.Table("api_keys").Where("hub_id = ?", hubID).Where(keyIsLive, now))
}

// KeyHandovers groups the working secrets by the role of each person who saw one, of each key that made one, and their key's.
func (db DB) KeyHandovers(hubID string, now time.Time) ([]Handover, error) {
	// Grouping comes first, since few people have seen most keys.
	groups := db.gorm.Table("api_keys").Distinct("hub_id, role_id, witness_id, witness_generation").Where("hub_id = ?", hubID).Where(keyIsLive, now)
	current := db.gorm.Table("(?) api_keys", groups).Joins(seenByJoins).Select(seenByRole + " AS giver_role_id, api_keys.role_id")
	old := db.keys(hubID).Select(oldSeenByRole+", api_keys.role_id").Where(keyIsLive, now).Where("api_keys.old_expires_at > ?", now)
	made := db.gorm.Table("api_keys, LATERAL "+workingIssuers, now).Select(issuerRole+", api_keys.role_id", now).
		Where("api_keys.hub_id = ? AND "+hasIssuers, hubID).Where(keyIsLive, now)
	var handovers []Handover
	err := db.gorm.Raw("? UNION ? UNION ?", current, old, made).Scan(&handovers).Error
	return handovers, err
}

// KeyFilter narrows a list of keys.
type KeyFilter struct {
	States []KeyState
	// RoleID keeps one role's keys, unless it is empty.
	RoleID string
	// RoleIDs keeps the keys of these roles, unless it is nil.
	RoleIDs *[]string
	// SeenBy keeps those with a working secret that an account saw, unless it is empty.
	SeenBy string
	// IdleSince keeps those that are older than it and unused since. ExpiresBy keeps those that end before it.
	IdleSince, ExpiresBy time.Time
	// OnlyFlagged keeps the keys with a working secret in one of the Invalid handovers.
	OnlyFlagged bool
	Invalid     []Handover
}

// ListKeys returns a page of keys.
func (db DB) ListKeys(hubID string, filter KeyFilter, page Page, now time.Time) (List[Key], error) {
	if filter.OnlyFlagged && len(filter.Invalid) == 0 {
		return none[Key](keyListing, page)
	}
	return paged[Key](db.filteredKeys(hubID, filter, now), keyListing, page)
}

// KeysAfter walks the keys in the order of their ids.
func (db DB) KeysAfter(hubID string, filter KeyFilter, cursor Cursor, now time.Time) ([]Key, error) {
	return after[Key](db.filteredKeys(hubID, filter, now).Select(keyListing.columns), "api_keys.id", cursor)
}

func (db DB) filteredKeys(hubID string, filter KeyFilter, now time.Time) *gorm.DB {
	query := db.keys(hubID).Where(`CASE
		WHEN api_keys.revoked_at IS NOT NULL THEN 'deleted'
		WHEN api_keys.expires_at <= ? THEN 'inactive'
		ELSE 'live' END IN ?`, now, filter.States)
	if filter.RoleID != "" {
		query = query.Where("api_keys.role_id = ?", filter.RoleID)
	}
	if filter.RoleIDs != nil {
		query = query.Where("api_keys.role_id = ANY(?::text[])", textArray(*filter.RoleIDs))
	}
	if filter.SeenBy != "" {
		query = seenBy(query, filter.SeenBy, now)
	}
	if !filter.IdleSince.IsZero() {
		query = query.Where("greatest(api_keys.created_at, api_keys.last_used_at) <= ?", filter.IdleSince)
	}
	if !filter.ExpiresBy.IsZero() {
		query = query.Where("api_keys.expires_at <= ?", filter.ExpiresBy)
	}
	if filter.OnlyFlagged {
		invalid, roleIDs := handoverKeys(filter.Invalid), textArray{}
		for _, handover := range filter.Invalid {
			roleIDs = append(roleIDs, handover.RoleID)
		}
		query = query.Where(keyIsLive, now).Where("api_keys.role_id = ANY(?::text[])", roleIDs).Where(seenByRole+" || api_keys.role_id = ANY(?::text[]) OR api_keys.old_expires_at > ? AND "+
			oldSeenByRole+" || api_keys.role_id = ANY(?::text[]) OR "+hasIssuers+" AND EXISTS (SELECT FROM "+workingIssuers+
			" WHERE "+issuerRole+" || api_keys.role_id = ANY(?::text[]))", invalid, now, invalid, now, now, invalid)
	}
	return query
}

// KeyUse is one use of a key.
type KeyUse struct {
	HubID string    `json:"hub_id"`
	ID    string    `json:"id"`
	Time  time.Time `json:"time"`
	IP    string    `json:"ip"`
}

// RecordKeyUses stores last uses in one statement, and changes no version. It skips keys
// that a change has locked, so it can't deadlock with one, and returns the keys that it reached.
func (db DB) RecordKeyUses(uses []KeyUse) ([]InHub, error) {
	batch, err := json.Marshal(uses)
	if err != nil {
		return nil, err
	}
	var reached []InHub
	err = db.gorm.Raw(`
		WITH used AS (
			SELECT u.* FROM jsonb_to_recordset(?::jsonb) AS u (hub_id text, id text, time timestamptz, ip text)
			JOIN api_keys k USING (hub_id, id) FOR NO KEY UPDATE OF k SKIP LOCKED
		), written AS (
			UPDATE api_keys k SET last_used_at = used.time, last_used_ip = used.ip FROM used
			WHERE k.hub_id = used.hub_id AND k.id = used.id AND (k.last_used_at IS NULL OR k.last_used_at < used.time)
		)
		SELECT hub_id, id FROM used`, string(batch)).Scan(&reached).Error
	return reached, err
}
