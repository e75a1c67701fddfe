package client

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

const membersPath = currentHub + "/members"

// Person is one of your product's users.
type Person struct {
	ExternalID string `json:"external_id,omitempty" required:"true" doc:"Your product's own id for this person, without an @"`
	Email      string `json:"email" doc:"An email address that your product has verified: Hubkeep takes your word for it"`
	Name       string `json:"name"`
	TwoFactors *bool  `json:"two_factors,omitzero" doc:"They sign in to your product with a second factor. Left out, it stays"`
	SSO        *bool  `json:"sso,omitzero" doc:"They sign in to your product through the hub's single sign-on. Left out, it stays"`
	Locale     string `json:"locale,omitzero" doc:"The language of their mails, like de or pt-BR. Left out, it stays"`
}

// Member is a person in one hub.
type Member struct {
	// ID is the membership's id.
	ID         string `json:"id"`
	AccountID  string `json:"account_id"`
	ExternalID string `json:"external_id,omitempty"`
	Email      string `json:"email"`
	Name       string `json:"name"`
	// RoleID is their standing role, also while they have a temporary one.
	RoleID     string   `json:"role_id"`
	TwoFactors bool     `json:"two_factors"`
	SSO        bool     `json:"sso"`
	Locale     string   `json:"locale,omitempty"`
	TeamIDs    []string `json:"team_ids"`
	// SuspendedAt is nil for a member who is active.
	SuspendedAt *time.Time `json:"suspended_at"`
	// Disabled says that the operator has shut their account out of every hub.
	Disabled bool `json:"disabled"`
}

func (m Member) identity() string { return m.ID }

// PutMember adds a person to the hub, or brings their email address and name up to date. The role's identifier
// counts only for a new member, so a put at each sign-in undoes no demotion or suspension. For someone who left the hub,
// or whom someone in it removed, it fails with "409.removed". It takes the scope provision.
func (c *Client) PutMember(ctx context.Context, person Person, role string) (Member, error) {
	return c.putMember(ctx, person, role, false)
}

// RejoinMember is [Client.PutMember] for a person whom you mean to bring back.
func (c *Client) RejoinMember(ctx context.Context, person Person, role string) (Member, error) {
	return c.putMember(ctx, person, role, true)
}

func (c *Client) putMember(ctx context.Context, person Person, role string, rejoin bool) (Member, error) {
	body := struct {
		Person
		Role   string `json:"role,omitempty"`
		Rejoin bool   `json:"rejoin,omitempty"`
	}{person, role, rejoin}
	body.ExternalID = "" // It is in the path.
	return fetchData[Member](ctx, c, withBody(http.MethodPut, membersPath+"/external", body).at("member", person.ExternalID))
}

// Member returns one member.
func (c *Client) Member(ctx context.Context, member string) (Member, error) {
	return fetchData[Member](ctx, c, newCall(http.MethodGet, membersPath).at("member", member))
}

// Members lists the hub's members, suspended ones too.
func (c *Client) Members(ctx context.Context) iter.Seq2[Member, error] {
	return list[Member](ctx, c, newCall(http.MethodGet, membersPath))
}

// SetMemberRole gives a member the role with this identifier.
func (c *Client) SetMemberRole(ctx context.Context, member, role string) (Member, error) {
	body := struct {
		Role string `json:"role"`
	}{role}
	return fetchData[Member](ctx, c, withBody(http.MethodPatch, membersPath, body).at("member", member))
}

// SuspendMember shuts a member out from their next request on. They keep their role, teams and entries.
// The API keys whose secrets they saw are flagged, or with revokeKeys revoked. It is safe to repeat.
func (c *Client) SuspendMember(ctx context.Context, member string, revokeKeys bool) (Member, error) {
	made := newCall(http.MethodPost, membersPath).at("member", member).then("suspend")
	made.Query = url.Values{"revoke_keys": {strconv.FormatBool(revokeKeys)}}
	return fetchData[Member](ctx, c, made)
}

// RestoreMember lets a suspended member back in. It is safe to repeat.
func (c *Client) RestoreMember(ctx context.Context, member string) (Member, error) {
	return fetchData[Member](ctx, c, newCall(http.MethodPost, membersPath).at("member", member).then("restore"))
}

// RemoveMember takes a member out of the hub.
func (c *Client) RemoveMember(ctx context.Context, member string) error {
	return perform(ctx, c, newCall(http.MethodDelete, membersPath).at("member", member))
}

// DeleteAccount takes an account out of every hub, and deletes it. The account must own no hub, and have no way in
// but portal links. It takes the scope provision.
func (c *Client) DeleteAccount(ctx context.Context, accountID string) error {
	return perform(ctx, c, newCall(http.MethodDelete, "/v1/accounts").at("account", accountID))
}

// EraseAccount is DeleteAccount, and also takes the person's names, email addresses and IP addresses out of every audit log and event.
func (c *Client) EraseAccount(ctx context.Context, accountID string) error {
	return perform(ctx, c, newCall(http.MethodPost, "/v1/accounts").at("account", accountID).then("erase"))
}

// ExportAccount is what is stored about a person, as JSON to hand to them. It takes what DeleteAccount takes, but they may own hubs.
func (c *Client) ExportAccount(ctx context.Context, accountID string) (json.RawMessage, error) {
	data, err := fetch[personalData](ctx, c, newCall(http.MethodGet, "/v1/accounts").at("account", accountID).then("export"))
	return data.RawMessage, err
}

type personalData struct{ json.RawMessage }

func (d personalData) complete() bool { return len(d.RawMessage) > 0 }
