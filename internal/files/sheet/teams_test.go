package sheet

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTeamsAreReadOnlyFromAColumnThatMeansThem(t *testing.T) {
	known := Known{IsRole: isRole, IsTeam: func(name string) bool {
		return slices.Contains([]string{"ops", "qa", "on call", "sales, eu"}, strings.ToLower(name))
	}}
	for file, want := range map[string][]string{
		"Email,Teams\na@example.com,\"ops, QA\"":            {"ops", "QA"},
		"Email;Teams (optional)\na@example.com;ops|On call": {"ops", "On call"},
		"email,teams\na@example.com,ops qa":                 {"ops", "qa"},
		"Email;Teams\na@example.com;Sales, EU":              {"Sales, EU"},
		"Email,Teams\na@example.com,ops typo":               {"ops typo"},
		"Email,Team\na@example.com,ops":                     {"ops"},
		"Email,Teams\na@example.com,":                       nil,
		"Email,Team\na@example.com,Finance":                 nil,
		"Email,Team lead\na@example.com,ops":                nil,
		"Email,Microsoft Teams\na@example.com,ops":          nil,
	} {
		list, err := Read([]byte(file), Choice{}, known)
		require.NoError(t, err, file)
		require.Equal(t, want, list.Rows[0].Teams, file)
		require.Empty(t, list.Rows[0].Problem, file)
	}

	read := func(file string, choice Choice, known Known) Row {
		list, err := Read([]byte(file), choice, known)
		require.NoError(t, err)
		return list.Rows[0]
	}
	require.Empty(t, read("Email,Teams\na@example.com,ops", Choice{TeamsColumn: NoColumn}, known).Teams)
	require.Equal(t, []string{"qa"}, read("Email,Squad\na@example.com,qa", Choice{TeamsColumn: "Squad"}, known).Teams)
	require.Contains(t, read("Email,Teams\na@example.com,ops,qa\nb@example.com,ops", Choice{}, known).Problem, "Put quotes")
	require.Contains(t, read("Email,Teams\na@example.com,"+strings.Repeat("ops|", maxCell), Choice{}, known).Problem, "too long")

	_, err := Read([]byte("Email,Teams,Hubkeep teams\na@example.com,ops,qa"), Choice{}, known)
	require.ErrorContains(t, err, "both called teams")
	_, err = Read([]byte("Email,Teams\na@example.com,ops"), Choice{TeamsColumn: "A"}, known)
	require.ErrorContains(t, err, "holds the email addresses")
}
