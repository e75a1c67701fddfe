package roles

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

func identifierFor(c *hubs.Change, name string, role models.Role) string {
	return input.SlugFor(name, role.Identifier, "role", func(identifier string) (string, bool) {
		other, taken := c.Roles.Identified(identifier)
		return other.Name, taken
	})
}

func checkIdentifier(c *hubs.Change, role models.Role) error {
	if other, taken := c.Roles.Identified(role.Identifier); taken && other.ID != role.ID {
		return fault.New(fault.Duplicate, "The role {role} already has the identifier {identifier}.", other.Name, role.Identifier).At("identifier")
	}
	return nil
}

// checkName leaves alone a name that stays, since roles of earlier releases may share one.
func (e Edit) checkName(c *hubs.Change, before, after models.Role) error {
	if e.OthersMayRename || input.FoldName(before.Name) == input.FoldName(after.Name) {
		return nil
	}
	return CheckName(c.Scope, after)
}

// CheckName refuses a name that another role has: people choose a role by it.
func CheckName(sc *hubs.Scope, role models.Role) error {
	for _, other := range sc.Roles {
		if other.ID != role.ID && input.FoldName(other.Name) == input.FoldName(role.Name) {
			return fault.New(fault.Duplicate, "There is already a role called {role}.", other.Name).At("name")
		}
	}
	return nil
}
