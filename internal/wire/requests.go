package wire

import (
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/hubkeep/hubkeep/internal/access"
)

// HubInput changes a hub.
type HubInput struct {
	Name       Field[string]     `json:"name,omitzero"`
	ExternalID Field[string]     `json:"external_id,omitzero" nullable:"true" doc:"Only a service token with the scope provision can change it"`
	Locale     Field[string]     `json:"locale,omitzero" nullable:"true" doc:"The language of its mails, and of its pages where nothing else says one, like de or pt-BR"`
	Security   *HubSecurityInput `json:"security,omitzero" doc:"A service token can change these as the Owner or a member could. A key can't, so its value must be the hub's"`
}

// HubSecurityInput is a hub's security settings, of which any may be left out.
type HubSecurityInput struct {
	Force2FA         *bool `json:"force_2fa,omitzero"`
	StrictDelegation *bool `json:"strict_delegation,omitzero"`
	SupportVisits    *bool `json:"support_visits,omitzero" doc:"Once they are off, only the Owner turns them on again"`
}

// RoleInput changes a role.
type RoleInput struct {
	Name         Field[string]            `json:"name,omitzero" doc:"A new role needs this or an identifier"`
	Identifier   Field[string]            `json:"identifier,omitzero" doc:"A new role's is made from its name when left out"`
	Description  Field[string]            `json:"description,omitzero" doc:"What the role is for, in up to 500 characters"`
	Rank         Field[int]               `json:"rank,omitzero" minimum:"0" maximum:"9"`
	Capabilities Whole[GivenCapabilities] `json:"capabilities,omitzero" doc:"Replaced whole"`
	Extra        Whole[map[string]string] `json:"extra,omitzero" nullable:"true" doc:"Your own notes, replaced whole. Null leaves them"`
}

// NewRoleInput creates a role.
type NewRoleInput RoleInput

// TransformSchema implements huma.SchemaTransformer.
func (NewRoleInput) TransformSchema(_ huma.Registry, schema *huma.Schema) *huma.Schema {
	schema.Required = []string{"rank"}
	return schema
}

// GivenCapabilities is Capabilities in a request.
type GivenCapabilities struct {
	All      bool            `json:"all,omitzero" doc:"Every capability, also those that the catalog gains later"`
	Specific Whole[[]string] `json:"specific,omitzero"`
}

// GivenACL is an ACL in a request. A section that has entries must not be left out.
type GivenACL struct {
	Roles   ACLSection `json:"roles,omitzero" doc:"By the role's id or identifier. With no entry of any kind, only the Owner passes"`
	Teams   ACLSection `json:"teams,omitzero" doc:"By the team's id or identifier"`
	Members ACLSection `json:"members,omitzero" doc:"By membership id, email address, account id or external id"`
}

// ACLSection is the entries of one kind.
type ACLSection = Whole[map[string]GivenPrivileges]

// ByKind is the ACL's three sections.
func (a *GivenACL) ByKind() map[access.GranteeKind]*ACLSection {
	return map[access.GranteeKind]*ACLSection{access.RoleGrantee: &a.Roles, access.TeamGrantee: &a.Teams, access.MemberGrantee: &a.Members}
}

// GivenPrivileges is Privileges in a request, where a missing one is false.
type GivenPrivileges struct {
	View   bool `json:"view,omitzero"`
	Modify bool `json:"modify,omitzero" doc:"Change it"`
	Manage bool `json:"manage,omitzero" doc:"Delete it, and change its ACL"`
}

// MemberInput changes a member.
type MemberInput struct {
	RoleID     Field[string] `json:"role_id,omitzero"`
	Role       string        `json:"role,omitzero" doc:"The role's identifier, in the place of role_id"`
	ExternalID Field[string] `json:"external_id,omitzero" nullable:"true" doc:"Unique in the hub, and without an @"`
	Locale     Field[string] `json:"locale,omitzero" nullable:"true" doc:"The language of their mails, like de or pt-BR"`
}

// InviteInput sends an invite.
type InviteInput struct {
	Recipient string   `json:"recipient" doc:"An email address"`
	Name      string   `json:"name,omitzero" doc:"The person's name, which fills in the form that accepts the invite"`
	RoleID    string   `json:"role_id,omitzero" doc:"Either this or role"`
	Role      string   `json:"role,omitzero" doc:"The role's identifier, in the place of role_id"`
	TeamIDs   []string `json:"team_ids,omitzero" doc:"The teams that they join, by id or identifier. It takes what adding a member to them takes"`
	Locale    string   `json:"locale,omitzero" doc:"The language of its mail, and then the member's, like de or pt-BR. Left out, the hub's"`
	Send      *bool    `json:"send,omitzero" doc:"False sends no mail, and answers with meta.link. That takes a service token with the scope provision"`
}

// KeyInput changes an API key.
type KeyInput struct {
	Name      Field[string]    `json:"name,omitzero"`
	RoleID    Field[string]    `json:"role_id,omitzero"`
	Role      string           `json:"role,omitzero" doc:"The role's identifier, in the place of role_id"`
	IPs       Whole[[]string]  `json:"ips,omitzero" nullable:"true" doc:"IP addresses and ranges, replaced whole. Empty allows any, and null leaves them"`
	ExpiresAt Field[time.Time] `json:"expires_at,omitzero" nullable:"true" doc:"Null is never"`
}

// NewKeyInput creates an API key.
type NewKeyInput struct {
	KeyInput
	SHA256 *string `json:"sha256,omitzero" doc:"The hex digest of a secret that is deployed already. It takes a service token with the scope provision"`
	Hint   *string `json:"hint,omitzero" doc:"With sha256: a few characters to know that secret by, usually its last four"`
}

// TransformSchema implements huma.SchemaTransformer.
func (NewKeyInput) TransformSchema(_ huma.Registry, schema *huma.Schema) *huma.Schema {
	schema.Required = []string{"name"}
	return schema
}

// RotationInput gives an API key a new secret.
type RotationInput struct {
	OverlapSeconds *int32           `json:"overlap_seconds,omitzero" minimum:"0" maximum:"604800" doc:"How long the old secret still works"`
	Ends           string           `json:"ends,omitzero" enum:"older,newer" doc:"While an overlap runs: which of the two secrets ends at once. The other gets the new overlap"`
	ExpiresAt      Field[time.Time] `json:"expires_at,omitzero" nullable:"true" doc:"The new expiry. Left out, it stays; null is never"`
}
