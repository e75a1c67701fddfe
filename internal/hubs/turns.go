package hubs

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
)

// share is how much of one kind of work a hub has under way on a server. So a hub that asks too much waits by itself, and holds few connections.
type share struct {
	what  string
	width int
	// patience is how long a request waits before it is refused.
	patience time.Duration
}

var (
	// The hub's lock still decides between changes, also between servers. But waiting for it in PostgreSQL costs more.
	changeShare = share{"changes to this hub at once", 1, 20 * time.Second}
	readShare   = share{"requests to this hub at once", 4, 10 * time.Second}
	fileShare   = share{"files for this hub at once", 1, 10 * time.Second}
)

// Turns lines up one kind of work by hub.
type Turns struct {
	// Waits counts how often a request found its hub's share taken, and Refusals how often one got no turn.
	Waits, Refusals atomic.Int64

	mutex sync.Mutex
	lines map[string]*line
}

// slowWork is longer than any page takes.
const slowWork = 50 * time.Millisecond

var cores = runtime.GOMAXPROCS(0)

type line struct {
	// front holds a value for each piece of work that is under way.
	front chan struct{}
	// narrow is a second gate, which is used while there is a line and its work is slow. That leaves half of the cores to other hubs.
	narrow chan struct{}
	isSlow atomic.Bool
	length atomic.Int64
}

// take must be called without a connection, since those who are ahead may need one.
func (t *Turns) take(ctx context.Context, hubID string, of share) (leave func(), err error) {
	l := t.join(hubID, of.width)
	var passed []chan struct{}
	release := func() {
		for _, gate := range passed {
			<-gate
		}
		t.leave(hubID, l)
	}
	deadline := time.Now().Add(of.patience)
	for _, gate := range []chan struct{}{l.front, l.narrow} {
		if gate == l.narrow && !l.isSlow.Load() {
			break
		}
		if err := t.pass(ctx, gate, deadline, of.what); err != nil {
			release()
			return nil, err
		}
		passed = append(passed, gate)
	}
	began := time.Now()
	return func() {
		l.isSlow.Store(time.Since(began) > slowWork && int(l.length.Load()) > of.width)
		release()
	}, nil
}

func (t *Turns) pass(ctx context.Context, gate chan struct{}, deadline time.Time, what string) error {
	select {
	case gate <- struct{}{}:
		return nil
	default:
		t.Waits.Add(1)
	}
	select {
	case gate <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(time.Until(deadline)):
		t.Refusals.Add(1)
		return fault.Throttled(what, 5*time.Second)
	}
}

func (t *Turns) join(hubID string, width int) *line {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.lines == nil {
		t.lines = map[string]*line{}
	}
	if t.lines[hubID] == nil {
		t.lines[hubID] = &line{front: make(chan struct{}, width), narrow: make(chan struct{}, max(1, cores/2))}
	}
	t.lines[hubID].length.Add(1)
	return t.lines[hubID]
}

func (t *Turns) leave(hubID string, l *line) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if l.length.Add(-1) == 0 {
		delete(t.lines, hubID)
	}
}

// Longest is the hub with the most requests in line, and how many of them wait.
func (t *Turns) Longest() (hubID string, waiting int) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for id, l := range t.lines {
		if behind := int(l.length.Load()) - cap(l.front); behind > waiting {
			hubID, waiting = id, behind
		}
	}
	return hubID, waiting
}

// Lines has the turns of each kind of work, under its name in the metrics.
func (s *Core) Lines() map[string]*Turns {
	return map[string]*Turns{"change": &s.changes, "read": &s.reads, "file": &s.files}
}

func (s *Core) turnToChange(ctx context.Context, hubID string) (leave func(), err error) {
	models.ReleaseSnapshot(ctx)
	return s.changes.take(ctx, hubID, changeShare)
}
