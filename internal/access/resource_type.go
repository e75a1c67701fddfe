package access

import (
	"maps"
	"slices"

	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Privilege is what an ACL gives a role on a resource. None implies another.
type Privilege string

// The three privileges. Every type of resource also has an action of each name.
const (
	View   Privilege = "view"
	Modify Privilege = "modify"
	Manage Privilege = "manage"
)

// Privileges lists all three.
var Privileges = []Privilege{View, Modify, Manage}

var privilegeWords = map[Privilege]i18n.Message{View: "privilege|view", Modify: "privilege|modify", Manage: "privilege|manage"}

// Text names it on a page. A word that is no privilege stays as it is.
func (p Privilege) Text() i18n.Text {
	if word, known := privilegeWords[p]; known {
		return i18n.T(word)
	}
	return i18n.Verbatim(string(p))
}

// HubType is the resource type that stands for the hub itself.
const HubType = "hub"

// ResourceType is a kind of thing that other software registers and asks about.
type ResourceType struct {
	ID      string            `yaml:"id"`
	Name    string            `yaml:"-"`
	Parent  string            `yaml:"parent"`
	OwnACL  bool              `yaml:"own_acl"`
	Actions map[string]Action `yaml:"actions"`
	// Managed leaves creating them to the product. URL is where one is in the product, and has {identifier}.
	Managed bool   `yaml:"managed" json:",omitempty"`
	URL     string `yaml:"url" json:",omitempty"`
}

// Action is what doing one thing to a resource takes.
type Action struct {
	Capability string    `yaml:"capability"`
	Privilege  Privilege `yaml:"privilege"`
}

// ResourceType looks one up by its id.
func (c *Catalog) ResourceType(id string) (ResourceType, bool) {
	i := slices.IndexFunc(c.ResourceTypes, func(t ResourceType) bool { return t.ID == id })
	if i < 0 {
		return ResourceType{}, false
	}
	return c.ResourceTypes[i], true
}

// Action looks up what an action takes. On the hub itself, each capability is an action.
func (c *Catalog) Action(resourceType, name string) (Action, bool) {
	if resourceType == HubType {
		return Action{Capability: name}, c.Has(name)
	}
	t, _ := c.ResourceType(resourceType)
	action, known := t.Actions[name]
	return action, known
}

// ActionNames lists the actions on a type: view, modify and manage, then the others by name.
func (c *Catalog) ActionNames(resourceType string) []string {
	if resourceType == HubType {
		return c.Expand(Capabilities{All: true})
	}
	t, known := c.ResourceType(resourceType)
	if !known {
		return nil
	}
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(t.Actions)), func(name string) bool { return Privilege(name).Grant() != 0 })
	return append([]string{string(View), string(Modify), string(Manage)}, others...)
}

// Serves reports whether a role has a capability for which a privilege matters: on a type itself, and on any inside it.
func (c *Catalog) Serves(privilege Privilege, role Role, t ResourceType) (here, inside bool) {
	for _, action := range t.Actions {
		here = here || action.Privilege == privilege && role.Capabilities.Has(action.Capability)
	}
	for _, child := range c.ResourceTypes {
		if child.Parent == t.ID {
			onChild, deeper := c.Serves(privilege, role, child)
			inside = inside || onChild || deeper
		}
	}
	return here, inside
}

// Depth counts the ancestors of a type.
func (c *Catalog) Depth(resourceType string) int {
	if t, _ := c.ResourceType(resourceType); t.Parent != "" {
		return 1 + c.Depth(t.Parent)
	}
	return 0
}
