package models

import (
	"time"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/i18n"
)

// TemporaryState is where a temporary role stands.
type TemporaryState string

// The states. A request lapses when nobody answers it in time, and a role ends by the clock or early.
const (
	TemporaryRequested TemporaryState = "requested"
	TemporaryActive    TemporaryState = "active"
	TemporaryDeclined  TemporaryState = "declined"
	TemporaryWithdrawn TemporaryState = "withdrawn"
	TemporaryLapsed    TemporaryState = "lapsed"
	TemporaryEnded     TemporaryState = "ended"
)

// TemporaryStates lists them all.
var TemporaryStates = []TemporaryState{TemporaryRequested, TemporaryActive, TemporaryDeclined, TemporaryWithdrawn, TemporaryLapsed, TemporaryEnded}

// TemporaryRole is a role that a member asked for, or was given, for a while.
type TemporaryRole struct {
	InHub
	MemberID, RoleID, Reason string
	Seconds                  int
	// Outcome is the last state that was stored. State also takes the clock into account.
	Outcome     TemporaryState
	DeciderName string
	// RoleName and StandingName are as they were when it was asked for or granted. Either role may have gone since.
	RoleName, StandingName string
	// EndsAt is when a request lapses, or the role ends.
	EndsAt time.Time
	Tracked

	State          TemporaryState `gorm:"->"`
	StandingRoleID string         `gorm:"->"`
	AccountID      string         `gorm:"->"`
	Name           string         `gorm:"->"`
	Email          string         `gorm:"->"`
}

// TableName implements Row.
func (*TemporaryRole) TableName() string { return "temporary_roles" }

var temporaryListing = listing{
	columns:   "*",
	searched:  []string{"name", "email", "reason"},
	sorts:     map[string]string{"id": "id", "created": "created_at", "updated": "updated_at", "ends": "ends_at", "name": alphabetical("name")},
	byDefault: "-created", unique: "id",
}

func (db DB) temporaryRoles(hubID string, now time.Time) *gorm.DB {
	return db.gorm.Table(`(
		SELECT t.*, m.role_id AS standing_role_id, m.account_id, m.name, m.email, CASE
			WHEN t.ends_at > ? THEN t.outcome
			WHEN t.outcome = 'requested' THEN 'lapsed'
			WHEN t.outcome = 'active' THEN 'ended'
			ELSE t.outcome END AS state
		FROM temporary_roles t JOIN members m ON m.hub_id = t.hub_id AND m.id = t.member_id
	) judged`, now).Where("hub_id = ?", hubID)
}

// TemporaryRole finds one by its id.
func (db DB) TemporaryRole(hubID, id string, now time.Time) (TemporaryRole, error) {
	return oneByID[TemporaryRole](db.temporaryRoles(hubID, now), "id", id)
}

// TemporaryFilter narrows a list of temporary roles. Zero fields keep everything.
type TemporaryFilter struct {
	MemberID, RoleID string
	States           []TemporaryState
}

func (db DB) filteredTemporaryRoles(hubID string, filter TemporaryFilter, now time.Time) *gorm.DB {
	query := db.temporaryRoles(hubID, now)
	if filter.MemberID != "" {
		query = query.Where("member_id = ?", filter.MemberID)
	}
	if filter.RoleID != "" {
		query = query.Where("role_id = ?", filter.RoleID)
	}
	if len(filter.States) > 0 {
		query = query.Where("state IN ?", filter.States)
	}
	return query
}

// ListTemporaryRoles returns a page of them.
func (db DB) ListTemporaryRoles(hubID string, filter TemporaryFilter, page Page, now time.Time) (List[TemporaryRole], error) {
	return paged[TemporaryRole](db.filteredTemporaryRoles(hubID, filter, now), temporaryListing, page)
}

// TemporaryRoles returns all that pass a filter, the oldest first.
func (db DB) TemporaryRoles(hubID string, filter TemporaryFilter, now time.Time) ([]TemporaryRole, error) {
	return all[TemporaryRole](db.filteredTemporaryRoles(hubID, filter, now).Order("created_at, id"))
}

// RequestedHandovers groups the open requests by the standing role and the one that is asked for.
func (db DB) RequestedHandovers(hubID string, now time.Time) ([]Handover, error) {
	return all[Handover](db.temporaryRoles(hubID, now).Where("outcome = 'requested' AND ends_at > ?", now).
		Select("standing_role_id AS giver_role_id, role_id, count(*) AS count").Group("1, 2"))
}

// CloseLapsedRequest makes room for a member's next request.
func (db DB) CloseLapsedRequest(hubID, memberID string, now time.Time) error {
	return db.gorm.Exec("UPDATE temporary_roles SET outcome = 'lapsed' WHERE hub_id = ? AND member_id = ? AND outcome = 'requested' AND ends_at <= ?", hubID, memberID, now).Error
}

// ForgetTemporaryRole takes a role that is about to go off the members who once had it.
func (db DB) ForgetTemporaryRole(hubID, roleID string) error {
	return db.gorm.Exec("UPDATE members SET temporary_role_id = NULL, temporary_until = NULL WHERE hub_id = ? AND temporary_role_id = ?", hubID, roleID).Error
}

// SetTemporary puts a temporary role in force, or none. The member's revision stays: their standing role does.
func (db DB) SetTemporary(hubID, memberID string, t Temporary) error {
	return db.gorm.Exec("UPDATE members SET temporary_role_id = ?, temporary_until = ? WHERE hub_id = ? AND id = ?", t.TemporaryRoleID, t.TemporaryUntil, hubID, memberID).Error
}

// SpanWords reads like "4 hours", in the largest unit that fits evenly.
func SpanWords(seconds int) string {
	return i18n.Duration(time.Duration(seconds) * time.Second).String()
}

// MembersWithTemporaryRoles lists those whose temporary role is in force, by email address.
func (db DB) MembersWithTemporaryRoles(hubID string, now time.Time) ([]Member, error) {
	return all[Member](db.gorm.Select("*, "+teamsOf("members")+" AS teams").Where("hub_id = ? AND temporary_role_id IS NOT NULL AND temporary_until > ?", hubID, now).Order("email"))
}
