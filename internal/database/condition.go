package database

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
)

// Condition is what the database says of itself.
type Condition struct {
	Version, Encoding string
	Now               time.Time
	// Schema is 0 for an empty database. KnownSchema is this release's.
	Schema, KnownSchema int64
	ReadOnly            bool
	// HasSearchIndexes is false if pg_trgm was missing, or in a schema that could not be seen, when the tables were made.
	HasSearchIndexes bool
	// Durable says that a commit is on disk when it is acknowledged.
	Durable bool
	// Standbys counts those that are connected. WaitsForStandby says that a commit is acknowledged only once one has it.
	Standbys        int
	WaitsForStandby bool
}

// Condition works on any schema, and changes nothing.
func (d *Database) Condition(ctx context.Context) (c Condition, err error) {
	err = d.longTransaction(ctx, beginLong, func(tx pgx.Tx) error {
		c.KnownSchema = knownVersion()
		if c.Schema, err = storedVersion(ctx, tx); err != nil {
			return err
		}
		return tx.QueryRow(ctx, `SELECT current_setting('server_version'), current_setting('server_encoding'), clock_timestamp(),
			current_setting('transaction_read_only') = 'on', 
			(SELECT count(*) = 3 FROM pg_indexes WHERE schemaname = current_schema() AND indexname IN ('members_search', 'resources_search', 'audit_search')),
			current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off', (SELECT count(*) FROM pg_stat_replication),
			current_setting('synchronous_standby_names') <> '' AND current_setting('synchronous_commit') NOT IN ('off', 'local')`).
			Scan(&c.Version, &c.Encoding, &c.Now, &c.ReadOnly, &c.HasSearchIndexes, &c.Durable, &c.Standbys, &c.WaitsForStandby)
	})
	return c, err
}

// TryWriting finds out whether a change would have room, and undoes what it wrote.
func (d *Database) TryWriting(ctx context.Context) error {
	errUndo := errors.New("undo")
	err := d.longTransaction(ctx, beginLong, func(tx pgx.Tx) error {
		// A row alone could fit into a page that the disk already has. Unlogged, the table asks nothing of the write-ahead log, which must not run out.
		_, err := tx.Exec(ctx, "CREATE UNLOGGED TABLE hubkeep_probe_"+rand.Text()+" AS SELECT repeat('x', 1000) FROM generate_series(1, 1000)")
		return cmp.Or(err, errUndo)
	})
	if errors.Is(err, errUndo) {
		return nil
	}
	return err
}
