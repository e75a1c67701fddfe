package wire

import (
	"time"

	"github.com/hubkeep/hubkeep/client"
)

// The shapes in this file are for a product that runs behind Hubkeep.

// PersonInput is one of the product's users.
type PersonInput client.Person

// NewHubInput creates a hub.
type NewHubInput struct {
	Name       string      `json:"name"`
	ExternalID string      `json:"external_id" doc:"Your product's own id for this customer"`
	Owner      PersonInput `json:"owner"`
	Plan       string      `json:"plan,omitzero" doc:"One of the catalog's plans. Left out, its default one"`
	Locale     string      `json:"locale,omitzero" doc:"The language of its mails, like de or pt-BR"`
}

// MemberPutInput adds a member, or brings one up to date.
type MemberPutInput struct {
	Email      string `json:"email" doc:"An email address that your product has verified. A new one moves the membership"`
	Name       string `json:"name"`
	Role       string `json:"role,omitzero" doc:"The identifier of a new member's role. It is ignored afterwards"`
	RoleID     string `json:"role_id,omitzero" doc:"The same, by id"`
	Rejoin     bool   `json:"rejoin,omitzero" doc:"Add them although they left the hub, or someone in it removed them"`
	TwoFactors *bool  `json:"two_factors,omitzero" doc:"They sign in to your product with a second factor. Left out, it stays"`
	SSO        *bool  `json:"sso,omitzero" doc:"They sign in to your product through the hub's single sign-on. Left out, it stays"`
	Locale     string `json:"locale,omitzero" doc:"The language of their mails, like de or pt-BR. Left out, it stays"`
}

// HubMeta is a person's place in a hub.
type HubMeta struct {
	Membership Membership `json:"membership"`
	Role       RoleName   `json:"role"`
}

// RoleName names a role.
type RoleName struct {
	ID         string `json:"id"`
	Identifier string `json:"identifier"`
	Name       string `json:"name"`
}

// HubName names a hub.
type HubName struct {
	ID         string  `json:"id"`
	ExternalID *string `json:"external_id"`
	Name       string  `json:"name"`
}

// TransferInput hands a hub to another member.
type TransferInput struct {
	Member   string `json:"member" doc:"The new Owner: a membership id, email address, account id or external id"`
	KeepRole string `json:"keep_role" doc:"The identifier or id of the role that the old Owner gets"`
}

// ResourcePutInput creates or renames a resource.
type ResourcePutInput struct {
	Name   string             `json:"name,omitzero" doc:"Left out, it stays, or for a new resource is the identifier"`
	Parent string             `json:"parent,omitzero" doc:"The parent's identifier, where the type has one. It never changes"`
	ACL    Nullable[GivenACL] `json:"acl,omitzero" doc:"A new resource's. One that exists keeps its own"`
}

// ResourcesInput puts many resources.
type ResourcesInput struct {
	Resources []NamedResourceInput `json:"resources" doc:"Up to 1,000, parents first"`
}

// NamedResourceInput is one of many.
type NamedResourceInput struct {
	Type       string `json:"type"`
	Identifier string `json:"identifier"`
	ResourcePutInput
}

// PortalLinkInput asks for a portal link.
type PortalLinkInput client.NewPortalLink

// PortalLink signs a member in to one hub.
type PortalLink = client.PortalLink

// InviteTokenInput names an invite by its link.
type InviteTokenInput struct {
	Token string `json:"token" doc:"The token from the invite's link"`
}

// AcceptanceInput accepts an invite for a person.
type AcceptanceInput struct {
	InviteTokenInput
	PersonInput
}

// InspectedInvite is an invite as the invited person may see it.
type InspectedInvite struct {
	Hub             HubName    `json:"hub"`
	Role            RoleName   `json:"role"`
	Teams           []TeamName `json:"teams" doc:"Those that accepting it joins"`
	Recipient       string     `json:"recipient"`
	Name            string     `json:"name" doc:"The invited person's, if the sender gave it"`
	RoleDescription string     `json:"role_description"`
	Locale          string     `json:"locale,omitempty" doc:"The invite's, or else its hub's"`
	Sender          string     `json:"sender" doc:"Who sent it, in words for the invited person"`
	ExpiresAt       time.Time  `json:"expires_at"`
}

// JoinedMembership is a membership with its hub.
type JoinedMembership struct {
	Membership
	Hub HubName `json:"hub"`
}

// KeyCheckInput asks about a key that a customer sent.
type KeyCheckInput struct {
	Secret   string           `json:"secret"`
	IP       string           `json:"ip,omitzero" doc:"The customer's IP address. Without it, a key that is tied to some is not valid"`
	Action   string           `json:"action,omitzero" doc:"What they want to do: an action on the resource, or else a capability"`
	Resource *CheckedResource `json:"resource,omitzero" doc:"It needs an action, and the header X-Hub-Id"`
}

// CheckedResource is what a key wants to work on.
type CheckedResource struct {
	Type string `json:"type"`
	ID   string `json:"id"`
}

// KeyCheck has only valid and code, unless the key is valid.
type KeyCheck struct {
	Valid   bool     `json:"valid"`
	Allowed *bool    `json:"allowed,omitempty" doc:"For a valid key, with an action"`
	Code    string   `json:"code,omitempty" enum:"invalid,expired,ip,wrong-hub,action,capability,resource,acl" doc:"Why the key is not valid, or not allowed"`
	Hub     *HubIDs  `json:"hub,omitempty"`
	Key     *KeyName `json:"key,omitempty"`
	Role    *RoleIDs `json:"role,omitempty"`
}

// HubIDs is both ids of a hub.
type HubIDs struct {
	ID         string  `json:"id"`
	ExternalID *string `json:"external_id"`
}

// KeyName names a key.
type KeyName client.Key

// RoleIDs is a role's id and its identifier.
type RoleIDs struct {
	ID         string `json:"id"`
	Identifier string `json:"identifier"`
}
