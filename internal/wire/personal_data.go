package wire

import (
	"time"

	"github.com/hubkeep/hubkeep/internal/scim"
)

// PersonalFile is what a person downloads.
type PersonalFile struct {
	PersonalData
	Activity []PersonalActivity `json:"activity"`
}

// PersonalData is what is stored about one person, besides the audit logs.
type PersonalData struct {
	Account     PersonalAccount      `json:"account"`
	Identities  []PersonalIdentity   `json:"identities"`
	SignIns     []PersonalSignIn     `json:"sign_ins"`
	Memberships []PersonalMembership `json:"memberships"`
	Invites     []PersonalInvite     `json:"invites"`
	Keys        []PersonalKey        `json:"api_keys"`
}

// PersonalAccount is an account without its secrets.
type PersonalAccount struct {
	ID          string     `json:"id"`
	Email       string     `json:"email"`
	Name        string     `json:"name"`
	Locale      string     `json:"locale,omitempty"`
	Verified    bool       `json:"verified"`
	ProductOnly bool       `json:"product_only"`
	HasPassword bool       `json:"has_password"`
	TwoFactors  bool       `json:"two_factors"`
	Hubs        int        `json:"hub_count"`
	CreatedAt   time.Time  `json:"created_at"`
	DisabledAt  *time.Time `json:"disabled_at"`
}

// PersonalIdentity is a person at a provider.
type PersonalIdentity struct {
	Issuer   string    `json:"issuer"`
	Subject  string    `json:"subject"`
	Email    string    `json:"email"`
	LinkedAt time.Time `json:"linked_at"`
}

// PersonalSignIn is a browser that is or was signed in.
type PersonalSignIn struct {
	IP         string    `json:"ip"`
	UserAgent  string    `json:"user_agent"`
	CreatedAt  time.Time `json:"created_at"`
	LastSeenAt time.Time `json:"last_seen_at"`
}

// PersonalMembership is a person's place in a hub.
type PersonalMembership struct {
	ID             string                  `json:"id"`
	HubID          string                  `json:"hub_id"`
	HubName        string                  `json:"hub_name"`
	Locale         string                  `json:"locale,omitempty"`
	Role           string                  `json:"role"`
	Teams          []string                `json:"teams"`
	ExternalID     *string                 `json:"external_id"`
	JoinedAt       time.Time               `json:"joined_at"`
	LastSeenAt     *time.Time              `json:"last_seen_at"`
	SuspendedAt    *time.Time              `json:"suspended_at"`
	TemporaryRoles []PersonalTemporaryRole `json:"temporary_roles"`
	Directory      *scim.Profile           `json:"directory,omitempty" doc:"What the hub's directory says of them"`
	SSOSubject     string                  `json:"sso_subject,omitempty" doc:"Their id at the hub's provider"`
}

// PersonalTemporaryRole is one that they asked for or were given.
type PersonalTemporaryRole struct {
	Role      string    `json:"role"`
	Reason    string    `json:"reason"`
	State     string    `json:"state"`
	CreatedAt time.Time `json:"created_at"`
	EndsAt    time.Time `json:"ends_at"`
}

// PersonalInvite is one to their email address. Outcome is empty while it is open.
type PersonalInvite struct {
	HubID     string    `json:"hub_id"`
	Name      string    `json:"name"`
	Outcome   string    `json:"outcome"`
	CreatedAt time.Time `json:"created_at"`
}

// PersonalKey is a key whose secret they saw.
type PersonalKey struct {
	ID        string    `json:"id"`
	HubID     string    `json:"hub_id"`
	CreatedAt time.Time `json:"created_at"`
}

// PersonalActivity is an audit entry by them or about them, without what it says of others.
type PersonalActivity struct {
	HubID   string    `json:"hub_id"`
	Time    time.Time `json:"time"`
	Event   string    `json:"event"`
	Refused bool      `json:"refused"`
	ByThem  bool      `json:"by_them"`
	// Name and IP are set for what they did themselves, and Changes for what was done to their membership.
	Name    string   `json:"name,omitempty"`
	IP      string   `json:"ip,omitempty"`
	Changes []string `json:"changes,omitempty"`
}
