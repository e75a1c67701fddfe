package access

import (
	"slices"
	"sync"
)

// ACLs is every ACL of a hub. It never changes once made.
type ACLs struct {
	All []EffectiveACL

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
func (g *ACLs) index() map[string][]placedGrant {
	g.indexOnce.Do(func() {
		g.byKey = map[string][]placedGrant{}
		for i, effective := range g.All {
			for key, grant := range effective.ACL {
				g.byKey[key] = append(g.byKey[key], placedGrant{int32(i), grant})
			}
		}
	})
	return g.byKey
}

// under is what a role other than the Owner's and a membership have together, under each ACL.
func (g *ACLs) under(role Role, membership Membership) []Grant {
	grants := make([]Grant, len(g.All))
	for _, grantee := range append(membership.Grantees(), Grantee{RoleGrantee, role.ID}) {
		for _, entry := range g.index()[grantee.Key()] {
			grants[entry.place] |= entry.grant
		}
	}
	return grants
}

// beyond finds an ACL on which a grantee has a privilege that is not among held, which is from under.
func (g *ACLs) beyond(grantee Grantee, held []Grant) (EffectiveACL, bool) {
	for _, entry := range g.index()[grantee.Key()] {
		if entry.grant&^held[entry.place] != 0 {
			return g.All[entry.place], true
		}
	}
	return EffectiveACL{}, false
}

// roleBeyond finds an ACL on which role has a privilege that holder lacks.
func (g *ACLs) roleBeyond(role, holder Role) (EffectiveACL, bool) {
	pair := [2]string{role.ID, holder.ID}
	found, known := g.excess.Load(pair)
	if !known {
		found = slices.IndexFunc(g.All, func(effective EffectiveACL) bool { return effective.ACL.Of(role)&^effective.ACL.Of(holder) != 0 })
		g.excess.Store(pair, found)
	}
	if i := found.(int); i >= 0 {
		return g.All[i], true
	}
	return EffectiveACL{}, false
}

// Listing finds the ACLs that have an entry for a grantee, in the order of the tree.
func (g *ACLs) Listing(grantee Grantee) (acls []EffectiveACL) {
	for _, entry := range g.index()[grantee.Key()] {
		acls = append(acls, g.All[entry.place])
	}
	return acls
}

// ListedMembers is the ids of the members who have an entry of their own on any ACL, sorted.
func (g *ACLs) ListedMembers() (ids []string) {
	for key := range g.index() {
		if grantee := ParseGrantee(key); grantee.Kind == MemberGrantee {
			ids = append(ids, grantee.ID)
		}
	}
	slices.Sort(ids)
	return ids
}
