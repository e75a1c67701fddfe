package database

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
)

// ServerLease is how long a server that was killed still counts as running.
const ServerLease = 10 * time.Second

// ErrServerRunning refuses a restore.
var ErrServerRunning = errors.New("a Hubkeep server is running on this database, so nothing was restored: stop every server, restore, and start them again")

// lastHeartbeat is nil when no server counts as running. The table must exist.
func lastHeartbeat(ctx context.Context, tx pgx.Tx) (last *time.Time, err error) {
	err = tx.QueryRow(ctx, "SELECT max(seen_at) FROM servers WHERE seen_at > clock_timestamp() - make_interval(secs => $1)", ServerLease.Seconds()).Scan(&last)
	return last, err
}

// awaitNoServers waits out the lease of a server that was killed, and fails at a heartbeat of one that lives.
func (d *Database) awaitNoServers(ctx context.Context) error {
	var first *time.Time
	for {
		var last *time.Time
		err := d.longTransaction(ctx, beginLong, func(tx pgx.Tx) error {
			exists, err := hasTable(ctx, tx, "servers")
			if exists {
				last, err = lastHeartbeat(ctx, tx)
			}
			return err
		})
		switch {
		case err != nil || last == nil:
			return err
		case first == nil:
			first = last
		case last.After(*first):
			return ErrServerRunning
		}
		time.Sleep(200 * time.Millisecond)
	}
}

// requireNoServers needs the lock on installation, which keeps another server from starting.
func requireNoServers(ctx context.Context, tx pgx.Tx) error {
	exists, err := hasTable(ctx, tx, "servers")
	if err != nil {
		return err
	}
	if !exists {
		return requireNeverStarted(ctx, tx)
	}
	last, err := lastHeartbeat(ctx, tx)
	if last != nil {
		return ErrServerRunning
	}
	return err
}

// requireNeverStarted is for the first release, whose servers neither show themselves nor notice a restore.
func requireNeverStarted(ctx context.Context, tx pgx.Tx) error {
	var started bool
	err := tx.QueryRow(ctx, "SELECT EXISTS (SELECT FROM installation)").Scan(&started)
	if started {
		return errors.New("an older Hubkeep has started on this database and may still be running, so nothing was restored: restore into a new, empty one")
	}
	return err
}
