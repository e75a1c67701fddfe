package kit

import (
	"context"
	"database/sql"
	"testing"
)

// Making and dropping a database takes longer than most tests. So one whose schema a test has left alone is emptied, and used again.

// reusable is a database with the schema.
type reusable struct {
	name string
	db   *sql.DB
	// schema tells whether it has changed, and reset puts its first rows back.
	schema, reset string
}

var spare = make(chan *reusable, 8)

const (
	schemaQuery = `SELECT concat_ws(' ', count(*), max(xmin::text::bigint)) FROM (
		SELECT xmin FROM pg_class UNION ALL SELECT xmin FROM pg_attribute UNION ALL SELECT xmin FROM pg_proc UNION ALL SELECT xmin FROM pg_trigger
		UNION ALL SELECT xmin FROM pg_constraint UNION ALL SELECT xmin FROM pg_namespace UNION ALL SELECT xmin FROM pg_default_acl
		UNION ALL SELECT xmin FROM pg_database WHERE datname = current_database()
		UNION ALL SELECT s.xmin FROM pg_db_role_setting s JOIN pg_database d ON d.oid = s.setdatabase WHERE datname = current_database()) catalog`

	resetQuery = `SELECT 'SET LOCAL session_replication_role = replica;' || string_agg(format('DELETE FROM %1$I;', tablename) ||
			CASE WHEN rows <> '' THEN format('INSERT INTO %1$I SELECT * FROM json_populate_recordset(NULL::%1$I, %2$L);', tablename, rows) ELSE '' END, '')
		FROM pg_tables, LATERAL (SELECT (xpath('//rows/text()', query_to_xml(format('SELECT json_agg(t) AS rows FROM %I t', tablename), false, true, '')))[1]::text AS rows) first
		WHERE schemaname = 'public'`

	disconnectOthers = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid();"
)

// Database returns the URL of a database with the schema and no data.
func Database(t testing.TB) string {
	var r *reusable
	select {
	case r = <-spare:
	default:
		r = &reusable{name: createDatabase("migrated")}
		r.db = Must(sql.Open("pgx", cluster.URL(r.name)))
		Must(0, r.db.QueryRowContext(t.Context(), schemaQuery).Scan(&r.schema))
		Must(0, r.db.QueryRowContext(t.Context(), resetQuery).Scan(&r.reset))
	}
	t.Cleanup(func() {
		if r.empty() {
			select {
			case spare <- r:
				return
			default:
			}
		}
		_ = r.db.Close()
		dropDatabase(r.name)
	})
	return cluster.URL(r.name)
}

func (r *reusable) empty() bool {
	var schema string
	ctx := context.Background()
	return r.db.QueryRowContext(ctx, schemaQuery).Scan(&schema) == nil && schema == r.schema && Err(r.db.ExecContext(ctx, disconnectOthers+r.reset)) == nil
}
