package access

import "time"

// NamesShown is how many names an effect gives of each group of people or things.
const NamesShown = 20

// Effect is what a change does to who may do what.
type Effect struct {
	Shifts []Shift
	// Others is the members who may gain or lose in yet other ways: their teams and own entries make for too many shifts to list.
	Others Some
	// Hidden means that there are shifts between roles that the actor may not see. They are left out.
	Hidden bool
	// LocksOut means that the actor loses view or manage on a resource.
	LocksOut bool

	VoidInvites, FlaggedKeys, RevokedKeys Some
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
	Standing      bool
	Members, Keys Some
	Gained, Lost  Rights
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
	// UsedAt is set on a right that is lost, if the role used its capability lately.
	UsedAt time.Time
}

// ResourceRights is the same actions on some resources of one type.
type ResourceRights struct {
	Type      string
	Actions   []Right
	Resources Some
}
