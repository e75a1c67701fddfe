package models

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// This file keeps every statement off a standby, which may be behind, and off a database that
// has another secret key or a newer schema. Checking a connection once is not enough: behind
// PgBouncer, each transaction may reach another server. So the check travels with each one.

const (
	codeReadOnly          = "25006"
	codeUndefinedFunction = "42883"
	codeReplaced          = "HK001"
	codeNewerSchema       = "HK002"
	codeDiskFull          = "53100"

	guardFunction  = "require_own_primary"
	standbyMessage = "the database is a standby, and Hubkeep works only on the primary"
	// requirePrimary needs no schema.
	requirePrimary = `DO $$ BEGIN IF pg_is_in_recovery() THEN RAISE read_only_sql_transaction USING MESSAGE = '` + standbyMessage + `'; END IF; END $$`
)

// guard is shared by all connections of a store.
type guard struct {
	// condition is SQL that is true or fails. It is nil until the store is pinned.
	condition atomic.Pointer[string]
}

// Pin makes every later statement fail unless it reaches the primary of this installation, with no newer schema.
// The schema must be up to date.
func (s *Store) Pin(installation Installation) {
	s.guard.condition.Store(new(fmt.Sprintf("%s(decode('%x', 'hex'), %d)", guardFunction, installation.KeyCheck, knownVersion())))
}

func (g *guard) statement() string {
	if condition := g.condition.Load(); condition != nil {
		return "SELECT " + *condition
	}
	return requirePrimary
}

// isReplaced also knows a database that is now empty or older, and so lacks the function.
func isReplaced(err *pgconn.PgError) bool {
	return err.Code == codeReplaced || err.Code == codeUndefinedFunction && strings.Contains(err.Message, guardFunction)
}

// seekPrimary makes new connections pass over standbys, whatever target_session_attrs says.
func seekPrimary(config *pgconn.Config) {
	wanted := config.ValidateConnect
	config.ValidateConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
		results, err := conn.Exec(ctx, "SELECT pg_is_in_recovery(), current_setting('transaction_read_only')").ReadAll()
		if err != nil {
			return err
		}
		row := results[0].Rows[0]
		if string(row[0]) == "t" {
			return errors.New(standbyMessage)
		}
		// target_session_attrs=read-write also passes over a primary that was made read-only.
		if string(row[1]) == "on" && wanted != nil {
			return wanted(ctx, conn)
		}
		return nil
	}
	// A connection that has come to lead to a standby is closed, so that the next one seeks again.
	staysOpen := config.OnPgError
	config.OnPgError = func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		return err.Code != codeReadOnly && staysOpen(conn, err)
	}
}

// retryElsewhere has database/sql try another connection, after this one met a standby.
func retryElsewhere(err error) error {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && pgErr.Code == codeReadOnly {
		return fmt.Errorf("%w: %w", driver.ErrBadConn, err)
	}
	return err
}

type guardedConnector struct {
	driver.Connector
	guard *guard
}

func (c guardedConnector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return &guardedConn{pgxConn: conn.(*stdlib.Conn), guard: c.guard}, nil
}

type pgxConn = stdlib.Conn

// guardedConn adds the check to a transaction or a lone SELECT without a round trip.
// Any other lone statement gets a transaction.
type guardedConn struct {
	*pgxConn
	guard *guard
}

func (c *guardedConn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	begin := "BEGIN ISOLATION LEVEL READ COMMITTED"
	if level := sql.IsolationLevel(options.Isolation); level != sql.LevelDefault {
		begin = "BEGIN ISOLATION LEVEL " + level.String()
	}
	if options.ReadOnly {
		begin += " READ ONLY"
	}
	tx, err := c.begin(ctx, begin)
	if err != nil {
		return nil, err
	}
	return driverTx{ctx, tx}, nil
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

func (c *guardedConn) inTransaction() bool { return c.Conn().PgConn().TxStatus() != 'I' }

func (c *guardedConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if c.inTransaction() {
		return c.pgxConn.ExecContext(ctx, query, args)
	}
	tx, err := c.BeginTx(ctx, driver.TxOptions{})
	if err != nil {
		return nil, err
	}
	result, err := c.pgxConn.ExecContext(ctx, query, args)
	if err != nil {
		_ = tx.Rollback()
		return nil, err
	}
	return result, tx.Commit()
}

func (c *guardedConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if c.inTransaction() {
		return c.pgxConn.QueryContext(ctx, query, args)
	}
	if condition := c.guard.condition.Load(); condition != nil && strings.HasPrefix(strings.TrimSpace(query), "SELECT") {
		// PostgreSQL tests the condition once, before it looks for any row, and keeps the rows' order.
		// It stands first, so that a database that was emptied is reported as replaced.
		guarded := "WITH guard AS (SELECT " + *condition + " AS passed) SELECT * FROM (" + query + ") guarded WHERE (SELECT passed FROM guard)"
		rows, err := c.pgxConn.QueryContext(ctx, guarded, args)
		return rows, retryElsewhere(err)
	}
	tx, err := c.BeginTx(ctx, driver.TxOptions{})
	if err != nil {
		return nil, err
	}
	rows, err := c.pgxConn.QueryContext(ctx, query, args)
	if err != nil {
		_ = tx.Rollback()
		return nil, err
	}
	return committingRows{rows.(*stdlib.Rows), tx}, nil
}

type driverTx struct {
	ctx context.Context
	tx  pgx.Tx
}

func (t driverTx) Commit() error { return t.tx.Commit(t.ctx) }

func (t driverTx) Rollback() error { return t.tx.Rollback(t.ctx) }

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
