package hubs

import "sync"

// maxMemo bounds the memory of a memo, which starts afresh when it is full.
const maxMemo = 50_000

// Memo remembers answers that spare a query. Whoever uses one checks it.
type Memo[K comparable, V any] struct {
	mutex  sync.RWMutex
	values map[K]V
}

func (m *Memo[K, V]) Get(key K) (V, bool) {
	m.mutex.RLock()
	defer m.mutex.RUnlock()
	value, known := m.values[key]
	return value, known
}

func (m *Memo[K, V]) Put(key K, value V) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.values == nil || len(m.values) >= maxMemo {
		m.values = map[K]V{}
	}
	m.values[key] = value
}
