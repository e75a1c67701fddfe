package database

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"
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

	checkFunction  = "require_own_primary"
	standbyMessage = "the database is a standby, and Hubkeep works only on the primary"
	// requirePrimary needs no schema.
	requirePrimary = `DO $$ BEGIN IF pg_is_in_recovery() THEN RAISE read_only_sql_transaction USING MESSAGE = '` + standbyMessage + `'; END IF; END $$`
)

// primaryCheck is shared by all connections.
type primaryCheck struct {
	// condition is SQL that is true or fails. It is nil until Pin.
	condition atomic.Pointer[string]
}

// Pin makes every later statement fail unless it reaches the primary of the installation with this check of its secret key, with no newer schema.
// The schema must be up to date.
func (d *Database) Pin(keyCheck []byte) {
	d.check.condition.Store(new(fmt.Sprintf("%s(decode('%x', 'hex'), %d)", checkFunction, keyCheck, knownVersion())))
}

func (g *primaryCheck) statement() string {
	if condition := g.condition.Load(); condition != nil {
		return "SELECT " + *condition
	}
	return requirePrimary
}

// within puts the check into a SELECT, and leaves any other statement as it is.
func (g *primaryCheck) within(query string) (_ string, isWithin bool) {
	condition := g.condition.Load()
	if condition == nil || !strings.HasPrefix(strings.TrimSpace(query), "SELECT") {
		return query, false
	}
	// PostgreSQL works out an OFFSET before it looks for any row, even where there can be none, and keeps the rows' order.
	// The condition stands first, so that a database that was emptied is reported as replaced.
	return "WITH guard AS (SELECT " + *condition + ") SELECT * FROM (" + query + ") guarded OFFSET (SELECT 0 FROM guard)", true
}

// isReplaced also knows a database that is now empty or older, and so lacks the function.
func isReplaced(err *pgconn.PgError) bool {
	return err.Code == codeReplaced || err.Code == codeUndefinedFunction && strings.Contains(err.Message, checkFunction)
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
