package database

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

type connector struct {
	driver.Connector
	check *primaryCheck
	// mayPrepare is false where the URL says how statements are to be sent, or where preparing them has gone wrong.
	mayPrepare *atomic.Bool
}

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	guarded := &connection{pgxConn: conn.(*stdlib.Conn), check: c.check}
	direct, err := isDirect(ctx, guarded.Conn().PgConn())
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	guarded.prepares = direct && c.mayPrepare.Load()
	return guarded, nil
}

type pgxConn = stdlib.Conn

// connection adds the check to a transaction or a lone SELECT without a round trip.
// Any other lone statement gets a transaction.
type connection struct {
	*pgxConn
	check    *primaryCheck
	prepares bool
	// plannedAt is when the prepared statements last forgot their plans.
	plannedAt time.Time
	// waiting is the statements of the open transaction that go with its next round trip, which may start with its BEGIN.
	waiting pgx.Batch
	// isUnchecked is set while a transaction's first statement is yet to bring the check.
	isUnchecked bool
}

func (c *connection) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	begin := "BEGIN ISOLATION LEVEL READ COMMITTED"
	if level := sql.IsolationLevel(options.Isolation); level != sql.LevelDefault {
		begin = "BEGIN ISOLATION LEVEL " + level.String()
	}
	if options.ReadOnly {
		begin += " READ ONLY"
	}
	// Behind a pooler, BEGIN goes at once: if it meets a standby, another connection is tried.
	if !c.prepares || c.check.condition.Load() == nil {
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
func (c *connection) checkFirst(ctx context.Context) error {
	if !c.isUnchecked {
		return nil
	}
	err := c.add(ctx, c.check.statement())
	c.isUnchecked = err != nil
	return err
}

// checked is the text to send for a query. A transaction's first has the check within it, if it can.
func (c *connection) checked(ctx context.Context, query string) (string, error) {
	if c.isUnchecked {
		if guarded, isWithin := c.check.within(query); isWithin {
			c.isUnchecked = false
			return guarded, nil
		}
	}
	return query, c.checkFirst(ctx)
}

func (c *connection) begin(ctx context.Context, statements string) (pgx.Tx, error) {
	if c.Conn().IsClosed() {
		return nil, driver.ErrBadConn
	}
	tx, err := c.Conn().BeginTx(ctx, pgx.TxOptions{BeginQuery: statements + "; " + c.check.statement()})
	if err != nil {
		// The check fails after BEGIN, and an open transaction would tie up a pooler's connection.
		_ = c.Close()
	}
	return tx, retryElsewhere(err)
}

func (c *connection) inTransaction() bool { return c.waiting.Len() > 0 || c.hasBegun() }

func (c *connection) hasBegun() bool { return c.Conn().PgConn().TxStatus() != 'I' }

func (c *connection) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if lookup, _, given := takeOption[Lookup](args); given {
		return driver.ResultNoRows, c.lookUp(ctx, lookup)
	}
	if c.inTransaction() {
		mode, args, _ := takeOption[sendMode](args)
		if err := c.checkFirst(ctx); err != nil {
			return nil, err
		}
		if mode == queued {
			return driver.ResultNoRows, c.queue(ctx, query, args)
		}
		if err := c.getReady(ctx, query, mode); err != nil {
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

func (c *connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	mode, values, _ := takeOption[sendMode](args)
	if c.inTransaction() {
		query, err := c.checked(ctx, query)
		if err == nil {
			err = c.getReady(ctx, query, mode)
		}
		if err != nil {
			return nil, err
		}
		return c.pgxConn.QueryContext(ctx, query, values)
	}
	if guarded, isWithin := c.check.within(query); isWithin {
		if err := c.getReady(ctx, guarded, mode); err != nil {
			return nil, err
		}
		rows, err := c.pgxConn.QueryContext(ctx, guarded, values)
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
	conn *connection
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
