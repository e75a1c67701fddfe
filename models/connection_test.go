package models

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// Run and Count let the tests of package models_test, which has the test kit, send SQL of their own.
func (db DB) Run(statement string) error { return db.gorm.Exec(statement).Error }

func (db DB) Count(t *testing.T, query string) (n int) {
	require.NoError(t, db.gorm.Raw(query).Scan(&n).Error)
	return n
}
