package teams

import (
	"cmp"
	"context"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// MaxAdded is how many people one list may add.
const MaxAdded = 1000

// AddMember needs hubs-members-manage, a lower team, and a lower member or oneself. For oneself,
// and under strict delegation, the actor must cover the team. It is safe to repeat.
func (s *Service) AddMember(ctx context.Context, caller hubs.Caller, teamName string, ref hubs.MemberRef) (models.Member, error) {
	return hubs.Write(ctx, s.Core, caller, models.TeamMemberAdded, func(c *hubs.Change) (models.Member, error) {
		team, member, err := findBoth(c, teamName, ref)
		if err != nil {
			return member, err
		}
		return AddIn(c, team, member)
	})
}

func findBoth(c *hubs.Change, teamName string, ref hubs.MemberRef) (team models.Team, member models.Member, err error) {
	if team, err = c.FindTeam(teamName); err != nil {
		return team, member, err
	}
	c.SetTarget(hubs.TeamTarget(team))
	member, err = c.FindMember(ref, c.Actor.Needs(access.MembersManage))
	return team, member, err
}

// isOwnerThemselves lets a token that acts as the Owner do to the Owner what they may do to themselves.
func isOwnerThemselves(sc *hubs.Scope, held access.Role) bool {
	return held.IsOwner() && sc.Actor.Role.IsOwner()
}

// AddIn is AddMember inside another change.
func AddIn(c *hubs.Change, team models.Team, member models.Member) (models.Member, error) {
	c.SetTarget(hubs.MemberTarget(member))
	c.SetChanges(c.TeamsChange("", access.NewTeamIDs(team.ID)))
	held := c.Roles.Of(member.RoleID)
	verdict := c.Actor.MayAddToTeam(team.Access(), held)
	if c.IsSelf(member) || isOwnerThemselves(c.Scope, held) {
		verdict = c.Actor.MayJoinTeam(team.Access())
	}
	c.Unchanged = member.Teams.Has(team.ID)
	if verdict != nil || c.Unchanged {
		return member, verdict
	}
	member.Teams = member.Teams.With(team.ID)
	if err := c.CheckTeamsOfMember(len(member.Teams.List())); err != nil {
		return member, err
	}
	return member, c.DB.AddToTeams(member.InHub, access.NewTeamIDs(team.ID))
}

// RemoveMember needs hubs-members-manage, a lower team and a lower member. Anyone may leave a team. It is safe to repeat.
func (s *Service) RemoveMember(ctx context.Context, caller hubs.Caller, teamName string, ref hubs.MemberRef) (models.Member, error) {
	return hubs.Write(ctx, s.Core, caller, models.TeamMemberRemoved, func(c *hubs.Change) (models.Member, error) {
		team, member, err := findBoth(c, teamName, ref)
		if err != nil {
			return member, err
		}
		c.SetTarget(hubs.MemberTarget(member))
		c.SetChanges(c.TeamsChange(access.NewTeamIDs(team.ID), ""))
		if held := c.Roles.Of(member.RoleID); !c.IsSelf(member) && !isOwnerThemselves(c.Scope, held) {
			if err := c.Actor.MayRemoveFromTeam(team.Access(), held); err != nil {
				return member, err
			}
		}
		if err := c.Actor.MayEditGroup(team.Access()); err != nil && member.InDirectory {
			return member, err
		}
		c.Unchanged = !member.Teams.Has(team.ID)
		if c.Unchanged {
			return member, nil
		}
		member.Teams = member.Teams.Without(team.ID)
		return member, c.DB.RemoveFromTeam(member.InHub, team.ID)
	})
}

// Added is what became of one name in a list.
type Added struct {
	// Name is as it was given. Member is zero if it fits nobody.
	Name   string
	Member models.Member
	// Already means that they were in the team before.
	Already bool
	Err     error
}

// AddMembers is AddMember for each of some names, in one change. One who is refused stops no other.
func (s *Service) AddMembers(ctx context.Context, caller hubs.Caller, teamName string, names []string) ([]Added, error) {
	return hubs.Write(ctx, s.Core, caller, models.TeamMemberAdded, func(c *hubs.Change) ([]Added, error) {
		team, err := c.FindTeam(teamName)
		if err != nil {
			return nil, err
		}
		c.SetTarget(hubs.TeamTarget(team))
		if err := cmp.Or(c.Actor.MayManageTeam(team.Access()), checkCount(len(names))); err != nil {
			return nil, err
		}
		found, err := c.MembersNamed(names)
		if err != nil {
			return nil, err
		}
		c.RecordOnlyParts()
		results, done := make([]Added, len(names)), map[string]models.Member{}
		for i, name := range names {
			member, isMember := found[name]
			results[i] = Added{Name: input.Printable(name, input.MaxEmail), Member: member}
			if !isMember {
				results[i].Err = fault.New(fault.NoMember, "This is not a member of the hub. Invite them first.")
				continue
			}
			if earlier, repeated := done[member.ID]; repeated {
				member = earlier
			}
			if err := addPart(c, team, member, &results[i]); err != nil {
				return nil, err
			}
			done[member.ID] = results[i].Member
		}
		c.Unchanged = !c.HasParts()
		return results, nil
	})
}

// addPart returns only a failure that is not about this member.
func addPart(c *hubs.Change, team models.Team, member models.Member, result *Added) error {
	var added models.Member
	var err error
	result.Already, result.Err, err = c.TryPart(models.TeamMemberAdded, func(part *hubs.Change) (err error) {
		added, err = AddIn(part, team, member)
		return err
	})
	if result.Err == nil {
		result.Member = added
	}
	return err
}

func checkCount(names int) error {
	switch {
	case names == 0:
		return fault.Missing("members", "Choose at least one member.")
	case names > MaxAdded:
		return fault.Of(fault.MaxExceeded, i18n.N("Add at most {n} person at once; this has {count}.", "Add at most {n} people at once; this has {count}.", MaxAdded, names)).At("members")
	}
	return nil
}
