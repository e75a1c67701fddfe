package hubs

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// share is how much of one kind of work a hub has under way on a server. So a hub that asks too much waits by itself, and holds few connections.
type share struct {
	refusal i18n.Message
	width   int
	// patience is how long a request waits before it is refused.
	patience time.Duration
}

var (
	// The hub's lock still decides between changes, also between servers. But waiting for it in PostgreSQL costs more.
	changeShare = share{"Too many changes to this hub at once.", 1, RequestTimeout - time.Second}
	readShare   = share{"Too many requests to this hub at once.", 4, 10 * time.Second}
	fileShare   = share{"Too many files for this hub at once.", 1, 10 * time.Second}
)

// Turns lines up one kind of work by hub.
type Turns struct {
	// Waits counts how often a request found its hub's share taken, and Refusals how often one got no turn.
	Waits, Refusals atomic.Int64

	mutex sync.Mutex
	lines map[lineName]*line
}

// lineName has no caller for a hub's own line.
type lineName struct{ hubID, callerID string }

// slowWork is longer than nearly every page takes.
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

// take must be called without a connection, since those who are ahead may need one. A caller's requests first line up
// among themselves, so that nobody can keep out the admin who comes to stop them.
func (t *Turns) take(ctx context.Context, caller Caller, of share) (leave func(), err error) {
	deadline := time.Now().Add(of.patience)
	leaveOwn, err := t.wait(ctx, lineName{caller.hubID, "of " + caller.party.ID}, of, deadline)
	if err != nil || caller.hubID == "" {
		return leaveOwn, err
	}
	leaveHubs, err := t.wait(ctx, lineName{hubID: caller.hubID}, of, deadline)
	if err != nil {
		leaveOwn()
		return nil, err
	}
	return func() {
		leaveHubs()
		leaveOwn()
	}, nil
}

func (t *Turns) wait(ctx context.Context, name lineName, of share, deadline time.Time) (leave func(), err error) {
	l := t.join(name, of.width)
	var passed []chan struct{}
	release := func() {
		for _, gate := range passed {
			<-gate
		}
		t.leave(name, l)
	}
	for _, gate := range []chan struct{}{l.front, l.narrow} {
		if gate == l.narrow && !l.isSlow.Load() {
			break
		}
		if err := t.pass(ctx, gate, deadline, of.refusal); err != nil {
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

func (t *Turns) pass(ctx context.Context, gate chan struct{}, deadline time.Time, refusal i18n.Message) error {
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
		return fault.Throttled(refusal, 5*time.Second)
	}
}

func (t *Turns) join(name lineName, width int) *line {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.lines == nil {
		t.lines = map[lineName]*line{}
	}
	if t.lines[name] == nil {
		t.lines[name] = &line{front: make(chan struct{}, width), narrow: make(chan struct{}, max(1, cores/2))}
	}
	t.lines[name].length.Add(1)
	return t.lines[name]
}

func (t *Turns) leave(name lineName, l *line) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if l.length.Add(-1) == 0 {
		delete(t.lines, name)
	}
}

// Longest is the hub with the most requests in line, and how many of them wait.
func (t *Turns) Longest() (hubID string, waiting int) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	byHub := map[string]int{}
	for name, l := range t.lines {
		if byHub[name.hubID] += max(0, int(l.length.Load())-cap(l.front)); byHub[name.hubID] > waiting {
			hubID, waiting = name.hubID, byHub[name.hubID]
		}
	}
	return hubID, waiting
}

// Lines has the turns of each kind of work, under its name in the metrics.
func (s *Core) Lines() map[string]*Turns {
	return map[string]*Turns{"change": &s.changes, "read": &s.reads, "file": &s.files}
}

func (s *Core) turnToChange(ctx context.Context, caller Caller) (leave func(), err error) {
	models.ReleaseSnapshot(ctx)
	return s.changes.take(ctx, caller, changeShare)
}
