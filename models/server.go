package models

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
)

// A running server shows itself by a row that it keeps renewing. A lock would not do: behind
// PgBouncer, a server has no connection of its own to hold one on.
const (
	// HeartbeatInterval is how often a server must call Heartbeat.
	HeartbeatInterval = 2 * time.Second
	// serverLease is how long a server that was killed still counts as running.
	serverLease = 10 * time.Second
)

// ErrServerRunning refuses a restore.
var ErrServerRunning = errors.New("a Hubkeep server is running on this database, so nothing was restored: stop every server, restore, and start them again")

// Server is one that runs on the database.
type Server struct{ ID, Version, CatalogHash, UntrustedProxy string }

// Heartbeat says that a server runs.
func (db DB) Heartbeat(server Server) error {
	return db.gorm.Exec(`
		INSERT INTO servers (id, version, catalog_hash, untrusted_proxy, seen_at) VALUES (?, ?, ?, ?, clock_timestamp())
		ON CONFLICT (id) DO UPDATE SET seen_at = excluded.seen_at, untrusted_proxy = greatest(servers.untrusted_proxy, excluded.untrusted_proxy)`,
		server.ID, server.Version, server.CatalogHash, server.UntrustedProxy).Error
}

// RunningServers lists those that have shown themselves lately.
func (db DB) RunningServers() ([]Server, error) {
	return all[Server](db.gorm.Table("servers").Where("seen_at > clock_timestamp() - make_interval(secs => ?)", serverLease.Seconds()).Order("id"))
}

// ForgetServer says that a server has stopped.
func (db DB) ForgetServer(id string) error {
	return db.gorm.Exec("DELETE FROM servers WHERE id = ?", id).Error
}

// lastHeartbeat is nil when no server counts as running. The table must exist.
func lastHeartbeat(ctx context.Context, tx pgx.Tx) (last *time.Time, err error) {
	err = tx.QueryRow(ctx, "SELECT max(seen_at) FROM servers WHERE seen_at > clock_timestamp() - make_interval(secs => $1)", serverLease.Seconds()).Scan(&last)
	return last, err
}

// awaitNoServers waits out the lease of a server that was killed, and fails at a heartbeat of one that lives.
func (s *Store) awaitNoServers(ctx context.Context) error {
	var first *time.Time
	for {
		var last *time.Time
		err := s.longTransaction(ctx, beginLong, func(tx pgx.Tx) error {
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
