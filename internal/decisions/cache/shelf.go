package cache

import (
	"sync"
	"sync/atomic"

	"github.com/hubkeep/hubkeep/models"
)

// entry is one hub in the cache. It is either small or large.
type entry struct {
	models.HubFacts
	small *smallHub
	large *largeHub
	// size is in bytes, and under the shelf's mutex.
	size int
	// asked spares it once when room is made.
	asked atomic.Bool
}

// entrySize is an entry's own bytes, with its places on the shelf.
const entrySize = 250

// shelf keeps entries up to a number of bytes, under their ids and their external ids. Neither can be another hub's.
type shelf struct {
	capacity int
	// Evictions counts the hubs that were dropped to make room.
	Evictions atomic.Int64

	mutex   sync.RWMutex
	entries map[string]*entry
	size    int
}

// Size is how many bytes the cache holds.
func (s *shelf) Size() int {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	return s.size
}

func (s *shelf) find(name string) *entry {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	kept := s.entries[name]
	if kept != nil && !kept.asked.Load() {
		kept.asked.Store(true)
	}
	return kept
}

// put takes the place of whatever had its names. A large hub keeps what it has loaded.
func (s *shelf) put(next *entry) *entry {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if kept := s.entries[next.ID]; kept != nil && kept.large != nil && next.large != nil {
		next.large, next.size = kept.large, kept.size
	}
	for _, name := range next.names() {
		s.remove(s.entries[name])
	}
	for _, name := range next.names() {
		s.entries[name] = next
	}
	s.size += next.size
	s.makeRoom(next)
	return next
}

func (e *entry) names() []string {
	if e.ExternalID == nil {
		return []string{e.ID}
	}
	return []string{e.ID, *e.ExternalID}
}

func (s *shelf) drop(name string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.remove(s.entries[name])
}

func (s *shelf) remove(kept *entry) {
	if kept != nil {
		s.size -= kept.size
		for _, name := range kept.names() {
			delete(s.entries, name)
		}
	}
}

// resize is for a large hub, whose entry may have been replaced or dropped meanwhile.
func (s *shelf) resize(loaded *entry, size int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if kept := s.entries[loaded.ID]; kept != nil && kept.large == loaded.large {
		s.size, kept.size = s.size+size-kept.size, size
		s.makeRoom(kept)
	}
}

// makeRoom drops hubs at random, first those that nobody has asked about since it last came by.
func (s *shelf) makeRoom(grown *entry) {
	if grown.size > s.capacity {
		s.Evictions.Add(1)
		s.remove(grown)
	}
	for s.size > s.capacity {
		for name, other := range s.entries {
			if s.size <= s.capacity {
				return
			}
			if other != grown && name == other.ID && !other.asked.Swap(false) {
				s.Evictions.Add(1)
				s.remove(other)
			}
		}
	}
}
