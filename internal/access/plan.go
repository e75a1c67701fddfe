package access

import (
	"slices"
)

// Feature is a part of Hubkeep that a product may offer, and a plan may have. Its values are part of the catalog and the API.
type Feature string

// The features. CustomRoles covers editing the default ones too.
const (
	CustomRoles    Feature = "custom-roles"
	Teams          Feature = "teams"
	TemporaryRoles Feature = "temporary-roles"
	Reviews        Feature = "reviews"
	RolesAsCode    Feature = "roles-as-code"
	AuditLog       Feature = "audit-log"
	Webhooks       Feature = "webhooks"
	SSO            Feature = "sso"
	Directory      Feature = "directory"
)

// Features lists them all.
var Features = []Feature{CustomRoles, Teams, TemporaryRoles, Reviews, RolesAsCode, AuditLog, Webhooks, SSO, Directory}

// Plan is what a customer pays for. A nil plan has no limits.
type Plan struct {
	ID, Name string
	// Seats and APIKeys are nil for any number.
	Seats, APIKeys *int
	Features       []Feature
	// Without is the capabilities that it denies to everyone.
	Without []string
}

// Denies reports whether the plan lacks a capability.
func (p *Plan) Denies(capability string) bool {
	return p != nil && slices.Contains(p.Without, capability)
}

// Offers reports whether the product has a feature at all.
func (c *Catalog) Offers(feature Feature) bool { return !slices.Contains(c.NotOffered, feature) }

// Plan finds one by its id.
func (c *Catalog) Plan(id string) (*Plan, bool) {
	if i := slices.IndexFunc(c.Plans, func(plan *Plan) bool { return plan.ID == id }); i >= 0 {
		return c.Plans[i], true
	}
	return nil, false
}

// PlanInForce is nil for a hub without one. One that only a newer server's catalog has allows nothing that any plan lacks.
func (c *Catalog) PlanInForce(id string) *Plan {
	plan, known := c.Plan(id)
	if known || id == "" {
		return plan
	}
	unknown := &Plan{ID: id, Name: id, Seats: new(0), APIKeys: new(0)}
	for _, plan := range c.Plans {
		unknown.Without = append(unknown.Without, plan.Without...)
	}
	return unknown
}

// FirstPlanWith is the first in the catalog that passes a test, or nil.
func (c *Catalog) FirstPlanWith(has func(*Plan) bool) *Plan {
	if i := slices.IndexFunc(c.Plans, has); i >= 0 {
		return c.Plans[i]
	}
	return nil
}
