package database

import (
	"context"
	"database/sql/driver"

	"github.com/jackc/pgx/v5"
)

// This file is a connection's side of statements.go: it keeps the statements that wait for the next round trip.

// maxWaiting bounds the memory of queued writes.
const maxWaiting = 500

// takeOption splits off a statement's first argument, if it is an option of this type.
func takeOption[T sendMode | Lookup](args []driver.NamedValue) (option T, rest []driver.NamedValue, given bool) {
	if len(args) > 0 {
		if option, given = args[0].Value.(T); given {
			return option, args[1:], true
		}
	}
	return option, args, false
}

// add lets a prepared statement wait.
func (c *connection) add(ctx context.Context, query string, args ...any) error {
	err := c.prepare(ctx, query)
	if err == nil {
		c.waiting.Queue(query, args...)
	}
	return err
}

func (c *connection) flush(ctx context.Context) error {
	if c.waiting.Len() == 0 {
		return nil
	}
	batch := c.waiting
	c.waiting = pgx.Batch{}
	return c.Conn().SendBatch(ctx, &batch).Close()
}

// getReady comes before each statement that is sent by itself.
func (c *connection) getReady(ctx context.Context, query string, mode sendMode) error {
	if err := c.flush(ctx); err != nil || mode == plain {
		return err
	}
	return c.prepare(ctx, query)
}

func (c *connection) queue(ctx context.Context, query string, args []driver.NamedValue) (err error) {
	values := make([]any, len(args))
	for i, arg := range args {
		// An argument may point into a row, which can change before it is sent.
		if values[i], err = driver.DefaultParameterConverter.ConvertValue(arg.Value); err != nil {
			return err
		}
	}
	if err := c.add(ctx, query, values...); err != nil || c.waiting.Len() < maxWaiting {
		return err
	}
	return c.flush(ctx)
}

func (c *connection) lookUp(ctx context.Context, lookup Lookup) error {
	alone := !c.inTransaction()
	// PostgreSQL runs a batch as one transaction.
	c.isUnchecked = c.isUnchecked || alone
	if lookup.IsLarge && c.prepares {
		c.replan()
	}
	query, err := c.checked(ctx, lookup.SQL)
	if err == nil {
		err = c.add(ctx, query, lookup.Args...)
	}
	if err != nil {
		if alone {
			c.waiting, c.isUnchecked = pgx.Batch{}, false
		}
		return err
	}
	c.waiting.QueuedQueries[c.waiting.Len()-1].Query(func(rows pgx.Rows) error {
		for rows.Next() {
			if err := lookup.Scan(rows); err != nil {
				return err
			}
		}
		return rows.Err()
	})
	if alone {
		return retryElsewhere(c.flush(ctx))
	}
	return c.flush(ctx)
}
