package database

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// firstPrivateSchema is the first whose tables were all taken back. Later migrations do it only for their own, so a grant by hand stays.
const firstPrivateSchema = 12

// tablesOf lists those that the migrations after one version, up to another, have to keep private.
func tablesOf(from, to int64) []string {
	var tables []string
	if from == 0 || from < firstPrivateSchema && to >= firstPrivateSchema {
		from, tables = 0, []string{"schema_versions"}
	}
	for _, step := range migrations() {
		for _, object := range createdObject.FindAllStringSubmatch(step.statements, -1) {
			if step.version > from && step.version <= to && object[1] == "TABLE" {
				tables = append(tables, object[2])
			}
		}
	}
	return tables
}

// revokeDefaultPrivileges takes back what other roles got on some tables because of ALTER DEFAULT PRIVILEGES, as on Supabase.
func revokeDefaultPrivileges(ctx context.Context, tx pgx.Tx, tables []string) error {
	rows, err := tx.Query(ctx, `
		SELECT DISTINCT format('REVOKE ALL ON %s FROM %s CASCADE', t.oid::regclass, CASE given.grantee WHEN 0 THEN 'PUBLIC' ELSE given.grantee::regrole::text END)
		FROM pg_class t JOIN pg_namespace space ON space.oid = t.relnamespace
		JOIN pg_default_acl defaults ON defaults.defaclobjtype = 'r' AND defaults.defaclrole = t.relowner AND defaults.defaclnamespace IN (0, space.oid),
			aclexplode(defaults.defaclacl) given
		WHERE space.nspname = current_schema() AND t.relname = ANY($1::text[]) AND given.grantee <> t.relowner`, tables)
	if err != nil {
		return err
	}
	statements, err := pgx.CollectRows(rows, pgx.RowTo[string])
	for i := 0; i < len(statements) && err == nil; i++ {
		_, err = tx.Exec(ctx, statements[i])
	}
	return err
}
