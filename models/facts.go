package models

import (
	"context"
	"database/sql"
	"encoding/json"
	"strconv"
	"time"
	"unique"

	"github.com/jackc/pgx/v5"
	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/database"
)

// The queries in this file serve decisions. They read few columns, and the busiest scan by hand.

// Heads returns, for each of the ids that is a live hub, its Head,
// and for each that is a token's secret what SecretWorks takes.
func (s *Store) Heads(ctx context.Context, ids []string) (map[string]string, error) {
	heads := make(map[string]string, len(ids))
	err := s.DB(ctx).lookUp(database.Lookup{SQL: "SELECT id, mac FROM heads_and_secrets($1)", Args: []any{ids}, Scan: func(rows pgx.Rows) error {
		var id string
		var mac []byte
		err := rows.Scan(&id, &mac)
		heads[id] = string(mac)
		return err
	}})
	return heads, err
}

// SecretWorks reports whether the result of Heads has a service token's secret, by its hash in hex, as one that works.
func SecretWorks(heads map[string]string, secretID string, now time.Time) bool {
	end, known := heads[secretID]
	micros, _ := strconv.ParseInt(end, 10, 64)
	return known && (end == "" || micros > now.UnixMicro())
}

func eachRow(rows *sql.Rows, err error, scan func() error) error {
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := scan(); err != nil {
			return err
		}
	}
	return rows.Err()
}

// Trail reads which targets a stretch of the audit log names, in up to limit entries. Besides the first, it leaves out the product's own
// events. length counts them all. The inner limit also keeps the planner on the primary key.
func (db DB) Trail(hubID string, fromSeq, toSeq int64, limit int) (trail []AuditEntry, length int64, err error) {
	stretch := db.gorm.Table("audit_entries").Select("seq, event, target_type, target_id, refusal, mac").
		Where("hub_id = ? AND seq BETWEEN ? AND ?", hubID, fromSeq, toSeq).Order("seq").Limit(int(toSeq - fromSeq + 1))
	rows, err := db.gorm.Table("(SELECT *, count(*) OVER () AS length FROM (?) stretch) counted", stretch).Select("event, target_type, target_id, refusal, mac, length").
		Where("seq = ? OR NOT "+isProductEvent, fromSeq).Order("seq").Limit(limit).Rows()
	err = eachRow(rows, err, func() error {
		trail = append(trail, AuditEntry{})
		e := &trail[len(trail)-1]
		return rows.Scan(&e.Event, &e.Target.Type, &e.Target.ID, &e.Refusal, &e.MAC, &length)
	})
	return trail, length, err
}

// MemberFacts is what a decision needs of a member.
type MemberFacts struct {
	ID, RoleID string
	Temporary
	Teams access.TeamIDs
}

// MemberFacts finds active members under the names that were given: email addresses, account ids and external ids.
func (db DB) MemberFacts(hubID string, names []string) (map[string]*MemberFacts, error) {
	rows, err := db.gorm.Raw(`
		SELECT asked.alias, m.id, m.role_id, m.temporary_role_id, m.temporary_until, `+teamsOf("m")+`
		FROM unnest(CAST(@names AS text[])) asked (alias), LATERAL (
			SELECT * FROM members WHERE hub_id = @hub AND email = asked.alias
			UNION ALL SELECT * FROM members WHERE hub_id = @hub AND account_id = asked.alias
			UNION ALL SELECT * FROM members WHERE hub_id = @hub AND external_id = asked.alias LIMIT 1) m
		WHERE m.suspended_at IS NULL AND NOT m.disabled`,
		sql.Named("hub", hubID), sql.Named("names", textArray(names))).Rows()
	found := map[string]*MemberFacts{}
	return found, eachRow(rows, err, func() error {
		var name string
		var member MemberFacts
		err := rows.Scan(&name, &member.ID, &member.RoleID, &member.TemporaryRoleID, &member.TemporaryUntil, &member.Teams)
		member.RoleID, found[name] = unique.Make(member.RoleID).Value(), &member
		return err
	})
}

// KeyFacts finds keys by their ids.
func (db DB) KeyFacts(hubID string, ids []string) (map[string]*Key, error) {
	keys, err := all[Key](db.gorm.Where("hub_id = ? AND id = ANY(?::text[])", hubID, textArray(ids)))
	found := map[string]*Key{}
	for _, key := range keys {
		found[key.ID] = &key
	}
	return found, err
}

// ResourceFacts is what a decision needs of a resource.
type ResourceFacts struct {
	ID, Name string
	Path     Path
	// ACL is its own, or nil.
	ACL access.ACL
}

// EffectiveACL is the resource's own ACL.
func (r *ResourceFacts) EffectiveACL() access.EffectiveACL {
	return access.EffectiveACL{From: r.Path.Last(), FromID: r.ID, Path: string(r.Path), ACL: r.ACL}
}

// ResourceFacts finds resources by their names.
func (db DB) ResourceFacts(hubID string, names []access.ResourceName) (map[access.ResourceName]*ResourceFacts, error) {
	var types, identifiers textArray
	for _, name := range names {
		types, identifiers = append(types, name.Type), append(identifiers, name.Identifier)
	}
	resources, err := db.scanResourceFacts(db.gorm.Table(`unnest(?::text[], ?::text[]) wanted (t, i), LATERAL (
		SELECT * FROM resources WHERE hub_id = ? AND type = wanted.t AND identifier = wanted.i LIMIT 1) found`, types, identifiers, hubID))
	found := map[access.ResourceName]*ResourceFacts{}
	for _, resource := range resources {
		found[resource.Path.Last()] = resource
	}
	return found, err
}

func (DB) scanResourceFacts(query *gorm.DB) (resources []*ResourceFacts, err error) {
	rows, err := query.Select("id, name, path, acl").Rows()
	err = eachRow(rows, err, func() error {
		var resource ResourceFacts
		var acl sql.RawBytes
		resources = append(resources, &resource)
		if err := rows.Scan(&resource.ID, &resource.Name, &resource.Path, &acl); err != nil || acl == nil {
			return err
		}
		return json.Unmarshal(acl, &resource.ACL)
	})
	return resources, err
}
