package models

import (
	"time"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/scim"
)

// DirectoryUser is a user as a hub's directory sent them. It outlives their membership, to keep them out.
type DirectoryUser struct {
	InHub
	// MemberID is nil once the membership has ended.
	MemberID *string
	// Email is the address that the directory last gave. The member's own may have changed since.
	Email   string
	Profile scim.Profile `gorm:"serializer:json"`
	Active  bool
	// Deleted hides the row from the directory.
	Deleted bool
	// These are of the membership that has ended. ProductID was its external id.
	SuspendedByHand      bool
	AccountID, ProductID string
	Stamps
}

// TableName implements Row.
func (*DirectoryUser) TableName() string { return "directory_users" }

func (db DB) directoryUsers(hubID string) *gorm.DB {
	return db.gorm.Model(&DirectoryUser{}).Where("hub_id = ? AND NOT deleted", hubID)
}

// DirectoryUser finds one that is not deleted.
func (db DB) DirectoryUser(hubID, id string) (DirectoryUser, error) {
	return oneByID[DirectoryUser](db.directoryUsers(hubID), "id", id)
}

// DirectoryUsersLike finds those with an email address, also a deleted one, or with a userName.
func (db DB) DirectoryUsersLike(hubID, email, userName string) (found []DirectoryUser, err error) {
	err = db.lookUp(rowsInto(&found, `SELECT * FROM directory_users WHERE hub_id = $1 AND email = $2
		UNION ALL SELECT * FROM directory_users WHERE hub_id = $1 AND NOT deleted AND lower(profile #>> '{userName}') = lower($3)`, hubID, email, userName))
	return found, err
}

// DirectoryUsersByID finds those that exist, also deleted ones, without their profiles.
func (db DB) DirectoryUsersByID(hubID string, ids []string) ([]DirectoryUser, error) {
	return all[DirectoryUser](db.gorm.Select("id, member_id").Where("hub_id = ? AND id = ANY(?::text[])", hubID, textArray(ids)))
}

// DirectoryUsersOf finds a person's in every hub.
func (db DB) DirectoryUsersOf(accountID string) ([]DirectoryUser, error) {
	return all[DirectoryUser](db.gorm.Where("(hub_id, member_id) IN (SELECT hub_id, id FROM members WHERE account_id = ?)", accountID))
}

// SearchDirectoryUsers gives them in the order in which they came, and how many there are in all.
func (db DB) SearchDirectoryUsers(hubID string, query scim.Query) ([]DirectoryUser, int, error) {
	return searchBySCIM[DirectoryUser](db.directoryUsers(hubID), query, userAttributes)
}

// LatestDirectoryUsers lists those who came last, and counts them all.
func (db DB) LatestDirectoryUsers(hubID string, limit int) ([]DirectoryUser, int, error) {
	var total int64
	latest, err := all[DirectoryUser](db.directoryUsers(hubID).Order("created_at DESC, id DESC").Limit(limit))
	if err == nil {
		err = db.directoryUsers(hubID).Count(&total).Error
	}
	return latest, int(total), err
}

// SetActiveInDirectory is for when that changes without the directory's asking.
func (db DB) SetActiveInDirectory(member InHub, active bool, now time.Time) error {
	return db.gorm.Exec("UPDATE directory_users SET active = ?, updated_at = ? WHERE hub_id = ? AND member_id = ?", active, now, member.HubID, member.ID).Error
}

// LeaveDirectory is for a membership that ends. One whom the directory has deactivated stays known to it, and it may activate them again.
func (db DB) LeaveDirectory(m Member, productID string) error {
	return db.gorm.Exec(`UPDATE directory_users SET member_id = NULL, active = false, deleted = NOT ?, profile = CASE WHEN ? THEN profile ELSE '{}' END,
		suspended_by_hand = ?, account_id = ?, product_id = ? WHERE hub_id = ? AND member_id = ?`,
		m.Deactivated, m.Deactivated, m.IsSuspended() && !m.OnlyDeactivated, m.AccountID, productID, m.HubID, m.ID).Error
}

// IsKeptOut reports whether the directory has deactivated or deleted someone with this email address, account or external id.
func (db DB) IsKeptOut(hubID, email, accountID, productID string) (bool, error) {
	return db.exists(db.gorm.Table("directory_users").Where("hub_id = ? AND NOT active", hubID).
		Where("email = ? OR account_id <> '' AND account_id = ? OR product_id <> '' AND product_id = ?", email, accountID, productID))
}

// SearchGroups is SearchDirectoryUsers for the directory's teams.
func (db DB) SearchGroups(hubID string, query scim.Query) ([]Team, int, error) {
	return searchBySCIM[Team](db.gorm.Model(&Team{}).Where("hub_id = ? AND group_name <> ''", hubID), query, groupAttributes)
}

// UsersInGroup lists the directory's users in a team, with only their two ids.
func (db DB) UsersInGroup(team InHub) ([]DirectoryUser, error) {
	return all[DirectoryUser](db.gorm.Select("id, member_id").Where("hub_id = ? AND member_id IN (?)", team.HubID,
		db.teamMembers(team.HubID).Select("member_id").Where("team_id = ?", team.ID)).Order("id"))
}

// DirectoryMembersIn lists those of the directory's members who are in any of some teams.
func (db DB) DirectoryMembersIn(hubID string, teamIDs []string) ([]Member, error) {
	return all[Member](db.namedMembers(hubID).Where("in_directory AND members.id IN (?)",
		db.teamMembers(hubID).Select("member_id").Where("team_id = ANY(?::text[])", textArray(teamIDs))).Order("members.email"))
}

// Regroup puts some members into a team that they are not in, and takes others out.
func (db DB) Regroup(team InHub, joining, leaving []string) error {
	// With || it goes by the members, and never reads a large team whole.
	return db.gorm.Exec(`WITH gone AS (DELETE FROM team_members WHERE hub_id = ? AND team_id || '' = ? AND member_id = ANY(?::text[]))
		INSERT INTO team_members SELECT hub_id, ?, id, role_id FROM members WHERE hub_id = ? AND id = ANY(?::text[])`,
		team.HubID, team.ID, textArray(leaving), team.ID, team.HubID, textArray(joining)).Error
}
