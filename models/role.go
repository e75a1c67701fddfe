package models

import (
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Role is a named set of capabilities with a rank.
type Role struct {
	InHub
	Name        string
	Identifier  string
	Description string
	Rank        int
	// DefaultRole is the identifier of the default role that this one was made from, if any.
	DefaultRole     string `gorm:"column:began_as"`
	AllCapabilities bool
	Capabilities    []string `gorm:"serializer:json"`
	// GrantedAt is when each capability was added, for those added after the role was made.
	GrantedAt map[string]time.Time `gorm:"serializer:json"`
	Extra     map[string]string    `gorm:"serializer:json"`
	Creator   Party                `gorm:"embedded;embeddedPrefix:creator_"`
	Tracked
}

// TableName implements Row.
func (*Role) TableName() string { return "roles" }

// Access is the role as the rules see it.
func (r Role) Access() access.Role {
	return access.Role{
		ID: r.ID, Name: r.Name, Identifier: r.Identifier, Description: r.Description, Rank: r.Rank,
		Capabilities: access.Capabilities{All: r.AllCapabilities, Specific: r.Capabilities},
	}
}

// Define sets everything that the rules look at.
func (r *Role) Define(role access.Role) {
	r.Name, r.Identifier, r.Description, r.Rank = role.Name, role.Identifier, role.Description, role.Rank
	r.AllCapabilities, r.Capabilities = role.Capabilities.All, append([]string{}, role.Capabilities.Specific...)
}

// Roles is all of a hub's roles, the highest rank first.
type Roles []Role

// Find looks a role up by its id.
func (roles Roles) Find(id string) (Role, bool) {
	return roles.first(func(role Role) bool { return role.ID == id })
}

// Identified looks a role up by its identifier.
func (roles Roles) Identified(identifier string) (Role, bool) {
	return roles.first(func(role Role) bool { return role.Identifier == identifier })
}

func (roles Roles) first(match func(Role) bool) (Role, bool) {
	if i := slices.IndexFunc(roles, match); i >= 0 {
		return roles[i], true
	}
	return Role{}, false
}

// Of returns the role with this id for the rules. One that is gone has rank 0 and no capability.
func (roles Roles) Of(id string) access.Role {
	if role, ok := roles.Find(id); ok {
		return role.Access()
	}
	return access.Role{Name: deletedRole}
}

// deletedRole has the context of the catalog's roles, so that it is translated wherever their names are.
var deletedRole = i18n.T("role|Deleted role").String()

// Access is all the roles as the rules see them.
func (roles Roles) Access() []access.Role {
	seen := make([]access.Role, len(roles))
	for i, role := range roles {
		seen[i] = role.Access()
	}
	return seen
}

// Owner is the hub's root role.
func (roles Roles) Owner() Role { return roles[0] }

// Roles loads all of a hub's roles.
func (db DB) Roles(hubID string) (Roles, error) {
	return all[Role](db.gorm.Where("hub_id = ?", hubID).Order("rank DESC, " + alphabetical("name") + ", id"))
}

// RolesByID loads those of the roles that exist.
func (db DB) RolesByID(hubID string, ids ...string) (Roles, error) {
	return all[Role](db.gorm.Where("hub_id = ? AND id = ANY(?::text[])", hubID, textArray(ids)))
}

var roleListing = listing{
	columns:  "*",
	searched: []string{"name", "identifier"},
	sorts: map[string]string{
		"id": "id", "name": alphabetical("name"), "identifier": "identifier", "rank": "rank", "created": "created_at", "updated": "updated_at",
	},
	byDefault: "-rank", unique: "id",
}

// ListRoles returns a page of a hub's roles.
func (db DB) ListRoles(hubID string, page Page) (List[Role], error) {
	return paged[Role](db.gorm.Model(&Role{}).Where("hub_id = ?", hubID), roleListing, page)
}

// StoredCapabilities lists every capability that any role of any hub names.
func (db DB) StoredCapabilities() ([]string, error) {
	var ids []string
	err := db.gorm.Raw("SELECT DISTINCT jsonb_array_elements_text(capabilities) FROM roles ORDER BY 1").Scan(&ids).Error
	return ids, err
}

// DefaultRole is one of the catalog's, as a hub first has it.
func DefaultRole(definition access.Role, ids InHub, creator Party) Role {
	role := Role{InHub: ids, DefaultRole: definition.Identifier, Extra: map[string]string{}, Creator: creator}
	role.Define(definition)
	return role
}

// Handover is a role that the holder of another role gave out, in an invite or a key.
// Queries list the handovers that occur, the rules judge each once, and further
// queries filter by the result: so no rule is written again in SQL.
type Handover struct {
	// GiverRoleID is empty when the giver has gone, and may be ShutOut, SuspendedGiver, DisabledGiver or EarlierHolder.
	GiverRoleID string
	RoleID      string
	Count       int
	// Teams is those on an invite. Only with some does it matter who exactly the giver is, if a member.
	Teams         access.TeamIDs
	GiverMemberID string
	GiverTeams    access.TeamIDs
}

// SuspendedGiver stands for the role of a member who is suspended.
const SuspendedGiver = "suspended"

// DisabledGiver stands for the role of a member whose account is disabled.
const DisabledGiver = "disabled"

// ShutOut stands for the role of a member who can do nothing, because the hub requires two factors and they have none.
const ShutOut = "shut-out"

// EarlierHolder stands for the role of whoever held a member's account before a reset took it from them.
const EarlierHolder = "earlier-holder"

// giverRole is SQL for the role that a member can use, in a query that joins hubs. generation
// is the column with that of their account when they gave something out.
func giverRole(member, generation string) string {
	return `(SELECT CASE
		WHEN a.generation <> ` + generation + ` THEN '` + EarlierHolder + `'
		WHEN a.disabled_at IS NOT NULL THEN '` + DisabledGiver + `'
		WHEN ` + member + `.suspended_at IS NOT NULL THEN '` + SuspendedGiver + `'
		WHEN hubs.force_2fa AND coalesce(length(a.totp_secret), 0) = 0 AND NOT ` + member + `.product_two_factors
			AND NOT ` + providerAsksForTwoFactors(member) + ` THEN '` + ShutOut + `'
		ELSE ` + member + `.role_id::text END FROM accounts a WHERE a.id = ` + member + `.account_id)`
}

// providerAsksForTwoFactors is SQL about the member with this alias, in a query that has hubs.
func providerAsksForTwoFactors(member string) string {
	return "(" + ssoIsOn + " AND hubs.sso_two_factors AND NOT " + member + ".root AND " + member + ".sso_subject <> '')"
}

func handoverKeys(handovers []Handover) textArray {
	keys := make(textArray, len(handovers))
	for i, handover := range handovers {
		keys[i] = handover.GiverRoleID + handover.RoleID + string(handover.Teams) + handover.GiverMemberID
	}
	return keys
}

// RoleCounts is a number for each role's id.
type RoleCounts map[string]int

// Total adds them up.
func (counts RoleCounts) Total() int {
	total := 0
	for _, n := range counts {
		total += n
	}
	return total
}

func countByRole(query *gorm.DB) (RoleCounts, error) {
	rows, err := all[Handover](query.Select("role_id, count(*) AS count").Group("role_id"))
	counts := RoleCounts{}
	for _, row := range rows {
		counts[row.RoleID] = row.Count
	}
	return counts, err
}

// CountHolders counts each role's members, its live keys, and the members who have it as their temporary one.
func (db DB) CountHolders(hubID string, now time.Time) (members, keys, temporary RoleCounts, err error) {
	rows, err := db.gorm.Raw(`SELECT 0, role_id, count(*) FROM members WHERE hub_id = ? GROUP BY 2
		UNION ALL SELECT 1, role_id, count(*) FROM api_keys WHERE hub_id = ? AND `+keyIsLive+` GROUP BY 2
		UNION ALL SELECT 2, temporary_role_id, count(*) FROM members WHERE hub_id = ? AND temporary_role_id IS NOT NULL AND temporary_until > ? GROUP BY 2`,
		hubID, hubID, now, hubID, now).Rows()
	counts := [3]RoleCounts{{}, {}, {}}
	err = eachRow(rows, err, func() error {
		var kind, count int
		var roleID string
		err := rows.Scan(&kind, &roleID, &count)
		counts[kind][roleID] = count
		return err
	})
	return counts[0], counts[1], counts[2], err
}
