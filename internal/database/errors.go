package database

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"
)

// Failures counts the statements that PostgreSQL refused for a cause that only the operator can remove.
type Failures struct{ DiskFull, NewerSchema atomic.Int64 }

func countFailures(config *pgconn.Config) *Failures {
	failures, staysOpen := new(Failures), config.OnPgError
	config.OnPgError = func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		switch err.Code {
		case codeDiskFull:
			failures.DiskFull.Add(1)
		case codeNewerSchema:
			failures.NewerSchema.Add(1)
		}
		return staysOpen(conn, err)
	}
	return failures
}

func hasCode(err error, code string) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.Code == code
}

// IsDiskFull reports whether the database had no room for a change.
func IsDiskFull(err error) bool { return hasCode(err, codeDiskFull) }

// IsNewerSchema reports whether a newer release has migrated the database since this server started.
func IsNewerSchema(err error) bool { return hasCode(err, codeNewerSchema) }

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
