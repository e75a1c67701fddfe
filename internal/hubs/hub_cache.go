package hubs

import (
	"slices"
	"sync"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// ACLs is every ACL of the hub. If they can't be read, what the rules conclude is thrown away with the transaction.
func (sc *Scope) ACLs() *access.ACLs {
	switch {
	case sc.loadedACLs != nil:
	case sc.Hub.ACLStamp == "":
		sc.loadedACLs = &access.ACLs{}
	default:
		sc.loadedACLs = sc.aclCache.get(sc.Hub.ID, sc.Hub.ACLStamp)
		if sc.loadedACLs != nil {
			break
		}
		if sc.isFromMemory {
			sc.loadedACLs, sc.loadErr = &access.ACLs{}, errNotInMemory
			break
		}
		var err error
		if sc.loadedACLs, err = sc.DB.ACLs(sc.Hub.ID); err != nil {
			sc.loadErr = err
		} else if !sc.aclsUnsaved {
			weight := 1
			for _, effective := range sc.loadedACLs.All {
				weight += 4 + len(effective.ACL)
			}
			sc.aclCache.put(sc.Hub.ID, sc.Hub.ACLStamp, sc.loadedACLs, weight)
		}
	}
	return sc.loadedACLs
}

// ACLsChanged follows every write to an ACL.
func (c *Change) ACLsChanged() {
	c.Hub.ACLStamp, c.loadedACLs, c.aclsUnsaved = models.NewID(), nil, true
}

// Teams is every team of the hub. A failure to read them counts as in ACLs.
func (sc *Scope) Teams() *models.Teams {
	switch {
	case sc.loadedTeams != nil:
	case sc.Hub.TeamStamp == "":
		sc.loadedTeams = &models.Teams{}
	default:
		sc.loadedTeams = sc.teamCache.get(sc.Hub.ID, sc.Hub.TeamStamp)
		if sc.loadedTeams != nil {
			break
		}
		var err error
		if sc.loadedTeams, err = sc.DB.Teams(sc.Hub.ID); err != nil {
			sc.loadErr = err
		} else {
			sc.teamCache.put(sc.Hub.ID, sc.Hub.TeamStamp, sc.loadedTeams, 1+15*sc.loadedTeams.Count())
		}
	}
	return sc.loadedTeams
}

// TeamsChanged goes with every write to a team itself. It returns this transaction's own copy of the teams, to be brought up to date.
func (c *Change) TeamsChanged() *models.Teams {
	if !c.teamsUnsaved {
		c.loadedTeams, c.teamsUnsaved = c.Teams().Clone(), true
	}
	c.Hub.TeamStamp = models.NewID()
	return c.loadedTeams
}

// maxCacheWeight bounds the memory of each hubCache, in units of about 60 bytes.
const maxCacheWeight = 300_000

// hubCache keeps one value for each hub, under a stamp that changes whenever the value does. So it
// can't be stale. What it returns is shared, and must not be changed.
type hubCache[T any] struct {
	mutex  sync.Mutex
	byHub  map[string]cachedValue[T]
	weight int
}

type cachedValue[T any] struct {
	// earlier is the stamp before, under which the value was the same.
	stamp, earlier string
	value          T
	weight         int
}

func (v cachedValue[T]) isAt(stamp string) bool {
	return stamp != "" && (stamp == v.stamp || stamp == v.earlier)
}

// get returns the zero value unless the stamp matches.
func (s *hubCache[T]) get(hubID, stamp string) (value T) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if kept := s.byHub[hubID]; kept.isAt(stamp) {
		return kept.value
	}
	return value
}

func (s *hubCache[T]) put(hubID, stamp string, value T, weight int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.weight += weight - s.byHub[hubID].weight
	if s.byHub == nil || s.weight > maxCacheWeight {
		s.byHub, s.weight = map[string]cachedValue[T]{}, weight
	}
	s.byHub[hubID] = cachedValue[T]{stamp: stamp, value: value, weight: weight}
}

// extend says that the value under one stamp is also that under the next. If the change is rolled back, nobody ever asks for that.
func (s *hubCache[T]) extend(hubID, stamp, next string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if kept := s.byHub[hubID]; kept.isAt(stamp) {
		kept.earlier, kept.stamp = stamp, next
		s.byHub[hubID] = kept
	}
}

// mayChangeRoles is true for any entry that is not known to leave them alone.
func mayChangeRoles(entry models.AuditEntry) bool {
	return entry.Refusal == "" && !entry.IsProducts() && !slices.Contains([]string{
		models.ResourceTarget, models.MemberTarget, models.InviteTarget, models.KeyTarget, models.TeamTarget, models.WebhookTarget,
	}, entry.Target.Type)
}

// rolesOf spares a page's several operations from each reading every role.
func (s *Core) rolesOf(db models.DB, hub models.Hub) (models.Roles, error) {
	if roles := s.roleCache.get(hub.ID, string(hub.AuditMAC)); roles != nil {
		return roles, nil
	}
	roles, err := db.Roles(hub.ID)
	if err == nil {
		weight := 0
		for _, role := range roles {
			weight += 12 + len(role.Capabilities) + len(role.GrantedAt) + 20*len(role.Extra)
		}
		s.roleCache.put(hub.ID, string(hub.AuditMAC), roles, weight)
	}
	return roles, err
}

// OpenRequests groups the requests for temporary roles, in a Read. Every page asks, and mostly there are none, which holds until the next change.
func (sc *Scope) OpenRequests() ([]models.Handover, error) {
	if sc.noRequests.get(sc.Hub.ID, string(sc.Hub.AuditMAC)) {
		return nil, nil
	}
	requests, err := sc.DB.RequestedHandovers(sc.Hub.ID, sc.Now)
	if err == nil && len(requests) == 0 {
		sc.noRequests.put(sc.Hub.ID, string(sc.Hub.AuditMAC), true, 1)
	}
	return requests, err
}
