// Package memo remembers answers in a bounded amount of memory.
package memo

import "sync"

// maxMemo bounds the memory of a memo, which starts afresh when it is full.
const maxMemo = 50_000

// Map remembers answers that spare a query. Whoever uses one checks it.
type Map[K comparable, V any] struct {
	mutex  sync.RWMutex
	values map[K]V
}

func (m *Map[K, V]) Get(key K) (V, bool) {
	m.mutex.RLock()
	defer m.mutex.RUnlock()
	value, known := m.values[key]
	return value, known
}

// Delete reports whether there was a value.
func (m *Map[K, V]) Delete(key K) bool {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	_, known := m.values[key]
	delete(m.values, key)
	return known
}

func (m *Map[K, V]) Put(key K, value V) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.values == nil || len(m.values) >= maxMemo {
		m.values = map[K]V{}
	}
	m.values[key] = value
}
