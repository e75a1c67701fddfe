package client

import (
	"context"
	"net/http"
	"net/netip"
)

// KeyQuestion asks about an API key that a customer sent to your product.
type KeyQuestion struct {
	Secret string
	// IP is where the customer's request came from. Without it, a key that is tied to IP addresses is not valid.
	IP netip.Addr
	// Action is left out to learn only whose key it is.
	Action string
	// Resource needs a client from [Client.InHub], since any hub can have the same names.
	Resource Resource
}

// Verification is what Hubkeep says of a key. Of one that is not valid, it gives only the code.
type Verification struct {
	Valid bool `json:"valid"`
	// Allowed is true only for a valid key that may do the action.
	Allowed bool `json:"allowed"`
	// Code is "invalid", "expired", "ip" or "wrong-hub" for a key that is not valid, and else that of a denying [Decision].
	Code string `json:"code,omitempty"`
	// Hub and Role come without their names.
	Hub  Hub  `json:"hub,omitzero"`
	Key  Key  `json:"key,omitzero"`
	Role Role `json:"role,omitzero"`
}

// Key names an API key.
type Key struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// VerifyKey says whose key a secret is, and whether it may do something. A bad key is no error. From a client
// in a hub, another hub's key is not valid. It takes the scope decide.
func (c *Client) VerifyKey(ctx context.Context, question KeyQuestion) (Verification, error) {
	body := struct {
		Secret   string     `json:"secret"`
		IP       netip.Addr `json:"ip,omitzero"`
		Action   string     `json:"action,omitempty"`
		Resource *entity    `json:"resource,omitempty"`
	}{Secret: question.Secret, IP: question.IP.WithZone(""), Action: question.Action}
	if question.Resource != (Resource{}) {
		body.Resource = new(question.Resource.entity())
	}
	return fetchData[Verification](ctx, c, withBody(http.MethodPost, "/v1/keys/verify", body))
}
