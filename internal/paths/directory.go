package paths

// SCIM is where every hub's directory calls.
const SCIM = "/scim/v2"

// Steps gives the paths of what both a hub's Owner and an IT admin can do, on the page Directory or Single sign-on.
type Steps string

// SetupLink gives those two pages for whoever has the link.
type SetupLink string

func (l SetupLink) Directory() Steps { return Steps("/it-setup/" + l) }
func (l SetupLink) SSO() Steps       { return l.Directory() + "/sso" }
func (h Hub) Directory() Steps       { return Steps(h.path("directory")) }
func (h Hub) SSO() Steps             { return Steps(h.path("sso")) }

// The steps on both pages. Only the Owner has the last two.
func (s Steps) Page() string         { return string(s) }
func (s Steps) Domains() string      { return string(s) + "/domains" }
func (s Steps) VerifyDomain() string { return string(s) + "/domains/verify" }
func (s Steps) RemoveDomain() string { return string(s) + "/domains/remove" }
func (s Steps) Link() string         { return string(s) + "/link" }
func (s Steps) RevokeLink() string   { return string(s) + "/link/revoke" }

// The directory's, and single sign-on's.
func (s Steps) Secret() string   { return string(s) + "/secret" }
func (s Steps) Provider() string { return string(s) + "/provider" }
func (s Steps) Discard() string  { return string(s) + "/discard" }
func (s Steps) Test() string     { return string(s) + "/test" }

// The Owner's own.
func (h Hub) RotateDirectory() string { return h.path("directory", "rotate") }
func (h Hub) TurnDirectory() string   { return h.path("directory", "state") }
func (h Hub) TieGroup() string        { return h.path("directory", "groups") }
func (h Hub) DeleteDirectory() string { return h.path("directory", "delete") }
func (h Hub) TurnSSO() string         { return h.path("sso", "state") }
func (h Hub) RequireSSO() string      { return h.path("sso", "required") }
func (h Hub) UnlinkSSO() string       { return h.path("sso", "unlink") }
func (h Hub) DeleteSSO() string       { return h.path("sso", "delete") }
