// Package hubfile reads and writes whole hubs as JSON Lines: the format of admin import and admin export.
package hubfile

import (
	"errors"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// ID is a product's own id for something. A whole number reads like its digits, since SQL dumps integer keys so.
type ID string

var errNoID = errors.New("no id")

// UnmarshalJSONFrom implements json.UnmarshalerFrom.
func (id *ID) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	token, err := decoder.ReadToken()
	switch kind := token.Kind(); {
	case err != nil || kind == 'n':
		return err
	case kind == '"' || kind == '0' && !strings.ContainsAny(token.String(), ".eE"):
		*id = ID(token.String())
		return nil
	}
	return errNoID
}

// Head is what every line but a hub's starts with. Hub is that hub's external id, or its id if it has none.
type Head struct {
	Kind string `json:"kind"`
	Hub  ID     `json:"hub"`
}

// Hub is a customer. ID is for one that no product knows, which then keeps it.
type Hub struct {
	Kind       string   `json:"kind"`
	ExternalID ID       `json:"external_id,omitzero"`
	ID         string   `json:"id,omitzero"`
	Name       string   `json:"name"`
	Locale     string   `json:"locale,omitzero"`
	Security   Security `json:"security,omitzero"`
	// Plan is empty for the catalog's default, unless NoPlan is set. Seats takes the place of the plan's.
	Plan   string `json:"plan,omitzero"`
	NoPlan bool   `json:"no_plan,omitzero"`
	Seats  *int   `json:"seats,omitzero"`
	// WithoutRoles is the default roles that it doesn't get.
	WithoutRoles []string `json:"without_roles,omitempty"`
}

// Security is a hub's settings of that name.
type Security struct {
	Force2FA         bool  `json:"force_2fa,omitzero"`
	StrictDelegation bool  `json:"strict_delegation,omitzero"`
	SupportVisits    *bool `json:"support_visits,omitzero"`
}

// Role adds one, or edits the default role that has its identifier.
type Role struct {
	Head
	Identifier      ID                `json:"identifier"`
	Name            string            `json:"name,omitzero"`
	Description     *string           `json:"description,omitzero"`
	Rank            *int              `json:"rank,omitzero"`
	AllCapabilities bool              `json:"all_capabilities,omitzero"`
	Capabilities    *[]string         `json:"capabilities,omitzero"`
	Extra           map[string]string `json:"extra,omitempty"`
	// DefaultRole is the one that it began as, where its identifier doesn't say so. Empty is none.
	DefaultRole *string `json:"default_role,omitzero"`
}

// Team is a team without its members, who name it themselves.
type Team struct {
	Head
	Identifier  ID     `json:"identifier"`
	Name        string `json:"name,omitzero"`
	Description string `json:"description,omitzero"`
	Rank        int    `json:"rank,omitzero"`
}

// Member is a person in a hub. Disabled is about their account, in every hub.
type Member struct {
	Head
	ExternalID     ID         `json:"external_id,omitzero"`
	Email          string     `json:"email"`
	Name           string     `json:"name,omitzero"`
	Role           ID         `json:"role"`
	Teams          []ID       `json:"teams,omitempty"`
	JoinedAt       *time.Time `json:"joined_at,omitzero"`
	Suspended      bool       `json:"suspended,omitzero"`
	Disabled       bool       `json:"disabled,omitzero"`
	TwoFactors     bool       `json:"two_factors,omitzero"`
	Locale         string     `json:"locale,omitzero"`
	TemporaryRole  ID         `json:"temporary_role,omitzero"`
	TemporaryUntil *time.Time `json:"temporary_until,omitzero"`
}

// Removal is someone whom the hub has removed, and whom the product's next PUT must not bring back.
type Removal struct {
	Head
	ExternalID ID `json:"external_id"`
}

// Invite is one that is still open. SentBy is a member's external id or email address.
type Invite struct {
	Head
	Email       string     `json:"email"`
	Name        string     `json:"name,omitzero"`
	Role        ID         `json:"role"`
	Teams       []ID       `json:"teams,omitempty"`
	Locale      string     `json:"locale,omitzero"`
	TokenSHA256 string     `json:"token_sha256"`
	ExpiresAt   *time.Time `json:"expires_at,omitzero"`
	SentBy      ID         `json:"sent_by,omitzero"`
}

// Key is an API key that is deployed. SeenBy is a member's external id or email address.
type Key struct {
	Head
	Name      string     `json:"name"`
	Role      ID         `json:"role"`
	SHA256    string     `json:"sha256"`
	Hint      string     `json:"hint,omitzero"`
	SeenBy    ID         `json:"seen_by,omitzero"`
	Flagged   bool       `json:"flagged,omitzero"`
	ExpiresAt *time.Time `json:"expires_at,omitzero"`
	IPs       []string   `json:"ips,omitempty"`
}

// Resource is one of the product's things. Without an ACL it inherits.
type Resource struct {
	Head
	Type       string `json:"type"`
	Identifier ID     `json:"identifier"`
	Name       string `json:"name,omitzero"`
	Parent     ID     `json:"parent,omitzero"`
	ACL        *ACL   `json:"acl,omitzero"`
	// Managed is false for one that a customer made.
	Managed *bool `json:"managed,omitzero"`
}

// ACL has roles and teams by identifier, and members by external id or email address.
type ACL struct {
	Roles   map[string]Privileges `json:"roles,omitempty"`
	Teams   map[string]Privileges `json:"teams,omitempty"`
	Members map[string]Privileges `json:"members,omitempty"`
}

// Privileges is one entry of an ACL.
type Privileges struct {
	View   bool `json:"view,omitzero"`
	Modify bool `json:"modify,omitzero"`
	Manage bool `json:"manage,omitzero"`
}

// The kinds of line.
const (
	HubKind      = "hub"
	RoleKind     = "role"
	TeamKind     = "team"
	MemberKind   = "member"
	RemovalKind  = "removal"
	InviteKind   = "invite"
	KeyKind      = "key"
	ResourceKind = "resource"
)
