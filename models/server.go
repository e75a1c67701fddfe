package models

import (
	"time"

	"github.com/hubkeep/hubkeep/internal/database"
)

// A running server shows itself by a row that it keeps renewing. A lock would not do: behind
// PgBouncer, a server has no connection of its own to hold one on.
// HeartbeatInterval is how often a server must call Heartbeat.
const HeartbeatInterval = 2 * time.Second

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
	return all[Server](db.gorm.Table("servers").Where("seen_at > clock_timestamp() - make_interval(secs => ?)", database.ServerLease.Seconds()).Order("id"))
}

// ForgetServer says that a server has stopped.
func (db DB) ForgetServer(id string) error {
	return db.gorm.Exec("DELETE FROM servers WHERE id = ?", id).Error
}
