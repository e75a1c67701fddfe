package client

import (
	"context"
	"net/http"
	"time"
)

// SSO is a hub's own single sign-on.
type SSO struct {
	HubID string `json:"hub_id"`
	// These go into the customer's provider, and are there before anything is set up.
	RedirectURI string `json:"redirect_uri" doc:"For an OpenID provider"`
	ACSURL      string `json:"acs_url" doc:"For a SAML provider"`
	EntityID    string `json:"entity_id" doc:"For a SAML provider, as the audience"`
	MetadataURL string `json:"metadata_url" doc:"The two above, as SAML metadata"`
	StartURL    string `json:"start_url" doc:"For a tile at the provider. It starts a new sign-in"`

	Enabled  bool `json:"enabled"`
	Required bool `json:"required"`
	// JoinRole is an identifier. It is empty while only members and invited people get in.
	JoinRole   string `json:"join_role" doc:"The identifier of the role that newcomers get. Empty while only members and invited people get in"`
	TwoFactors bool   `json:"two_factors" doc:"The Owner's word that the provider asks for a second factor"`
	// Connection has passed a test. Draft takes its place once it passes one. Either may be nil.
	Connection *SSOConnection `json:"connection,omitempty" doc:"The provider that has passed a test"`
	Draft      *SSOConnection `json:"draft,omitempty" doc:"What was entered since. It takes the connection's place once it passes a test"`
	// Flag says why the connection should be entered again, if it should.
	Flagged bool   `json:"flagged"`
	Flag    string `json:"flag,omitempty"`
}

// SSOConnection is a provider, without its secret.
type SSOConnection struct {
	Type        string `json:"type" enum:"saml,oidc"`
	Issuer      string `json:"issuer" doc:"For SAML, the provider's entity id"`
	ClientID    string `json:"client_id,omitempty"`
	MetadataURL string `json:"metadata_url,omitempty"`
	// ExpiresAt is when its last certificate does.
	ExpiresAt   *time.Time `json:"expires_at" doc:"When its last certificate does"`
	TestedAt    *time.Time `json:"tested_at"`
	TestProblem string     `json:"test_problem,omitempty" doc:"Why the last test failed"`
	ReadProblem string     `json:"read_problem,omitempty" doc:"Why its metadata or configuration could not be read again"`
}

// SSOProvider describes one. The type "oidc" takes the first three fields, and "saml" one of the last two.
type SSOProvider struct {
	Type         string `json:"type" enum:"saml,oidc"`
	Issuer       string `json:"issuer,omitzero" doc:"For oidc"`
	ClientID     string `json:"client_id,omitzero" doc:"For oidc"`
	ClientSecret string `json:"client_secret,omitzero" doc:"For oidc"`
	MetadataURL  string `json:"metadata_url,omitzero" doc:"For saml. It is read again daily"`
	Metadata     string `json:"metadata,omitzero" doc:"For saml, in the place of its URL"`
}

// SSOChange sets the fields that are not nil.
type SSOChange struct {
	Enabled    *bool   `json:"enabled,omitzero"`
	Required   *bool   `json:"required,omitzero" doc:"Members in the verified domains get in no other way, but for the Owner"`
	JoinRole   *string `json:"join_role,omitzero" doc:"The id or identifier of the role that newcomers get. Empty lets none join"`
	TwoFactors *bool   `json:"two_factors,omitzero" doc:"The provider asks for a second factor"`
}

// SSOTest is a link that tries a sign-in in a browser, and signs nobody in.
type SSOTest struct {
	URL       string    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

const ssoPath = currentHub + "/sso"

// SSO reads the hub's. Like all that follows, it takes the scope provision, or acting as the Owner.
func (c *Client) SSO(ctx context.Context) (SSO, error) {
	return fetchData[SSO](ctx, c, newCall(http.MethodGet, ssoPath))
}

// PutSSO enters a provider, as the draft.
func (c *Client) PutSSO(ctx context.Context, provider SSOProvider) (SSO, error) {
	return fetchData[SSO](ctx, c, withBody(http.MethodPut, ssoPath, provider))
}

// TestSSO is for the draft, or without one for the connection.
func (c *Client) TestSSO(ctx context.Context) (SSOTest, error) {
	return fetchData[SSOTest](ctx, c, newCall(http.MethodPost, ssoPath+"/test"))
}

// UpdateSSO fails with "409.untested" until a test has passed.
func (c *Client) UpdateSSO(ctx context.Context, change SSOChange) (SSO, error) {
	return fetchData[SSO](ctx, c, withBody(http.MethodPatch, ssoPath, change))
}

// DiscardSSODraft is safe to repeat.
func (c *Client) DiscardSSODraft(ctx context.Context) error {
	return perform(ctx, c, newCall(http.MethodDelete, ssoPath+"/draft"))
}

// DeleteSSO removes nobody.
func (c *Client) DeleteSSO(ctx context.Context) error {
	return perform(ctx, c, newCall(http.MethodDelete, ssoPath))
}

// UnlinkSSO forgets who a member is at the provider, so that their next sign-in goes by their email address.
func (c *Client) UnlinkSSO(ctx context.Context, member string) error {
	return perform(ctx, c, newCall(http.MethodDelete, membersPath).at("member", member).then("sso"))
}

// SSOOffer is a hub that has single sign-on for a person.
type SSOOffer struct {
	ID         string `json:"id"`
	ExternalID string `json:"external_id"`
	Name       string `json:"name"`
	// Required says that your product must let them into this hub no other way.
	Required bool `json:"required" doc:"Your product must let them into this hub no other way"`
}

// DiscoverSSO is for your sign-in form. It needs no hub.
func (c *Client) DiscoverSSO(ctx context.Context, email string) ([]SSOOffer, error) {
	body := struct {
		Email string `json:"email"`
	}{email}
	return fetchData[[]SSOOffer](ctx, c, withBody(http.MethodPost, "/v1/sso/discover", body))
}

// SignIn is the claims of Hubkeep's ID token, for your OpenID library to fill in. It opens its one hub, and nothing else of the person's.
type SignIn struct {
	// Subject stands for one membership. Never find a user by Email: anyone can own a hub.
	Subject string       `json:"sub"`
	Email   string       `json:"email"`
	Name    string       `json:"name"`
	Hub     SignInHub    `json:"hub"`
	Member  SignInMember `json:"member"`
	// TwoFactors is the Owner's word that the provider asks for a second factor.
	TwoFactors bool `json:"two_factors"`
}

// SignInHub is the hub whose provider has signed them in.
type SignInHub struct {
	ID         string `json:"id"`
	ExternalID string `json:"external_id"`
}

// SignInMember is their membership. ExternalID is nil until you put them.
type SignInMember struct {
	ID         string  `json:"id"`
	ExternalID *string `json:"external_id"`
	Role       string  `json:"role"`
}
