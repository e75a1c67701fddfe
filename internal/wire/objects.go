// Package wire is the JSON of the API, for its server and its client alike. Programs are
// written against these names: add to them, but never rename or remove one.
package wire

import "time"

// Object is what everything in a hub has.
type Object struct {
	ID     string `json:"id" doc:"24 lower-case hex characters"`
	HubID  string `json:"hub_id"`
	State  State  `json:"state"`
	Events Events `json:"events"`
}

// Identity is the object's id.
func (o Object) Identity() string { return o.ID }

// State is where an object stands, and since when.
type State struct {
	Current string    `json:"current"`
	Changed time.Time `json:"changed"`
}

// Events has the zero time for what has not happened.
type Events struct {
	Created time.Time  `json:"created"`
	Updated time.Time  `json:"updated"`
	Deleted time.Time  `json:"deleted" doc:"0001-01-01T00:00:00Z until it happens"`
	Joined  *time.Time `json:"joined,omitempty" doc:"Memberships and invites only"`
}

// Party is who created or sent something.
type Party struct {
	ID   string `json:"id"`
	Type string `json:"type" enum:"account,api-key,platform" doc:"platform is the operator, a service token, or the hub's directory"`
}

// Hub is one tenant.
type Hub struct {
	Object
	Name       string      `json:"name"`
	Identifier string      `json:"identifier"`
	ExternalID *string     `json:"external_id" doc:"Your product's own id for this hub"`
	Locale     string      `json:"locale,omitempty" doc:"The language of its mails, and of its pages where nothing else says one"`
	Creator    Party       `json:"creator"`
	Security   HubSecurity `json:"security"`
	Plan       string      `json:"plan,omitempty" doc:"The id of its plan. It is changed at /plan"`
	Meta       *HubMeta    `json:"meta,omitempty" doc:"With filter[member]"`
}

// HubSecurity is a hub's security settings.
type HubSecurity struct {
	Force2FA         bool `json:"force_2fa"`
	StrictDelegation bool `json:"strict_delegation"`
	SupportVisits    bool `json:"support_visits"`
}

// Role is a named set of capabilities with a rank.
type Role struct {
	Object
	Name         string            `json:"name"`
	Identifier   string            `json:"identifier"`
	Description  string            `json:"description" doc:"What the role is for. Everyone in the hub may read it"`
	Rank         int               `json:"rank" doc:"0 to 9, and 10 for the Owner"`
	Root         bool              `json:"root" doc:"True for the Owner"`
	Default      *string           `json:"default" doc:"The default role that it began as"`
	Capabilities Capabilities      `json:"capabilities"`
	Extra        map[string]string `json:"extra"`
	Creator      Party             `json:"creator"`
	Hidden       bool              `json:"hidden" doc:"True when the key may not see this role: capabilities and extra are then empty"`
	Meta         *RoleMeta         `json:"meta,omitempty" doc:"With meta=counts"`
}

// Capabilities is a list of capabilities, or all of them.
type Capabilities struct {
	All      bool     `json:"all" doc:"Every capability, also those that the catalog gains later"`
	Specific []string `json:"specific"`
}

// RoleMeta is what meta=counts adds.
type RoleMeta struct {
	Counts RoleCounts `json:"counts"`
}

// RoleCounts counts a role's holders.
type RoleCounts struct {
	Members   int `json:"members"`
	APIKeys   int `json:"api_keys" doc:"Live keys"`
	Invites   int `json:"invites" doc:"Pending invites"`
	Temporary int `json:"temporary" doc:"Members who have it as their temporary role, and who are not among members"`
}

// Membership is an account's place in a hub.
type Membership struct {
	Object
	AccountID   string            `json:"account_id"`
	Email       string            `json:"email"`
	Name        string            `json:"name"`
	TwoFactors  bool              `json:"two_factors" doc:"Your product's word that they sign in there with a second factor"`
	SSO         bool              `json:"sso" doc:"Your product's word that they sign in there through the hub's single sign-on"`
	Locale      string            `json:"locale,omitempty" doc:"The language of their mails, unless they have chosen one"`
	RoleID      string            `json:"role_id" doc:"Always the standing role"`
	Temporary   Nullable[InForce] `json:"temporary_role"`
	TeamIDs     []string          `json:"team_ids"`
	SuspendedAt *time.Time        `json:"suspended_at" doc:"Null unless the state is suspended"`
	Disabled    bool              `json:"disabled" doc:"The operator has disabled their account, so they are denied everything, whatever the state"`
	InDirectory bool              `json:"in_directory" doc:"The hub's directory manages them"`
	Deactivated bool              `json:"deactivated" doc:"The directory has deactivated them, so only it can restore them"`
	LastSeen    *time.Time        `json:"last_seen" doc:"Their last visit or allowed decision, to within an hour"`
	ExternalID  *string           `json:"external_id" doc:"Your application's own id for this person"`
	Invitation  Invitation        `json:"invitation"`
}

// Invite is a membership that has no account yet.
type Invite struct {
	Object
	RoleID     string      `json:"role_id"`
	Name       string      `json:"name" doc:"The invited person's, if the sender gave it"`
	TeamIDs    []string    `json:"team_ids" doc:"The teams that accepting it joins"`
	Locale     string      `json:"locale,omitempty" doc:"The language of its mail"`
	ExternalID *string     `json:"external_id" doc:"Always null"`
	Invitation Invitation  `json:"invitation"`
	ExpiresAt  time.Time   `json:"expires_at"`
	Delivery   Delivery    `json:"delivery"`
	Meta       *InviteMeta `json:"meta,omitempty" doc:"Only without a mail server, in the answer that creates or resends it"`
}

// Invitation is how someone was invited.
type Invitation struct {
	Sender    Party            `json:"sender"`
	Recipient string           `json:"recipient"`
	Events    InvitationEvents `json:"events"`
}

// InvitationEvents has the zero time for what has not happened.
type InvitationEvents struct {
	Created  time.Time `json:"created"`
	Accepted time.Time `json:"accepted"`
	Declined time.Time `json:"declined"`
	Revoked  time.Time `json:"revoked"`
}

// Delivery is what became of an invite's mail.
type Delivery struct {
	State   string `json:"state" enum:"none,queued,sent,failed"`
	Problem string `json:"problem" doc:"Why the last attempt failed"`
}

// InviteMeta carries the link that the sender must pass on.
type InviteMeta struct {
	Link string `json:"link"`
}

// APIKey is a credential with a role.
type APIKey struct {
	Object
	Name               string          `json:"name"`
	RoleID             string          `json:"role_id"`
	IPs                []string        `json:"ips" doc:"Empty allows any IP address"`
	ExpiresAt          *time.Time      `json:"expires_at"`
	OldSecretExpiresAt *time.Time      `json:"old_secret_expires_at" doc:"While the secret from before a rotation still works"`
	LastUsed           LastUse         `json:"last_used"`
	Flagged            bool            `json:"flagged" doc:"A person or a key that saw a working secret could no longer issue the key"`
	Imported           bool            `json:"imported" doc:"Its secret came by its digest, and opens the management API only once it is rotated"`
	FlagReason         string          `json:"flag_reason" doc:"Why it is flagged, in words for a person"`
	MadeBy             Nullable[Named] `json:"made_by" doc:"The key that issued its current secret, if a key did"`
	Creator            Party           `json:"creator"`
	Secret             string          `json:"secret" doc:"Whole in the answer that creates or rotates the key, and a hint afterwards"`
}

// LastUse has the zero time for a key that was never used.
type LastUse struct {
	Time time.Time `json:"time"`
	IP   string    `json:"ip"`
}

// Account is a person.
type Account struct {
	ID            string       `json:"id"`
	Name          AccountName  `json:"name"`
	Email         AccountEmail `json:"email"`
	TwoFactorAuth TwoFactor    `json:"two_factor_auth"`
}

// AccountName is the name, split at its last space.
type AccountName struct {
	First string `json:"first"`
	Last  string `json:"last"`
}

// AccountEmail is an account's email address.
type AccountEmail struct {
	Address  string `json:"address"`
	Verified bool   `json:"verified" doc:"The email address is verified to be this person's"`
}

// TwoFactor says whether an account has a second factor.
type TwoFactor struct {
	Verified bool `json:"verified"`
}

// Activity is one entry of the audit log.
type Activity struct {
	ID        string           `json:"id"`
	HubID     string           `json:"hub_id"`
	Time      time.Time        `json:"time"`
	Event     string           `json:"event"`
	Summary   string           `json:"summary" doc:"The entry as a sentence"`
	User      Named            `json:"user" doc:"Of type account, api-key, platform, or visitor for the holder of an invite's link"`
	Via       *Named           `json:"via,omitempty" doc:"The service token through which a member acted: by X-Hubkeep-Member, or a portal link"`
	Component Named            `json:"component" doc:"Its id is empty where creating it was refused"`
	Session   ActivitySession  `json:"session"`
	Changes   []ActivityChange `json:"changes"`
	Abridged  bool             `json:"abridged,omitempty" doc:"Its changes were too long for a list. An export has them whole"`
	Status    string           `json:"status" enum:"success,error"`
	Error     *ActivityError   `json:"error,omitempty" doc:"Why it was refused"`
	ProductsWord
}

// Identity is the entry's id.
func (a Activity) Identity() string { return a.ID }

// Named is an actor or a target, with the name that it had then.
type Named struct {
	ID   string `json:"id"`
	Type string `json:"type"`
	Name string `json:"name"`
}

// ActivitySession is where a request came from.
type ActivitySession struct {
	IP string `json:"ip"`
}

// ActivityChange is one field, before and after.
type ActivityChange struct {
	Component string        `json:"component"`
	Before    ActivityValue `json:"before"`
	After     ActivityValue `json:"after"`
	Summary   string        `json:"summary"`
}

// ActivityValue is a value in words.
type ActivityValue struct {
	String string `json:"string"`
}

// ActivityError is the reason that a refused actor was given.
type ActivityError struct {
	Message string `json:"message"`
}

// WhoAmI is a key's own standing.
type WhoAmI struct {
	APIKey       APIKey      `json:"api_key" doc:"With a service token, this describes the token"`
	Hub          Hub         `json:"hub"`
	Role         Role        `json:"role"`
	Capabilities []string    `json:"capabilities" doc:"The ids in effect"`
	Membership   *Membership `json:"membership,omitempty" doc:"With X-Hubkeep-Member"`
	Scopes       []string    `json:"scopes,omitempty" doc:"Those of a service token"`
}

// Task confirms a deletion, which is already done.
type Task struct {
	Action string `json:"action" enum:"delete"`
}
