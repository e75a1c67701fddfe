package cache

import (
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// View is what one reader sees of one version of a hub. Its lookups take any text, and what
// they return is shared and must not be changed.
type View struct{ rows rows }

// rows is a small hub, or a reader's way into part of a large one. What it doesn't have is nil.
type rows interface {
	hub() models.Hub
	role(id string) access.Role
	// keptMember is for a name in any form, and leads to no query. member is for one as it is stored.
	keptMember(name string) (_ *models.MemberFacts, known bool)
	member(name string) *models.MemberFacts
	key(id string) *models.Key
	resource(name access.ResourceName) *models.ResourceFacts
}

// Hub has at least its ids and its plan.
func (v *View) Hub() models.Hub { return v.rows.hub() }

// Role has rank 0 and no capability if there is no such role.
func (v *View) Role(id string) access.Role { return v.rows.role(id) }

// Member takes an email address, an account's id or an external id. It is nil for a stranger.
func (v *View) Member(name string) *models.MemberFacts {
	if member, known := v.rows.keptMember(name); known {
		return member
	}
	if name = storedName(name); name == "" {
		return nil
	}
	return v.rows.member(name)
}

// storedName is empty for one that no member can have.
func storedName(name string) string {
	if strings.Contains(name, "@") {
		name, _ = input.Email("", name)
	}
	if !canBeStored(name) {
		return ""
	}
	return name
}

// canBeStored is false for a text that no hub or member can have as a name.
func canBeStored(name string) bool {
	return len(name) <= 4*models.MaxExternalID && input.Encoding("", name) == nil
}

// Key finds a key by its id. One that is revoked may be nil.
func (v *View) Key(id string) *models.Key { return v.rows.key(id) }

// Resource finds a resource with the ACL in force: its own, or else that of the nearest ancestor that has one.
func (v *View) Resource(name access.ResourceName) (resource access.Resource, exists bool) {
	if !input.IsIdentifier(name.Type) || !input.IsIdentifier(name.Identifier) {
		return resource, false
	}
	for resource.ResourceName = name; ; {
		row := v.rows.resource(name)
		if row != nil && name == resource.ResourceName {
			resource.Title = row.Name
		}
		switch {
		case row == nil:
			return resource, false
		case row.ACL != nil:
			resource.EffectiveACL = row.EffectiveACL()
			resource.EffectiveACL.FromTitle = row.Name
			return resource, true
		case row.Path.Parent() == "":
			return resource, true
		default:
			name = row.Path.Parent().Last()
		}
	}
}
