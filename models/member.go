package models

import (
	"cmp"
	"time"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/access"
)

// MaxExternalID is the longest external id, in characters.
const MaxExternalID = 255

// Member is an account's place in a hub.
type Member struct {
	InHub
	AccountID string
	RoleID    string
	// IsOwner marks the Owner. A foreign key keeps it equal to the role's.
	IsOwner bool `gorm:"column:root"`
	// ExternalID is the calling application's own id for this person.
	ExternalID *string
	// ProductTwoFactors is the product's word that the person signs in there with a second factor.
	ProductTwoFactors bool
	// ProductSSO is its word that they sign in there through the hub's provider.
	ProductSSO bool
	// Locale is the language of their mails, unless they have chosen one. It may be empty.
	Locale    string
	Sender    Party `gorm:"embedded;embeddedPrefix:sender_"`
	Recipient string
	InvitedAt time.Time
	Temporary
	// SuspendedAt is nil for a member who is active.
	SuspendedAt *time.Time
	// InDirectory says that the hub's directory knows them. DirectoryName, if it has given one, takes the place of their account's.
	InDirectory   bool
	DirectoryName string
	// Deactivated is the directory's word, which suspends anyone but the Owner. OnlyDeactivated says that nobody has also done so by hand.
	Deactivated, OnlyDeactivated bool
	Tracked

	Name          string         `gorm:"->"`
	Email         string         `gorm:"->"`
	EmailVerified bool           `gorm:"column:proven;->"`
	Disabled      bool           `gorm:"->"`
	TwoFactors    bool           `gorm:"->"`
	Generation    int            `gorm:"->"`
	Teams         access.TeamIDs `gorm:"->"`
	// SSOSubject is who they are at SSOProvider, since they first signed in there. See DB.LinkMember.
	SSOProvider string `gorm:"->"`
	SSOSubject  string `gorm:"->"`
	// SSOBound holds them to a required single sign-on, whatever their email address.
	SSOBound bool `gorm:"->"`
	// SeenAt is their last visit or allowed decision, to within an hour.
	SeenAt *time.Time `gorm:"->"`
}

// Temporary is a role that takes the standing one's place for a while. It may have ended.
type Temporary struct {
	TemporaryRoleID *string
	TemporaryUntil  *time.Time
}

// TemporaryAt is the id of the temporary role, if one is in force at a time.
func (t Temporary) TemporaryAt(now time.Time) (string, bool) {
	if t.TemporaryRoleID == nil || !t.TemporaryUntil.After(now) {
		return "", false
	}
	return *t.TemporaryRoleID, true
}

// TableName implements Row.
func (*Member) TableName() string { return "members" }

// RoleInForce is the id of the temporary role while there is one, and otherwise of the standing role.
func (m Member) RoleInForce(now time.Time) string {
	id, _ := m.TemporaryAt(now)
	return cmp.Or(id, m.RoleID)
}

// IsSuspended reports whether the member is shut out.
func (m Member) IsSuspended() bool { return m.SuspendedAt != nil }

// IsActive reports whether the member can do anything: they are not suspended, and their account is not disabled.
func (m Member) IsActive() bool { return !m.IsSuspended() && !m.Disabled }

// Membership is what ACLs can name of the member.
func (m Member) Membership() access.Membership { return access.Membership{ID: m.ID, Teams: m.Teams} }

// Listing is what the hub's directory says of the member.
func (m Member) Listing(teams *Teams, roles Roles) access.Listing {
	if !m.InDirectory {
		return access.Listing{}
	}
	return access.Listing{Listed: true, Deactivated: m.Deactivated, TiedRoleID: teams.TiedRole(m.Teams, roles)}
}

// MemberState is where a member stands, under its name in the API.
type MemberState string

// The states of a member.
const (
	MemberActive    MemberState = "accepted"
	MemberSuspended MemberState = "suspended"
)

// State is where the member stands.
func (m Member) State() MemberState {
	if m.IsSuspended() {
		return MemberSuspended
	}
	return MemberActive
}

const isActive = "members.suspended_at IS NULL AND NOT members.disabled"

// Label names the member so that it still reads well after they are gone.
func (m Member) Label() string { return m.Name + " <" + m.Email + ">" }

const isVisit = "uses.hub_id = members.hub_id AND uses.holder_id = members.id AND uses.capability = ''"

const seenAfter = "EXISTS (SELECT FROM uses WHERE " + isVisit + " AND used_at > ?)"

// hasTwoFactors is SQL about the member with this alias. It is null where a join found none.
func hasTwoFactors(member string) string {
	return "(SELECT coalesce(length(totp_secret), 0) > 0 FROM accounts WHERE id = " + member + ".account_id)"
}

var memberListing = listing{
	columns: `members.*,
		(SELECT proven FROM accounts WHERE id = members.account_id) AS proven,
		(SELECT generation FROM accounts WHERE id = members.account_id) AS generation,
		` + hasTwoFactors("members") + ` AS two_factors,
		` + teamsOf("members") + ` AS teams,
		(SELECT used_at FROM uses WHERE ` + isVisit + ") AS seen_at",
	searched: []string{"members.name", "members.email", "members.external_id"},
	sorts: map[string]string{
		"id": "members.id", "name": alphabetical("members.name"), "email": "members.email", "created": "members.created_at",
		"joined": "members.created_at", "updated": "members.updated_at",
		"rank": "held.rank",
	},
	byDefault: "name", unique: "members.id",
}

func (db DB) members(hubID string) *gorm.DB {
	// PostgreSQL drops the join unless the list is sorted by rank.
	return db.gorm.Model(&Member{}).Joins("LEFT JOIN roles held ON held.hub_id = members.hub_id AND held.id = members.role_id").Where("members.hub_id = ?", hubID)
}

func (db DB) namedMembers(hubID string) *gorm.DB {
	return db.members(hubID).Select(memberListing.columns)
}

// Member finds a member by the membership's id.
func (db DB) Member(hubID, id string) (Member, error) {
	return oneByID[Member](db.namedMembers(hubID), "members.id", id)
}

// MemberByAccount finds a member by their account's id.
func (db DB) MemberByAccount(hubID, accountID string) (Member, error) {
	return oneByID[Member](db.namedMembers(hubID), "members.account_id", accountID)
}

// MemberByEmail takes a normalised email address.
func (db DB) MemberByEmail(hubID, email string) (Member, error) {
	return one[Member](db.namedMembers(hubID).Where("members.email = ?", email))
}

// MemberByExternalID finds a member by the calling application's id for them.
func (db DB) MemberByExternalID(hubID, externalID string) (Member, error) {
	return one[Member](db.namedMembers(hubID).Where("members.external_id = ?", externalID))
}

// Owner finds the hub's one Owner.
func (db DB) Owner(hubID string) (Member, error) {
	return one[Member](db.namedMembers(hubID).Where("members.root"))
}

// MembersByAccount finds those of the accounts that are members.
func (db DB) MembersByAccount(hubID string, accountIDs []string) ([]Member, error) {
	return all[Member](db.namedMembers(hubID).Where("members.account_id = ANY(?::text[])", textArray(accountIDs)))
}

// MembersWithRole lists every holder of a role.
func (db DB) MembersWithRole(hubID, roleID string) ([]Member, error) {
	return all[Member](db.namedMembers(hubID).Where("members.role_id = ?", roleID).Order("members.email"))
}

// SomeHolders picks up to limit active members with one of the standing roles, which come highest first, from the lowest role up.
func (db DB) SomeHolders(hubID string, roleIDs []string, limit int) ([]Member, error) {
	return all[Member](db.gorm.Table(`unnest(?::text[]) WITH ORDINALITY wanted (id, place), LATERAL (?) holder`, textArray(roleIDs),
		db.namedMembers(hubID).Where("members.role_id = wanted.id AND "+isActive).Limit(limit)).Select("holder.*").Order("place DESC, email").Limit(limit))
}

// MembersByID finds those of the memberships that exist, by email address.
func (db DB) MembersByID(hubID string, ids []string) ([]Member, error) {
	if len(ids) == 1 { // Most changes are about one, and this statement is planned already.
		return all[Member](prepared(db.namedMembers(hubID).Where("members.id = ?::text", ids[0])))
	}
	return all[Member](db.namedMembers(hubID).Where("members.id = ANY(?::text[])", textArray(ids)).Order("members.email"))
}

// RolesOfMemberships finds the id of each one's standing role.
func (db DB) RolesOfMemberships(hubID string, ids []string) (map[string]string, error) {
	rows, err := db.gorm.Table("members").Select("id, role_id").Where("hub_id = ? AND id = ANY(?::text[])", hubID, textArray(ids)).Rows()
	roles := make(map[string]string, len(ids))
	return roles, eachRow(rows, err, func() error {
		var id, roleID string
		err := rows.Scan(&id, &roleID)
		roles[id] = roleID
		return err
	})
}

const roleInForce = "CASE WHEN members.temporary_until > ? THEN members.temporary_role_id ELSE members.role_id END"

// CountMembersInForce counts the active members for whom each role is in force.
func (db DB) CountMembersInForce(hubID string, now time.Time) (RoleCounts, error) {
	return countByRole(db.gorm.Table("(?) in_force", db.gorm.Table("members").Select(roleInForce+" AS role_id", now).Where("hub_id = ? AND "+isActive, hubID)))
}

// MembersAfter walks the members in the order of their ids.
func (db DB) MembersAfter(hubID string, filter MemberFilter, cursor Cursor, now time.Time) ([]Member, error) {
	return after[Member](db.filteredMembers(hubID, filter, now).Select(memberListing.columns), "members.id", cursor)
}

// MemberIDsAfter is MembersAfter with only the three ids of each.
func (db DB) MemberIDsAfter(hubID string, filter MemberFilter, cursor Cursor, now time.Time) (members []Member, err error) {
	query, err := db.amongFewAble(db.filteredMembers(hubID, filter, now), hubID, filter)
	if err != nil {
		return nil, err
	}
	rows, err := query.Select("members.id, account_id, external_id").
		Where("members.id > ?::text", cursor.After).Order("members.id").Limit(cursor.Limit).Rows()
	err = eachRow(rows, err, func() error {
		members = append(members, Member{})
		m := &members[len(members)-1]
		return rows.Scan(&m.ID, &m.AccountID, &m.ExternalID)
	})
	return members, err
}

// CountMembers counts the holders of each role.
func (db DB) CountMembers(hubID string) (RoleCounts, error) {
	return countByRole(db.gorm.Table("members").Where("hub_id = ?", hubID))
}

// CountSeats counts the members who are not suspended, and the invites that are pending or void.
func (db DB) CountSeats(hubID string, now time.Time) (members, invites int, err error) {
	err = db.gorm.Raw(`SELECT (SELECT count(*) FROM members WHERE hub_id = ? AND suspended_at IS NULL),
		(SELECT count(*) FROM invites WHERE hub_id = ? AND outcome = '' AND expires_at > ?)`, hubID, hubID, now).Row().Scan(&members, &invites)
	return members, invites, err
}

// MoveMembers gives every holder of one role another.
func (db DB) MoveMembers(hubID, fromRoleID, toRoleID string, now time.Time, version int64) error {
	return db.gorm.Exec("UPDATE members SET role_id = ?, updated_at = ?, revision = ? WHERE hub_id = ? AND role_id = ?",
		toRoleID, now, version, hubID, fromRoleID).Error
}
