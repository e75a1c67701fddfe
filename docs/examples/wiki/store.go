package main

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"sync"
)

// table is a map in a JSON file. Your product has a database here.
type table[Row any] struct {
	file  string
	mutex sync.Mutex
	rows  map[string]Row
}

func openTable[Row any](file string) (*table[Row], error) {
	t := &table[Row]{file: file, rows: map[string]Row{}}
	data, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return t, nil
	}
	if err != nil {
		return nil, err
	}
	return t, json.Unmarshal(data, &t.rows)
}

func (t *table[Row]) get(id string) (Row, bool) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	row, found := t.rows[id]
	return row, found
}

// change is a transaction: nobody else reads or writes meanwhile.
func (t *table[Row]) change(edit func(rows map[string]Row) error) error {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if err := edit(t.rows); err != nil {
		return err
	}
	data, err := json.Marshal(t.rows)
	if err != nil {
		return err
	}
	// A rename replaces the file whole, so Ctrl-C can't leave half of it.
	if err := os.WriteFile(t.file+".new", data, 0o600); err != nil {
		return err
	}
	return os.Rename(t.file+".new", t.file)
}

func (t *table[Row]) put(id string, row Row) error {
	return t.change(func(rows map[string]Row) error { rows[id] = row; return nil })
}

func (t *table[Row]) delete(id string) error {
	return t.change(func(rows map[string]Row) error { delete(rows, id); return nil })
}
