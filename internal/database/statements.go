package database

import (
	"context"
	"database/sql"

	"github.com/jackc/pgx/v5"
)

// Conn is a pool of a Database, or a transaction on one. This file has the three ways to send a statement on it that
// save time. Each tells the connection by the statement's first argument, as pgx's own options do.
type Conn interface {
	PrepareContext(ctx context.Context, query string) (*sql.Stmt, error)
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

type sendMode int

const (
	plain sendMode = iota
	prepared
	queued
)

// Prepared is for statements whose best plan doesn't depend on their values: those that read or write rows by their keys.
// A list must be planned anew each time, since a plan that suits most hubs may be very slow in the largest.
func Prepared(conn Conn) Conn { return preparing{conn} }

type preparing struct{ Conn }

func (p preparing) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	return p.Conn.ExecContext(ctx, query, append([]any{prepared}, args...)...)
}

func (p preparing) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return p.Conn.QueryContext(ctx, query, append([]any{prepared}, args...)...)
}

// Queue lets a write travel with its transaction's next statement or commit, which fails if the write does.
// So it is only for a write whose failure must end the transaction.
func Queue(ctx context.Context, tx Conn, query string, args ...any) error {
	_, err := tx.ExecContext(ctx, query, append([]any{queued}, args...)...)
	return err
}

// Lookup is a SELECT by a key.
type Lookup struct {
	SQL  string
	Args []any
	// Scan is called for each row.
	Scan func(pgx.Rows) error
	// IsLarge says that it is worth a plan for the tables as they are now.
	IsLarge bool
}

// Select sends a lookup in one round trip with whatever waits in its transaction: the BEGIN, or queued writes.
// Any other query takes a round trip of its own after those.
func Select(ctx context.Context, conn Conn, lookup Lookup) error {
	_, err := conn.ExecContext(ctx, lookup.SQL, lookup)
	return err
}
