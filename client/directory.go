package client

import (
	"context"
	"net/http"
	"time"
)

// Domain is one of a hub's own. Its directory speaks only for email addresses in those that are verified.
type Domain struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Verified bool   `json:"verified"`
	// Record is what proves it, once it is in the DNS.
	Record DNSRecord `json:"record"`
}

// DNSRecord is of the type TXT.
type DNSRecord struct {
	Type  string `json:"type"`
	Name  string `json:"name"`
	Value string `json:"value"`
}

const domainsPath, directoryPath = currentHub + "/domains", currentHub + "/directory"

// Domains lists the hub's by name. Like all that follows, it takes the scope provision, or acting as the Owner.
func (c *Client) Domains(ctx context.Context) ([]Domain, error) {
	return fetchData[[]Domain](ctx, c, newCall(http.MethodGet, domainsPath))
}

// PutDomain adds one, and is safe to repeat. With verified, you vouch that it is the hub's, and it needs no record.
func (c *Client) PutDomain(ctx context.Context, name string, verified bool) (Domain, error) {
	body := struct {
		Verified bool `json:"verified,omitzero"`
	}{verified}
	return fetchData[Domain](ctx, c, withBody(http.MethodPut, domainsPath, body).at("domain", name))
}

// VerifyDomain looks for its record. It fails with "409.unverified" while that is not there.
func (c *Client) VerifyDomain(ctx context.Context, name string) (Domain, error) {
	return fetchData[Domain](ctx, c, newCall(http.MethodPost, domainsPath).at("domain", name).then("verify"))
}

// DeleteDomain removes nobody.
func (c *Client) DeleteDomain(ctx context.Context, name string) error {
	return perform(ctx, c, newCall(http.MethodDelete, domainsPath).at("domain", name))
}

// Directory is how a hub's members come and go by SCIM.
type Directory struct {
	ID string `json:"id"`
	// URL and Secret go into the customer's directory. The secret is set only when it is new.
	URL     string `json:"url"`
	Secret  string `json:"secret,omitempty" doc:"Only when it is new"`
	Hint    string `json:"hint"`
	Enabled bool   `json:"enabled"`
	// DefaultRole and GroupRoles go by identifiers.
	DefaultRole string            `json:"default_role"`
	GroupRoles  map[string]string `json:"group_roles" doc:"The role that each team gives, by their identifiers"`
	RevokeKeys  bool              `json:"revoke_keys"`
	// Flag says why the secret should be rotated, if it should.
	Flagged     bool               `json:"flagged"`
	Flag        string             `json:"flag,omitempty"`
	LastContact *time.Time         `json:"last_contact"`
	Failures    []DirectoryFailure `json:"failures" doc:"The latest requests that were refused"`
}

// DirectoryFailure is a request of the directory's that was refused.
type DirectoryFailure struct {
	Time    time.Time `json:"time"`
	Request string    `json:"request"`
	Problem string    `json:"problem"`
}

// Directory reads the hub's.
func (c *Client) Directory(ctx context.Context) (Directory, error) {
	return fetchData[Directory](ctx, c, newCall(http.MethodGet, directoryPath))
}

// PutDirectory sets the directory up and turns it on. If it exists, only its default role is set, and there is no secret.
func (c *Client) PutDirectory(ctx context.Context, defaultRole string) (Directory, error) {
	return fetchData[Directory](ctx, c, withBody(http.MethodPut, directoryPath, DirectoryChange{DefaultRole: &defaultRole}))
}

// DirectoryChange sets the fields that are not nil.
type DirectoryChange struct {
	Enabled     *bool   `json:"enabled,omitzero"`
	DefaultRole *string `json:"default_role,omitzero"`
	// GroupRoles takes the place of all ties.
	GroupRoles map[string]string `json:"group_roles,omitzero" doc:"The role that each of the directory's teams gives, in the place of all ties so far"`
	RevokeKeys *bool             `json:"revoke_keys,omitzero" doc:"Revoke the keys that someone saw who is deactivated or deleted. Otherwise they are flagged"`
}

// UpdateDirectory changes it, or turns it on or off.
func (c *Client) UpdateDirectory(ctx context.Context, change DirectoryChange) (Directory, error) {
	return fetchData[Directory](ctx, c, withBody(http.MethodPatch, directoryPath, change))
}

// RotateDirectory gives it a new secret. ends may be empty unless an earlier overlap runs.
func (c *Client) RotateDirectory(ctx context.Context, overlap time.Duration, ends Ending) (Directory, error) {
	return fetchData[Directory](ctx, c, withBody(http.MethodPost, directoryPath+"/rotate", rotation{int64(overlap / time.Second), ends}))
}

// DeleteDirectory removes nobody. Its members and teams are managed by hand from then on.
func (c *Client) DeleteDirectory(ctx context.Context) error {
	return perform(ctx, c, newCall(http.MethodDelete, directoryPath))
}

// SetupLink lets an IT admin who is no member verify domains, get the directory's secret, and enter and test a provider.
type SetupLink struct {
	URL       string    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

// CreateSetupLink ends an earlier one. It is good only for what is not on yet.
func (c *Client) CreateSetupLink(ctx context.Context) (SetupLink, error) {
	return fetchData[SetupLink](ctx, c, newCall(http.MethodPost, currentHub+"/setup-links"))
}

// RevokeSetupLink is safe to repeat.
func (c *Client) RevokeSetupLink(ctx context.Context) error {
	return perform(ctx, c, newCall(http.MethodDelete, currentHub+"/setup-links"))
}
