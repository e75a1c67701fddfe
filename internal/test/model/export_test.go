package model

import (
	"slices"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/importer"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// checkExport moves the hub to another installation, where every decision must be the model's.
func (s *machine) checkExport(t *rapid.T, elsewhere *kit.World) {
	exported := s.w.Export(s.hub.ID)
	result := elsewhere.Import(exported)[0]
	require.Equal(t, importer.Imported, result.Outcome, "%v", result.Problems)
	require.Empty(t, result.Notes)
	require.Equal(t, exported, elsewhere.Export(s.hub.ID))

	operator, subjects := hubs.Operator(s.hub.ID), map[string]decisions.Subject{}
	for _, account := range s.accounts {
		subjects[account.ID] = decisions.Subject{Type: decisions.UserSubject, ID: account.Email}
	}
	arrived := models.ByID(kit.Must(elsewhere.Keys.List(s.ctx, operator, keys.Filter{States: models.KeyStates}, models.Page{Size: models.MaxPageSize})).Items,
		func(k models.Key) string { return k.Name })
	for id, k := range s.keys {
		subjects[id] = decisions.Subject{Type: decisions.KeySubject, ID: arrived[s.names[id]].ID}
		require.Equal(t, s.flagged(k), arrived[s.names[id]].Flag != "")
	}
	asker := elsewhere.NewTokenCaller("decide").In(s.hub.ID)
	for who, subject := range subjects {
		var questions []decisions.Question
		for _, name := range append(slices.Clone(resourceNames), "hub/current") {
			for _, action := range actionsOn(name) {
				questions = append(questions, decisions.Question{Subject: subject, Permission: decisions.PermissionOn(action, name)})
			}
		}
		for i, decided := range kit.Must(elsewhere.Decisions.Evaluate(asker, questions, nil)) {
			require.Equal(t, s.decide(who, questions[i].Action, questions[i].Resource.String()), decided.Allowed, "%v for %s", questions[i].Permission, s.names[who])
		}
	}
}
