package hubs

import (
	"context"
	"sync"

	"github.com/hubkeep/hubkeep/models"
)

// turns lines up this server's changes to each hub before they take a connection. The hub's lock still decides, also between
// servers. But waiting for it in PostgreSQL costs more, and would let one busy hub hold every connection.
type turns struct {
	mutex sync.Mutex
	lines map[string]*line
}

type line struct {
	// front holds one value while a change is under way.
	front   chan struct{}
	waiting int
}

func (t *turns) take(ctx context.Context, hubID string) (leave func(), err error) {
	models.ReleaseSnapshot(ctx)
	l := t.join(hubID)
	select {
	case l.front <- struct{}{}:
		return func() {
			<-l.front
			t.leave(hubID, l)
		}, nil
	case <-ctx.Done():
		t.leave(hubID, l)
		return nil, ctx.Err()
	}
}

func (t *turns) join(hubID string) *line {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.lines == nil {
		t.lines = map[string]*line{}
	}
	if t.lines[hubID] == nil {
		t.lines[hubID] = &line{front: make(chan struct{}, 1)}
	}
	t.lines[hubID].waiting++
	return t.lines[hubID]
}

func (t *turns) leave(hubID string, l *line) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if l.waiting--; l.waiting == 0 {
		delete(t.lines, hubID)
	}
}
