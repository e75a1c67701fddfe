package models

import (
	"time"

	"gorm.io/gorm"
)

// The queries in this file show the operator the whole installation.

// HubSummary is a hub with its Owner and its size.
type HubSummary struct {
	Hub
	OwnerEmail string
	Members    int
}

// HubSummaries lists the live hubs, or else the deleted ones of which something is left, by name. id keeps one, unless it is empty.
func (db DB) HubSummaries(id, search string, deleted bool) ([]HubSummary, error) {
	query := db.gorm.Table("hubs").Where("(deleted_at IS NOT NULL) = ? AND id <> ? AND name <> ''", deleted, ZeroID)
	if id != "" {
		query = query.Where("id = ?", id)
	}
	query, err := hubListing.search(query, search, nil)
	if err != nil {
		return nil, err
	}
	return all[HubSummary](query.Order(alphabetical("name") + ", id").Select(`*, coalesce((SELECT email FROM members WHERE hub_id = hubs.id AND root), '') AS owner_email,
		(SELECT count(*) FROM members WHERE hub_id = hubs.id) AS members`))
}

// HubContents counts what is in a hub. Keys counts those that work.
type HubContents struct{ Roles, Teams, Keys, Resources, Webhooks int }

// HubContents counts them.
func (db DB) HubContents(hubID string, now time.Time) (contents HubContents, err error) {
	counted := func(table string) *gorm.DB { return db.gorm.Table(table).Select("count(*)").Where("hub_id = ?", hubID) }
	err = db.gorm.Raw("SELECT (?) AS roles, (?) AS teams, (?) AS keys, (?) AS resources, (?) AS webhooks",
		counted("roles"), counted("teams"), counted("api_keys").Where(keyIsLive, now), counted("resources"), counted("webhooks")).Scan(&contents).Error
	return contents, err
}

// AccountSummary is an account without its secrets.
type AccountSummary struct {
	ID, Email, Name, Locale              string
	EmailVerified                        bool `gorm:"column:proven"`
	ProductOnly, HasPassword, TwoFactors bool
	CreatedAt                            time.Time
	DisabledAt                           *time.Time
	Hubs                                 int
}

var accountListing = listing{searched: []string{"name", "email", "id"}}

// AccountSummaries lists accounts by email address. id keeps one, unless it is empty.
func (db DB) AccountSummaries(id, search string, onlyDisabled bool) ([]AccountSummary, error) {
	query := db.gorm.Table("accounts")
	if id != "" {
		query = query.Where("id = ?", id)
	}
	if onlyDisabled {
		query = query.Where("disabled_at IS NOT NULL")
	}
	query, err := accountListing.search(query, search, nil)
	if err != nil {
		return nil, err
	}
	return all[AccountSummary](query.Order("email").Select(`id, email, name, locale, proven, product_only, created_at, disabled_at, password_hash <> '' AS has_password,
		coalesce(length(totp_secret), 0) > 0 AS two_factors, (SELECT count(*) FROM members WHERE account_id = accounts.id) AS hubs`))
}

// EndPortalSessionsOf ends an account's link sign-ins and unused links, in every hub.
func (db DB) EndPortalSessionsOf(accountID string) error {
	return db.gorm.Exec("DELETE FROM portal_sessions WHERE (hub_id, member_id) IN (SELECT hub_id, id FROM members WHERE account_id = ?)", accountID).Error
}
