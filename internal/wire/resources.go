package wire

import (
	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/access"
)

// Resource is a thing that other software has registered.
type Resource struct {
	Object
	Type       string                 `json:"type"`
	Identifier string                 `json:"identifier"`
	Name       string                 `json:"name"`
	Parent     *string                `json:"parent" doc:"The parent's identifier"`
	ACL        Nullable[ACL]          `json:"acl" doc:"Its own"`
	ACLFrom    Nullable[ResourceName] `json:"acl_from" doc:"The resource whose ACL is in force"`
	Managed    bool                   `json:"managed" doc:"It is the product's: only a service token renames, moves or deletes it"`
	Creator    Party                  `json:"creator"`
}

// ResourceName names a resource within its hub.
type ResourceName struct {
	Type       string `json:"type"`
	Identifier string `json:"identifier"`
}

func (n ResourceName) String() string { return n.Type + "/" + n.Identifier }

// ACL gives privileges to roles, teams and single members.
type ACL struct {
	Roles   map[string]Privileges `json:"roles" doc:"By the role's id. With no entry of any kind, only the Owner passes"`
	Teams   map[string]Privileges `json:"teams,omitempty" doc:"By the team's id. Absent if there are none"`
	Members map[string]Privileges `json:"members,omitempty" doc:"By the membership's id. Absent if there are none"`
}

// NewACL has no entry yet.
func NewACL() *ACL {
	return &ACL{Roles: map[string]Privileges{}, Teams: map[string]Privileges{}, Members: map[string]Privileges{}}
}

// ByKind is the ACL's three maps.
func (a ACL) ByKind() map[access.GranteeKind]map[string]Privileges {
	return map[access.GranteeKind]map[string]Privileges{access.RoleGrantee: a.Roles, access.TeamGrantee: a.Teams, access.MemberGrantee: a.Members}
}

// Privileges are independent: none implies another.
type Privileges = client.Privileges

// PrivilegesOf spells out a grant.
func PrivilegesOf(grant access.Grant) Privileges {
	return Privileges{View: grant.Has(access.View), Modify: grant.Has(access.Modify), Manage: grant.Has(access.Manage)}
}

// GrantOf is the privileges as the rules see them.
func GrantOf(p Privileges) (grant access.Grant) {
	for i, given := range []bool{p.View, p.Modify, p.Manage} {
		if given {
			grant |= access.Privileges[i].Grant()
		}
	}
	return grant
}

// ResourceInput creates a resource.
type ResourceInput struct {
	Identifier string             `json:"identifier" doc:"1 to 128 of A-Z a-z 0-9 . _ : @ -, starting with a letter or digit"`
	Name       string             `json:"name,omitzero" doc:"The identifier when left out"`
	Parent     string             `json:"parent,omitzero" doc:"The parent's identifier, where the type has one"`
	ACL        Nullable[GivenACL] `json:"acl,omitzero" doc:"Left out, it inherits"`
}

// RenamingInput changes a resource.
type RenamingInput struct {
	Name   Field[string]      `json:"name,omitzero"`
	Parent string             `json:"parent,omitzero" doc:"It is changed at /move, so another one is refused here"`
	ACL    Nullable[GivenACL] `json:"acl,omitzero" doc:"It is changed at /access, so another one is refused here"`
}

// MoveInput gives a resource another parent.
type MoveInput struct {
	Parent string `json:"parent" doc:"The new parent's identifier"`
}

// AccessInput changes a resource's ACL.
type AccessInput struct {
	ACL Field[Nullable[GivenACL]] `json:"acl,omitzero" required:"true" doc:"Null removes it"`
}

// ResourceType is a kind of resource in the catalog.
type ResourceType struct {
	ID      string           `json:"id"`
	Name    string           `json:"name"`
	Parent  *string          `json:"parent"`
	OwnACL  bool             `json:"own_acl"`
	Managed bool             `json:"managed" doc:"Only a service token creates resources of this type"`
	URL     string           `json:"url,omitempty" doc:"Where one is in the product, with {identifier} in it"`
	Actions []ResourceAction `json:"actions"`
}

// ResourceAction is what doing one thing to a resource takes.
type ResourceAction struct {
	Name       string `json:"name"`
	Capability string `json:"capability"`
	Privilege  string `json:"privilege" enum:"view,modify,manage"`
}

// Explanation is a decision, how it came about, and what would overturn a denial.
type Explanation struct {
	Decision bool     `json:"decision"`
	Code     string   `json:"code" doc:"As in a decision's context, and empty when it allows"`
	Reason   string   `json:"reason"`
	Steps    []Step   `json:"steps"`
	Remedies []Remedy `json:"remedies"`
}

// Step is one check on the way to a verdict.
type Step struct {
	Name   string `json:"name"`
	Text   string `json:"text"`
	Passed bool   `json:"passed"`
}

// Remedy is something that would have to change.
type Remedy struct {
	Change string   `json:"change"`
	Who    string   `json:"who" doc:"What it takes"`
	People []string `json:"people" doc:"Some who have that, for a key that may ask about others"`
}

// Reached is a resource, or the hub itself, and what a subject may do to it.
type Reached struct {
	ResourceName
	Actions []string `json:"actions"`
}

// Identity is the resource's name.
func (r Reached) Identity() string { return r.String() }
