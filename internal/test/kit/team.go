package kit

import (
	"fmt"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/models"
)

// NewTeam makes a team of a rank, with some people in it.
func (h *Hub) NewTeam(rank int, people ...Person) models.Team {
	team := Must(h.w.Teams.Create(h.ctx(), h.Owner.Caller, teams.Edit{Name: new(fmt.Sprint("Team ", serial.Add(1))), Rank: &rank})).Team
	h.AddToTeam(team, people...)
	return team
}

// AddToTeam is done by the Owner.
func (h *Hub) AddToTeam(team models.Team, people ...Person) {
	for _, person := range people {
		Must(h.w.Teams.AddMember(h.ctx(), h.Owner.Caller, team.ID, person.Ref()))
	}
}

// Suspend is done by the Owner, and revokes no key.
func (h *Hub) Suspend(person Person) {
	Must(h.w.Members.Suspend(h.ctx(), h.Owner.Caller, person.Ref(), keys.Choice{}))
}
