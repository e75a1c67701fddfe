package models

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"slices"
	"strings"

	"gorm.io/gorm/clause"

	"github.com/hubkeep/hubkeep/internal/access"
)

// RecordedDefault is a default role as a hub last got it.
type RecordedDefault struct {
	Identifier   string   `json:"identifier"`
	Name         string   `json:"name"`
	Description  string   `json:"description,omitempty"`
	Rank         int      `json:"rank"`
	Capabilities []string `json:"capabilities"`
	// Declined is what the hub took out of the role and the default lost later. It stays out if the default regains it.
	Declined []string `json:"declined,omitempty"`
}

// RecordedDefaults is in the order of the identifiers.
type RecordedDefaults []RecordedDefault

// DefaultsOf is a catalog's default roles but the Owner, who never changes.
func DefaultsOf(catalog *access.Catalog) RecordedDefaults {
	defaults := RecordedDefaults{}
	for _, role := range catalog.DefaultRoles {
		if !role.IsOwner() {
			defaults = append(defaults, RecordedDefault{Identifier: role.Identifier, Name: role.Name, Description: role.Description, Rank: role.Rank, Capabilities: role.Capabilities.Specific})
		}
	}
	slices.SortFunc(defaults, func(a, b RecordedDefault) int { return strings.Compare(a.Identifier, b.Identifier) })
	return defaults
}

type defaultRoleSet struct {
	ID    string
	Roles RecordedDefaults `gorm:"serializer:json"`
}

func (*defaultRoleSet) TableName() string { return "default_role_sets" }

type hubDefaults struct {
	HubID string `gorm:"primaryKey"`
	SetID string
}

func (*hubDefaults) TableName() string { return "hub_defaults" }

// HubDefaults finds the default roles that a hub last got. A hub from before that record gives ErrNotFound.
func (db DB) HubDefaults(hubID string) (RecordedDefaults, error) {
	set, err := one[defaultRoleSet](db.gorm.Where("id = (SELECT set_id FROM hub_defaults WHERE hub_id = ?)", hubID))
	return set.Roles, err
}

// SetHubDefaults records the default roles that a hub has got.
func (db DB) SetHubDefaults(hubID string, defaults RecordedDefaults) error {
	content, err := json.Marshal(defaults)
	if err != nil {
		return err
	}
	hash := sha256.Sum256(content)
	set := defaultRoleSet{ID: hex.EncodeToString(hash[:]), Roles: defaults}
	if _, err := db.insertNew(&set); err != nil {
		return err
	}
	return db.gorm.Clauses(clause.OnConflict{UpdateAll: true}).Create(&hubDefaults{HubID: hubID, SetID: set.ID}).Error
}
