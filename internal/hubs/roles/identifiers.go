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
		return fault.New(fault.Duplicate, "The role %s already has the identifier %s.", other.Name, role.Identifier).At("identifier")
	}
	return nil
}
