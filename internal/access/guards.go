package access

import (
	"slices"
	"sync"
)

// Guards is every ACL of a hub. It never changes once made.
type Guards struct {
	All []Guard

	// excess remembers the answers of roleBeyond, by both roles' ids.
	excess sync.Map
	// byKey has each grantee's entries, so that a question about one need not open every ACL.
	byKey     map[string][]placedGrant
	indexOnce sync.Once
}

// placedGrant is an entry of the ACL at a place in All.
type placedGrant struct {
	place int32
	grant Grant
}

// index has each list in the order of the tree.
func (g *Guards) index() map[string][]placedGrant {
	g.indexOnce.Do(func() {
		g.byKey = map[string][]placedGrant{}
		for i, guard := range g.All {
			for key, grant := range guard.ACL {
				g.byKey[key] = append(g.byKey[key], placedGrant{int32(i), grant})
			}
		}
	})
	return g.byKey
}

// under is what a role other than the Owner's and a membership have together, under each ACL.
func (g *Guards) under(role Role, membership Membership) []Grant {
	grants := make([]Grant, len(g.All))
	for _, grantee := range append(membership.Grantees(), Grantee{RoleGrantee, role.ID}) {
		for _, entry := range g.index()[grantee.Key()] {
			grants[entry.place] |= entry.grant
		}
	}
	return grants
}

// beyond finds an ACL on which a grantee has a privilege that is not among held, which is from under.
func (g *Guards) beyond(grantee Grantee, held []Grant) (Guard, bool) {
	for _, entry := range g.index()[grantee.Key()] {
		if entry.grant&^held[entry.place] != 0 {
			return g.All[entry.place], true
		}
	}
	return Guard{}, false
}

// roleBeyond finds an ACL on which role has a privilege that holder lacks.
func (g *Guards) roleBeyond(role, holder Role) (Guard, bool) {
	pair := [2]string{role.ID, holder.ID}
	found, known := g.excess.Load(pair)
	if !known {
		found = slices.IndexFunc(g.All, func(guard Guard) bool { return guard.ACL.Of(role)&^guard.ACL.Of(holder) != 0 })
		g.excess.Store(pair, found)
	}
	if i := found.(int); i >= 0 {
		return g.All[i], true
	}
	return Guard{}, false
}

// Listing finds the ACLs that have an entry for a grantee, in the order of the tree.
func (g *Guards) Listing(grantee Grantee) (guards []Guard) {
	for _, entry := range g.index()[grantee.Key()] {
		guards = append(guards, g.All[entry.place])
	}
	return guards
}

// ListedMembers is the ids of the members who have an entry of their own on any ACL, sorted.
func (g *Guards) ListedMembers() (ids []string) {
	for key := range g.index() {
		if grantee := ParseGrantee(key); grantee.Kind == MemberGrantee {
			ids = append(ids, grantee.ID)
		}
	}
	slices.Sort(ids)
	return ids
}
