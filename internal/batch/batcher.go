// Package batch lets requests that arrive together share one query.
package batch

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
)

// Batcher does one piece of work at a time, for all who joined before it started.
type Batcher[T any] struct {
	mutex   sync.Mutex
	next    *batch[T]
	working bool
}

type batch[T any] struct {
	items []T
	err   error
	done  chan struct{}
}

// Join waits for a run of work that starts after this call. Every caller passes the same work.
func (b *Batcher[T]) Join(item T, work func([]T) error) error {
	b.mutex.Lock()
	if b.next == nil {
		b.next = &batch[T]{done: make(chan struct{})}
	}
	mine := b.next
	mine.items = append(mine.items, item)
	if !b.working {
		b.working = true
		go b.runBatches(work)
	}
	b.mutex.Unlock()
	<-mine.done
	return mine.err
}

func (b *Batcher[T]) runBatches(work func([]T) error) {
	for {
		// Under load, this lets the requests that are about to join do so, and spares a batch.
		runtime.Gosched()
		b.mutex.Lock()
		current := b.next
		b.next, b.working = nil, current != nil
		b.mutex.Unlock()
		if current == nil {
			return
		}
		current.run(work)
	}
}

func (b *batch[T]) run(work func([]T) error) {
	defer close(b.done)
	defer func() {
		if cause := recover(); cause != nil {
			b.err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	b.err = work(b.items)
}
