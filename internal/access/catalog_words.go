package access

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/hubkeep/hubkeep/internal/files/yamlfile"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

const defaultGroup = "General"

// Words lists the texts that a catalog without plans and events has, such as the built-in one.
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

// Translations is what its file gives in other languages.
func (c *Catalog) Translations() i18n.Words { return c.translations }

// wording is a text in a catalog's file: a plain one, or one like {en: Pages, de: Seiten}.
type wording struct {
	english string
	others  map[string]string
}

// UnmarshalYAML implements yaml.Unmarshaler.
func (w *wording) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind != yaml.MappingNode {
		return node.Decode(&w.english)
	}
	if err := node.Decode(&w.others); err != nil {
		return err
	}
	if w.english = w.others["en"]; strings.TrimSpace(w.english) == "" {
		return fmt.Errorf("line %d: a text in several languages needs en, which the API and any other language get", node.Line)
	}
	delete(w.others, "en")
	return nil
}

// addTranslations files them under the text as the catalog keeps it. So a group needs them only once.
func (c *Catalog) addTranslations(kind i18n.Kind, english string, w wording, at yamlfile.Place) error {
	word := i18n.Word{Kind: kind, English: english}
	for _, given := range slices.Sorted(maps.Keys(w.others)) {
		tag, valid := i18n.Canonical(given)
		text, err := input.Line("", w.others[given], input.MaxDescription)
		earlier, repeated := c.translations[tag][word]
		switch place := at.Field(given); {
		case !valid || text == "":
			return place.Errorf("%q is not a language with its text, like de: Seiten; put a text that has a comma in quotes", given)
		case err != nil:
			return place.Errorf("%w", err)
		case repeated && earlier != text:
			return place.Errorf("%q is already %q in %s", english, earlier, tag)
		case kind == i18n.Event && !fitsEvent(text, english):
			return place.Errorf("the translation needs {target} if and only if the English has it, may have {actor}, and has no other placeholder")
		}
		if c.translations[tag] == nil {
			c.translations[tag] = map[i18n.Word]string{}
		}
		c.translations[tag][word] = text
	}
	return nil
}

func fitsEvent(translation, english string) bool {
	rest := strings.Replace(strings.Replace(translation, "{target}", "", 1), "{actor}", "", 1)
	return strings.Contains(translation, "{target}") == strings.Contains(english, "{target}") && !strings.ContainsAny(rest, "{}")
}

// RoleSynonyms gives each word of a search the English names of the default roles whose translated names have it.
// Rows keep only the English, and a reader looks for what they see.
func (c *Catalog) RoleSynonyms(language *i18n.Language, search string) map[string][]string {
	synonyms := map[string][]string{}
	for _, role := range c.DefaultRoles {
		if shown := language.Word(i18n.Role, role.Name); shown != role.Name {
			for word := range strings.FieldsSeq(search) {
				if strings.Contains(input.Fold(shown), input.Fold(word)) {
					synonyms[word] = append(synonyms[word], role.Name)
				}
			}
		}
	}
	return synonyms
}
