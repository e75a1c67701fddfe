package models

import (
	"context"
	"database/sql/driver"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"gorm.io/gorm"
)

// This file spares statements their planning and their round trips.

// hint says how a statement may be sent. It travels in its context, past GORM and database/sql.
type hint int

const (
	// prepared is for a statement whose best plan doesn't depend on its values: one that reads or writes rows by their keys.
	// A list is planned anew each time, since a plan that suits most hubs may be very slow in the largest.
	prepared hint = 1 << iota
	// deferred is for a write whose only outcome is an error. It goes with the transaction's next statement, or with its commit.
	deferred
)

type hintKey struct{}

func hintIn(ctx context.Context) hint {
	h, _ := ctx.Value(hintKey{}).(hint)
	return h
}

func hinted(query *gorm.DB, h hint) *gorm.DB {
	return query.WithContext(context.WithValue(query.Statement.Context, hintKey{}, h))
}

// Deferring lets Insert, InsertAll and Update wait for the next statement. It is for a transaction that any failure of theirs must end.
func (db DB) Deferring() DB {
	db.writes = deferred
	return db
}

// writing is for a statement about so many rows. With few, it has few forms, and is worth preparing.
func (db DB) writing(rows int) *gorm.DB {
	if rows < manyRows {
		return hinted(db.gorm, db.writes|prepared)
	}
	return hinted(db.gorm, db.writes)
}

// isDirect reports whether a connection is one process of PostgreSQL's for all its life, as prepared statements need.
// A pooler such as PgBouncer may lead each transaction to another, and so makes up the process id that it greets with.
func isDirect(ctx context.Context, conn *pgconn.PgConn) (bool, error) {
	results, err := conn.Exec(ctx, "SELECT pg_backend_pid()").ReadAll()
	return err == nil && string(results[0].Rows[0][0]) == strconv.FormatUint(uint64(conn.PID()), 10), err
}

// isPooled is what PostgreSQL says when a statement was prepared in one of its processes and sent to another.
func isPooled(err *pgconn.PgError) bool { return err.Code == "26000" || err.Code == "42P05" }

// isUnprepared also knows a prepared statement whose table has gained a column.
func isUnprepared(err *pgconn.PgError) bool {
	return isPooled(err) || err.Code == "0A000" && err.Routine == "RevalidateCachedQuery"
}

// watchPreparedStatements closes a connection whose statements no longer work. Behind a pooler that isDirect missed, new ones prepare none.
func watchPreparedStatements(config *pgconn.Config, mayPrepare *atomic.Bool) {
	staysOpen := config.OnPgError
	config.OnPgError = func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		if isPooled(err) {
			mayPrepare.Store(false)
		}
		return staysOpen(conn, err) && !isUnprepared(err)
	}
}

// prepare is free for a statement that the connection has. pgx then finds it by its text.
func (c *guardedConn) prepare(ctx context.Context, query string) error {
	if c.Conn().IsClosed() {
		return driver.ErrBadConn
	}
	if !c.prepares {
		return nil
	}
	_, err := c.Conn().Prepare(ctx, query, query)
	return err
}

// planLife bounds how long changes keep a plan. One that was made for a small table scans it whole, and the table may grow fast.
const planLife = 2 * time.Second

func (c *guardedConn) replan() {
	c.plannedAt = time.Now()
	c.waiting.Queue("DISCARD PLANS")
}

// add lets a prepared statement wait for the next round trip.
func (c *guardedConn) add(ctx context.Context, query string, args ...any) error {
	err := c.prepare(ctx, query)
	if err == nil {
		c.waiting.Queue(query, args...)
	}
	return err
}

// getReady comes before each statement that is sent by itself.
func (c *guardedConn) getReady(ctx context.Context, query string) error {
	if err := c.flush(ctx); err != nil || hintIn(ctx)&prepared == 0 {
		return err
	}
	return c.prepare(ctx, query)
}

// maxWaiting bounds the memory of deferred statements.
const maxWaiting = 500

func (c *guardedConn) postpone(ctx context.Context, query string, args []driver.NamedValue) (err error) {
	values := make([]any, len(args))
	for i, arg := range args {
		// An argument may point into a row, which can change before it is sent.
		if values[i], err = driver.DefaultParameterConverter.ConvertValue(arg.Value); err != nil {
			return err
		}
	}
	if hintIn(ctx)&prepared == 0 {
		c.waiting.Queue(query, values...)
	} else if err := c.add(ctx, query, values...); err != nil {
		return err
	}
	if c.waiting.Len() >= maxWaiting {
		return c.flush(ctx)
	}
	return nil
}

func (c *guardedConn) flush(ctx context.Context) error {
	if c.waiting.Len() == 0 {
		return nil
	}
	batch := c.waiting
	c.waiting = pgx.Batch{}
	return c.Conn().SendBatch(ctx, &batch).Close()
}
