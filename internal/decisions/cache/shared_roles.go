package cache

import (
	"crypto/sha256"
	"fmt"
	"weak"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/memo"
)

// sharedRoles keeps one copy of roles that are alike, as most hubs' default roles are.
type sharedRoles struct {
	byDigest memo.Map[[sha256.Size]byte, sharedRole]
}

type sharedRole struct {
	definition weak.Pointer[access.Role]
	// hubID is the first hub that had it, which its bytes count against.
	hubID string
}

// share returns the role without its id, and the bytes that count against this hub.
func (s *sharedRoles) share(hubID string, role access.Role) (definition *access.Role, size int) {
	role.ID = ""
	digest := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %d %t %q", role.Name, role.Identifier, role.Description, role.Rank, role.Capabilities.All, role.Capabilities.Specific))
	known, _ := s.byDigest.Get(digest)
	if definition = known.definition.Value(); definition == nil {
		definition, known.hubID = &role, hubID
		s.byDigest.Put(digest, sharedRole{weak.Make(definition), hubID})
	}
	if known.hubID == hubID {
		size = roleSize(role)
	}
	return definition, size
}
