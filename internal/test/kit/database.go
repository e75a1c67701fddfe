// Package kit gives tests the real parts: PostgreSQL, a mail server, the HTTP server and the binary.
package kit

import (
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/postgres"
	"github.com/hubkeep/hubkeep/models"
)

var (
	// scratch is a folder that lasts as long as the package's tests.
	scratch   string
	cluster   *postgres.Server
	admin     *sql.DB
	databases atomic.Int64
)

// Must is for fixtures, whose failure leaves nothing to test.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Err keeps only the error of a call that also returns a value.
func Err[T any](_ T, err error) error { return err }

// Main runs a package's tests beside a PostgreSQL of their own. It takes a *testing.M, or a wrapper of one.
func Main(m interface{ Run() int }) {
	debug.SetGCPercent(800) // The heap is small, so collecting as often as usual takes a fifth of the time.
	ctx := context.Background()
	scratch = openFolder()
	cluster = Must(postgres.Start(ctx, postgres.Options{
		Dir: filepath.Join(scratch, "data"), Log: slog.Default(),
		Settings: []string{"fsync=off", "full_page_writes=off", "max_connections=300", "wal_level=minimal", "max_wal_senders=0", "synchronous_commit=off", "jit=off"},
	}))
	admin = Must(sql.Open("pgx", cluster.URL("postgres")))
	Must(admin.ExecContext(ctx, "CREATE DATABASE migrated"))
	store := Must(models.Open(ctx, cluster.URL("migrated")))
	Must(0, store.Migrate(ctx))
	Must(0, store.Close())

	code := m.Run()
	_ = admin.Close()
	cluster.Stop()
	_ = os.RemoveAll(scratch)
	os.Exit(code)
}

// openFolder can be entered by the user that PostgreSQL runs as under root; a test's own folder can't.
func openFolder() string {
	dir := Must(os.MkdirTemp("", "hubkeep-test-"))
	Must(0, os.Chmod(dir, 0o755)) //nolint:gosec // See above.
	return dir
}

// Folder is an empty folder that other users may enter.
func Folder(t testing.TB) string {
	dir := openFolder()
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// EmptyDatabase returns the URL of a new database with nothing in it.
func EmptyDatabase(t testing.TB) string { return newDatabase(t, "template0") }

func newDatabase(t testing.TB, template string) string {
	name := createDatabase(template)
	t.Cleanup(func() { dropDatabase(name) })
	return cluster.URL(name)
}

func createDatabase(template string) string {
	name := fmt.Sprint("test", databases.Add(1))
	Must(admin.ExecContext(context.Background(), "CREATE DATABASE "+name+" TEMPLATE "+template))
	return name
}

func dropDatabase(name string) {
	_, _ = admin.ExecContext(context.Background(), "DROP DATABASE "+name+" WITH (FORCE)")
}

// SQL connects to a database behind Hubkeep's back.
func SQL(t testing.TB, url string) *sql.DB {
	db := Must(sql.Open("pgx", url))
	t.Cleanup(func() { _ = db.Close() })
	return db
}

// Dump is every row of every table as text, with binary columns also decoded.
func Dump(t testing.TB, db *sql.DB) string {
	var dump string
	require.NoError(t, db.QueryRowContext(t.Context(), `
		SELECT string_agg(query_to_xml(format('SELECT %s FROM %I', columns, table_name), true, false, '')::text, '')
		FROM (
			SELECT table_name, string_agg(format(CASE data_type
				WHEN 'bytea' THEN 'regexp_replace(encode(%1$I, ''escape''), ''[^ -~]'', ''?'', ''g'') || encode(%1$I, ''hex'') AS %1$I' ELSE '%1$I' END, column_name), ', ') AS columns
			FROM information_schema.columns WHERE table_schema = 'public' GROUP BY table_name ORDER BY table_name) tables`).Scan(&dump))
	return dump
}

// Checksums has one for the rows of each table. It is much quicker than Dump.
func Checksums(t testing.TB, db *sql.DB) (sums string) {
	require.NoError(t, db.QueryRowContext(t.Context(), `
		SELECT string_agg(tablename || query_to_xml(format('SELECT sum(hashtext(t::text)) FROM %I t', tablename), true, true, '')::text, '' ORDER BY tablename)
		FROM pg_tables WHERE schemaname = 'public'`).Scan(&sums))
	return sums
}
