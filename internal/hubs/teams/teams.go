// Package teams is the operations on teams, and on who is in them.
package teams

import (
	"context"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Visible is a team as far as the actor may see it.
type Visible struct {
	models.Team
	// Mine means that the actor is in it.
	Mine bool
	// Members is nil for an actor who may not see members.
	Members *int
}

// Filter narrows a list of teams.
type Filter struct {
	// Member is any name of a member, and keeps their teams. Another's need the right to see members.
	Member string
}

// List is open to every actor.
func (s *Service) List(ctx context.Context, caller hubs.Caller, filter Filter, page models.Page) (models.List[Visible], error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (list models.List[Visible], err error) {
		var member models.Member
		if filter.Member != "" {
			if member, err = members.FindVisible(sc, hubs.MemberRef{Name: filter.Member}); err != nil {
				return list, err
			}
		}
		teams, err := sc.DB.ListTeams(sc.Hub.ID, models.TeamFilter{MemberID: member.ID}, page)
		if err != nil {
			return list, err
		}
		list.Total, list.More, list.Next = teams.Total, teams.More, teams.Next
		list.Items, err = asVisible(sc, teams.Items...)
		return list, err
	})
}

// Get is open to every actor. It takes an id or an identifier.
func (s *Service) Get(ctx context.Context, caller hubs.Caller, name string) (Visible, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (Visible, error) {
		team, err := sc.FindTeam(name)
		return oneVisible(sc, team, err)
	})
}

func oneVisible(sc *hubs.Scope, team models.Team, err error) (Visible, error) {
	if err != nil {
		return Visible{}, err
	}
	seen, err := asVisible(sc, team)
	return seen[0], err
}

func asVisible(sc *hubs.Scope, teams ...models.Team) ([]Visible, error) {
	seen, ids := make([]Visible, len(teams)), make([]string, len(teams))
	for i, team := range teams {
		seen[i], ids[i] = Visible{Team: team, Mine: sc.Member.Teams.Has(team.ID)}, team.ID
	}
	if seesMembers := sc.Actor.MaySeeMembers() == nil; !seesMembers || len(teams) == 0 {
		return seen, nil
	}
	counts, err := sc.DB.CountTeamMembers(sc.Hub.ID, ids)
	for i := range seen {
		seen[i].Members = new(counts[seen[i].ID])
	}
	return seen, err
}
