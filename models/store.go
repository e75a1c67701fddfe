// Package models is Hubkeep's storage: rows and their queries. It holds no access rule.
package models

import (
	"cmp"
	"context"
	"database/sql"

	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/hubkeep/hubkeep/internal/database"
)

// Store runs the queries on a database.
type Store struct {
	*database.Database
	gorm *gorm.DB
	// Reserved has connections of its own, for decisions.
	Reserved *Store
}

// Open connects to the primary among the hosts in url.
func Open(ctx context.Context, url string) (*Store, error) {
	connected, err := database.Open(ctx, url)
	if err != nil {
		return nil, err
	}
	store, err := newStore(connected, connected.Pool)
	if err == nil {
		store.Reserved, err = newStore(connected, connected.ReservedPool)
	}
	return store, err
}

func newStore(connected *database.Database, pool gorm.ConnPool) (*Store, error) {
	// GORM's logger is off because it prints the values of failed statements.
	db, err := gorm.Open(postgres.New(postgres.Config{Conn: pool}), &gorm.Config{Logger: logger.Discard, SkipDefaultTransaction: true, DisableAutomaticPing: true})
	return &Store{Database: connected, gorm: db}, err
}

// DB runs queries, each by itself or all in one transaction.
type DB struct {
	gorm *gorm.DB
	// queues is set by Queuing.
	queues bool
}

// Context is the one that its queries run in.
func (db DB) Context() context.Context { return db.gorm.Statement.Context }

// DB runs each query by itself.
func (s *Store) DB(ctx context.Context) DB {
	ReleaseSnapshot(ctx)
	return DB{gorm: s.gorm.WithContext(ctx)}
}

// Transaction commits when fn returns nil. Each statement sees what was committed
// before it, so whatever is read after taking a lock is current.
func (s *Store) Transaction(ctx context.Context, fn func(DB) error) error {
	return s.DB(ctx).transaction(fn, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
}

// Snapshot lets fn read the database as it was at one moment.
func (s *Store) Snapshot(ctx context.Context, fn func(DB) error) error {
	return s.SnapshotInTurn(ctx, func() (func(), error) { return func() {}, nil }, fn)
}

// Turn waits until its caller may take a connection. leave is called when that is given back.
type Turn func() (leave func(), err error)

// SnapshotInTurn is Snapshot, which waits for its turn unless the request already has a connection.
func (s *Store) SnapshotInTurn(ctx context.Context, turn Turn, fn func(DB) error) error {
	if shared := sharedIn(ctx); shared.serves(s) {
		return shared.read(turn, fn)
	}
	db := s.DB(ctx)
	leave, err := turn()
	if err != nil {
		return err
	}
	defer leave()
	return db.transaction(fn, snapshotOptions)
}

var snapshotOptions = &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}

// LongSnapshot is Snapshot for reading whole tables, which a host's limits on time would cut off.
func (s *Store) LongSnapshot(ctx context.Context, fn func(DB) error) error {
	StopSharing(ctx)
	return s.Snapshot(ctx, func(db DB) error {
		if err := db.gorm.Exec(database.NoTimeLimits).Error; err != nil {
			return err
		}
		return fn(db)
	})
}

// Savepoint undoes what fn wrote if it fails, and leaves the transaction open.
func (db DB) Savepoint(fn func() error) error {
	if err := db.gorm.Exec("SAVEPOINT nested").Error; err != nil {
		return err
	}
	err := fn()
	if err != nil {
		if undoErr := db.gorm.Exec("ROLLBACK TO nested").Error; undoErr != nil {
			return undoErr
		}
	}
	return cmp.Or(db.gorm.Exec("RELEASE nested").Error, err)
}

// DryRun undoes whatever fn wrote, and leaves the transaction open.
func (db DB) DryRun(fn func() error) error {
	if err := db.gorm.Exec("SAVEPOINT rehearsal").Error; err != nil {
		return err
	}
	err := fn()
	undoErr := db.gorm.Exec("ROLLBACK TO rehearsal").Error
	return cmp.Or(err, undoErr)
}

func (db DB) transaction(fn func(DB) error, options *sql.TxOptions) error {
	return db.gorm.Transaction(func(tx *gorm.DB) error { return fn(DB{gorm: tx}) }, options)
}
