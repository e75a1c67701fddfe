package database

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// Hosts often set limits that suit requests, and that would cut off a backup, a restore or a migration.
const (
	noWaitLimits = "SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0"
	// PostgreSQL has this setting from version 17 on.
	noTransactionLimit = "SELECT set_config('transaction_timeout', '0', true) WHERE current_setting('transaction_timeout', true) IS NOT NULL"

	// NoTimeLimits lifts them for the rest of a transaction.
	NoTimeLimits = noWaitLimits + "; " + noTransactionLimit
	beginLong    = "BEGIN ISOLATION LEVEL READ COMMITTED; " + noWaitLimits
)

// longTransaction may take any time, and gives fn the driver's own transaction, which has COPY.
// begin is beginLong or its like.
func (d *Database) longTransaction(ctx context.Context, begin string, fn func(pgx.Tx) error) error {
	conn, err := d.Pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	return conn.Raw(func(driver any) error {
		tx, err := driver.(*connection).begin(ctx, begin+"; "+noTransactionLimit)
		if err != nil {
			return err
		}
		defer func() { _ = tx.Rollback(ctx) }()
		if err := fn(tx); err != nil {
			return err
		}
		return tx.Commit(ctx)
	})
}

// existingTables keeps, in their order, the names that this version of the schema has.
func existingTables(ctx context.Context, tx pgx.Tx, names ...string) ([]string, error) {
	rows, err := tx.Query(ctx, `
		SELECT name FROM unnest($1::text[]) WITH ORDINALITY wanted (name, place)
		WHERE EXISTS (SELECT FROM pg_tables WHERE schemaname = current_schema() AND tablename = name) ORDER BY place`, names)
	if err != nil {
		return nil, err
	}
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func hasTable(ctx context.Context, tx pgx.Tx, name string) (bool, error) {
	found, err := existingTables(ctx, tx, name)
	return len(found) > 0, err
}
