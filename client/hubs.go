package client

import (
	"context"
	"iter"
	"net/http"
	"net/url"
)

const hubsPath = "/v1/hubs"

// Hub is one customer or organisation.
type Hub struct {
	ID string `json:"id"`
	// ExternalID is your product's id for it, or empty.
	ExternalID string `json:"external_id,omitempty"`
	Name       string `json:"name,omitempty"`
	Locale     string `json:"locale,omitempty"`
}

func (h Hub) identity() string { return h.ID }

// Role names a role. Its id differs from hub to hub; its identifier need not.
type Role struct {
	ID         string `json:"id"`
	Identifier string `json:"identifier"`
	Name       string `json:"name,omitempty"`
}

// NewHub describes a hub to create.
type NewHub struct {
	Name string `json:"name"`
	// ExternalID is your product's id for it, and is required.
	ExternalID string `json:"external_id"`
	Owner      Person `json:"owner"`
	// Plan is left out for the catalog's default.
	Plan string `json:"plan,omitempty"`
	// Locale is like de or pt-BR. Without one, mails are in English.
	Locale string `json:"locale,omitempty"`
}

// CreateHub makes a hub with its Owner. If a hub has that external id already, it returns that one unchanged,
// whoever owns it: so never let a customer choose the id. It takes the scope provision.
func (c *Client) CreateHub(ctx context.Context, hub NewHub) (Hub, error) {
	return fetchData[Hub](ctx, c, withBody(http.MethodPost, hubsPath, hub))
}

// Hub returns the client's hub.
func (c *Client) Hub(ctx context.Context) (Hub, error) {
	return fetchData[Hub](ctx, c, newCall(http.MethodGet, currentHub))
}

// Hubs lists every hub, or those that a search text finds. An API key sees only its own.
func (c *Client) Hubs(ctx context.Context, search string) iter.Seq2[Hub, error] {
	first := newCall(http.MethodGet, hubsPath)
	if search != "" {
		first.Query = url.Values{"filter[search]": {search}}
	}
	return list[Hub](ctx, c, first)
}

// Membership is a person's place in one hub.
type Membership struct {
	Hub    Hub    `json:"hub"`
	Member Member `json:"member"`
	Role   Role   `json:"role"`
}

type hubOfMember struct {
	Hub
	Meta struct {
		Membership Member
		Role       Role
	}
}

// HubsOf lists where a person is an active member, for a hub switcher. They go by external id, email address or account id.
func (c *Client) HubsOf(ctx context.Context, person string) iter.Seq2[Membership, error] {
	first := newCall(http.MethodGet, hubsPath)
	// An empty filter would list everyone's hubs.
	first.Query, first.err = url.Values{"filter[member]": {person}}, checkName("person", person)
	return func(yield func(Membership, error) bool) {
		for hub, err := range list[hubOfMember](ctx, c, first) {
			if !yield(Membership{Hub: hub.Hub, Member: hub.Meta.Membership, Role: hub.Meta.Role}, err) {
				return
			}
		}
	}
}

// SetHubLocale sets the language of the hub's mails, and of its pages where nothing else says one. An empty one clears it.
func (c *Client) SetHubLocale(ctx context.Context, locale string) (Hub, error) {
	body := struct {
		Locale string `json:"locale"`
	}{locale}
	return fetchData[Hub](ctx, c, withBody(http.MethodPatch, currentHub, body).safeToRepeat())
}

// TransferHub makes a member the Owner. The former Owner gets the role whose identifier is keepRole.
func (c *Client) TransferHub(ctx context.Context, member, keepRole string) (Hub, error) {
	body := struct {
		Member   string `json:"member"`
		KeepRole string `json:"keep_role"`
	}{member, keepRole}
	return fetchData[Hub](ctx, c, withBody(http.MethodPost, currentHub+"/transfer", body))
}

// DeleteHub deletes the client's hub and everything in it, for good.
func (c *Client) DeleteHub(ctx context.Context) error {
	return perform(ctx, c, newCall(http.MethodDelete, currentHub))
}
