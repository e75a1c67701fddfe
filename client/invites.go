package client

import (
	"context"
	"net/http"
	"time"
)

// Invite is what the token in an invite's link stands for.
type Invite struct {
	Hub  Hub  `json:"hub"`
	Role Role `json:"role"`
	// Teams is those that accepting it joins, without their descriptions and ranks.
	Teams []Team `json:"teams,omitempty"`
	// Recipient is the only email address that can accept it.
	Recipient string `json:"recipient"`
	// Locale is the language of its mail, if the invite or its hub has one.
	Locale string `json:"locale,omitempty"`
	// Sender is who sent it, in words for the recipient.
	Sender    string    `json:"sender"`
	ExpiresAt time.Time `json:"expires_at"`
}

type inviteToken struct {
	Token string `json:"token"`
}

// InspectInvite reads an invite, and changes nothing. It takes the scope provision.
func (c *Client) InspectInvite(ctx context.Context, token string) (Invite, error) {
	return fetchData[Invite](ctx, c, withBody(http.MethodPost, "/v1/invites/inspect", inviteToken{token}))
}

// AcceptInvite makes the invite's recipient a member of its hub. It takes the scope provision.
func (c *Client) AcceptInvite(ctx context.Context, token string, person Person) (Hub, Member, error) {
	type acceptance struct {
		inviteToken
		Person
	}
	type accepted struct {
		Member
		Hub Hub
	}
	answer, err := fetchData[accepted](ctx, c, withBody(http.MethodPost, "/v1/invites/accept", acceptance{inviteToken{token}, person}))
	return answer.Hub, answer.Member, err
}
