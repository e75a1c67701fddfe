// Package cache keeps in memory what decisions need, and never lets it be stale.
//
// Every reader waits for a read of its hub's audit log that starts after the reader arrived.
// All who wait share that one query. So there is no lifetime to wait out, and no notification that can lag.
//
// A small hub is kept whole, and read again whole once its log has moved on. Of a large one it keeps
// what was asked for, and the entries that the log has gained say what to forget.
package cache

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/batch"
	"github.com/hubkeep/hubkeep/models"
)

const (
	// queryTimeout is how long a database that has stopped answering can hold up a decision.
	queryTimeout = 3 * time.Second
	// DefaultCapacity is in bytes.
	DefaultCapacity = 100_000_000
)

// The reasons for which there is nothing to read.
var (
	ErrNoHub   = errors.New("no such hub")
	ErrNoToken = errors.New("the service token is revoked, or has another secret")
)

// Cache is what decisions need of the hubs that were asked about lately.
type Cache struct {
	shelf
	// Checks and Loads count the shared queries that read heads, and those that read what was missing.
	Checks, Loads atomic.Int64
	// SmallRows is how many members, resources, keys, roles and places in teams a small hub has at most.
	SmallRows int

	store           *models.Store
	checks, fetches batch.Batcher[*request]
	roles           sharedRoles
}

// request is one reader's part in a shared query.
type request struct {
	// hub is a name for a fetch, and an id for a check. It may be empty.
	hub, secretID string
	now           time.Time

	head  string
	found *entry
	err   error
}

// New starts empty.
func New(store *models.Store, capacity int) *Cache {
	return &Cache{shelf: shelf{capacity: capacity, entries: map[string]*entry{}}, store: store, SmallRows: 400}
}

// Read runs fn on a view that is at least as new as this call, of the hub with that id or external id. If fn
// asks for rows that are not in memory, they are loaded and it runs again, so only its last run counts.
// tokenSecret is the hash of a service token's secret that must still work now, or nil.
func (c *Cache) Read(name string, tokenSecret []byte, now time.Time, fn func(*View)) error {
	mine := &request{secretID: hex.EncodeToString(tokenSecret), now: now}
	if kept := c.find(name); kept != nil {
		mine.hub = kept.ID
		if err := c.checks.Join(mine, c.check); err != nil || mine.err != nil {
			return cmp.Or(err, mine.err)
		}
		if served, err := c.serve(kept, name, mine.head, fn); served || err != nil {
			return err
		}
	}
	if mine.hub = name; !canBeStored(name) {
		mine.hub = "" // No hub has that name, and PostgreSQL would refuse everyone's query.
	}
	if err := c.fetches.Join(mine, c.fetch); err != nil || mine.err != nil {
		return cmp.Or(err, mine.err)
	}
	if mine.found != nil {
		if served, err := c.serve(mine.found, name, mine.head, fn); served || err != nil {
			return err
		}
	}
	return ErrNoHub
}

// serve does nothing if the hub has gone or lost the name, or if it is small and has changed. It takes only the very head
// that was read: one that looks newer may be from before a restore.
func (c *Cache) serve(kept *entry, name, head string, fn func(*View)) (served bool, err error) {
	if head == "" || kept.small != nil && kept.small.head != head {
		return false, nil
	}
	if kept.small != nil {
		fn(&View{rows: kept.small})
		return true, nil
	}
	r := &reader{fn: func(view *View) {
		if served = view.Hub().IsCalled(name); served {
			fn(view)
		}
	}}
	if !kept.large.tryInMemory(head, r) {
		err = kept.large.loads.Join(r, func(readers []*reader) error { return c.load(kept, readers) })
	}
	return served, err
}

func (c *Cache) check(requests []*request) error {
	c.Checks.Add(1)
	ctx, cancel := context.WithTimeout(context.Background(), queryTimeout)
	defer cancel()
	hubs, secrets := askedIn(requests)
	heads, err := c.store.Heads(ctx, append(hubs, secrets...))
	for _, r := range requests {
		r.head, r.err = heads[r.hub], r.checkToken(heads)
	}
	return err
}

// fetch reads hubs whole, and checks the tokens in the same round trip.
func (c *Cache) fetch(requests []*request) error {
	c.Loads.Add(1)
	ctx, cancel := context.WithTimeout(context.Background(), queryTimeout)
	defer cancel()
	names, secrets := askedIn(requests)
	hubs, live, err := c.store.WholeHubs(ctx, names, secrets, c.SmallRows)
	if err != nil {
		return err
	}
	found := make(map[string]*entry, len(names))
	for _, name := range names {
		if hub, exists := hubs[name]; exists {
			found[name] = c.put(c.newEntry(hub))
		} else {
			c.drop(name)
		}
	}
	for _, r := range requests {
		r.found, r.head, r.err = found[r.hub], hubs[r.hub].Head, r.checkToken(live)
	}
	return nil
}

func (c *Cache) newEntry(hub models.WholeHub) *entry {
	if small := packHub(hub, &c.roles); small != nil {
		return &entry{HubFacts: hub.HubFacts, small: small, size: entrySize + small.size}
	}
	return &entry{HubFacts: hub.HubFacts, large: &largeHub{}, size: entrySize}
}

// askedIn lists each hub and each secret once.
func askedIn(requests []*request) (hubs, secrets []string) {
	for _, r := range requests {
		hubs, secrets = append(hubs, r.hub), append(secrets, r.secretID)
	}
	once := func(all []string) []string {
		slices.Sort(all)
		return slices.DeleteFunc(slices.Compact(all), func(id string) bool { return id == "" })
	}
	return once(hubs), once(secrets)
}

func (r *request) checkToken(live map[string]string) error {
	if r.secretID != "" && !models.SecretWorks(live, r.secretID, r.now) {
		return ErrNoToken
	}
	return nil
}

// load is the only writer of a large hub's part, and runs once at a time.
func (c *Cache) load(kept *entry, readers []*reader) error {
	c.Loads.Add(1)
	ctx, cancel := context.WithTimeout(context.Background(), queryTimeout)
	defer cancel()
	hub := kept.large
	err := c.store.Snapshot(ctx, func(db models.DB) error {
		if err := hub.catchUp(db, kept.ID); err != nil {
			return err
		}
		return hub.part.serve(db, readers, &hub.mutex)
	})
	if hub.part != nil {
		c.resize(kept, entrySize+hub.part.size())
	}
	return err
}
