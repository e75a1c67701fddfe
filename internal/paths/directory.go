package paths

// SCIM is where every hub's directory calls.
const SCIM = "/scim/v2"

// Directory gives the paths of the steps that both a hub's Owner and an IT admin can take.
type Directory string

// SetupLink is those steps for whoever has the link.
func SetupLink(token string) Directory { return Directory("/directory-setup/" + token) }

// The steps.
func (d Directory) Page() string         { return string(d) }
func (d Directory) Domains() string      { return string(d) + "/domains" }
func (d Directory) VerifyDomain() string { return string(d) + "/domains/verify" }
func (d Directory) RemoveDomain() string { return string(d) + "/domains/remove" }
func (d Directory) Secret() string       { return string(d) + "/secret" }

// The Owner's own.
func (h Hub) Directory() Directory    { return Directory(h.path("directory")) }
func (h Hub) RotateDirectory() string { return h.path("directory", "rotate") }
func (h Hub) TurnDirectory() string   { return h.path("directory", "state") }
func (h Hub) TieGroup() string        { return h.path("directory", "groups") }
func (h Hub) DeleteDirectory() string { return h.path("directory", "delete") }
func (h Hub) SetupLink() string       { return h.path("directory", "link") }
func (h Hub) RevokeSetupLink() string { return h.path("directory", "link", "revoke") }
