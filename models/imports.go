package models

import (
	"slices"
	"time"
)

// The queries in this file store and read a whole hub at once.

// AddAndLockAccounts stores those of the accounts whose email address has none, and returns the stored one of each address.
// They must be sorted by it, so that two transactions can't deadlock.
func (db DB) AddAndLockAccounts(accounts []*Account) ([]Account, error) {
	var emails []string
	for batch := range slices.Chunk(accounts, batchSize) {
		if err := insertAsJSON(db, batch, "ON CONFLICT DO NOTHING"); err != nil {
			return nil, err
		}
		for _, account := range batch {
			emails = append(emails, account.Email)
		}
	}
	return all[Account](db.gorm.Table("unnest(?::text[]) wanted (address), LATERAL (SELECT * FROM accounts WHERE email = wanted.address FOR NO KEY UPDATE) accounts", textArray(emails)).Select("accounts.*"))
}

// TakenInviteTokens finds which of some digests are of an invite's link.
func (db DB) TakenInviteTokens(digests [][]byte) (taken [][]byte, err error) {
	err = db.lookUp(digestsInto(&taken, "SELECT digest FROM unnest((SELECT $1::bytea[])) digest WHERE (SELECT true FROM invites WHERE token_hash = digest)", digests))
	return taken, err
}

// TeamMember puts one member, who has the role, into one team.
type TeamMember struct{ HubID, TeamID, MemberID, RoleID string }

// TableName implements Row.
func (*TeamMember) TableName() string { return "team_members" }

// SkipPastExpiries keeps keys that had expired before they were imported from being recorded as news.
func (db DB) SkipPastExpiries(hubID string, now time.Time) error {
	return db.gorm.Exec("UPDATE api_keys SET recorded_expiry = expires_at WHERE hub_id = ? AND expires_at <= ?", hubID, now).Error
}

// Removals lists the external ids of those whom a hub has removed.
func (db DB) Removals(hubID string) ([]string, error) {
	return all[string](db.gorm.Table("removals").Select("external_id").Where("hub_id = ?", hubID).Order("external_id"))
}

// AnalyzeHubs tells the planner of many new rows at once, where it would otherwise learn of them a minute later.
func (db DB) AnalyzeHubs() error {
	return db.gorm.Exec("ANALYZE (SKIP_LOCKED) hubs, accounts, roles, teams, members, team_members, invites, api_keys, resources").Error
}
