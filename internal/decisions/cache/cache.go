// Package cache keeps in memory what decisions need, and never lets it be stale.
//
// Every reader waits for a read of its hub's audit log that starts after the reader arrived.
// All who wait share that one query. If the log has moved on, the entries that it gained
// say what to forget. So there is no lifetime to wait out, and no notification that can lag.
package cache

import (
	"context"
	"encoding/hex"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/batch"
	"github.com/hubkeep/hubkeep/models"
)

const (
	// queryTimeout is how long a database that has stopped answering can hold up a decision.
	queryTimeout = 3 * time.Second
	// DefaultCapacity is in units of about one member's memory.
	DefaultCapacity = 400_000
)

// The reasons for which there is nothing to read.
var (
	ErrNoHub   = errors.New("no such hub")
	ErrNoToken = errors.New("the service token is revoked, or has another secret")
)

// Cache is what decisions need of the hubs that were asked about lately.
type Cache struct {
	store    *models.Store
	capacity int
	checks   batch.Batcher[*headCheck]
	// Checks and Loads count the shared queries, and the shared transactions that filled gaps.
	Checks, Loads atomic.Int64

	mutex sync.RWMutex
	hubs  map[string]*cachedHub
	size  int
}

type cachedHub struct {
	// mutex is held by readers for a whole decision, so that none mixes two versions.
	mutex sync.RWMutex
	state *state
	loads batch.Batcher[*reader]
	// size is this hub's share of the cache's, and under the cache's mutex.
	size int
}

// headCheck is one reader's wait for the head of its hub's log.
type headCheck struct {
	hubID, secretID string
	now             time.Time
	head            string
	err             error
}

// New starts empty.
func New(store *models.Store, capacity int) *Cache {
	return &Cache{store: store, capacity: capacity, hubs: map[string]*cachedHub{}}
}

// Size is how much of its capacity the cache holds.
func (c *Cache) Size() int {
	c.mutex.RLock()
	defer c.mutex.RUnlock()
	return c.size
}

// Read runs fn on a view that is at least as new as this call. If fn asks for rows that are
// not in memory, they are loaded and it runs again, so only its last run counts. tokenSecret is
// the hash of a service token's secret that must still work now, or nil.
func (c *Cache) Read(hubID string, tokenSecret []byte, now time.Time, fn func(*View)) error {
	mine := &headCheck{hubID: hubID, secretID: hex.EncodeToString(tokenSecret), now: now}
	if err := c.checks.Join(mine, c.readHeads); err != nil {
		return err
	}
	if mine.err != nil {
		return mine.err
	}
	hub := c.hub(hubID)
	r := &reader{fn: fn}
	if hub.tryInMemory(mine.head, r) {
		return nil
	}
	return hub.loads.Join(r, func(readers []*reader) error { return c.load(hubID, hub, readers) })
}

func (c *Cache) readHeads(checks []*headCheck) error {
	c.Checks.Add(1)
	ids := map[string]struct{}{}
	for _, check := range checks {
		ids[check.hubID] = struct{}{}
		if check.secretID != "" {
			ids[check.secretID] = struct{}{}
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), queryTimeout)
	defer cancel()
	heads, err := c.store.Heads(ctx, slices.Collect(maps.Keys(ids)))
	for _, check := range checks {
		check.head = heads[check.hubID]
		if check.secretID != "" && !models.SecretWorks(heads, check.secretID, check.now) {
			check.err = ErrNoToken
		} else if check.head == "" {
			check.err = ErrNoHub
		}
	}
	return err
}

func (c *Cache) hub(id string) *cachedHub {
	c.mutex.RLock()
	hub := c.hubs[id]
	c.mutex.RUnlock()
	if hub != nil {
		return hub
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.hubs[id] == nil {
		c.hubs[id] = &cachedHub{}
	}
	return c.hubs[id]
}

// tryInMemory takes only the very head that was read. One that looks newer may be from
// before a restore.
func (h *cachedHub) tryInMemory(head string, r *reader) bool {
	h.mutex.RLock()
	defer h.mutex.RUnlock()
	return h.state != nil && string(h.state.hub.Head()) == head && r.run(h.state)
}

// load is the only writer of a hub's state, and runs once at a time.
func (c *Cache) load(id string, hub *cachedHub, readers []*reader) error {
	c.Loads.Add(1)
	ctx, cancel := context.WithTimeout(context.Background(), queryTimeout)
	defer cancel()
	err := c.store.Snapshot(ctx, func(db models.DB) error {
		if err := hub.catchUp(db, id); err != nil {
			return err
		}
		return hub.state.serve(db, readers, &hub.mutex)
	})
	if hub.state != nil {
		c.resize(id, hub, hub.state.size())
	}
	return err
}

// resize makes room by dropping whole hubs at random, the one that has grown last of all.
func (c *Cache) resize(id string, hub *cachedHub, size int) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.hubs[id] != hub {
		return
	}
	c.size, hub.size = c.size+size-hub.size, size
	for otherID, other := range c.hubs {
		if c.size <= c.capacity {
			return
		}
		if other != hub || size > c.capacity {
			c.size -= other.size
			delete(c.hubs, otherID)
		}
	}
}
