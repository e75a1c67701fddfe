package cache

import (
	"sync"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// reader runs a function on part of a hub, and notes what it misses there.
type reader struct {
	fn   func(*View)
	view View
	part *part
	gaps
	served bool
}

// gaps is what was asked for and is not in memory.
type gaps struct {
	members, keys []string
	resources     []access.ResourceName
}

func (g gaps) none() bool { return len(g.members)+len(g.keys)+len(g.resources) == 0 }

func (r *reader) run(p *part) bool {
	r.view, r.part, r.gaps = View{r}, p, gaps{}
	r.fn(&r.view)
	r.served = r.none()
	return r.served
}

// Within is Cache.Read inside a transaction, on a hub and roles that it has read. It keeps nothing.
func Within(db models.DB, hub models.Hub, roles models.Roles, fn func(*View)) error {
	return newPart(hub, roles).serve(db, []*reader{{fn: fn}}, new(sync.Mutex))
}

func (r *reader) hub() models.Hub { return r.part.hub }

func (r *reader) role(id string) access.Role { return r.part.roles[id] }

func (r *reader) keptMember(name string) (*models.MemberFacts, bool) {
	member, known := r.part.members.rows[name]
	return member, known
}

func (r *reader) member(name string) *models.MemberFacts { return r.part.members.get(name, &r.members) }

func (r *reader) key(id string) *models.Key {
	if key, known := r.part.keys.rows[id]; known || !input.IsID(id) {
		return key
	}
	return r.part.keys.get(id, &r.keys)
}

func (r *reader) resource(name access.ResourceName) *models.ResourceFacts {
	return r.part.resources.get(name, &r.resources)
}
