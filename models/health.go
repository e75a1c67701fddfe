package models

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
)

// Condition is what the database says of itself.
type Condition struct {
	Version, Encoding string
	Now               time.Time
	// Schema is 0 for an empty database. KnownSchema is this release's.
	Schema, KnownSchema   int64
	ReadOnly, HasTrigrams bool
	// Durable says that a commit is on disk when it is acknowledged.
	Durable bool
	// Standbys counts those that are connected. WaitsForStandby says that a commit is acknowledged only once one has it.
	Standbys        int
	WaitsForStandby bool
}

// Condition works on any schema, and changes nothing.
func (s *Store) Condition(ctx context.Context) (c Condition, err error) {
	err = s.longTransaction(ctx, beginLong, func(tx pgx.Tx) error {
		c.KnownSchema = knownVersion()
		if c.Schema, err = storedVersion(ctx, tx); err != nil {
			return err
		}
		return tx.QueryRow(ctx, `SELECT current_setting('server_version'), current_setting('server_encoding'), clock_timestamp(),
			current_setting('transaction_read_only') = 'on', EXISTS (SELECT FROM pg_extension WHERE extname = 'pg_trgm'),
			current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off', (SELECT count(*) FROM pg_stat_replication),
			current_setting('synchronous_standby_names') <> '' AND current_setting('synchronous_commit') NOT IN ('off', 'local')`).
			Scan(&c.Version, &c.Encoding, &c.Now, &c.ReadOnly, &c.HasTrigrams, &c.Durable, &c.Standbys, &c.WaitsForStandby)
	})
	return c, err
}
