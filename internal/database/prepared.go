package database

import (
	"context"
	"database/sql/driver"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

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
func (c *connection) prepare(ctx context.Context, query string) error {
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

func (c *connection) replan() {
	c.plannedAt = time.Now()
	c.waiting.Queue("DISCARD PLANS")
}
