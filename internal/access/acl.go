package access

import (
	"maps"
	"slices"

	"github.com/hubkeep/hubkeep/internal/i18n"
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
func (g Grant) String() string { return g.Text().String() }

// Text is String for a page.
func (g Grant) Text() i18n.Text { return i18n.Commas(g.List()) }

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

// EffectiveACL is the ACL in force on a resource. Its zero value is none.
type EffectiveACL struct {
	// From is the resource whose own ACL this is, and FromID its id.
	From   ResourceName
	FromID string
	// FromTitle is what people call that resource. Only a decision has it.
	FromTitle string
	// Path is its place in the order of the tree. Only a hub's list of all its ACLs has it.
	Path string
	ACL  ACL
}
