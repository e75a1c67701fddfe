package model

import (
	"maps"
	"slices"
	"strings"
)

// acl is the privileges of each role, teamKey and memberKey. Nil is no ACL.
type acl map[string][]string

type resource struct {
	Parent string
	ACL    acl
	// Managed says that a token made it.
	Managed bool
}

const mayChangeOldACL rule = "a move takes the right to change the old ACL"

func (m *model) isManaged(name string) bool {
	return m.resources[name] != nil && m.resources[name].Managed
}

// holdsManaged counts the resource itself too.
func (m *model) holdsManaged(name string) bool {
	for other, r := range m.resources {
		if r.Parent == name && m.holdsManaged(other) {
			return true
		}
	}
	return m.isManaged(name)
}

func (m *model) aclSource(name string) string {
	for m.resources[name] != nil && m.resources[name].ACL == nil {
		name = m.resources[name].Parent
	}
	return name
}

// aclAfterMove also says whether it differs from the one in force.
func (m *model) aclAfterMove(name, parent string) (list acl, differs bool) {
	if r := m.resources[name]; r == nil || r.ACL != nil {
		return m.aclOn(name), false
	}
	before, after := m.aclOn(name), m.aclOn(parent)
	same := func(a, b []string) bool {
		return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
	}
	return after, (before == nil) != (after == nil) || !maps.EqualFunc(before, after, same)
}

// mayMoveResource lets nobody bring about an ACL that they could not have set by hand: on the resource, or else where its ACL comes from.
func (m *model) mayMoveResource(who, name, parent string) bool {
	if m.resources[parent] == nil || !m.decide(who, "manage", name) || !m.lets(who, m.inForce(who), m.aclOn(parent), "modify") {
		return false
	}
	after, differs := m.aclAfterMove(name, parent)
	before := m.aclOn(name)
	return !differs || m.obeys(mayChangeOldACL, m.mayReplace(who, name, before, after) &&
		(typeOf(name) != "door" || before == nil || m.mayReplace(who, m.aclSource(name), before, after)))
}

func (m *model) aclOn(name string) acl {
	for r := m.resources[name]; r != nil; r = m.resources[r.Parent] {
		if r.ACL != nil {
			return r.ACL
		}
	}
	return nil
}

// passes asks of a role alone.
func (m *model) passes(roleID string, list acl, privilege string) bool {
	return list == nil || roleID == m.owner || slices.Contains(list[roleID], privilege)
}

func teamKey(id string) string { return "team:" + id }

func memberKey(who string) string { return "member:" + who }

// entriesOf is the keys that stand for someone in an ACL, besides their role. A key or a token has none.
func (m *model) entriesOf(who string) (entries []string) {
	p := m.members[who]
	if p == nil {
		return nil
	}
	for _, team := range p.Teams {
		entries = append(entries, teamKey(team))
	}
	return append(entries, memberKey(who))
}

// lets asks of someone with a role, their teams and their own entry.
func (m *model) lets(who, roleID string, list acl, privilege string) bool {
	return m.passes(roleID, list, privilege) || slices.ContainsFunc(m.entriesOf(who), func(entry string) bool { return slices.Contains(list[entry], privilege) })
}

func (m *model) exists(entry string) bool {
	switch kind, id, _ := strings.Cut(entry, ":"); kind {
	case "team":
		return m.isTeam(id)
	case "member":
		return m.members[id] != nil
	}
	return !m.isGone(entry)
}

// dropEntries leaves every ACL in force, even an empty one.
func (m *model) dropEntries(entry string) {
	for _, r := range m.resources {
		delete(r.ACL, entry)
	}
}

func needsOf(action, name string) (capability, privilege string) {
	capability, privilege = typeOf(name)+"-"+action, action
	switch {
	case typeOf(name) == "hub":
		capability = action
	case action == "modify":
		capability = typeOf(name) + "-manage"
	case action == "open":
		privilege = "modify"
	case action == "stream":
		privilege = "view"
	}
	return capability, privilege
}

// mayDo leaves the plan aside.
func (m *model) mayDo(who, roleID, action, name string, list acl) bool {
	capability, privilege := needsOf(action, name)
	return slices.Contains(actionsOn(name), action) && m.roles[roleID].holds(capability) &&
		(m.keys[who] != nil || capability != "door-stream") && m.lets(who, roleID, list, privilege)
}

func (m *model) decide(who, action, name string) bool {
	capability, _ := needsOf(action, name)
	return !m.plan.denies(capability) && (name == "hub/current" || m.resources[name] != nil) && m.mayDo(who, m.inForce(who), action, name, m.aclOn(name))
}

// mayReplace judges one ACL in force giving way to another. It goes by the standing role.
func (m *model) mayReplace(who, name string, before, after acl) bool {
	mine := m.standing(who)
	may := m.mayDo(who, mine, "manage", name, before) && m.planAllowsACL(name, before, after)
	for entry := range after {
		may = may && m.exists(entry)
	}
	for id := range m.roles {
		for _, privilege := range privileges {
			may = may && (id == mine || m.above(who, id) || !m.passes(id, before, privilege) || m.passes(id, after, privilege))
		}
	}
	for entry, had := range before {
		lost := after != nil && slices.ContainsFunc(had, func(privilege string) bool { return !slices.Contains(after[entry], privilege) })
		may = may && (!lost || !m.protects(who, entry))
	}
	return may
}

// protects says whether someone must leave a team or a member the entry that it has.
func (m *model) protects(who, entry string) bool {
	switch kind, id, _ := strings.Cut(entry, ":"); kind {
	case "team":
		return !m.obeys(teamKeepsEntry, m.teams[id] < m.rank(who))
	case "member":
		return !m.obeys(memberKeepsEntry, m.roles[m.held(id)].Rank <= m.rank(who))
	}
	return false
}

func (m *model) maySetACL(who, name string, list acl) bool {
	r := m.resources[name]
	if r == nil || list != nil && typeOf(name) == "door" || !m.planAllowsEntries(m.aclOn(name), list) {
		return false
	}
	if list == nil {
		list = m.aclOn(r.Parent)
	}
	return m.mayReplace(who, name, m.aclOn(name), list)
}

// withEntry is a copy of the ACL in force, with one entry changed.
func (m *model) withEntry(name, entry string, given []string) acl {
	list := acl{}
	maps.Copy(list, m.aclOn(name))
	if list[entry] = given; len(given) == 0 {
		delete(list, entry)
	}
	return list
}

func (m *model) maySetEntry(who, name, entry string, given []string, detach bool) bool {
	r := m.resources[name]
	return r != nil && m.exists(entry) && m.obeys(aclInForce, m.aclOn(name) != nil) && m.obeys(askToDetach, r.ACL != nil || detach) &&
		m.maySetACL(who, name, m.withEntry(name, entry, given))
}

func (m *model) mayCreate(who, name, parent string, list acl) bool {
	inherited := m.aclOn(parent)
	return !m.plan.denies(typeOf(name)+"-manage") && m.planAllowsEntries(inherited, list) && m.resources[name] == nil && (typeOf(name) == "site" || m.resources[parent] != nil) &&
		m.roles[m.inForce(who)].holds(typeOf(name)+"-manage") && m.lets(who, m.inForce(who), inherited, "modify") &&
		(list == nil || typeOf(name) != "door" && m.mayReplace(who, name, inherited, list))
}

func (m *model) mayDelete(who, name string) bool {
	hasChildren := slices.ContainsFunc(slices.Collect(maps.Values(m.resources)), func(r *resource) bool { return r.Parent == name })
	return m.decide(who, "manage", name) && !hasChildren && (m.resources[name].ACL == nil || m.maySetACL(who, name, nil))
}
