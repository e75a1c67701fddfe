package hubs

import (
	"cmp"
	"sync"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
)

// MaxExports is how many downloads of one hub a server has under way at once.
const MaxExports = 4

// exports counts those that are under way, by whose they are.
type exports struct {
	mutex   sync.Mutex
	running map[string]int
}

// BeginExport takes one of the hub's places until end is called. Outside any hub, each caller has as many.
func (s *Core) BeginExport(caller Caller) (end func(), err error) {
	if err := caller.CheckNoVisit(); err != nil {
		return nil, err
	}
	owner := cmp.Or(caller.hubID, caller.party.ID)
	if !s.exports.add(owner, 1) {
		return nil, fault.Throttled("Too many exports at once.", 5*time.Second)
	}
	return func() { s.exports.add(owner, -1) }, nil
}

func (e *exports) add(owner string, count int) bool {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.running == nil {
		e.running = map[string]int{}
	}
	if e.running[owner]+count > MaxExports {
		return false
	}
	if e.running[owner] += count; e.running[owner] == 0 {
		delete(e.running, owner)
	}
	return true
}
