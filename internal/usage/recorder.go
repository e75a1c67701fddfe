// Package usage records when capabilities, members and keys were last used, for access reviews.
package usage

import (
	"context"
	"errors"
	"hash/maphash"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/hubkeep/hubkeep/models"
)

// Recorder collects uses in memory, and stores them in batches, off the request's path.
type Recorder struct {
	Store *models.Store
	Clock models.Clock
	// Remembers is how many uses of roles, and visits, it need not store again within the hour, if that is more than maxUses.
	Remembers int

	// mutex guards both logs. uses has those of roles, and visits. ownUses has those of single members and keys.
	mutex         sync.Mutex
	uses, ownUses useLog
	keyUses       keyUses
}

// Notes takes the uses in one hub at one moment.
type Notes struct {
	recorder *Recorder
	hubID    string
	now      time.Time
}

// Note runs fn with what takes each use.
func (r *Recorder) Note(hubID string, now time.Time, fn func(Notes)) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.uses.forgetOld(now, max(r.Remembers, maxUses))
	r.ownUses.forgetOld(now, maxUses)
	fn(Notes{r, hubID, now})
}

// Visit notes that a member was there. An empty id notes nothing.
func (n Notes) Visit(memberID string) {
	n.recorder.uses.add(models.Use{HubID: n.hubID, HolderID: memberID}, n.now, maxUses)
}

// Use notes that a membership or a key used a capability of a role.
func (n Notes) Use(roleID, holderID, capability string) {
	n.recorder.uses.add(models.Use{HubID: n.hubID, HolderID: roleID, Capability: capability}, n.now, maxUses)
	n.recorder.ownUses.add(models.Use{HubID: n.hubID, HolderID: holderID, Capability: capability}, n.now, maxOwnUses)
}

// NoteKey records a use of an API key.
func (r *Recorder) NoteKey(key models.InHub, now time.Time, from netip.Addr) {
	r.keyUses.note(key, now, from)
}

const (
	// Resolution is how long a use that was noted stands for later ones of its kind.
	Resolution = time.Hour
	// maxUses bounds the memory of useLog.
	maxUses = 200_000
	// maxOwnUses bounds the writes of one flush, since members times capabilities is many. A use that finds no room is noted when it recurs.
	maxOwnUses   = 1000
	usesPerBatch = 5000
)

// useLog collects uses, to be stored in batches and off the request's path.
type useLog struct {
	since time.Time
	// noted has the uses' hashes under seed, which take a fifth of their memory.
	noted   map[uint64]struct{}
	seed    maphash.Seed
	pending []models.TimedUse
}

func (l *useLog) forgetOld(now time.Time, limit int) {
	if l.noted == nil || now.Sub(l.since) >= Resolution || len(l.noted) >= limit {
		l.since, l.noted, l.seed = now, map[uint64]struct{}{}, maphash.MakeSeed()
	}
}

func (l *useLog) add(use models.Use, now time.Time, room int) {
	if use.HolderID == "" || len(l.pending) >= room {
		return
	}
	hash := maphash.Comparable(l.seed, [2]string{use.HolderID, use.Capability})
	if _, noted := l.noted[hash]; !noted {
		l.noted[hash] = struct{}{}
		l.pending = append(l.pending, models.TimedUse{Use: use, UsedAt: now})
	}
}

// Flush stores what was noted since the last call. What could not be stored waits for the next.
func (r *Recorder) Flush(ctx context.Context) (err error) {
	r.mutex.Lock()
	pending := slices.Concat(r.uses.pending, r.ownUses.pending)
	r.uses.pending, r.ownUses.pending = nil, nil
	r.mutex.Unlock()
	for batch := range slices.Chunk(pending, usesPerBatch) {
		if err == nil {
			err = r.Store.DB(ctx).RecordUses(batch)
		}
		if err != nil {
			r.mutex.Lock()
			r.uses.pending = append(r.uses.pending, batch...)
			r.mutex.Unlock()
		}
	}
	keysErr := r.flushKeyUses(ctx)
	return errors.Join(err, keysErr)
}
