package release

import (
	"database/sql"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// privateDatabase is the URL of the PostgreSQL that a running server keeps in its data folder.
func privateDatabase(folder string) string {
	lines := strings.Split(string(kit.Must(os.ReadFile(filepath.Join(folder, "postgres", "postmaster.pid")))), "\n")
	return "postgres://hubkeep@/postgres?" + url.Values{"port": {lines[3]}, "host": {lines[4]}}.Encode()
}

// table is a list of columns for SELECT, and those columns of each row as JSON.
type table struct {
	columns string
	rows    []string
}

type tables map[string]table

// mayGrow is the tables to which a newer Hubkeep adds rows by starting.
var mayGrow = []string{"schema_versions", "known_capabilities"}

func texts(t *testing.T, db *sql.DB, query string) (found []string) {
	rows, err := db.QueryContext(t.Context(), query)
	require.NoError(t, err, query)
	defer rows.Close()
	for rows.Next() {
		var text string
		require.NoError(t, rows.Scan(&text))
		found = append(found, text)
	}
	require.NoError(t, rows.Err())
	return found
}

// columnsOf asks the database for its tables, so that none can be forgotten.
func columnsOf(t *testing.T, db *sql.DB) tables {
	found := tables{}
	for _, line := range texts(t, db, `SELECT table_name || ' ' || string_agg(quote_ident(column_name), ', ')
		FROM information_schema.columns WHERE table_schema = 'public' GROUP BY table_name`) {
		name, columns, _ := strings.Cut(line, " ")
		found[name] = table{columns: columns}
	}
	require.NotEmpty(t, found)
	delete(found, "servers") // They come and go.
	if installation, exists := found["installation"]; exists {
		found["installation"] = table{columns: strings.Replace(installation.columns, "schema_version", "0", 1)}
	}
	// When a migration ran is no one's data, and a restore runs them anew.
	if _, exists := found["schema_versions"]; exists {
		found["schema_versions"] = table{columns: "version_id"}
	}
	return found
}

// readTables reads only the given tables and columns, so those that a migration has added don't count.
func readTables(t *testing.T, db *sql.DB, wanted tables) tables {
	found := tables{}
	for name, want := range wanted {
		found[name] = table{want.columns, texts(t, db, fmt.Sprintf("SELECT to_jsonb(r)::text FROM (SELECT %s FROM %s) r", want.columns, name))}
	}
	return found
}

func (ts tables) without(names []string) tables {
	rest := maps.Clone(ts)
	for _, name := range names {
		delete(rest, name)
	}
	return rest
}

// lostIn lists the rows that a database lacks or has changed, and those that it has made up.
func (ts tables) lostIn(t *testing.T, db *sql.DB) (differences []string) {
	for name, now := range readTables(t, db, ts) {
		for _, row := range ts[name].rows {
			if !slices.Contains(now.rows, row) {
				differences = append(differences, name+" lacks "+row)
			}
		}
		for _, row := range now.rows {
			if !slices.Contains(ts[name].rows, row) && !slices.Contains(mayGrow, name) {
				differences = append(differences, name+" has "+row)
			}
		}
	}
	return differences
}

// hurryMail spares the test the wait for the next attempt.
func hurryMail(t *testing.T, db *sql.DB) {
	require.NotEmpty(t, texts(t, db, "UPDATE outbox SET next_attempt_at = now() WHERE state = 'queued' RETURNING id"))
}

func TestAChangedRowIsALossButANewColumnIsNot(t *testing.T) {
	db := kit.SQL(t, kit.EmptyDatabase(t))
	change := func(statement string) { kit.Must(db.ExecContext(t.Context(), statement)) }
	change("CREATE TABLE roles AS SELECT 3 AS rank")
	before := readTables(t, db, columnsOf(t, db))

	change("ALTER TABLE roles ADD note text")
	require.Empty(t, before.lostIn(t, db))
	change("UPDATE roles SET rank = 4")
	require.Equal(t, []string{`roles lacks {"rank": 3}`, `roles has {"rank": 4}`}, before.lostIn(t, db))
	change("DELETE FROM roles")
	require.Equal(t, []string{`roles lacks {"rank": 3}`}, before.lostIn(t, db))
}
