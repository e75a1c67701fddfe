package models

import (
	"context"
	"fmt"
	"reflect"
	"sync"

	"github.com/jackc/pgx/v5"
	"gorm.io/gorm/schema"
)

// This file is for the few statements that every decision and every change waits for. Building and scanning one of those through
// GORM and database/sql takes longer than PostgreSQL needs to answer it, so they go straight to the driver.

// lookup is a SELECT by a key, and what to do with each of its rows.
type lookup struct {
	sql  string
	args []any
	scan func(pgx.Rows) error
	// isLarge says that it is worth a plan for the tables as they are now.
	isLarge bool
}

type lookupsKey struct{}

// lookUp sends them in one round trip, with whatever waits. Each sees what was committed before it, as if it were sent alone.
func (db DB) lookUp(lookups ...lookup) error {
	statement := db.gorm.Statement
	_, err := statement.ConnPool.ExecContext(context.WithValue(statement.Context, lookupsKey{}, lookups), "")
	return err
}

func (c *guardedConn) lookUp(ctx context.Context, lookups []lookup) error {
	alone := !c.inTransaction()
	// PostgreSQL runs a batch as one transaction.
	c.isUnchecked = c.isUnchecked || alone
	for _, l := range lookups {
		if l.isLarge && c.prepares {
			c.replan()
		}
		query, err := c.checked(ctx, l.sql)
		if err == nil {
			err = c.add(ctx, query, l.args...)
		}
		if err != nil {
			if alone {
				c.waiting, c.isUnchecked = pgx.Batch{}, false
			}
			return err
		}
		c.waiting.QueuedQueries[c.waiting.Len()-1].Query(func(rows pgx.Rows) error {
			for rows.Next() {
				if err := l.scan(rows); err != nil {
					return err
				}
			}
			return rows.Err()
		})
	}
	if alone {
		return retryElsewhere(c.flush(ctx))
	}
	return c.flush(ctx)
}

// pairs is SQL for the rows of two arrays. It hides their length, or else PostgreSQL would plan the statement anew each time.
func pairs(first, second string) string {
	return "unnest((SELECT " + first + "::text[]), (SELECT " + second + "::text[]))"
}

var schemas sync.Map

// rowsInto is a lookup that adds its rows to a list, by the same names of columns that GORM goes by.
func rowsInto[T any](list *[]T, sql string, args ...any) lookup {
	return lookup{sql: sql, args: args, scan: func(rows pgx.Rows) error {
		var row T
		model, err := schema.Parse(&row, &schemas, schema.NamingStrategy{})
		if err != nil {
			return err
		}
		columns, value := rows.FieldDescriptions(), reflect.ValueOf(&row).Elem()
		targets := make([]any, len(columns))
		for i, column := range columns {
			// NULL leaves the zero value, as in GORM.
			if field := model.FieldsByDBName[column.Name]; field != nil && rows.RawValues()[i] != nil {
				targets[i] = field.ReflectValueOf(context.Background(), value).Addr().Interface()
			}
		}
		if err := rows.Scan(targets...); err != nil {
			return fmt.Errorf("reading %s: %w", model.Table, err)
		}
		*list = append(*list, row)
		return nil
	}}
}

func first[T any](rows []T, err error) (row T, _ error) {
	if err != nil {
		return row, err
	}
	if len(rows) == 0 {
		return row, ErrNotFound
	}
	return rows[0], nil
}

func lookUpOne[T any](db DB, sql string, args ...any) (T, error) {
	var rows []T
	err := db.lookUp(rowsInto(&rows, sql, args...))
	return first(rows, err)
}
