// Package database is the plumbing of PostgreSQL: connecting, keeping to the primary, migrations, backup and restore.
package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/stdlib"
)

const (
	maxConnections = 12
	// reservedConnections are for decisions, so that changes that queue for a hub's lock can't starve them.
	reservedConnections = 4
	connectTimeout      = 5 * time.Second
)

// Database is the pools of connections to one PostgreSQL.
type Database struct {
	// Every statement on these pools fails unless it reaches the primary. ReservedPool is for decisions.
	Pool, ReservedPool *sql.DB
	// Failures covers both pools.
	Failures *Failures

	queries *queryCounter
	check   *primaryCheck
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
func Open(ctx context.Context, url string) (*Database, error) {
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
	queries, check := new(queryCounter), new(primaryCheck)
	config.Tracer = queries
	failures := countFailures(&config.Config)
	watchPreparedStatements(&config.Config, mayPrepare)
	source := connector{stdlib.GetConnector(*config, stdlib.OptionAfterConnect(scanTimesInUTC)), check, mayPrepare}
	d := &Database{Pool: openPool(source, maxConnections), ReservedPool: openPool(source, reservedConnections), Failures: failures, queries: queries, check: check}
	if err := d.Ping(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("connecting to PostgreSQL: %w", err), d.Close())
	}
	return d, nil
}

// openPool doesn't connect yet.
func openPool(source connector, size int) *sql.DB {
	pool := sql.OpenDB(source)
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	pool.SetConnMaxIdleTime(5 * time.Minute)
	return pool
}

func scanTimesInUTC(_ context.Context, conn *pgx.Conn) error {
	conn.TypeMap().RegisterType(&pgtype.Type{
		Name: "timestamptz", OID: pgtype.TimestamptzOID, Codec: &pgtype.TimestamptzCodec{ScanLocation: time.UTC},
	})
	return nil
}

// Close closes every connection.
func (d *Database) Close() error {
	poolErr := d.Pool.Close()
	reservedErr := d.ReservedPool.Close()
	return errors.Join(poolErr, reservedErr)
}

// Queries counts the statements that were sent.
func (d *Database) Queries() int64 { return d.queries.Load() }

// InUse counts the connections that are busy.
func (d *Database) InUse() int { return d.Pool.Stats().InUse + d.ReservedPool.Stats().InUse }

// Ping reports whether the database answers, is the primary and, once pinned, is still the same.
func (d *Database) Ping(ctx context.Context) error {
	return d.Pool.QueryRowContext(ctx, "SELECT true").Scan(new(bool))
}
