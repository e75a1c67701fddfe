package models

import (
	"errors"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"
)

// Troubles counts the statements that PostgreSQL refused for a cause that only the operator can remove.
type Troubles struct{ DiskFull, NewerSchema atomic.Int64 }

// Troubles covers both pools.
func (s *Store) Troubles() *Troubles { return s.troubles }

func watchForTroubles(config *pgconn.Config) *Troubles {
	troubles, staysOpen := new(Troubles), config.OnPgError
	config.OnPgError = func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		switch err.Code {
		case codeDiskFull:
			troubles.DiskFull.Add(1)
		case codeNewerSchema:
			troubles.NewerSchema.Add(1)
		}
		return staysOpen(conn, err)
	}
	return troubles
}

func hasCode(err error, code string) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.Code == code
}

// IsDiskFull reports whether the database had no room for a change.
func IsDiskFull(err error) bool { return hasCode(err, codeDiskFull) }

// IsNewerSchema reports whether a newer release has migrated the database since this server started.
func IsNewerSchema(err error) bool { return hasCode(err, codeNewerSchema) }
