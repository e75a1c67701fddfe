package database

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"io"

	"github.com/jackc/pgx/v5"
)

// A backup is gzip around lines of text: a backupHeader as JSON, then for each of its tables
// the rows as COPY writes them, and endOfTable. Old backups must stay readable.
type backupHeader struct {
	Format string   `json:"format"`
	Schema int64    `json:"schema"`
	Tables []string `json:"tables"`
}

const (
	backupFormat = "hubkeep-backup-1"
	endOfTable   = "\\.\n"
)

// BackedUpTables is in an order in which every row comes after those that it refers to. It leaves
// out what is short-lived, so that a restore revives no sign-in and no link to an account.
var BackedUpTables = []string{
	"installation", "known_capabilities", "service_tokens", "accounts", "identities", "hubs", "webhooks", "outbox", "roles", "members",
	"temporary_roles", "invites", "api_keys", "resources", "uses", "audit_entries", "default_role_sets", "hub_defaults",
	"teams", "team_members", "events", "trimmed_feeds", "erasures", "catalog", "idempotency_keys", "removals",
	"domains", "directories", "directory_users", "sso_connections", "departures", "sso_clients", "signing_keys",
}

// Backup writes the database as it is at one moment, while servers go on using it. It keeps the
// schema's version, so that the release that wrote the data can restore it.
func (d *Database) Backup(ctx context.Context, w io.Writer) error {
	// The lock comes before the snapshot, so that no migration can change a table after it.
	const begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; " + noWaitLimits + "; LOCK schema_versions IN ACCESS SHARE MODE; SET LOCAL datestyle = ISO"
	return d.longTransaction(ctx, begin, func(tx pgx.Tx) (err error) {
		header := backupHeader{Format: backupFormat}
		if header.Schema, err = schemaVersion(ctx, tx); err != nil {
			return err
		}
		if header.Tables, err = existingTables(ctx, tx, BackedUpTables...); err != nil {
			return err
		}
		packed := gzip.NewWriter(w)
		if err := json.NewEncoder(packed).Encode(header); err != nil {
			return err
		}
		for _, table := range header.Tables {
			if _, err := tx.Conn().PgConn().CopyTo(ctx, packed, "COPY "+table+" TO STDOUT"); err != nil {
				return err
			}
			if _, err := io.WriteString(packed, endOfTable); err != nil {
				return err
			}
		}
		return packed.Close()
	})
}
