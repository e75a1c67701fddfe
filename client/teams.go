package client

import (
	"context"
	"iter"
	"net/http"
	"net/url"
)

const teamsPath = currentHub + "/teams"

// Team is a set of a hub's members that ACLs can name. Wherever a call takes a team, it takes its id or its identifier.
type Team struct {
	ID          string `json:"id,omitempty"`
	Identifier  string `json:"identifier,omitempty"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	// Rank is from 0 to 9. It only says who may manage the team and give it.
	Rank int `json:"rank,omitempty"`
}

func (t Team) identity() string { return t.ID }

// CreateTeam makes an empty team. It ignores the id, and makes a missing identifier from the name.
func (c *Client) CreateTeam(ctx context.Context, team Team) (Team, error) {
	team.ID = ""
	return fetchData[Team](ctx, c, withBody(http.MethodPost, teamsPath, team))
}

// Team returns one team.
func (c *Client) Team(ctx context.Context, team string) (Team, error) {
	return fetchData[Team](ctx, c, newCall(http.MethodGet, teamsPath).at("team", team))
}

// Teams lists the hub's teams by name.
func (c *Client) Teams(ctx context.Context) iter.Seq2[Team, error] {
	return list[Team](ctx, c, newCall(http.MethodGet, teamsPath))
}

// TeamsOf lists the teams that a member is in.
func (c *Client) TeamsOf(ctx context.Context, member string) iter.Seq2[Team, error] {
	first := newCall(http.MethodGet, teamsPath)
	first.Query, first.err = url.Values{"filter[member]": {member}}, checkName("member", member)
	return list[Team](ctx, c, first)
}

// TeamChange sets the fields that are not nil.
type TeamChange struct {
	Name        *string `json:"name,omitempty"`
	Identifier  *string `json:"identifier,omitempty"`
	Description *string `json:"description,omitempty"`
	Rank        *int    `json:"rank,omitempty"`
}

// UpdateTeam changes a team.
func (c *Client) UpdateTeam(ctx context.Context, team string, change TeamChange) (Team, error) {
	return fetchData[Team](ctx, c, withBody(http.MethodPatch, teamsPath, change).at("team", team))
}

// DeleteTeam deletes a team and its entries. Its members stay in the hub, and every ACL stays in force.
func (c *Client) DeleteTeam(ctx context.Context, team string) error {
	return perform(ctx, c, newCall(http.MethodDelete, teamsPath).at("team", team))
}

func (c call) atMembersOf(team string) call { return c.at("team", team).then("members") }

// TeamMembers lists who is in a team, suspended members too. To remove some, [Collect] them first.
func (c *Client) TeamMembers(ctx context.Context, team string) iter.Seq2[Member, error] {
	return list[Member](ctx, c, newCall(http.MethodGet, teamsPath).atMembersOf(team))
}

// AddToTeam puts a member into a team. It is safe to repeat.
func (c *Client) AddToTeam(ctx context.Context, team, member string) (Member, error) {
	return fetchData[Member](ctx, c, newCall(http.MethodPut, teamsPath).atMembersOf(team).at("member", member))
}

// Addition is what became of one member in [Client.AddAllToTeam].
type Addition struct {
	Member   string `json:"member" doc:"As it was given"`
	MemberID string `json:"member_id,omitempty" doc:"Absent if the name fits nobody"`
	Status   string `json:"status" enum:"ok,skipped,error" doc:"skipped means that they were in the team already"`
	Code     string `json:"code,omitempty" doc:"With an error, like 404.hub.membership"`
	Reason   string `json:"reason"`
}

// AddAllToTeam adds up to 1,000 members. One who is refused stops no other and is no error of the call, so read each result.
func (c *Client) AddAllToTeam(ctx context.Context, team string, members []string) ([]Addition, error) {
	if len(members) == 0 {
		return nil, c.err
	}
	body := struct {
		Members []string `json:"members"`
	}{members}
	answer, err := fetchData[struct{ Results []Addition }](ctx, c, withBody(http.MethodPost, teamsPath, body).atMembersOf(team))
	return answer.Results, err
}

// RemoveFromTeam takes a member out of a team. It is safe to repeat.
func (c *Client) RemoveFromTeam(ctx context.Context, team, member string) error {
	return perform(ctx, c, newCall(http.MethodDelete, teamsPath).atMembersOf(team).at("member", member).safeToRepeat())
}
