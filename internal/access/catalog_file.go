package access

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/files/yamlfile"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/product"
)

type catalogFile struct {
	Capabilities  []capabilityEntry `yaml:"capabilities"`
	ResourceTypes []typeEntry       `yaml:"resource_types"`
	DefaultRoles  []defaultRole     `yaml:"default_roles"`
	Features      *[]Feature        `yaml:"features"`
	Plans         []planEntry       `yaml:"plans"`
	DefaultPlan   string            `yaml:"default_plan"`
	Events        []eventEntry      `yaml:"events"`
}

type capabilityEntry struct {
	Capability   `yaml:",inline"`
	Groups       wording `yaml:"group"`
	Descriptions wording `yaml:"description"`
}

type typeEntry struct {
	ResourceType `yaml:",inline"`
	Names        wording `yaml:"name"`
}

type defaultRole struct {
	Identifier   string        `yaml:"identifier"`
	Name         wording       `yaml:"name"`
	Description  wording       `yaml:"description"`
	Rank         *yamlfile.Int `yaml:"rank"`
	Capabilities []string      `yaml:"capabilities"`
	Required     bool          `yaml:"required"`
}

// maxDepth keeps the path of every resource short enough for an index.
const maxDepth = 10

const notAnID = "%q is not an id: use lower-case letters and digits, with single hyphens between words"

// ParseCatalog reads a catalog file, and adds those of Hubkeep's own capabilities that it leaves out.
// An error starts with the line of the mistake.
func ParseCatalog(data []byte) (*Catalog, error) {
	own := slices.DeleteFunc(slices.Clone(BuiltinCatalog().Capabilities), func(c Capability) bool {
		return !slices.Contains(portalCapabilities, c.ID) && !slices.Contains(webhookCapabilities, c.ID)
	})
	catalog, err := parseCatalog(data, own)
	if err != nil {
		return nil, err
	}
	catalog.file = data
	return catalog, nil
}

func parseCatalog(data []byte, always []Capability) (*Catalog, error) {
	file, root, err := yamlfile.Decode[catalogFile](data)
	if err != nil {
		return nil, err
	}
	c := &Catalog{DefaultRoles: []Role{owner}, capabilityByID: map[string]Capability{}, translations: i18n.Words{}}
	for i, entry := range file.Capabilities {
		if err := c.addListedCapability(entry, root.Field("capabilities").Item(i)); err != nil {
			return nil, err
		}
	}
	for _, capability := range always {
		if !c.Has(capability.ID) {
			c.addCapability(capability)
		}
	}
	c.sortedIDs = slices.Sorted(maps.Keys(c.capabilityByID))
	for i, resourceType := range file.ResourceTypes {
		if err := c.addResourceType(resourceType, root.Field("resource_types").Item(i)); err != nil {
			return nil, err
		}
	}
	for i, resourceType := range c.ResourceTypes {
		if err := c.checkAncestry(resourceType, root.Field("resource_types").Item(i).Field("parent")); err != nil {
			return nil, err
		}
	}
	for i, role := range file.DefaultRoles {
		if err := c.addDefaultRole(role, root.Field("default_roles").Item(i)); err != nil {
			return nil, err
		}
	}
	for i, event := range file.Events {
		if err := c.addEvent(event, root.Field("events").Item(i)); err != nil {
			return nil, err
		}
	}
	if err := c.addPlans(file, root); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Catalog) addListedCapability(entry capabilityEntry, at yamlfile.Place) error {
	capability := entry.Capability
	capability.Group, capability.Description = entry.Groups.english, entry.Descriptions.english
	switch {
	case !input.IsSlug(capability.ID):
		return at.Field("id").Errorf(notAnID, capability.ID)
	case c.Has(capability.ID):
		return at.Field("id").Errorf("the capability %s is listed twice", capability.ID)
	case capability.KeysOnly && slices.Contains(portalCapabilities, capability.ID):
		return at.Field("keys_only").Errorf("%s can't be for keys only: the portal itself enforces it", capability.ID)
	}
	c.addCapability(capability)
	return cmp.Or(c.addTranslations(i18n.Group, capability.Group, entry.Groups, at.Field("group")),
		c.addTranslations(i18n.Capability, capability.Description, entry.Descriptions, at.Field("description")))
}

func (c *Catalog) addCapability(capability Capability) {
	capability.Group = cmp.Or(capability.Group, defaultGroup)
	capability.Description = cmp.Or(capability.Description, capability.ID)
	c.Capabilities = append(c.Capabilities, capability)
	c.capabilityByID[capability.ID] = capability
}

func (c *Catalog) addResourceType(entry typeEntry, at yamlfile.Place) error {
	t := entry.ResourceType
	_, repeated := c.ResourceType(t.ID)
	switch {
	case !input.IsSlug(t.ID):
		return at.Field("id").Errorf(notAnID, t.ID)
	case t.ID == HubType:
		return at.Field("id").Errorf("the resource type %s is reserved for the hub itself", HubType)
	case repeated:
		return at.Field("id").Errorf("the resource type %s is listed twice", t.ID)
	}
	for _, name := range slices.Sorted(maps.Keys(t.Actions)) {
		action, place := t.Actions[name], at.Field("actions").Field(name)
		// AuthZEN's own examples name actions like can_read.
		if !input.IsSlug(strings.ReplaceAll(name, "_", "-")) {
			return place.Errorf("%q is not an action's name: use lower-case letters and digits, with single hyphens or underscores between words", name)
		}
		if err := c.checkKnown(action.Capability, place.Field("capability")); err != nil {
			return err
		}
		if !slices.Contains(Privileges, action.Privilege) {
			return place.Field("privilege").Errorf("the privilege must be view, modify or manage, not %q", action.Privilege)
		}
	}
	for _, required := range Privileges {
		if _, ok := t.Actions[string(required)]; !ok {
			return at.Field("actions").Errorf("the resource type %s needs the action %s", t.ID, required)
		}
	}
	if t.URL != "" {
		if err := product.CheckTemplate(t.URL, "https://app.example.com/{hub}/projects/{identifier}", "{identifier}", "{hub}"); err != nil {
			return at.Field("url").Errorf("the url of %s: %w", t.ID, err)
		}
	}
	t.Name = cmp.Or(entry.Names.english, t.ID)
	c.ResourceTypes = append(c.ResourceTypes, t)
	return c.addTranslations(i18n.ResourceType, t.Name, entry.Names, at.Field("name"))
}

func (c *Catalog) checkAncestry(t ResourceType, at yamlfile.Place) error {
	if _, known := c.ResourceType(t.Parent); t.Parent != "" && !known {
		return at.Errorf("the parent %q is not a resource type of this file", t.Parent)
	}
	ancestor := t
	for range c.ResourceTypes {
		if ancestor.Parent == t.ID {
			return at.Errorf("the parents of %s form a cycle", t.ID)
		}
		ancestor, _ = c.ResourceType(ancestor.Parent)
	}
	if ancestor.ID != "" {
		return nil // It hangs under a cycle, which is reported at one of that cycle's types.
	}
	if c.Depth(t.ID) >= maxDepth {
		return at.Errorf("resource types nest at most %d deep", maxDepth)
	}
	return nil
}

func (c *Catalog) addDefaultRole(role defaultRole, at yamlfile.Place) error {
	role.Identifier = cmp.Or(role.Identifier, input.Slugify(role.Name.english))
	name, err := input.Name("name", cmp.Or(role.Name.english, role.Identifier))
	description, descriptionErr := input.Line("description", role.Description.english, input.MaxDescription)
	_, repeated := c.DefaultRole(role.Identifier)
	switch {
	case !input.IsSlug(role.Identifier):
		return at.Field("identifier").Errorf(notAnID, role.Identifier)
	case role.Identifier == owner.Identifier:
		return at.Field("identifier").Errorf("the Owner is implied, and can't be listed")
	case repeated:
		return at.Field("identifier").Errorf("the role %s is listed twice", role.Identifier)
	case err != nil:
		return at.Field("name").Errorf("%w", err)
	case descriptionErr != nil:
		return at.Field("description").Errorf("%w", descriptionErr)
	case role.Rank == nil || *role.Rank < 0 || *role.Rank > MaxRank:
		return at.Field("rank").Errorf("the role %s needs a rank from 0 to %d", role.Identifier, MaxRank)
	}
	for i, id := range role.Capabilities {
		if err := c.checkKnown(id, at.Field("capabilities").Item(i)); err != nil {
			return err
		}
	}
	if role.Required {
		c.RequiredRoles = append(c.RequiredRoles, role.Identifier)
	}
	c.DefaultRoles = append(c.DefaultRoles, Role{
		Name: name, Identifier: role.Identifier, Description: description, Rank: int(*role.Rank), Capabilities: NewCapabilities(false, role.Capabilities),
	})
	return cmp.Or(c.addTranslations(i18n.Role, name, role.Name, at.Field("name")),
		c.addTranslations(i18n.RoleDescription, description, role.Description, at.Field("description")))
}

func (c *Catalog) checkKnown(capability string, at yamlfile.Place) error {
	if c.Has(capability) {
		return nil
	}
	return at.Errorf("unknown capability %q; the nearest is %s", capability, input.Nearest(capability, c.ActionNames(HubType)))
}
