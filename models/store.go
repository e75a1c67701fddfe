// Package models is Hubkeep's storage: rows, queries and migrations. It holds no access rule.
package models

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
)

const (
	maxConnections = 12
	// reservedConnections are for decisions, so that changes that queue for a hub's lock can't starve them.
	reservedConnections = 4
	connectTimeout      = 5 * time.Second
)

// Store is a pool of connections to PostgreSQL.
type Store struct {
	gorm     *gorm.DB
	pool     *sql.DB
	queries  *queryCounter
	guard    *guard
	troubles *Troubles
	// Reserved is a pool of its own, for decisions.
	Reserved *Store
}

// queryCounter is a pgx.QueryTracer and a pgx.BatchTracer.
type queryCounter struct{ atomic.Int64 }

func (q *queryCounter) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	q.Add(1)
	return ctx
}

func (*queryCounter) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}

func (q *queryCounter) TraceBatchStart(ctx context.Context, _ *pgx.Conn, data pgx.TraceBatchStartData) context.Context {
	q.Add(int64(data.Batch.Len()))
	return ctx
}

func (*queryCounter) TraceBatchQuery(context.Context, *pgx.Conn, pgx.TraceBatchQueryData) {}

func (*queryCounter) TraceBatchEnd(context.Context, *pgx.Conn, pgx.TraceBatchEndData) {}

// Open connects to the primary among the hosts in url.
func Open(ctx context.Context, url string) (*Store, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	seekPrimary(&config.Config)
	// By itself, pgx would prepare every statement, also through a pooler.
	mayPrepare := new(atomic.Bool)
	if !strings.Contains(url, "default_query_exec_mode") {
		mayPrepare.Store(true)
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	queries, check := new(queryCounter), new(guard)
	config.Tracer = queries
	troubles := watchForTroubles(&config.Config)
	watchPreparedStatements(&config.Config, mayPrepare)
	connector := guardedConnector{stdlib.GetConnector(*config, stdlib.OptionAfterConnect(scanTimesInUTC)), check, mayPrepare}
	store, err := openPool(connector, maxConnections, queries)
	if err != nil {
		return nil, err
	}
	if store.Reserved, err = openPool(connector, reservedConnections, queries); err != nil {
		return nil, err
	}
	store.troubles = troubles
	if err := store.Ping(ctx); err != nil {
		closeErr := store.Close()
		return nil, errors.Join(fmt.Errorf("connecting to PostgreSQL: %w", err), closeErr)
	}
	return store, nil
}

// openPool doesn't connect yet.
func openPool(connector guardedConnector, size int, queries *queryCounter) (*Store, error) {
	pool := sql.OpenDB(connector)
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	pool.SetConnMaxIdleTime(5 * time.Minute)
	// GORM's logger is off because it prints the values of failed statements.
	db, err := gorm.Open(postgres.New(postgres.Config{Conn: pool}), &gorm.Config{Logger: logger.Discard, SkipDefaultTransaction: true, DisableAutomaticPing: true})
	return &Store{gorm: db, pool: pool, queries: queries, guard: connector.guard}, err
}

func scanTimesInUTC(_ context.Context, conn *pgx.Conn) error {
	conn.TypeMap().RegisterType(&pgtype.Type{
		Name: "timestamptz", OID: pgtype.TimestamptzOID, Codec: &pgtype.TimestamptzCodec{ScanLocation: time.UTC},
	})
	return nil
}

// Close closes every connection.
func (s *Store) Close() error {
	poolErr := s.pool.Close()
	reservedErr := s.Reserved.pool.Close()
	return errors.Join(poolErr, reservedErr)
}

// Queries counts the statements that were sent.
func (s *Store) Queries() int64 { return s.queries.Load() }

// InUse counts the connections that are busy.
func (s *Store) InUse() int { return s.pool.Stats().InUse + s.Reserved.pool.Stats().InUse }

// Ping reports whether the database answers, is the primary and, once pinned, is still the same.
func (s *Store) Ping(ctx context.Context) error {
	return s.pool.QueryRowContext(ctx, "SELECT true").Scan(new(bool))
}

// DB runs queries, each by itself or all in one transaction.
type DB struct {
	gorm   *gorm.DB
	writes hint
}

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
	if shared := sharedIn(ctx); shared.serves(s) {
		return shared.read(fn)
	}
	return s.DB(ctx).transaction(fn, snapshotOptions)
}

var snapshotOptions = &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}

// LongSnapshot is Snapshot for reading whole tables, which a host's limits on time would cut off.
func (s *Store) LongSnapshot(ctx context.Context, fn func(DB) error) error {
	StopSharing(ctx)
	return s.Snapshot(ctx, func(db DB) error {
		if err := db.gorm.Exec(noWaitLimits + "; " + noTransactionLimit).Error; err != nil {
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

// Rehearse undoes whatever fn wrote, and leaves the transaction open.
func (db DB) Rehearse(fn func() error) error {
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

// IsDuplicate reports whether a unique index refused a row.
func IsDuplicate(err error) bool { return hasCode(err, "23505") }

// isTimedOut is what a server meets that stalled in a transaction, or waited too long for a lock.
func isTimedOut(err *pgconn.PgError) bool {
	return err.Code == "25P03" || err.Code == "25P04" || err.Code == "55P03"
}

// IsUnavailable reports whether err says that the database is away or can't be used, and not that a query is wrong.
func IsUnavailable(err error) bool {
	if _, connecting := errors.AsType[*pgconn.ConnectError](err); connecting {
		return true
	}
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		class := pgErr.Code[:2] // connection, authorization, resources, operator intervention
		return class == "08" || class == "28" || class == "53" || class == "57" || pgErr.Code == codeReadOnly || isTimedOut(pgErr) || pgErr.Code == codeNewerSchema || isUnprepared(pgErr) || isReplaced(pgErr)
	}
	_, network := errors.AsType[net.Error](err)
	return network || pgconn.SafeToRetry(err) ||
		errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) || errors.Is(err, driver.ErrBadConn) ||
		errors.Is(err, sql.ErrConnDone) || errors.Is(err, sql.ErrTxDone)
}
