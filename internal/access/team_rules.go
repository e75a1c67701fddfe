package access

import (
	"cmp"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// MayCreateTeams reports whether there is any team that the actor may create.
func (a Actor) MayCreateTeams() error { return a.MayCreateTeam(Team{}) }

// MayCreateTeam judges a new team.
func (a Actor) MayCreateTeam(team Team) error {
	return cmp.Or(a.Needs(MembersManage), a.NeedsFeature(Teams), a.mayGiveRank(team.Rank))
}

// MayManageTeam is the least that any change to a team takes.
func (a Actor) MayManageTeam(team Team) error {
	if err := a.Needs(MembersManage); err != nil || a.Outranks(team.Rank) {
		return err
	}
	return fault.New(fault.NotAllowed, "The team {team} has rank {rank}, which is not below your rank {your_rank}.", team.Name, team.Rank, a.Role.Rank)
}

// MayEditTeam judges an edit.
func (a Actor) MayEditTeam(before, after Team) error {
	err := cmp.Or(a.MayManageTeam(before), a.NeedsFeature(Teams), a.mayGiveRank(after.Rank))
	if before.Name != after.Name {
		return cmp.Or(err, a.MayEditGroup(before))
	}
	return err
}

// MayDeleteTeam is judged as removing each member by hand. held is the standing roles of its members but the actor.
func (a Actor) MayDeleteTeam(team Team, held []Role) error {
	if err := cmp.Or(a.MayManageTeam(team), a.MayEditGroup(team)); err != nil {
		return err
	}
	for _, role := range held {
		if refusal := fault.As(a.MayRemoveFromTeam(team, role)); refusal != nil {
			refusal.Explain(i18n.T("The team {team} has a member whom you may not remove from it.", team.Name))
			return refusal
		}
	}
	return nil
}

// MayGiveTeams judges putting someone else into teams, as far as the teams go. Rank alone decides, unless delegation is strict.
func (a Actor) MayGiveTeams(teams ...Team) error {
	err := a.mayGiveBackTeams(teams)
	for _, team := range teams {
		err = cmp.Or(err, a.mayFillGroup(team))
	}
	return err
}

// mayGiveBackTeams is for those that a suspended member is in already.
func (a Actor) mayGiveBackTeams(teams []Team) error {
	for _, team := range teams {
		if err := a.MayManageTeam(team); err != nil {
			return err
		}
	}
	if !a.StrictDelegation {
		return nil
	}
	return becauseStrict(a.CoversMembership(teams, ""))
}

// MayAddToTeam judges adding another member, who has the standing role held.
func (a Actor) MayAddToTeam(team Team, held Role) error {
	return cmp.Or(a.MayManageTeam(team), a.NeedsFeature(Teams), a.needsBelow(held, ""), a.MayGiveTeams(team))
}

// MayJoinTeam judges adding oneself, which must never gain the actor a privilege.
func (a Actor) MayJoinTeam(team Team) error {
	return cmp.Or(a.MayManageTeam(team), a.NeedsFeature(Teams), a.mayFillGroup(team), a.CoversMembership([]Team{team}, ""))
}

// MayRemoveFromTeam judges removing another member. Anyone may leave a team.
func (a Actor) MayRemoveFromTeam(team Team, held Role) error {
	return cmp.Or(a.MayManageTeam(team), a.needsBelow(held, ""))
}

// CoversMembership refuses unless the actor has every privilege that some teams have on any ACL, and
// that one member's own entries give, if memberID is not empty. The actor's own teams and entries count.
func (a Actor) CoversMembership(teams []Team, memberID string) error {
	if a.Role.IsOwner() || len(teams) == 0 && memberID == "" {
		return nil
	}
	acls := a.ACLs()
	held := acls.under(a.Role, a.Membership)
	for _, team := range teams {
		if effective, found := acls.beyond(Grantee{TeamGrantee, team.ID}, held); found && a.ViewsSource(effective) {
			return notAllowed("The team {team} has a privilege on {resource} that you lack.", team.Name, effective.From)
		} else if found {
			return notAllowed("The team {team} has a privilege on a resource that you lack.", team.Name)
		}
	}
	if effective, found := acls.beyond(Grantee{MemberGrantee, memberID}, held); found && a.ViewsSource(effective) {
		return notAllowed("This member has a privilege on {resource} that you lack.", effective.From)
	} else if found {
		return notAllowed("This member has a privilege on a resource that you lack.")
	}
	return nil
}
