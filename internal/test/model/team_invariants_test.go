package model

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/access"
)

// giver is whoever answers for a change, as the database had them before it.
type giver struct {
	holder
	role   role
	before snapshot
	// did is the operation, for messages.
	did string
}

func (s *machine) giverIn(before snapshot, who string) giver {
	h := before.Holders[who]
	if h.Suspended {
		h = holder{}
	}
	if who == s.token {
		for _, other := range before.Holders {
			if other.Role == s.owner {
				h = other
			}
		}
	}
	return giver{holder: h, role: before.Roles[h.Role], before: before}
}

// grantIn is what the giver has in an ACL, by their standing role, their teams and their own entry.
func (g giver) grantIn(list access.ACL) access.Grant {
	if list == nil || g.role.Rank == 10 {
		return access.Everything
	}
	has := list[g.Role] | list[memberKey(g.MemberID)]
	for _, team := range g.teams() {
		has |= list[teamKey(team)]
	}
	return has
}

func (g giver) requireCover(t *rapid.T, entry string) {
	for name, r := range g.before.Resources {
		require.Zero(t, r.Own[entry]&^g.grantIn(r.Own), "%s gave a privilege on %s through %s, which its actor lacked", g.did, name, entry)
	}
}

func (g giver) requireAbove(t *rapid.T, what string, rank int) {
	require.True(t, g.role.holds("hubs-members-manage"), "%s changed a %s without hubs-members-manage", g.did, what)
	require.Less(t, rank, g.role.Rank, "%s changed a %s at or above the actor's rank", g.did, what)
}

// checkTeamInvariants requires that nobody gains through a team or a member what the actor could not give,
// or loses what the actor could not take. It goes by what is in the database, whatever the model says.
func (s *machine) checkTeamInvariants(t *rapid.T, a act, before, after snapshot) {
	g := s.giverIn(before, cmp.Or(a.sender, a.who))
	g.did = a.name
	for _, id := range slices.Concat(sortedKeys(before.Teams), sortedKeys(after.Teams)) {
		from, was := before.Teams[id]
		if to, is := after.Teams[id]; from != to || was != is {
			g.requireAbove(t, "team", max(from, to))
		}
	}
	// A membership is followed by its id, since it may move to another account. Its invite may have the same id.
	earlier := map[string]holder{}
	for id, h := range before.Holders {
		earlier[h.Kind+cmp.Or(h.MemberID, id)] = h
	}
	for id, to := range after.Holders {
		from := earlier[to.Kind+cmp.Or(to.MemberID, id)]
		g.checkGiven(t, from, to)
		if to.Kind == "member" {
			g.checkTaken(t, from, to)
		}
		if from.ExternalID != to.ExternalID && a.who != s.token {
			g.requireCover(t, memberKey(to.MemberID))
			for _, team := range to.teams() {
				g.requireCover(t, teamKey(team))
			}
		}
	}
	for name, r := range after.Resources {
		if was, existed := before.Resources[name]; existed {
			g.checkEntries(t, name, was.InForce, r.InForce, after)
		}
		for entry := range r.Own {
			_, exists := after.rankOf(entry)
			require.True(t, exists, "%s left %s an entry for %s, which is gone", a.name, name, entry)
		}
	}
}

// checkGiven counts all teams as given anew to a restored member, and by an invite that is resent or moved.
func (g giver) checkGiven(t *rapid.T, from, to holder) {
	restored := from.Suspended && !to.Suspended
	renewed := to.Kind == "invite" && (from.Role != to.Role && to.Role != "" || from.Rest != to.Rest && strings.HasPrefix(to.Rest, "f"))
	self := to.Kind == "member" && to.MemberID == g.MemberID
	for _, team := range to.teams() {
		if slices.Contains(from.teams(), team) && !restored && !renewed {
			continue
		}
		g.requireAbove(t, "team", g.before.Teams[team])
		if !self {
			g.requireAbove(t, to.Kind, g.before.Roles[to.Role].Rank)
		}
		if self || g.before.Strict {
			g.requireCover(t, teamKey(team))
		}
	}
	if restored && g.before.Strict {
		g.requireCover(t, memberKey(to.MemberID))
	}
}

func (g giver) checkTaken(t *rapid.T, from, to holder) {
	for _, team := range from.teams() {
		if !slices.Contains(to.teams(), team) && to.MemberID != g.MemberID {
			g.requireAbove(t, "team", g.before.Teams[team])
			g.requireAbove(t, "member", g.before.Roles[from.Role].Rank)
		}
	}
}

// checkEntries takes a resource's ACL in force, before and after.
func (g giver) checkEntries(t *rapid.T, name string, from, to access.ACL, after snapshot) {
	if to == nil {
		return
	}
	for _, entry := range slices.Concat(sortedKeys(from), sortedKeys(to)) {
		rank, exists := after.rankOf(entry)
		if !exists || from[entry] == to[entry] {
			continue
		}
		require.True(t, g.grantIn(from).Has("manage"), "%s changed an entry on %s, which its actor could not manage", g.did, name)
		protected := strings.HasPrefix(entry, teamKey("")) && rank >= g.role.Rank || strings.HasPrefix(entry, memberKey("")) && rank > g.role.Rank
		require.False(t, protected && from[entry]&^to[entry] != 0, "%s took a privilege on %s from %s, of rank %d", g.did, name, entry, rank)
	}
}

// rankOf takes the key of an entry in a stored ACL.
func (shot snapshot) rankOf(entry string) (rank int, exists bool) {
	if team, isTeam := strings.CutPrefix(entry, teamKey("")); isTeam {
		rank, exists = shot.Teams[team]
		return rank, exists
	}
	for _, h := range shot.Holders {
		if entry == memberKey(h.MemberID) {
			return shot.Roles[h.Role].Rank, true
		}
	}
	r, exists := shot.Roles[entry]
	return r.Rank, exists
}
