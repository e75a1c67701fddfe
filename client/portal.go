package client

import (
	"context"
	"fmt"
	"net/http"
	"time"
)

// NewPortalLink describes a link to make.
type NewPortalLink struct {
	Member    string   `json:"member,omitzero" doc:"A membership id, email address, account id or external id"`
	Support   *Support `json:"support,omitzero" doc:"In the place of a member: one of your staff, who can look for an hour. It takes the scope support"`
	Page      string   `json:"page,omitzero" doc:"A path under the hub, like members or resources/space/handbook"`
	ReturnURL string   `json:"return_url,omitzero" doc:"Where every page leads back to. It must have the origin of --product-url"`
	Fresh     bool     `json:"fresh,omitzero" doc:"Your product has just checked who they are, which allows a transfer or deletion for 10 minutes"`
	SSO       bool     `json:"sso,omitzero" doc:"This sign-in of theirs came through the hub's single sign-on"`
	Locale    string   `json:"locale,omitzero" doc:"The language of its pages, like de or pt-BR. One that is not spoken here is passed over"`
}

// Support is one of your staff. The customer reads all three in their audit log.
type Support struct {
	Name   string `json:"name"`
	Email  string `json:"email"`
	Reason string `json:"reason"`
}

// PortalLink signs a member in to one hub's portal. It works once, so redirect to it and keep it nowhere.
type PortalLink struct {
	URL       string    `json:"url" doc:"Redirect the browser there. It works once"`
	ExpiresAt time.Time `json:"expires_at"`
}

// CreatePortalLink takes the scope act-as, or support for a support visit.
func (c *Client) CreatePortalLink(ctx context.Context, link NewPortalLink) (PortalLink, error) {
	return fetchData[PortalLink](ctx, c, withBody(http.MethodPost, currentHub+"/portal-links", link))
}

// EndSessions ends a member's portal-link sign-ins and unused links in this hub. Call it when they sign out
// of your product. It takes the scope act-as.
func (c *Client) EndSessions(ctx context.Context, member string) error {
	// Under these two words, the path would be that of removing a member called "sessions".
	if member == "external" || member == "account" {
		return fmt.Errorf("name the member %q by their membership id here", member)
	}
	end := newCall(http.MethodDelete, membersPath).at("member", member).safeToRepeat()
	end.Path += "/sessions"
	return perform(ctx, c, end)
}
