package access

import "strings"

// GranteeKind says whom an ACL's entry names.
type GranteeKind string

// The kinds. Stored ACLs depend on these values: they never change.
const (
	RoleGrantee   GranteeKind = "role"
	TeamGrantee   GranteeKind = "team"
	MemberGrantee GranteeKind = "member"
)

// Grantee is the role, team or member that an entry names.
type Grantee struct {
	Kind GranteeKind
	// ID is any of its names in a request, and its id once that has been looked up.
	ID string
}

// Key is the grantee in an ACL: a role's id alone, or "team:" or "member:" and an id.
func (g Grantee) Key() string {
	if g.Kind == RoleGrantee && !strings.Contains(g.ID, ":") {
		return g.ID
	}
	return string(g.Kind) + ":" + g.ID
}

// TeamKey is a team in an ACL.
func TeamKey(id string) string { return string(TeamGrantee) + ":" + id }

// MemberKey is a member in an ACL.
func MemberKey(id string) string { return string(MemberGrantee) + ":" + id }

// ParseGrantee is the reverse of Key.
func ParseGrantee(key string) Grantee {
	prefix, id, _ := strings.Cut(key, ":")
	if kind := GranteeKind(prefix); id != "" && (kind == TeamGrantee || kind == MemberGrantee || kind == RoleGrantee) {
		return Grantee{kind, id}
	}
	return Grantee{RoleGrantee, key}
}
