package access

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

// Grant is a set of privileges. Stored ACLs depend on its bits: they never change.
type Grant uint8

// Everything is all three privileges.
const Everything Grant = 0b111

// Grant is the set of this privilege alone, and empty for a word that is none.
func (p Privilege) Grant() Grant {
	if i := slices.Index(Privileges, p); i >= 0 {
		return 1 << i
	}
	return 0
}

// Has reports whether the set includes a privilege.
func (g Grant) Has(p Privilege) bool { return g&p.Grant() != 0 }

// List names the privileges.
func (g Grant) List() []Privilege {
	return slices.DeleteFunc(slices.Clone(Privileges), func(p Privilege) bool { return !g.Has(p) })
}

// String reads like "view, modify", and is empty for no privilege.
func (g Grant) String() string {
	var words []string
	for _, privilege := range g.List() {
		words = append(words, string(privilege))
	}
	return strings.Join(words, ", ")
}

// ACL gives privileges to roles, teams and members, each under its Grantee.Key. Nil is no ACL, which lets everyone
// through; an empty one lets only the Owner through.
type ACL map[string]Grant

// Of is what a role alone has under this ACL.
func (acl ACL) Of(role Role) Grant {
	if acl == nil || role.IsOwner() {
		return Everything
	}
	return acl[role.ID]
}

// OfMembership is what a member has by their teams' entries and their own, whatever their role.
func (acl ACL) OfMembership(m Membership) Grant {
	if len(acl) == 0 || m == (Membership{}) {
		return 0
	}
	grant := acl[MemberKey(m.ID)]
	for id := range m.Teams.All() {
		grant |= acl[TeamKey(id)]
	}
	return grant
}

// Equal tells an empty ACL from none.
func (acl ACL) Equal(other ACL) bool { return (acl == nil) == (other == nil) && maps.Equal(acl, other) }

// IDs lists the grantees of one kind, sorted.
func (acl ACL) IDs(kind GranteeKind) (ids []string) {
	for key := range acl {
		if grantee := ParseGrantee(key); grantee.Kind == kind {
			ids = append(ids, grantee.ID)
		}
	}
	slices.Sort(ids)
	return ids
}

// Guard is the ACL in force on a resource. Its zero value is none.
type Guard struct {
	// From is the resource whose own ACL this is, and FromID its id.
	From   ResourceName
	FromID string
	ACL    ACL
}

// Guards is every ACL of a hub. It never changes once made.
type Guards struct {
	All []Guard

	// excess remembers the answers of beyond, by both roles' ids.
	excess sync.Map

	// listing has the places in All of the ACLs with each team's and member's entry.
	listing   map[Grantee][]int
	indexOnce sync.Once
}

func (g *Guards) index() {
	g.listing = map[Grantee][]int{}
	for i, guard := range g.All {
		for key := range guard.ACL {
			if listed := ParseGrantee(key); listed.Kind != RoleGrantee {
				g.listing[listed] = append(g.listing[listed], i)
			}
		}
	}
}

// under is Actor.Under for every ACL at once. It visits only those entries of teams and members that are the actor's.
func (g *Guards) under(a Actor) []Grant {
	grants := make([]Grant, len(g.All))
	for i, guard := range g.All {
		grants[i] = guard.ACL.Of(a.Role)
	}
	g.indexOnce.Do(g.index)
	for _, grantee := range a.Membership.Grantees() {
		key := grantee.Key()
		for _, i := range g.listing[grantee] {
			grants[i] |= g.All[i].ACL[key]
		}
	}
	return grants
}

// ListedMembers is the ids of the members who have an entry of their own on any ACL, sorted.
func (g *Guards) ListedMembers() (ids []string) {
	g.indexOnce.Do(g.index)
	for grantee := range g.listing {
		if grantee.Kind == MemberGrantee {
			ids = append(ids, grantee.ID)
		}
	}
	slices.Sort(ids)
	return ids
}

// Listing finds the ACLs that have an entry for a team or a member, in the order of the tree.
func (g *Guards) Listing(grantee Grantee) []Guard {
	g.indexOnce.Do(g.index)
	guards := make([]Guard, len(g.listing[grantee]))
	for i, place := range g.listing[grantee] {
		guards[i] = g.All[place]
	}
	return guards
}

// beyond finds an ACL on which role has a privilege that holder lacks.
func (g *Guards) beyond(role, holder Role) (Guard, bool) {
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
