package access

import "github.com/hubkeep/hubkeep/internal/i18n"

// Words lists the texts of the catalog that people read.
func (c *Catalog) Words() (words []i18n.Word) {
	add := func(kind i18n.Kind, english string) {
		if english != "" {
			words = append(words, i18n.Word{Kind: kind, English: english})
		}
	}
	add(i18n.Group, defaultGroup)
	for _, capability := range c.Capabilities {
		add(i18n.Group, capability.Group)
		add(i18n.Capability, capability.Description)
	}
	for _, t := range c.ResourceTypes {
		add(i18n.ResourceType, t.Name)
	}
	for _, role := range c.DefaultRoles {
		add(i18n.Role, role.Name)
		add(i18n.RoleDescription, role.Description)
	}
	return words
}

const defaultGroup = "General"

// Translations is what its file gives in other languages.
func (c *Catalog) Translations() i18n.Words { return c.translations }
