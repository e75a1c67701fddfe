package resources

import (
	"maps"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
)

// ACLEdit is a new ACL, and what becomes of the kinds of entry that it doesn't speak of.
type ACLEdit struct {
	// ACL is nil for none.
	ACL access.ACL
	// Kept is the kinds whose entries stay. LeftOut is those that must have none, since dropping them may not be meant.
	Kept, LeftOut []access.GranteeKind
}

// Over is the ACL that takes the place of a resource's own.
func (e ACLEdit) Over(stored access.ACL) (access.ACL, error) {
	for _, kind := range slices.Sorted(slices.Values(e.LeftOut)) {
		if len(stored.IDs(kind)) > 0 {
			return nil, fault.Invalid("/acl/"+string(kind)+"s",
				"The ACL has entries of {field}, and this leaves {field} out, so nothing was changed. List those that stay, or give {field} as {} to remove them all.", string(kind)+"s")
		}
	}
	acl := maps.Clone(e.ACL)
	for key, grant := range stored {
		if slices.Contains(e.Kept, access.ParseGrantee(key).Kind) {
			acl[key] = grant
		}
	}
	return acl, nil
}
