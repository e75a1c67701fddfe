package models

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

type guardedConnector struct {
	driver.Connector
	guard *guard
	// mayPrepare is false where the URL says how statements are to be sent, or where preparing them has gone wrong.
	mayPrepare *atomic.Bool
}

func (c guardedConnector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	guarded := &guardedConn{pgxConn: conn.(*stdlib.Conn), guard: c.guard}
	direct, err := isDirect(ctx, guarded.Conn().PgConn())
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	guarded.prepares = direct && c.mayPrepare.Load()
	return guarded, nil
}

type pgxConn = stdlib.Conn

// guardedConn adds the check to a transaction or a lone SELECT without a round trip.
// Any other lone statement gets a transaction.
type guardedConn struct {
	*pgxConn
	guard    *guard
	prepares bool
	// plannedAt is when the prepared statements last forgot their plans.
	plannedAt time.Time
	// waiting is the statements of the open transaction that go with its next round trip, which may start with its BEGIN.
	waiting pgx.Batch
	// isUnchecked is set while a transaction's first statement is yet to bring the check.
	isUnchecked bool
}

func (c *guardedConn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	begin := "BEGIN ISOLATION LEVEL READ COMMITTED"
	if level := sql.IsolationLevel(options.Isolation); level != sql.LevelDefault {
		begin = "BEGIN ISOLATION LEVEL " + level.String()
	}
	if options.ReadOnly {
		begin += " READ ONLY"
	}
	// Behind a pooler, BEGIN goes at once: if it meets a standby, another connection is tried.
	if !c.prepares || c.guard.condition.Load() == nil {
		_, err := c.begin(ctx, begin)
		return driverTx{ctx, c}, err
	}
	err := c.add(ctx, begin)
	if c.isUnchecked = err == nil; c.isUnchecked && !options.ReadOnly && time.Since(c.plannedAt) > planLife {
		c.replan()
	}
	return driverTx{ctx, c}, err
}

// checkFirst sends the check by itself, unless the transaction has had it.
func (c *guardedConn) checkFirst(ctx context.Context) error {
	if !c.isUnchecked {
		return nil
	}
	err := c.add(ctx, c.guard.statement())
	c.isUnchecked = err != nil
	return err
}

// checked is the text to send for a query. A transaction's first has the check within it, if it can.
func (c *guardedConn) checked(ctx context.Context, query string) (string, error) {
	if c.isUnchecked {
		if guarded, isWithin := c.guard.within(query); isWithin {
			c.isUnchecked = false
			return guarded, nil
		}
	}
	return query, c.checkFirst(ctx)
}

func (c *guardedConn) begin(ctx context.Context, statements string) (pgx.Tx, error) {
	if c.Conn().IsClosed() {
		return nil, driver.ErrBadConn
	}
	tx, err := c.Conn().BeginTx(ctx, pgx.TxOptions{BeginQuery: statements + "; " + c.guard.statement()})
	if err != nil {
		// The check fails after BEGIN, and an open transaction would tie up a pooler's connection.
		_ = c.Close()
	}
	return tx, retryElsewhere(err)
}

func (c *guardedConn) inTransaction() bool { return c.waiting.Len() > 0 || c.hasBegun() }

func (c *guardedConn) hasBegun() bool { return c.Conn().PgConn().TxStatus() != 'I' }

func (c *guardedConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if lookups, given := ctx.Value(lookupsKey{}).([]lookup); given {
		return driver.ResultNoRows, c.lookUp(ctx, lookups)
	}
	if c.inTransaction() {
		if err := c.checkFirst(ctx); err != nil {
			return nil, err
		}
		if hintIn(ctx)&deferred != 0 {
			return driver.RowsAffected(0), c.postpone(ctx, query, args)
		}
		if err := c.getReady(ctx, query); err != nil {
			return nil, err
		}
		return c.pgxConn.ExecContext(ctx, query, args)
	}
	tx, err := c.BeginTx(ctx, driver.TxOptions{})
	if err != nil {
		return nil, err
	}
	result, err := c.ExecContext(ctx, query, args)
	if err != nil {
		_ = tx.Rollback()
		return nil, err
	}
	return result, tx.Commit()
}

func (c *guardedConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if c.inTransaction() {
		query, err := c.checked(ctx, query)
		if err == nil {
			err = c.getReady(ctx, query)
		}
		if err != nil {
			return nil, err
		}
		return c.pgxConn.QueryContext(ctx, query, args)
	}
	if guarded, isWithin := c.guard.within(query); isWithin {
		if err := c.getReady(ctx, guarded); err != nil {
			return nil, err
		}
		rows, err := c.pgxConn.QueryContext(ctx, guarded, args)
		return rows, retryElsewhere(err)
	}
	tx, err := c.BeginTx(ctx, driver.TxOptions{})
	if err != nil {
		return nil, err
	}
	rows, err := c.QueryContext(ctx, query, args)
	if err != nil {
		_ = tx.Rollback()
		return nil, err
	}
	return committingRows{rows.(*stdlib.Rows), tx}, nil
}

type driverTx struct {
	ctx  context.Context
	conn *guardedConn
}

// Commit sends what waits and the COMMIT in one round trip. After a statement that fails, PostgreSQL skips the rest.
func (t driverTx) Commit() error {
	t.conn.isUnchecked = false // It has done nothing.
	err := t.conn.add(t.ctx, "COMMIT")
	if err == nil {
		t.conn.waiting.QueuedQueries[t.conn.waiting.Len()-1].Exec(func(tag pgconn.CommandTag) error {
			if tag.String() != "COMMIT" {
				return pgx.ErrTxCommitRollback
			}
			return nil
		})
		err = t.conn.flush(t.ctx)
	}
	if err != nil {
		_ = t.Rollback()
	}
	return err
}

func (t driverTx) Rollback() error {
	if t.conn.waiting, t.conn.isUnchecked = (pgx.Batch{}), false; !t.conn.hasBegun() {
		return nil
	}
	_, err := t.conn.Conn().Exec(t.ctx, "ROLLBACK")
	if err != nil {
		_ = t.conn.Close() // Nobody knows what state it is in.
	}
	return err
}

// committingRows ends the transaction that was begun for its query.
type committingRows struct {
	*stdlib.Rows
	tx driver.Tx
}

func (r committingRows) Close() error {
	if err := r.Rows.Close(); err != nil {
		_ = r.tx.Rollback()
		return err
	}
	return r.tx.Commit()
}
