package model

import (
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/bulk"
	"github.com/hubkeep/hubkeep/models"
)

// orInBulk makes every other allowed step as a change to many, which must come to the same. An unknown name goes first, and must stop nothing.
func (s *machine) orInBulk(allowed bool, target string, change bulk.MembersChange, single func(hubs.Caller) error) func(hubs.Caller) error {
	if !s.takesBulkTurn(allowed) {
		return single
	}
	change.Members = []string{models.ZeroID, s.memberIDs[target]}
	return func(a hubs.Caller) error {
		results, err := s.w.Bulk.Members(s.ctx, a, change)
		if err != nil {
			return err
		}
		return results[1].Refusal
	}
}

// orInviteInBulk is orInBulk for an invite. It keeps the new link of one that was resent.
func (s *machine) orInviteInBulk(allowed bool, id string, action bulk.Action, link *string, single func(hubs.Caller) error) func(hubs.Caller) error {
	if !s.takesBulkTurn(allowed) {
		return single
	}
	return func(a hubs.Caller) error {
		results, err := s.w.Bulk.Invites(s.ctx, a, action, []string{models.ZeroID, id})
		if err != nil {
			return err
		}
		*link = results[1].Link
		return results[1].Refusal
	}
}

func (s *machine) takesBulkTurn(allowed bool) bool {
	if allowed {
		s.bulkTurn = !s.bulkTurn
	}
	return allowed && s.bulkTurn
}
