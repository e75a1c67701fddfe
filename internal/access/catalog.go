// Package access holds the access rules as pure functions. It knows no database and no HTTP.
package access

import (
	"crypto/sha256"
	_ "embed"
	"encoding/hex"
	"encoding/json"
	"slices"
	"sync"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

// The capabilities that Hubkeep itself enforces. Every catalog has them.
const (
	KeysManage     = "api-keys-manage"
	AuditLogView   = "hubs-auditlog-view"
	HubDelete      = "hubs-delete"
	HubUpdate      = "hubs-update"
	WebhooksManage = "hubs-integrations-manage"
	WebhooksView   = "hubs-integrations-view"
	InvitesManage  = "hubs-invites-manage"
	InvitesSend    = "hubs-invites-send"
	MembersManage  = "hubs-members-manage"
	MembersView    = "hubs-members-view"
	RolesManage    = "hubs-roles-manage"
	RolesView      = "hubs-roles-view"
	SecurityManage = "security-manage"
	UsageView      = "hubs-usage-view"
)

var portalCapabilities = []string{
	KeysManage, AuditLogView, HubDelete, HubUpdate, InvitesManage, InvitesSend,
	MembersManage, MembersView, RolesManage, RolesView, SecurityManage, UsageView,
}

// webhookCapabilities are Hubkeep's own too. But catalogs from before webhooks may have them for keys only, and must stay valid.
var webhookCapabilities = []string{WebhooksView, WebhooksManage}

// BuiltinCatalogFile is the catalog in use unless the operator gives another.
//
//go:embed catalog.yaml
var BuiltinCatalogFile string

// BuiltinCatalog returns BuiltinCatalogFile, parsed.
var BuiltinCatalog = sync.OnceValue(func() *Catalog {
	catalog, err := parseCatalog([]byte(BuiltinCatalogFile), nil)
	if err != nil {
		panic(err)
	}
	return catalog
})

// Catalog is everything that can be allowed. It never changes once parsed.
type Catalog struct {
	Capabilities  []Capability
	ResourceTypes []ResourceType
	// DefaultRoles are the roles of a new hub, the Owner first.
	DefaultRoles []Role
	// RequiredRoles is the identifiers of those that the product relies on, and that every hub must keep.
	RequiredRoles []string `json:",omitempty"`
	// NotOffered is the features that the product does without. DefaultPlan is the id of that of a new hub, or empty.
	NotOffered  []Feature      `json:",omitempty"`
	Plans       []*Plan        `json:",omitempty"`
	DefaultPlan string         `json:",omitempty"`
	Events      []ProductEvent `json:",omitempty"`

	capabilityByID map[string]Capability
	sortedIDs      []string
	file           []byte
	translations   i18n.Words
}

// File is what the catalog was read from, and nil for the built-in one.
func (c *Catalog) File() []byte { return c.file }

// Hash tells catalogs apart by what they say, however their files are laid out.
func (c *Catalog) Hash() string {
	content, _ := json.Marshal(c) // Texts, numbers and lists can't fail.
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:6])
}

// Capability is one checkbox of a role.
type Capability struct {
	ID          string `yaml:"id"`
	Group       string `yaml:"-"`
	Description string `yaml:"-"`
	// KeysOnly capabilities can be put on any role, and take effect for API keys alone.
	KeysOnly bool `yaml:"keys_only"`
}

// Group is the capabilities of one area.
type Group struct {
	Name         string
	Capabilities []Capability
}

// Capability looks one up by its id.
func (c *Catalog) Capability(id string) (Capability, bool) {
	capability, ok := c.capabilityByID[id]
	return capability, ok
}

// Has reports whether id is a capability of this catalog.
func (c *Catalog) Has(id string) bool {
	_, ok := c.capabilityByID[id]
	return ok
}

// Groups arranges the capabilities by area, in the catalog's order.
func (c *Catalog) Groups() []Group {
	var groups []Group
	for _, capability := range c.Capabilities {
		i := slices.IndexFunc(groups, func(g Group) bool { return g.Name == capability.Group })
		if i < 0 {
			i, groups = len(groups), append(groups, Group{Name: capability.Group})
		}
		groups[i].Capabilities = append(groups[i].Capabilities, capability)
	}
	return groups
}

// Expand lists the capabilities of the catalog that are in the set.
func (c *Catalog) Expand(set Capabilities) []string {
	return slices.DeleteFunc(append([]string{}, c.sortedIDs...), func(id string) bool { return !set.Has(id) })
}

// DefaultRole finds a default role by its identifier.
func (c *Catalog) DefaultRole(identifier string) (Role, bool) {
	i := slices.IndexFunc(c.DefaultRoles, func(role Role) bool { return role.Identifier == identifier })
	if i < 0 {
		return Role{}, false
	}
	return c.DefaultRoles[i], true
}

// CheckCapabilities refuses ids that the catalog lacks. Those that a role already
// stores may stay, inert, so that a change of catalog loses nothing.
func (c *Catalog) CheckCapabilities(set, stored Capabilities) error {
	for _, id := range set.Specific {
		if !c.Has(id) && !slices.Contains(stored.Specific, id) {
			id = input.Printable(id, input.MaxName)
			return fault.Invalid("capabilities", "There is no capability “{capability}”. Did you mean {nearest}?", id, input.Nearest(id, c.ActionNames(HubType)))
		}
	}
	return nil
}
