package api

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type teamMembersQuery struct {
	Listing
	ID string `path:"id"`
}

func listTeamMembers(c call, in *teamMembersQuery) (*answer[wire.Many[wire.Membership]], error) {
	return c.memberList(in.Listing, members.Filter{Team: in.ID})
}

// InTeam is the input of an operation on one member of a team.
type InTeam struct {
	ByID
	Member string `path:"member"`
}

func (in InTeam) ref(c call) hubs.MemberRef { return hubs.MemberRef{Name: c.unescaped(in.Member)} }

type teamMemberQuery struct {
	InTeam
	Including
}

func showTeamMember(c call, in *teamMemberQuery) (*memberAnswer, error) {
	team, err := c.Teams.Get(c.ctx, c.caller, in.ID)
	if err != nil {
		return nil, err
	}
	member, err := c.Members.Get(c.ctx, c.caller, in.ref(c))
	if err == nil && !member.Teams.Has(team.ID) {
		return nil, fault.New(fault.NoMember, "{email} is not in the team {team}.", member.Email, team.Name)
	}
	return one(c, in.Including, member, err, memberShape)
}

func addTeamMember(c call, in *InTeam) (*memberAnswer, error) {
	member, err := c.Teams.AddMember(c.ctx, c.caller, in.ID, in.ref(c))
	return one(c, Including{}, member, err, memberShape)
}

func removeTeamMember(c call, in *InTeam) (*deleted, error) {
	_, err := c.Teams.RemoveMember(c.ctx, c.caller, in.ID, in.ref(c))
	return c.confirmDeletion(err)
}

type teamMembersAddition struct {
	ByID
	Body body[wire.TeamMembersInput]
}

func addTeamMembers(c call, in *teamMembersAddition) (*answer[wire.One[wire.Additions]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	results, err := c.Teams.AddMembers(c.ctx, c.caller, in.ID, given.Members)
	return one(c, Including{}, results, pointAt("members", fault.Duplicate, err), func(results []teams.Added, _ *references) wire.Additions {
		return wire.Additions{Results: shapes(results, additionShape)}
	})
}

func additionShape(added teams.Added) wire.Addition {
	shaped := wire.Addition{Member: added.Name, MemberID: added.Member.ID, Status: "ok"}
	switch refusal := fault.As(added.Err); {
	case refusal != nil:
		shaped.Status, shaped.Code, shaped.Reason = "error", string(refusal.Code), refusal.Error()
	case added.Already:
		shaped.Status, shaped.Reason = "skipped", "Already in the team."
	}
	return shaped
}
