package access

import (
	"slices"
	"time"
)

// NamesShown is how many names an effect gives of each group of people or things.
const NamesShown = 20

// Effect is what a change does to who may do what.
type Effect struct {
	Shifts []Shift
	// Later is for pending invites and for members who are suspended or disabled: what they will have once they are in.
	Later []Shift
	// Others is the members who may gain or lose in yet other ways: their teams and own entries make for too many shifts to list.
	Others Some
	// Hidden means that there are shifts between roles that the actor may not see. They are left out.
	Hidden bool
	// LocksOut means that the actor loses view or manage on a resource.
	LocksOut bool

	VoidInvites, RevivedInvites     Some
	FlaggedKeys, RevokedKeys        Some
	PausedWebhooks, ResumedWebhooks Some
	// NeedTwoFactors is the members to whom the hub closes until they have a second factor.
	NeedTwoFactors Some
	// NeedSSO is the members who get in only through the hub's provider from then on.
	NeedSSO Some
	// NoWayIn is those who can then sign in neither through it nor otherwise.
	NoWayIn Some
	// KeptInside is the resources, by type/identifier, on which someone keeps what they lose on a resource around them.
	KeptInside Some
	// DeletedTeams is for an actor who may see members.
	DeletedTeams []DeletedTeam
}

// DeletedTeam is a team that goes, and who is in it.
type DeletedTeam struct {
	Name    string
	Members Some
}

// Some counts people or things, and names the first few if the actor may see them.
type Some struct {
	Count int
	Names []string
}

// Add counts one more. An empty name is not shown.
func (s *Some) Add(name string) {
	s.Count++
	if name != "" && len(s.Names) < NamesShown {
		s.Names = append(s.Names, name)
	}
}

// Without is those that are not among some others, all of which are among these.
func (s Some) Without(others Some) Some {
	return Some{s.Count - others.Count, slices.DeleteFunc(slices.Clone(s.Names), func(name string) bool { return slices.Contains(others.Names, name) })}
}

// Merge counts others too.
func (s *Some) Merge(others Some) {
	s.Count += others.Count
	s.Names = append(s.Names, others.Names[:min(len(others.Names), NamesShown-len(s.Names))]...)
}

// Shift is what happens to those who have one role in force before a change and one after it,
// which may be the same role.
type Shift struct {
	// To is the zero role for those who are removed or suspended, and From for those who are restored.
	From, To Role
	// ByEntries marks members who fare otherwise than these roles alone would, because of their teams or their own entries.
	ByEntries bool
	// Standing marks the standing role of members who hold a temporary one. It judges their changes now, and their decisions later.
	Standing               bool
	Members, Keys, Invites Some
	Gained, Lost           Rights
}

// ChangesRank reports whether they stay in the hub, and can then manage, and be managed by, others than before.
func (s Shift) ChangesRank() bool {
	return s.From.ID != "" && s.To.ID != "" && s.From.Rank != s.To.Rank
}

// Rights is what someone may do.
type Rights struct {
	Capabilities []Right
	OnResources  []ResourceRights
}

// None reports whether there is no right in it.
func (r Rights) None() bool { return len(r.Capabilities)+len(r.OnResources) == 0 }

// Right is a capability, or an action on resources.
type Right struct {
	Name string
	// KeysOnly rights have no effect for the members of a shift.
	KeysOnly bool
	// UsedAt is set on a right that is lost, if those who lose it used its capability lately.
	UsedAt time.Time
}

// ResourceRights is the same actions on some resources of one type.
type ResourceRights struct {
	Type      string
	Actions   []Right
	Resources Some
}
