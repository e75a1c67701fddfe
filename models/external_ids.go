package models

import (
	"cmp"
	"database/sql"
	"strings"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
)

// The queries in this file find hubs and members by the names that a product knows them by.

// IsCalled reports whether a name is the hub's id or its external id.
func (h Hub) IsCalled(name string) bool {
	return name == h.ID || h.ExternalID != nil && name == *h.ExternalID
}

// ProductID is the hub's external id, or else its own.
func (h Hub) ProductID() string { return *cmp.Or(h.ExternalID, &h.ID) }

// HubNamed finds a live hub by its id or its external id, which may be any text.
func (db DB) HubNamed(name string) (Hub, error) {
	if input.Encoding("", name) != nil {
		return Hub{}, ErrNotFound
	}
	return lookUpOne[Hub](db, "SELECT * FROM hubs WHERE deleted_at IS NULL AND (id = $1::text OR external_id = $1)", name)
}

// IsHubID reports whether a hub has or had this id.
func (db DB) IsHubID(id string) (bool, error) {
	return db.exists(db.gorm.Table("hubs").Where("id = ?::text", id))
}

// LockHubExternalID makes other transactions that want the same external id wait for this one.
func (db DB) LockHubExternalID(id string) error {
	return db.gorm.Exec("SELECT pg_advisory_xact_lock(hashtextextended('hub ' || ?, 0))", id).Error
}

var hubListing = listing{
	columns:   "*",
	searched:  []string{"name", "identifier", "external_id"},
	sorts:     map[string]string{"id": "id", "name": alphabetical("name"), "created": "created_at", "updated": "updated_at"},
	byDefault: "name", unique: "id",
}

// HubFilter narrows a list of hubs. Zero fields keep everything.
type HubFilter struct {
	ID string
	// Member is an email address, an account's id or an external id.
	Member string
}

// ListHubs returns a page of live hubs.
func (db DB) ListHubs(filter HubFilter, page Page) (List[Hub], error) {
	query := db.liveHubs().Model(&Hub{})
	if filter.ID != "" {
		query = query.Where("id = ?", filter.ID)
	}
	if filter.Member != "" {
		query = query.Where("id IN (?)", ofPerson(db.gorm.Table("members").Select("hub_id"), filter.Member))
	}
	return paged[Hub](query, hubListing, page)
}

func ofPerson(members *gorm.DB, name string) *gorm.DB {
	members = members.Where(isActive)
	if strings.Contains(name, "@") {
		return members.Where("members.account_id = (SELECT id FROM accounts WHERE email = ?)", name)
	}
	// In a hub that no product knows, anyone may have given anyone that id.
	return members.Where(`members.account_id = ?::text OR members.external_id = ?
		AND (SELECT known.external_id IS NOT NULL FROM hubs known WHERE known.id = members.hub_id)`, name, name)
}

// MembershipsOf finds a person's active memberships in some hubs, by a name as in HubFilter.
func (db DB) MembershipsOf(hubIDs []string, name string) ([]Member, error) {
	return all[Member](ofPerson(db.gorm.Select(memberListing.columns).Where("members.hub_id = ANY(?::text[])", textArray(hubIDs)), name))
}

// ExternalIDsOf lists an account's external ids in the hubs that a product knows.
func (db DB) ExternalIDsOf(accountID string) ([]string, error) {
	return all[string](db.gorm.Table("members").Distinct("members.external_id").Joins("JOIN hubs ON hubs.id = members.hub_id").
		Where("members.account_id = ? AND members.external_id IS NOT NULL AND hubs.external_id IS NOT NULL", accountID))
}

// RolesOfMembers finds the standing roles of members of any hubs.
func (db DB) RolesOfMembers(members []Member) (Roles, error) {
	var hubIDs, roleIDs textArray
	for _, member := range members {
		hubIDs, roleIDs = append(hubIDs, member.HubID), append(roleIDs, member.RoleID)
	}
	return all[Role](db.gorm.Where("(hub_id, id) IN (SELECT * FROM unnest(?::text[], ?::text[]))", hubIDs, roleIDs))
}

// MembersNamed finds those whose membership id, account id or external id is name.
func (db DB) MembersNamed(hubID, name string) ([]Member, error) {
	return all[Member](db.namedMembers(hubID).Where("members.id = ?::text OR members.account_id = ?::text OR members.external_id = ?", name, name, name))
}

// MembersNamedAny is MembersNamed for many names at once, which may also be normalised email addresses.
func (db DB) MembersNamedAny(hubID string, names []string) ([]Member, error) {
	return all[Member](db.namedMembers(hubID).Where(`members.id IN (SELECT found.id FROM unnest(?::text[]) asked (alias), LATERAL (
		SELECT id FROM members WHERE hub_id = ? AND id = asked.alias
		UNION ALL SELECT id FROM members WHERE hub_id = ? AND email = asked.alias
		UNION ALL SELECT id FROM members WHERE hub_id = ? AND account_id = asked.alias
		UNION ALL SELECT id FROM members WHERE hub_id = ? AND external_id = asked.alias) found)`, textArray(names), hubID, hubID, hubID, hubID))
}

// MoveMembership gives a membership to another account, with the keys that it saw, the invites that it sent and the webhooks that it set.
// Those of an earlier holder of the old account get a generation that no account has, and so stay flagged or void.
func (db DB) MoveMembership(member Member, to Account) error {
	names := []any{
		sql.Named("hub", member.HubID), sql.Named("member", member.ID), sql.Named("old", member.AccountID), sql.Named("was", member.Generation),
		sql.Named("new", to.ID), sql.Named("generation", to.Generation),
	}
	handOver := func(table, who string) string {
		return "UPDATE " + table + " SET " + who + "_id = @new, " + who + "_generation = CASE WHEN " + who + "_generation = @was THEN @generation ELSE -1 END" +
			" WHERE hub_id = @hub AND " + who + "_id = @old"
	}
	for _, statement := range []string{
		"UPDATE members SET account_id = @new WHERE hub_id = @hub AND id = @member",
		handOver("api_keys", "witness"), handOver("api_keys", "old_witness"), handOver("invites", "sender"), handOver("webhooks", "witness"),
		handOver("directories", "seen_by"), handOver("directories", "old_seen_by"), handOver("setup_links", "seen_by"), handOver("sso_connections", "seen_by"),
	} {
		if err := db.gorm.Exec(statement, names...).Error; err != nil {
			return err
		}
	}
	return nil
}

// HasIdentities reports whether an account is linked at any provider.
func (db DB) HasIdentities(accountID string) (bool, error) {
	return db.exists(db.gorm.Table("identities").Where("account_id = ?", accountID))
}

// ResourcesNamed finds those of the resources that exist. Names from outside may be anything.
func (db DB) ResourcesNamed(hubID string, names []access.ResourceName) ([]Resource, error) {
	var types, identifiers textArray
	for _, name := range names {
		if input.IsIdentifier(name.Type) && input.IsIdentifier(name.Identifier) {
			types, identifiers = append(types, name.Type), append(identifiers, name.Identifier)
		}
	}
	var found []Resource
	named := rowsInto(&found, resourcesNamed, hubID, []string(types), []string(identifiers))
	named.IsLarge = len(names) >= manyRows
	err := db.lookUp(named)
	return found, err
}

// resourcesNamed asks for the next in the order of one index. Until a table has statistics, PostgreSQL would take any that starts with the hub.
var resourcesNamed = "SELECT " + resourceListing.columns + " FROM " + pairs("$2", "$3") + ` wanted (t, i), LATERAL (
	SELECT * FROM resources WHERE (hub_id, type, identifier) >= ($1::text, wanted.t, wanted.i) ORDER BY hub_id, type, identifier LIMIT 1) resources
	WHERE hub_id = $1 AND type = wanted.t AND identifier = wanted.i`
