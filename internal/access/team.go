package access

import (
	"iter"
	"slices"
	"strings"
)

// Team is what the rules need to know of a team. It has no capabilities: its rank only says who may manage it.
type Team struct {
	ID, Name string
	Rank     int
	// IsGroup marks one of the directory's, and IsTied one that gives its members a role.
	IsGroup, IsTied bool
}

// TeamIDs is a set of teams: their sorted ids, with commas between. As one string it is small,
// can be compared, and is read and written by PostgreSQL as it is.
type TeamIDs string

// NewTeamIDs puts a set into its one stored form.
func NewTeamIDs(ids ...string) TeamIDs {
	return TeamIDs(strings.Join(slices.Compact(slices.Sorted(slices.Values(ids))), ","))
}

// All yields each id.
func (t TeamIDs) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		for rest := string(t); rest != ""; {
			var id string
			id, rest, _ = strings.Cut(rest, ",")
			if !yield(id) {
				return
			}
		}
	}
}

// List is never nil.
func (t TeamIDs) List() []string { return slices.AppendSeq([]string{}, t.All()) }

// Has reports whether the set includes a team.
func (t TeamIDs) Has(id string) bool {
	for member := range t.All() {
		if member == id {
			return true
		}
	}
	return false
}

// With is the set and one more team.
func (t TeamIDs) With(id string) TeamIDs { return NewTeamIDs(append(t.List(), id)...) }

// Without is the set less one team.
func (t TeamIDs) Without(id string) TeamIDs {
	return NewTeamIDs(slices.DeleteFunc(t.List(), func(other string) bool { return other == id })...)
}

// Membership is what an ACL can name of a member, besides their role. A key has the zero value.
type Membership struct {
	ID    string
	Teams TeamIDs
}

// Grantees lists the member's teams, and then the member.
func (m Membership) Grantees() (grantees []Grantee) {
	for id := range m.Teams.All() {
		grantees = append(grantees, Grantee{TeamGrantee, id})
	}
	if m.ID != "" {
		grantees = append(grantees, Grantee{MemberGrantee, m.ID})
	}
	return grantees
}
