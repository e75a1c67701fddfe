package models

import (
	"context"
	"fmt"
	"reflect"
	"sync"

	"github.com/jackc/pgx/v5"
	"gorm.io/gorm/schema"

	"github.com/hubkeep/hubkeep/internal/database"
)

// This file is for the few reads that every decision and every change waits for.

func (db DB) lookUp(lookup database.Lookup) error {
	return database.Select(db.gorm.Statement.Context, db.gorm.Statement.ConnPool, lookup)
}

// pairs is SQL for the rows of two arrays. It hides their length, or else PostgreSQL would plan the statement anew each time.
func pairs(first, second string) string {
	return "unnest((SELECT " + first + "::text[]), (SELECT " + second + "::text[]))"
}

var schemas sync.Map

// rowsInto is a lookup that adds its rows to a list, by the same names of columns that GORM goes by.
func rowsInto[T any](list *[]T, sql string, args ...any) database.Lookup {
	return database.Lookup{SQL: sql, Args: args, Scan: func(rows pgx.Rows) error {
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
