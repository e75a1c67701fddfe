package download

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/models"
)

// teamMember is the little of a member that is kept while all of them are read.
type teamMember struct{ email, name, state string }

// Teams has a row for each member of each team, and one for a team that has none.
func (s Source) Teams() File {
	return csvFile("teams.csv", func(ctx context.Context, row func(...string) error) error {
		viewer, err := s.Hubs.Lookup.Viewer(ctx, s.Actor)
		if err != nil {
			return err
		}
		byTeam, err := s.membersByTeam(ctx)
		if err != nil {
			return err
		}
		if err := row("team", "team_name", "team_rank", "email", "name", "state"); err != nil {
			return err
		}
		for _, team := range viewer.Teams.All() {
			people := byTeam[team.ID]
			if len(people) == 0 {
				people = []*teamMember{{}}
			}
			slices.SortFunc(people, func(a, b *teamMember) int { return cmp.Compare(a.email, b.email) })
			for _, person := range people {
				if err := row(team.Identifier, team.Name, strconv.Itoa(team.Rank), person.email, person.name, person.state); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func (s Source) membersByTeam(ctx context.Context) (map[string][]*teamMember, error) {
	byTeam := map[string][]*teamMember{}
	return byTeam, each(s.Hubs.Members.All(ctx, s.Actor), func(m models.Member) error {
		person := &teamMember{m.Email, m.Name, string(m.State())}
		for id := range m.Teams.All() {
			byTeam[id] = append(byTeam[id], person)
		}
		return nil
	})
}

func teamsCell(teams []models.Team) string {
	identifiers := make([]string, len(teams))
	for i, team := range teams {
		identifiers[i] = team.Identifier
	}
	return strings.Join(identifiers, ", ")
}
