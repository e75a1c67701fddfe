package models

import (
	"testing"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/require"
)

func TestAnyTextSurvivesAnArray(t *testing.T) {
	for _, want := range [][]string{{}, {""}, {"NULL", `a"b`, `c\`, `\",{}`, " é "}} {
		var got []string
		require.NoError(t, pgtype.NewMap().Scan(pgtype.TextArrayOID, pgtype.TextFormatCode, []byte(textArray(want).literal()), &got))
		require.Equal(t, want, got)
	}
}
