package cache

import (
	"maps"
	"slices"
	"sync"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// state is part of one hub, all of it at one version.
type state struct {
	hub       models.Hub
	roles     map[string]access.Role
	rolesSize int
	members   table[string, models.MemberFacts]
	keys      table[string, models.Key]
	resources table[access.ResourceName, models.ResourceFacts]
}

func newState(hub models.Hub, roles models.Roles) *state {
	s := &state{hub: hub}
	s.setRoles(roles)
	s.members.weigh = func(member *models.MemberFacts) int { return 1 + len(member.Teams)/200 }
	s.keys.weigh = func(key *models.Key) int { return 5 + len(key.Networks)/4 }
	s.resources.weigh = func(resource *models.ResourceFacts) int { return 2 + len(resource.Name)/40 + len(resource.ACL)/2 }
	return s
}

func (s *state) setRoles(roles models.Roles) {
	s.roles, s.rolesSize = make(map[string]access.Role, len(roles)), 10
	for _, role := range roles {
		s.roles[role.ID] = role.Access()
		s.rolesSize += 2 + len(role.Capabilities)/4
	}
}

func (s *state) size() int {
	return s.rolesSize + s.members.size + s.keys.size + s.resources.size
}

// dropGrantees follows deletions in memory. Forgetting the members of a large team would have them all read again at once.
func (s *state) dropGrantees(gone []access.Grantee) {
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
	s.resources.edit(func(resource *models.ResourceFacts) {
		maps.DeleteFunc(resource.ACL, func(key string, _ access.Grant) bool { return keys[key] })
	})
	if len(teams) == 0 {
		return
	}
	s.members.edit(func(member *models.MemberFacts) {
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
const absentWeight = 2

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

// serve loads what the readers miss until each has had a whole run. db must see the state's version.
func (s *state) serve(db models.DB, readers []*reader, lock sync.Locker) error {
	for {
		var all gaps
		for _, r := range readers {
			if !r.served && !r.run(s) {
				all.members, all.keys = append(all.members, r.view.members...), append(all.keys, r.view.keys...)
				all.resources = append(all.resources, r.view.resources...)
			}
		}
		if all.none() {
			return nil
		}
		if err := s.members.fill(s.hub.ID, all.members, db.MemberFacts, lock); err != nil {
			return err
		}
		if err := s.keys.fill(s.hub.ID, all.keys, db.KeyFacts, lock); err != nil {
			return err
		}
		if err := s.resources.fill(s.hub.ID, all.resources, db.ResourceFacts, lock); err != nil {
			return err
		}
	}
}
