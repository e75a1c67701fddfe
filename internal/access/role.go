package access

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
)

// Ranks of roles. Rank orders who may manage whom, and gives no capability by itself.
const (
	MaxRank   = 9
	OwnerRank = 10
)

// CheckRank refuses a rank that no role or team can be given.
func CheckRank(rank int) error {
	if rank < 0 || rank > MaxRank {
		return fault.Invalid("rank", "A rank is a whole number from 0 to {max}.", MaxRank)
	}
	return nil
}

// Role is what the rules need to know of a role.
type Role struct {
	ID         string
	Name       string
	Identifier string
	// Description says what the role is for. No rule looks at it.
	Description  string
	Rank         int
	Capabilities Capabilities
}

var owner = Role{
	Name: "Owner", Identifier: "owner", Description: "Can do everything in the hub. There is only one.", Rank: OwnerRank, Capabilities: Capabilities{All: true},
}

// IsOwner reports whether this is the hub's one Owner role.
func (r Role) IsOwner() bool { return r.Rank == OwnerRank }

// Capabilities is a list of capabilities, or all of them, also those that the catalog gains later.
type Capabilities struct {
	All bool
	// Specific is sorted, without repeats, and empty when All is set.
	Specific []string
}

// NewCapabilities puts a set into its one stored form.
func NewCapabilities(all bool, ids []string) Capabilities {
	specific := []string{}
	if !all {
		specific = append(specific, ids...)
		slices.Sort(specific)
	}
	return Capabilities{All: all, Specific: slices.Compact(specific)}
}

// Has reports whether the set includes id.
func (c Capabilities) Has(id string) bool {
	_, found := slices.BinarySearch(c.Specific, id)
	return c.All || found
}

// Equal reports whether both sets are the same.
func (c Capabilities) Equal(other Capabilities) bool {
	return c.All == other.All && slices.Equal(c.Specific, other.Specific)
}
