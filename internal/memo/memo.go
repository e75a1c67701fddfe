// Package memo remembers answers in a bounded amount of memory.
package memo

import "sync"

const usualMax = 50_000

// Map remembers answers that spare a query. Whoever uses one checks it.
type Map[K comparable, V any] struct {
	// Max bounds its memory, if it is more than usualMax. A memo starts afresh when it is full.
	Max int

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
	if m.values == nil || len(m.values) >= max(m.Max, usualMax) {
		m.values = map[K]V{}
	}
	m.values[key] = value
}
