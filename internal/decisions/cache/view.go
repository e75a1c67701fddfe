package cache

import (
	"strings"
	"sync"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// View is what one reader sees of one version of a hub. Its lookups take any text, and what
// they return is shared and must not be changed.
type View struct {
	state *state
	gaps
}

// gaps is what was asked for and is not in memory.
type gaps struct {
	members, keys []string
	resources     []access.ResourceName
}

func (g gaps) none() bool { return len(g.members)+len(g.keys)+len(g.resources) == 0 }

type reader struct {
	fn     func(*View)
	view   View
	served bool
}

func (r *reader) run(s *state) bool {
	r.view = View{state: s}
	r.fn(&r.view)
	r.served = r.view.none()
	return r.served
}

// Within is Cache.Read inside a transaction, on a hub and roles that it has read. It keeps nothing.
func Within(db models.DB, hub models.Hub, roles models.Roles, fn func(*View)) error {
	return newState(hub, roles).serve(db, []*reader{{fn: fn}}, new(sync.Mutex))
}

// HubID is the id of the hub in view.
func (v *View) HubID() string { return v.state.hub.ID }

// PlanID is that of the hub's plan, or empty.
func (v *View) PlanID() string { return v.state.hub.Plan }

// Role has rank 0 and no capability if there is no such role.
func (v *View) Role(id string) access.Role { return v.state.roles[id] }

// Member takes an email address, an account's id or an external id. It is nil for a stranger.
func (v *View) Member(name string) *models.MemberFacts {
	if member, known := v.state.members.rows[name]; known {
		return member
	}
	if strings.Contains(name, "@") {
		name, _ = input.Email("", name)
	}
	if name == "" || len(name) > 4*models.MaxExternalID || input.Encoding("", name) != nil {
		return nil
	}
	return v.state.members.get(name, &v.members)
}

// Key finds a key by its id, whatever its state.
func (v *View) Key(id string) *models.Key {
	if key, known := v.state.keys.rows[id]; known || !input.IsID(id) {
		return key
	}
	return v.state.keys.get(id, &v.keys)
}

// Resource finds a resource with the ACL in force: its own, or else that of the nearest ancestor that has one.
func (v *View) Resource(name access.ResourceName) (resource access.Resource, exists bool) {
	if !input.IsIdentifier(name.Type) || !input.IsIdentifier(name.Identifier) {
		return resource, false
	}
	for resource.ResourceName = name; ; {
		row := v.state.resources.get(name, &v.resources)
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

// Hub is the hub in view.
func (v *View) Hub() models.Hub { return v.state.hub }
