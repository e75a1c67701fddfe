package models

import (
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/sso"
)

// SSOState is how far a hub has come with its own single sign-on. It is empty without a connection.
type SSOState string

// The states.
const (
	SSOOff      SSOState = "off"
	SSOOn       SSOState = "on"
	SSORequired SSOState = "required"
)

// IsOn reports whether people can sign in by it.
func (s SSOState) IsOn() bool { return s == SSOOn || s == SSORequired }

const ssoIsOn = "hubs.sso IN ('on', 'required')"

// Connection is a hub's provider. A hub has at most one that has passed a test, and one Draft.
type Connection struct {
	InHub
	Draft        bool
	Settings     sso.Settings `gorm:"serializer:json"`
	SealedSecret []byte
	// SeenBy is who entered it, or made the set-up link by which that was done.
	SeenBy
	SeenByLinkID string
	// TestProblem is empty if the last test passed. It names no person.
	TestedAt    *time.Time
	TestProblem string
	// ReadAt is the last attempt to read the settings again, and CheckAt when the next is due.
	ReadAt, CheckAt time.Time
	ReadProblem     string
	// WarnedOf is the expiry of which the Owner has been told.
	WarnedOf *time.Time
	Tracked
}

// TableName implements Row.
func (*Connection) TableName() string { return "sso_connections" }

// Connections is a hub's. Either may be nil.
type Connections struct{ Tested, Draft *Connection }

// Connections reads both.
func (db DB) Connections(hubID string) (found Connections, err error) {
	rows, err := all[Connection](db.gorm.Where("hub_id = ?", hubID))
	for _, row := range rows {
		if row.Draft {
			found.Draft = &row
		} else {
			found.Tested = &row
		}
	}
	return found, err
}

// WithID is nil if the connection has been replaced.
func (c Connections) WithID(id string) *Connection {
	for _, connection := range []*Connection{c.Tested, c.Draft} {
		if connection != nil && connection.ID == id {
			return connection
		}
	}
	return nil
}

// ClaimDueConnections gives each to one server, and puts its next check off.
func (db DB) ClaimDueConnections(now, next time.Time, limit int) (due []Connection, err error) {
	err = db.gorm.Raw(`UPDATE sso_connections SET check_at = ? WHERE id IN (
		SELECT id FROM sso_connections WHERE NOT draft AND check_at <= ? ORDER BY check_at LIMIT ? FOR UPDATE SKIP LOCKED) RETURNING *`, next, now, limit).Find(&due).Error
	return due, err
}

// ClaimReading reports whether nobody has tried to read a connection's settings since a time.
func (db DB) ClaimReading(id string, since, now time.Time) (bool, error) {
	result := db.gorm.Exec("UPDATE sso_connections SET read_at = ? WHERE id = ? AND read_at < ?", now, id, since)
	return result.RowsAffected == 1, result.Error
}

// AnyHubHasSSO reports whether one has turned it on.
func (db DB) AnyHubHasSSO() (bool, error) {
	return db.exists(db.liveHubs().Table("hubs").Where(ssoIsOn))
}

// DomainOf takes a normalised email address.
func DomainOf(email string) string { return email[strings.LastIndexByte(email, '@')+1:] }

// HubsWithSSOFor lists those that have it on, and have verified an email address's domain. withBound adds those whose member with that address is bound to it otherwise.
func (db DB) HubsWithSSOFor(email string, withBound bool, limit int) ([]Hub, error) {
	return all[Hub](db.liveHubs().Where(ssoIsOn+` AND id IN (SELECT hub_id FROM domains WHERE name = ? AND verified_at IS NOT NULL
		UNION SELECT hub_id FROM members WHERE ? AND account_id = (SELECT id FROM accounts WHERE email = ?) AND `+wasLinked+")", DomainOf(email), withBound, email).Order("created_at, id").Limit(limit))
}

// IsInVerifiedDomain takes a normalised email address.
func (db DB) IsInVerifiedDomain(hubID, email string) (bool, error) {
	return db.exists(db.gorm.Table("domains").Where("hub_id = ? AND name = ? AND verified_at IS NOT NULL", hubID, DomainOf(email)))
}

const (
	wasLinked         = "(members.sso_bound OR members.in_directory)"
	hasVerifiedDomain = "split_part(members.email, '@', 2) IN (SELECT name FROM domains WHERE hub_id = members.hub_id AND verified_at IS NOT NULL)"
	boundBySSO        = "NOT members.root AND (" + wasLinked + " OR " + hasVerifiedDomain + ")"
)

// hasNoWayIn is true of a member whom the hub's provider can't sign in, and who must use it or has no other way. A product counts as one.
const hasNoWayIn = `(SELECT NOT (` + ssoIsOn + ` AND (a.proven OR NOT own.way) AND ` + hasVerifiedDomain + `)
		AND (hubs.sso = 'required' AND ` + boundBySSO + ` OR NOT own.way AND members.external_id IS NULL)
	FROM hubs, accounts a, LATERAL (SELECT a.password_hash <> '' OR EXISTS (SELECT FROM identities WHERE account_id = a.id) AS way) own
	WHERE hubs.id = members.hub_id AND a.id = members.account_id)`

// MembersWithNoWayIn lists the ids of the active ones.
func (db DB) MembersWithNoWayIn(hubID string) ([]string, error) {
	return all[string](db.gorm.Table("members").Select("id").Where("hub_id = ? AND "+isActive+" AND "+hasNoWayIn, hubID))
}

// IsBoundBySSO reports whether a single sign-on that is required holds for a member.
func (db DB) IsBoundBySSO(member Member) (bool, error) {
	return db.exists(db.gorm.Table("members").Where("hub_id = ? AND id = ? AND "+boundBySSO, member.HubID, member.ID))
}

// MemberBySubject finds the one who is linked to a person at a provider.
func (db DB) MemberBySubject(hubID, provider, subject string) (Member, error) {
	return one[Member](db.namedMembers(hubID).Where("sso_provider = ? AND sso_subject = ? AND sso_subject <> ''", provider, subject))
}

// LinkMember says who a member is at a provider. With two empty texts, it unlinks them.
func (db DB) LinkMember(member InHub, provider, subject string) error {
	return db.gorm.Exec("UPDATE members SET sso_provider = ?, sso_subject = ?, sso_bound = ? WHERE hub_id = ? AND id = ?", provider, subject, subject != "", member.HubID, member.ID).Error
}

// ForgetSSO deletes a hub's connections and links.
func (db DB) ForgetSSO(hubID string) error {
	if err := db.gorm.Where("hub_id = ?", hubID).Delete(&Connection{}).Error; err != nil {
		return err
	}
	return db.gorm.Exec("UPDATE members SET sso_provider = '', sso_subject = '', sso_bound = false WHERE hub_id = ? AND sso_bound", hubID).Error
}

// EndSSOSessions ends the sign-ins that came through a hub's provider: all, or those of members in one domain.
func (db DB) EndSSOSessions(hubID, domain string) error {
	query := db.gorm.Where("hub_id = ? AND sso", hubID)
	if domain != "" {
		query = query.Where("member_id IN (SELECT id FROM members WHERE hub_id = ? AND split_part(email, '@', 2) = ?)", hubID, domain)
	}
	return query.Delete(&PortalSession{}).Error
}

// RecordDeparture keeps both the email address that a member has, and the one with which they came.
func (db DB) RecordDeparture(m Member) error {
	return db.gorm.Exec("INSERT INTO departures SELECT DISTINCT ?::text, email, ?::text FROM unnest(?::text[]) email WHERE email <> '' ON CONFLICT DO NOTHING",
		m.HubID, m.SSOSubject, textArray{m.Email, m.Recipient}).Error
}

// WasMember reports whether someone who is no member under this email address has left or was removed, or is suspended under another.
func (db DB) WasMember(hubID, email, subject string) (was bool, err error) {
	err = db.gorm.Raw(`SELECT EXISTS (SELECT FROM departures WHERE hub_id = ? AND (email = ? OR sso_subject <> '' AND sso_subject = ?))
		OR EXISTS (SELECT FROM members WHERE hub_id = ? AND suspended_at IS NOT NULL AND recipient = ?)`, hubID, email, subject, hubID, email).Row().Scan(&was)
	return was, err
}

type departure struct{ HubID string }

func (*departure) TableName() string { return "departures" }
