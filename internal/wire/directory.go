package wire

import (
	"time"

	"github.com/hubkeep/hubkeep/client"
)

// These are as the client has them.
type (
	Domain    = client.Domain
	Directory = client.Directory
	SetupLink = client.SetupLink
)

// DomainInput adds a domain.
type DomainInput struct {
	Verified bool `json:"verified,omitzero" doc:"A service token's word that the domain is the hub's, in the place of a record"`
}

// NewDirectory sets one up.
type NewDirectory struct {
	DefaultRole string `json:"default_role" doc:"The id or identifier of the role that new members get"`
}

// DirectoryInput changes one.
type DirectoryInput client.DirectoryChange

// DirectoryRotation gives it a new secret.
type DirectoryRotation struct {
	OverlapSeconds int32  `json:"overlap_seconds,omitzero" minimum:"0" maximum:"604800" doc:"How long the old secret still works. By default, not at all"`
	Ends           string `json:"ends,omitzero" enum:"older,newer" doc:"While an overlap runs: which of the two secrets ends at once"`
}

// Overlap is how long the old secret still works.
func (r DirectoryRotation) Overlap() time.Duration {
	return time.Duration(r.OverlapSeconds) * time.Second
}
