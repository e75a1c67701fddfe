package model

import "slices"

// plan states docs/integrating/plans.md a second time. The zero value is no plan.
type plan struct {
	ID             string
	Seats, Keys    int
	Lacks, Without []string
}

var plans = []plan{
	{},
	{ID: "small", Seats: 7, Keys: 2, Lacks: []string{"custom-roles", "teams", "temporary-roles", "webhooks"}, Without: []string{"door-open", "room-manage"}},
	{ID: "medium", Seats: 8, Keys: 3, Lacks: []string{"teams"}, Without: []string{"site-view"}},
}

const plansInCatalog = `
plans:
  - {id: small, seats: 7, api_keys: 2, features: [], without: [door-open, room-manage]}
  - {id: medium, seats: 8, api_keys: 3, features: [custom-roles, temporary-roles, webhooks], without: [site-view]}
`

func (p plan) includes(feature string) bool { return !slices.Contains(p.Lacks, feature) }

func (p plan) denies(capability string) bool { return slices.Contains(p.Without, capability) }

func (m *model) seatsUsed() (used int) {
	for _, p := range m.members {
		if !p.Suspended {
			used++
		}
	}
	for _, i := range m.invites {
		if m.stateOf(i) == "pending" {
			used++
		}
	}
	return used
}

// hasSeatFor counts the one that a pending invite keeps for its email address.
func (m *model) hasSeatFor(email string) bool {
	for _, i := range m.invites {
		if i.Email == email && m.stateOf(i) == "pending" {
			return true
		}
	}
	return m.plan.ID == "" || m.seatsUsed() < m.plan.Seats
}

func (m *model) hasRoomForKey() bool {
	live := 0
	for _, k := range m.keys {
		if m.live(k) {
			live++
		}
	}
	return m.plan.ID == "" || live < m.plan.Keys
}

// onlyTakes is the one edit of a role that every plan allows.
func onlyTakes(before, after role) bool {
	return after.Rank <= before.Rank && (before.All || !after.All) && !slices.ContainsFunc(after.Has, func(c string) bool { return !before.holds(c) })
}

// gainers is the entries that have more afterwards.
func gainers(before, after acl) []string {
	return where(sortedKeys(after), func(entry string) bool {
		return slices.ContainsFunc(after[entry], func(privilege string) bool { return !slices.Contains(before[entry], privilege) })
	})
}

func (m *model) planAllowsACL(name string, before, after acl) bool {
	return before == nil || after != nil && len(gainers(before, after)) == 0 || !m.plan.denies(typeOf(name)+"-manage")
}

func (m *model) planAllowsEntries(before, own acl) bool {
	return m.plan.includes("teams") || !slices.ContainsFunc(gainers(before, own), func(entry string) bool { return entry[:5] == "team:" })
}
