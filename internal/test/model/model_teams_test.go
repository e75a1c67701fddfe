package model

import "slices"

// rule is one condition of the rules for teams, entries and suspension.
type rule string

const (
	managesMembers   rule = "the actor has hubs-members-manage"
	teamBelow        rule = "the team is below"
	newRankBelow     rule = "the team's new rank is below"
	memberBelow      rule = "the member is below"
	coverToJoin      rule = "who joins a team covers it"
	coverOfTeams     rule = "the actor covers the teams"
	coverOfEntries   rule = "the actor covers the member's own entries"
	coverOfRole      rule = "the actor covers the role"
	teamKeepsEntry   rule = "a team that is not below keeps its entry"
	memberKeepsEntry rule = "a higher member keeps their entry"
	aclInForce       rule = "an ACL is in force"
	askToDetach      rule = "an inherited ACL is copied only on request"
	notSuspended     rule = "the member is not suspended"
)

func (m *model) obeys(r rule, holds bool) bool { return holds || m.waived == r }

// active takes a member.
func (m *model) active(who string) bool {
	return m.obeys(notSuspended, !m.members[who].Suspended && !m.members[who].Disabled)
}

func (m *model) isTeam(id string) bool {
	_, exists := m.teams[id]
	return exists
}

// isSelf counts the provision token as the Owner.
func (m *model) isSelf(who, target string) bool {
	return m.members[target] != nil && m.standing(who) != "" && (who == target || who == m.token && m.held(target) == m.owner)
}

func (m *model) mayManageMembers(who string) bool {
	return m.standing(who) != "" && m.obeys(managesMembers, m.has(who, "hubs-members-manage"))
}

func (m *model) aboveMember(who, target string) bool {
	return m.members[target] != nil && m.obeys(memberBelow, m.above(who, m.held(target)))
}

func (m *model) mayManageTeam(who, team string) bool {
	return m.mayManageMembers(who) && m.isTeam(team) && m.obeys(teamBelow, m.teams[team] < m.rank(who))
}

func (m *model) mayRankTeam(who string, rank int) bool {
	return m.mayManageMembers(who) && m.obeys(newRankBelow, rank < m.rank(who))
}

// coversEntry says whether someone has every privilege that a team or a member has on any ACL.
func (m *model) coversEntry(who, entry string) bool {
	covered := true
	for _, r := range m.resources {
		for _, privilege := range r.ACL[entry] {
			covered = covered && m.lets(who, m.standing(who), r.ACL, privilege)
		}
	}
	return covered
}

func (m *model) coversTeams(who string, teams []string) bool {
	return m.obeys(coverOfTeams, !slices.ContainsFunc(teams, func(team string) bool { return !m.coversEntry(who, teamKey(team)) }))
}

func (m *model) coversOwnEntries(who, target string) bool {
	return m.obeys(coverOfEntries, m.coversEntry(who, memberKey(target)))
}

// mayGiveTeams is what it takes to put someone else in teams, whoever that is.
func (m *model) mayGiveTeams(who string, teams []string) bool {
	return !slices.ContainsFunc(teams, func(team string) bool { return !m.mayManageTeam(who, team) }) && (!m.strict || m.coversTeams(who, teams))
}

func (m *model) mayAddToTeam(who, team, target string) bool {
	if m.isSelf(who, target) {
		return m.mayManageTeam(who, team) && m.obeys(coverToJoin, m.coversEntry(who, teamKey(team)))
	}
	return m.aboveMember(who, target) && m.mayGiveTeams(who, []string{team})
}

func (m *model) mayRemoveFromTeam(who, team, target string) bool {
	return m.isTeam(team) && m.isSelf(who, target) || m.mayManageTeam(who, team) && m.aboveMember(who, target)
}

func (m *model) mayDeleteTeam(who, team string) bool {
	may := m.mayManageTeam(who, team)
	for target, p := range m.members {
		may = may && (!slices.Contains(p.Teams, team) || m.mayRemoveFromTeam(who, team, target))
	}
	return may
}

func without(ids []string, id string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(other string) bool { return other == id })
}

func (m *model) deleteTeam(team string) {
	for _, p := range m.members {
		p.Teams = without(p.Teams, team)
	}
	for _, i := range m.invites {
		if i.Closed == "" {
			i.Teams = without(i.Teams, team)
		}
	}
	m.dropEntries(teamKey(team))
	delete(m.teams, team)
}

func (m *model) maySuspend(who, target string) bool {
	return m.mayManageMembers(who) && m.aboveMember(who, target)
}

func (m *model) suspend(target string) {
	p := m.members[target]
	p.Suspended, p.SignedIn, p.Lent, p.Asked = true, false, grant{}, grant{}
}

// mayRestore is judged as giving the member their role, teams and own entries anew.
func (m *model) mayRestore(who, target string) bool {
	if !m.maySuspend(who, target) {
		return false
	}
	p := m.members[target]
	return !p.Suspended || m.mayGiveTeams(who, p.Teams) && (!m.strict || m.obeys(coverOfRole, m.covers(who, p.Role)) && m.coversOwnEntries(who, target))
}

// maySetExternalID needs cover of all that the member has, since the id says who they are in the product.
func (m *model) maySetExternalID(who, target, externalID string) bool {
	p := m.members[target]
	if p == nil || m.named(externalID) != "" || !m.mayManageMembers(who) {
		return false
	}
	if m.isSelf(who, target) && p.Role == m.owner {
		return true
	}
	coversRoles := m.covers(who, p.Role) && (!p.Lent.Until.After(m.now) || m.covers(who, p.Lent.Role))
	return m.aboveMember(who, target) && m.obeys(coverOfRole, coversRoles) && m.coversTeams(who, p.Teams) && m.coversOwnEntries(who, target)
}
