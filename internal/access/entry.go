package access

// Entry is one who has access under an ACL, or could be given it, as far as the actor may see them.
type Entry struct {
	Grantee
	// Name is empty for a member whom the actor may not see. Detail is an identifier, or a member's email address.
	Name, Detail string
	// Rank is a role's or a team's.
	Rank int
	// Grant is the entry in the ACL in force. Protected is the part of it that the actor can't take away.
	Grant, Protected Grant
	// Useless is the privileges for which the role has no capability, here or on anything inside. For a member
	// that is the role in force, which RoleName names. Both are empty where the actor may not see that role.
	Useless  Grant
	RoleName string
	// Members counts a team's, and Unable those of them whose role can't use all of its entry. Both need the right to ask about others.
	Members, Unable int
	// Mine marks the actor's own role, teams and entry.
	Mine      bool
	Suspended bool
}

// Useless is the privileges that would change nothing for a role on a resource of a type, or on anything inside it.
func (c *Catalog) Useless(role Role, t ResourceType) (useless Grant) {
	for _, privilege := range Privileges {
		if here, inside := c.Serves(privilege, role, t); !here && !inside {
			useless |= privilege.Grant()
		}
	}
	return useless
}
