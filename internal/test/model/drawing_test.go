package model

import (
	"slices"

	"pgregory.net/rapid"
)

// upTo draws evenly: rapid by itself favours the smallest numbers.
func upTo(t *rapid.T, n int, label string) int {
	even := uint64(0)
	for _, bit := range rapid.SliceOfN(rapid.Bool(), 8, 8).Draw(t, label) {
		if even *= 2; bit {
			even++
		}
	}
	return int(even % uint64(n))
}

func pick[T any](t *rapid.T, from []T, label string) T { return from[upTo(t, len(from), label)] }

// mostly picks one that passes a test three times out of four, so that operations often get far.
func mostly(t *rapid.T, from []string, label string, likely func(string) bool) string {
	if good := slices.DeleteFunc(slices.Clone(from), func(id string) bool { return !likely(id) }); len(good) > 0 && upTo(t, 4, "likely") > 0 {
		from = good
	}
	return pick(t, from, label)
}

func (s *machine) anActor(t *rapid.T) string {
	return mostly(t, slices.Concat(s.actorIDs, s.tokenIDs), "actor", func(who string) bool { return s.rank(who) >= 6 })
}

// people is everyone who is or was a member, and the other hub's Owner.
func (s *machine) people() []string {
	return where(s.actorIDs, func(id string) bool { return s.keys[id] == nil })
}

func (s *machine) aPerson(t *rapid.T) string {
	return mostly(t, s.people(), "person", func(id string) bool { return s.members[id] != nil && s.roles[s.members[id].Role].Rank <= 6 })
}

func (s *machine) aRole(t *rapid.T, who string) string {
	return mostly(t, s.roleIDs, "role", func(id string) bool {
		return !s.isGone(id) && s.roles[id].Rank <= min(9, s.rank(who))
	})
}

func subset(t *rapid.T, inEight int) (some []string) {
	for _, capability := range capabilities {
		if upTo(t, 8, capability) < inEight {
			some = append(some, capability)
		}
	}
	return slices.Sorted(slices.Values(some))
}

func drawRole(t *rapid.T) role {
	if upTo(t, 6, "all") == 5 {
		return role{Rank: upTo(t, 10, "rank"), All: true}
	}
	return role{Rank: upTo(t, 10, "rank"), Has: subset(t, 7)}
}

func (s *machine) aTeam(t *rapid.T) string { return mostly(t, s.teamIDs, "team", s.isTeam) }

// someTeams is none, one or two.
func (s *machine) someTeams(t *rapid.T) (teams []string) {
	for range upTo(t, 3, "teams") {
		teams = append(teams, s.aTeam(t))
	}
	return slices.Compact(slices.Sorted(slices.Values(teams)))
}

// nameOf is any of the names that someone goes by.
func (s *machine) nameOf(t *rapid.T, who string) string {
	names := []string{who, s.accountWith(who).Email, s.memberIDs[who]}
	if p := s.members[who]; p != nil && p.ExternalID != "" {
		names = append(names, p.ExternalID)
	}
	return pick(t, names, "name")
}

func somePrivileges(t *rapid.T) []string {
	return where(privileges, func(privilege string) bool { return rapid.Bool().Draw(t, privilege) })
}
