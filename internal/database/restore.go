package database

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/jackc/pgx/v5"
)

var errNoBackup = errors.New("this is not a file that hubkeep admin backup wrote")

// firstWithBaseURL is the first schema whose backups say where their installation ran.
const firstWithBaseURL = 12

// Restore fills a database that has no data and no running server, wholly or not at all. checkKey sees the
// check of the backup's secret key before anything is kept. Migrate must follow, for a backup of an older release.
func (d *Database) Restore(ctx context.Context, r io.Reader, checkKey func(nonce, keyCheck []byte) error) error {
	unpacked, err := gzip.NewReader(r)
	if err != nil {
		return errNoBackup
	}
	lines := bufio.NewReaderSize(unpacked, 64<<10)
	var header backupHeader
	if first, err := lines.ReadSlice('\n'); err != nil || json.Unmarshal(first, &header) != nil || header.Format != backupFormat {
		return errNoBackup
	}
	if header.Schema > knownVersion() {
		return fmt.Errorf("the backup has schema version %d, and this Hubkeep knows only up to %d: use a newer Hubkeep", header.Schema, knownVersion())
	}
	if err := d.awaitNoServers(ctx); err != nil {
		return err
	}
	return d.changeSchema(ctx, func(tx pgx.Tx, current int64) error {
		if err := makeRoom(ctx, tx, current, header.Schema); err != nil {
			return err
		}
		if err := copyTables(ctx, tx, header.Tables, lines); err != nil {
			return fmt.Errorf("the backup is damaged or cut short, so nothing was restored: %w", err)
		}
		var nonce, keyCheck []byte
		if err := tx.QueryRow(ctx, "SELECT nonce, key_check FROM installation").Scan(&nonce, &keyCheck); err != nil {
			return err
		}
		if header.Schema >= firstWithBaseURL {
			if _, err := tx.Exec(ctx, "UPDATE installation SET restored = true"); err != nil {
				return err
			}
		}
		return checkKey(nonce, keyCheck)
	})
}

// makeRoom leaves empty tables of the wanted version. It accepts a database on which a server has only started.
func makeRoom(ctx context.Context, tx pgx.Tx, current, wanted int64) error {
	if current == 0 {
		return migrate(ctx, tx, 0, wanted)
	}
	// Looking before the lock spares a database that is in use a halt.
	if err := requireNoData(ctx, tx); err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, "LOCK installation, accounts, hubs, service_tokens"); err != nil {
		return err
	}
	if err := requireNoData(ctx, tx); err != nil {
		return err
	}
	if err := requireNoServers(ctx, tx); err != nil {
		return err
	}
	if current > wanted {
		if err := dropSchema(ctx, tx, current); err != nil {
			return err
		}
		return migrate(ctx, tx, 0, wanted)
	}
	written, err := existingTables(ctx, tx, "installation", "known_capabilities", "catalog")
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, "TRUNCATE "+strings.Join(written, ", ")); err != nil {
		return err
	}
	return migrate(ctx, tx, current, wanted)
}

func requireNoData(ctx context.Context, tx pgx.Tx) error {
	var hasData bool
	err := tx.QueryRow(ctx, "SELECT EXISTS (SELECT FROM accounts UNION ALL SELECT FROM hubs UNION ALL SELECT FROM service_tokens)").Scan(&hasData)
	if hasData {
		return errors.New("the database already has data, and was left as it is: restore into an empty one")
	}
	return err
}

func copyTables(ctx context.Context, tx pgx.Tx, tables []string, lines *bufio.Reader) error {
	for _, table := range tables {
		name, rows := pgx.Identifier{table}.Sanitize(), &tableRows{lines: lines}
		_, err := tx.Conn().PgConn().CopyFrom(ctx, rows, "COPY "+name+" FROM STDIN")
		if err == nil {
			_, err = tx.Exec(ctx, "ANALYZE "+name)
		}
		if err != nil {
			return err
		}
	}
	// Only at its end does gzip compare its checksum.
	if _, err := lines.ReadByte(); !errors.Is(err, io.EOF) {
		return cmp.Or(err, errors.New("there is more after the last table"))
	}
	return nil
}

// tableRows reads up to endOfTable.
type tableRows struct {
	lines   *bufio.Reader
	pending bytes.Buffer
	ended   bool
}

func (t *tableRows) Read(p []byte) (int, error) {
	for !t.ended && t.pending.Len() < len(p) {
		line, err := t.lines.ReadString('\n')
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return 0, err
		}
		t.ended = line == endOfTable
		if !t.ended {
			t.pending.WriteString(line)
		}
	}
	return t.pending.Read(p)
}
