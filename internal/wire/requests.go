package wire

import (
	"time"

	"github.com/danielgtaylor/huma/v2"
)

// HubInput changes a hub.
type HubInput struct {
	Name       Field[string]     `json:"name,omitzero"`
	ExternalID Field[string]     `json:"external_id,omitzero" nullable:"true" doc:"Only a service token with the scope provision can change it"`
	Security   *HubSecurityInput `json:"security,omitzero" doc:"A service token can change these as the Owner or a member could. A key can't, so its value must be the hub's"`
}

// HubSecurityInput is a hub's security settings, of which any may be left out.
type HubSecurityInput struct {
	Force2FA         *bool `json:"force_2fa,omitzero"`
	StrictDelegation *bool `json:"strict_delegation,omitzero"`
}

// RoleInput changes a role.
type RoleInput struct {
	Name         Field[string]            `json:"name,omitzero" doc:"A new role needs this or an identifier"`
	Identifier   Field[string]            `json:"identifier,omitzero" doc:"A new role's is made from its name when left out"`
	Description  Field[string]            `json:"description,omitzero" doc:"What the role is for, in up to 500 characters"`
	Rank         Field[int]               `json:"rank,omitzero" minimum:"0" maximum:"9"`
	Capabilities Field[Capabilities]      `json:"capabilities,omitzero" doc:"Replaced whole"`
	Extra        Field[map[string]string] `json:"extra,omitzero" nullable:"true" doc:"Your own notes, replaced whole"`
}

// NewRoleInput creates a role.
type NewRoleInput RoleInput

// TransformSchema implements huma.SchemaTransformer.
func (NewRoleInput) TransformSchema(_ huma.Registry, schema *huma.Schema) *huma.Schema {
	schema.Required = []string{"rank"}
	return schema
}

// GivenCapabilities describes Capabilities in a request.
type GivenCapabilities struct {
	All      bool     `json:"all,omitzero" doc:"Every capability, also those that the catalog gains later"`
	Specific []string `json:"specific,omitzero"`
}

// GivenACL describes an ACL in a request.
type GivenACL struct {
	Roles   map[string]GivenPrivileges `json:"roles,omitzero" doc:"By the role's id or identifier. With no entry of any kind, only the Owner passes"`
	Teams   map[string]GivenPrivileges `json:"teams,omitzero" doc:"By the team's id or identifier. Left out, no team has an entry"`
	Members map[string]GivenPrivileges `json:"members,omitzero" doc:"By membership id, email address, account id or external id. Left out, no member has an entry"`
}

// GivenPrivileges describes Privileges in a request, where a missing one is false.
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
}

// InviteInput sends an invite.
type InviteInput struct {
	Recipient string   `json:"recipient" doc:"An email address"`
	Name      string   `json:"name,omitzero" doc:"The person's name, which fills in the form that accepts the invite"`
	RoleID    string   `json:"role_id,omitzero" doc:"Either this or role"`
	Role      string   `json:"role,omitzero" doc:"The role's identifier, in the place of role_id"`
	TeamIDs   []string `json:"team_ids,omitzero" doc:"The teams that they join, by id or identifier. It takes what adding a member to them takes"`
}

// KeyInput changes an API key.
type KeyInput struct {
	Name      Field[string]    `json:"name,omitzero"`
	RoleID    Field[string]    `json:"role_id,omitzero"`
	Role      string           `json:"role,omitzero" doc:"The role's identifier, in the place of role_id"`
	IPs       Field[[]string]  `json:"ips,omitzero" nullable:"true" doc:"IP addresses and ranges, replaced whole. Empty or null allows any"`
	ExpiresAt Field[time.Time] `json:"expires_at,omitzero" nullable:"true" doc:"Null is never"`
}

// NewKeyInput creates an API key.
type NewKeyInput KeyInput

// TransformSchema implements huma.SchemaTransformer.
func (NewKeyInput) TransformSchema(_ huma.Registry, schema *huma.Schema) *huma.Schema {
	schema.Required = []string{"name"}
	return schema
}

// RotationInput gives an API key a new secret.
type RotationInput struct {
	OverlapSeconds int32            `json:"overlap_seconds,omitzero" minimum:"0" maximum:"604800" doc:"How long the old secret still works"`
	ExpiresAt      Field[time.Time] `json:"expires_at,omitzero" nullable:"true" doc:"The new expiry. Left out, it stays; null is never"`
}
