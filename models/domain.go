package models

import "time"

// Domain is one of a hub's own, for whose email addresses its directory may speak once it is verified.
type Domain struct {
	InHub
	Name string
	// Token goes into the DNS, so it is no secret.
	Token      string
	VerifiedAt *time.Time
	Tracked
}

// TableName implements Row.
func (*Domain) TableName() string { return "domains" }

// RecordName is where the TXT record that proves it goes.
func (d Domain) RecordName() string { return "_hubkeep-challenge." + d.Name }

// RecordValue is what that record says.
func (d Domain) RecordValue() string { return "hubkeep-verification=" + d.Token }

// Domains lists a hub's by name.
func (db DB) Domains(hubID string) ([]Domain, error) {
	return all[Domain](db.gorm.Where("hub_id = ?", hubID).Order("name"))
}

// VerifiedDomains has only the names of those that are verified.
func (db DB) VerifiedDomains(hubID string) ([]string, error) {
	return all[string](prepared(db.gorm).Table("domains").Select("name").Where("hub_id = ? AND verified_at IS NOT NULL", hubID))
}
