package cache

import (
	"maps"
	"slices"
	"sync"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// part is some rows of one hub, all at one version. Sizes are in bytes.
type part struct {
	hub       models.Hub
	roles     map[string]access.Role
	rolesSize int
	members   table[string, models.MemberFacts]
	keys      table[string, models.Key]
	resources table[access.ResourceName, models.ResourceFacts]
}

func newPart(hub models.Hub, roles models.Roles) *part {
	p := &part{hub: hub}
	p.setRoles(roles)
	p.members.weigh = func(member *models.MemberFacts) int { return 190 + len(member.Teams) }
	p.keys.weigh = func(key *models.Key) int { return 1000 + 32*len(key.Networks) }
	p.resources.weigh = func(resource *models.ResourceFacts) int {
		return 230 + len(resource.Name) + len(resource.Path) + 300*min(1, len(resource.ACL)) + 70*len(resource.ACL)
	}
	return p
}

func (p *part) setRoles(roles models.Roles) {
	p.roles, p.rolesSize = make(map[string]access.Role, len(roles)), 2000
	for _, role := range roles {
		p.roles[role.ID] = role.Access()
		p.rolesSize += roleSize(p.roles[role.ID])
	}
}

func roleSize(role access.Role) int {
	return 250 + len(role.Name) + len(role.Description) + 45*len(role.Capabilities.Specific)
}

func (p *part) size() int {
	return p.rolesSize + p.members.size + p.keys.size + p.resources.size
}

// dropGrantees follows deletions in memory. Forgetting the members of a large team would have them all read again at once.
func (p *part) dropGrantees(gone []access.Grantee) {
	if len(gone) == 0 {
		return
	}
	keys, teams := map[string]bool{}, map[string]bool{}
	for _, grantee := range gone {
		keys[grantee.Key()] = true
		if grantee.Kind == access.TeamGrantee {
			teams[grantee.ID] = true
		}
	}
	p.resources.edit(func(resource *models.ResourceFacts) {
		maps.DeleteFunc(resource.ACL, func(key string, _ access.Grant) bool { return keys[key] })
	})
	if len(teams) == 0 {
		return
	}
	p.members.edit(func(member *models.MemberFacts) {
		for id := range member.Teams.All() {
			if teams[id] {
				member.Teams = member.Teams.Without(id)
			}
		}
	})
}

// table is rows by the names under which they were asked for. A nil row is known not to exist.
type table[Name comparable, Row any] struct {
	rows  map[Name]*Row
	weigh func(*Row) int
	size  int
}

// absentWeight allows for the longest name that anyone can make up.
const absentWeight = 400

func (t *table[Name, Row]) weight(row *Row) int {
	if row == nil {
		return absentWeight
	}
	return t.weigh(row)
}

func (t *table[Name, Row]) get(name Name, missing *[]Name) *Row {
	row, known := t.rows[name]
	if !known {
		*missing = append(*missing, name)
	}
	return row
}

// edit changes every row in place. No reader may be at work.
func (t *table[Name, Row]) edit(change func(*Row)) {
	for _, row := range t.rows {
		if row != nil {
			t.size -= t.weigh(row)
			change(row)
			t.size += t.weigh(row)
		}
	}
}

// forget drops the rows with these ids, and every absence: a changed row may have a new name.
func (t *table[Name, Row]) forget(ids map[string]bool, idOf func(*Row) string) {
	if len(ids) == 0 {
		return
	}
	for name, row := range t.rows {
		if row == nil || ids[idOf(row)] {
			t.size -= t.weight(row)
			delete(t.rows, name)
		}
	}
}

func (t *table[Name, Row]) fill(hubID string, names []Name, query func(string, []Name) (map[Name]*Row, error), lock sync.Locker) error {
	wanted := map[Name]*Row{}
	for _, name := range names {
		if _, known := t.rows[name]; !known {
			wanted[name] = nil
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	found, err := query(hubID, slices.Collect(maps.Keys(wanted)))
	if err != nil {
		return err
	}
	maps.Copy(wanted, found)
	lock.Lock()
	defer lock.Unlock()
	if t.rows == nil {
		t.rows = map[Name]*Row{}
	}
	for name, row := range wanted {
		t.rows[name], t.size = row, t.size+t.weight(row)
	}
	return nil
}

// serve loads what the readers miss until each has had a whole run. db must see the part's version.
func (p *part) serve(db models.DB, readers []*reader, lock sync.Locker) error {
	for {
		var all gaps
		for _, r := range readers {
			if !r.served && !r.run(p) {
				all.members, all.keys = append(all.members, r.members...), append(all.keys, r.keys...)
				all.resources = append(all.resources, r.resources...)
			}
		}
		if all.none() {
			return nil
		}
		if err := p.members.fill(p.hub.ID, all.members, db.MemberFacts, lock); err != nil {
			return err
		}
		if err := p.keys.fill(p.hub.ID, all.keys, db.KeyFacts, lock); err != nil {
			return err
		}
		if err := p.resources.fill(p.hub.ID, all.resources, db.ResourceFacts, lock); err != nil {
			return err
		}
	}
}
