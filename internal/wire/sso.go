package wire

import "github.com/hubkeep/hubkeep/client"

// These are as the client has them.
type (
	SSO      = client.SSO
	SSOTest  = client.SSOTest
	SSOOffer = client.SSOOffer
)

// SSOProvider enters one.
type SSOProvider client.SSOProvider

// SSOInput changes a hub's single sign-on.
type SSOInput client.SSOChange

// SSOQuestion asks where a person can use it.
type SSOQuestion struct {
	Email string `json:"email"`
}
