package paths

import "net/url"

// Where people sign in with their company, and Hubkeep's endpoints as an OpenID provider.
const (
	CompanyLogin    = "/login/company"
	OpenIDDiscovery = "/.well-known/openid-configuration"
	OpenID          = "/oidc/"
	Authorize       = OpenID + "authorize"
	Token           = OpenID + "token"
	UserInfo        = OpenID + "userinfo"
	Keys            = OpenID + "keys"
)

// Company gives the paths of one hub's single sign-on. Customers enter them at their providers, so they never change.
type Company string

// The steps.
func (c Company) Page() string              { return "/sso/" + string(c) }
func (c Company) Start() string             { return c.Page() + "/start" }
func (c Company) Tile() string              { return c.Page() + "/tile" }
func (c Company) Test(handle string) string { return c.Page() + "/test/" + url.PathEscape(handle) }
func (c Company) Metadata() string          { return c.Page() + "/metadata" }
func (c Company) ACS() string               { return c.Page() + "/acs" }
func (c Company) Finish() string            { return c.Page() + "/finish" }
func (c Company) Callback() string          { return c.Page() + "/callback" }
