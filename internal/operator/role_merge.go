package operator

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// RoleNote says one thing about the role with this identifier.
type RoleNote struct{ Role, Text string }

// merged is what brings one hub's roles up to date.
type merged struct {
	updated, added []access.Role
	// withheld is the defaults' changes that the hub doesn't get, each with its reason.
	withheld []RoleNote
	// record is the defaults that the hub has got afterwards.
	record models.RecordedDefaults
}

// mergingRole is one of the hub's roles, before and after.
type mergingRole struct {
	before, after access.Role
	// asDefault says that the catalog alone has chosen the role's rank, and every capability in it.
	asDefault bool
}

// mergeDefaults is a three-way merge: a hub's roles get the difference between the defaults that
// it last got and the current ones. It changes none of its arguments.
func mergeDefaults(roles models.Roles, last, current models.RecordedDefaults, roleLimit int) merged {
	var result merged
	merging := make([]mergingRole, len(roles))
	for i, role := range roles {
		merging[i] = mergingRole{before: role.Access(), after: role.Access()}
	}
	// A default that the catalog dropped stays on record, so that it goes on from there if it returns.
	record := map[string]models.RecordedDefault{}
	for _, was := range last {
		record[was.Identifier] = was
	}
	for _, now := range current {
		was, known := record[now.Identifier]
		i := slices.IndexFunc(roles, func(role models.Role) bool { return role.DefaultRole == now.Identifier })
		switch {
		case known && i >= 0:
			merging[i] = result.follow(roles[i].Access(), was, now)
			now.Declined = declined(roles[i].Access(), was, now)
		case known: // The hub deleted it.
		case i >= 0:
			result.withhold(roles[i].Identifier, "left as it is: the old catalog lacks the default role %s", now.Identifier)
		default:
			if !result.add(roles, now, roleLimit) {
				continue // It stays off the record, so a later run tries again.
			}
		}
		record[now.Identifier] = now
	}
	result.holdBackRanks(merging)
	for _, role := range merging {
		if role.after.Name != role.before.Name || role.after.Description != role.before.Description || role.after.Rank != role.before.Rank || !role.after.Capabilities.Equal(role.before.Capabilities) {
			result.updated = append(result.updated, role.after)
		}
	}
	result.record = models.RecordedDefaults{}
	for _, identifier := range slices.Sorted(maps.Keys(record)) {
		result.record = append(result.record, record[identifier])
	}
	return result
}

func (m *merged) withhold(role, format string, args ...any) {
	m.withheld = append(m.withheld, RoleNote{role, fmt.Sprintf(format, args...)})
}

// follow changes a role as its default changed, except where the hub has chosen otherwise.
func (m *merged) follow(role access.Role, was, now models.RecordedDefault) mergingRole {
	after := role
	if role.Name == was.Name {
		after.Name = now.Name
	} else if now.Name != was.Name && now.Name != role.Name {
		m.withhold(role.Identifier, "keeps the name that the hub gave it, and is not renamed to %s", now.Name)
	}
	if role.Description == was.Description {
		after.Description = now.Description
	}
	if role.Rank == was.Rank {
		after.Rank = now.Rank
	} else if now.Rank != was.Rank && now.Rank != role.Rank {
		m.withhold(role.Identifier, "keeps the hub's rank %d, and doesn't move to %d", role.Rank, now.Rank)
	}

	gained, lost := without(now.Capabilities, was.Capabilities), without(was.Capabilities, now.Capabilities)
	if role.Capabilities.All {
		if len(lost) > 0 {
			m.withhold(role.Identifier, "keeps all capabilities, though the default lost %s", strings.Join(lost, ", "))
		}
		return mergingRole{before: role, after: after}
	}
	after.Capabilities = access.NewCapabilities(false, slices.Concat(without(role.Capabilities.Specific, lost), without(gained, was.Declined)))
	if missed := without(gained, after.Capabilities.Specific); len(missed) > 0 {
		m.withhold(role.Identifier, "doesn't regain %s, which the hub took out", strings.Join(missed, ", "))
	}
	return mergingRole{before: role, after: after, asDefault: role.Rank == was.Rank && len(without(after.Capabilities.Specific, now.Capabilities)) == 0}
}

// declined lists what the hub took out of a role, as far as the current default no longer shows it.
func declined(role access.Role, was, now models.RecordedDefault) (ids []string) {
	for _, id := range without(slices.Concat(was.Capabilities, was.Declined), now.Capabilities) {
		if !role.Capabilities.Has(id) {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

// add reports whether the hub can take a new default role.
func (m *merged) add(roles models.Roles, role models.RecordedDefault, roleLimit int) bool {
	if other, taken := roles.Identified(role.Identifier); taken {
		m.withhold(role.Identifier, "not added: the hub's role %s has that identifier", other.Name)
		return false
	}
	if len(roles)+len(m.added) >= roleLimit {
		m.withhold(role.Identifier, "not added: a hub can have at most %d roles", roleLimit)
		return false
	}
	m.added = append(m.added, access.Role{
		Name: role.Name, Identifier: role.Identifier, Description: role.Description, Rank: role.Rank, Capabilities: access.NewCapabilities(false, role.Capabilities),
	})
	return true
}

// holdBackRanks undoes each change of rank that would put one role newly above another, unless both are as
// the catalog has them. Whoever is above a role may give and manage it, and the catalog's author has never seen the hub's own roles.
func (m *merged) holdBackRanks(roles []mergingRole) {
	// A role that is held back may be in the way of another, so this goes on until none is.
	for again := true; again; {
		again = false
		for i, role := range roles {
			if role.after.Rank == role.before.Rank {
				continue
			}
			if j := slices.IndexFunc(roles, role.passes); j >= 0 {
				m.withhold(role.before.Identifier, "keeps rank %d: rank %d would change its place beside the role %s",
					role.before.Rank, role.after.Rank, roles[j].before.Identifier)
				roles[i].after.Rank, roles[i].asDefault, again = role.before.Rank, false, true
			}
		}
	}
}

// passes reports whether either role would be newly above the other, in a way that the catalog doesn't answer for.
func (r mergingRole) passes(other mergingRole) bool {
	newlyAbove := func(a, b mergingRole) bool { return a.after.Rank > b.after.Rank && a.before.Rank <= b.before.Rank }
	return (!r.asDefault || !other.asDefault) && (newlyAbove(r, other) || newlyAbove(other, r))
}

func without(ids, unwanted []string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return slices.Contains(unwanted, id) })
}
