package access

// Scope is a kind of work that a service token may do. Its values are stored, and never change.
type Scope string

// The scopes. None implies another.
const (
	// ScopeDecide asks for decisions and searches, and verifies keys.
	ScopeDecide Scope = "decide"
	// ScopeResources creates, renames and deletes resources, and never sets an ACL.
	ScopeResources Scope = "resources"
	// ScopeProvision makes hubs and members, and does in any hub what its Owner could.
	ScopeProvision Scope = "provision"
	// ScopeActAs acts as a member, and makes portal links.
	ScopeActAs Scope = "act-as"
	// ScopeEvents reads the events of every hub, and manages the installation's webhooks.
	ScopeEvents Scope = "events"
	// ScopeSupport opens hubs for the product's staff, to look at.
	ScopeSupport Scope = "support"
	// ScopeAudit adds the product's own events to audit logs.
	ScopeAudit Scope = "audit"
)

// Scopes lists them all, and DefaultScopes those of a token for which none was chosen.
var (
	Scopes        = []Scope{ScopeDecide, ScopeResources, ScopeProvision, ScopeActAs, ScopeEvents, ScopeSupport, ScopeAudit}
	DefaultScopes = []Scope{ScopeDecide, ScopeResources}
)
