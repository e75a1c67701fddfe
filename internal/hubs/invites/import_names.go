package invites

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// nameIndex finds roles or teams by identifier or name, in any letter case. Only an exact identifier wins over another's name.
type nameIndex struct {
	field                string
	unknown, ambiguous   i18n.Message
	byIdentifier, byName map[string][]named
	// byShownName has default roles as the reader sees them. It counts only where nothing else matches.
	byShownName map[string][]named
}

type named struct{ id, identifier string }

func roleNames(roles models.Roles, language *i18n.Language) nameIndex {
	index := nameIndex{
		field: "role", unknown: "There is no role “{name}”.", ambiguous: "Several roles are called “{name}”. Use an identifier.",
		byIdentifier: map[string][]named{}, byName: map[string][]named{}, byShownName: map[string][]named{},
	}
	for _, role := range roles {
		one, shown := named{role.ID, role.Identifier}, input.FoldName(language.Word(i18n.Role, role.Name))
		index.add(one, role.Name)
		index.byShownName[shown] = append(index.byShownName[shown], one)
	}
	return index
}

func teamNames(teams *models.Teams) nameIndex {
	index := nameIndex{
		field: "teams", unknown: "There is no team “{name}”.", ambiguous: "Several teams are called “{name}”. Use an identifier.",
		byIdentifier: map[string][]named{}, byName: map[string][]named{},
	}
	for _, team := range teams.All() {
		index.add(named{team.ID, team.Identifier}, team.Name)
	}
	return index
}

func (n nameIndex) add(one named, name string) {
	n.byIdentifier[one.identifier], n.byIdentifier[one.id] = []named{one}, []named{one}
	n.byName[input.FoldName(name)] = append(n.byName[input.FoldName(name)], one)
}

func (n nameIndex) matches(text string) []named {
	if len(text) > 4*input.MaxName {
		return nil
	}
	if exact := n.byIdentifier[text]; exact != nil {
		return exact
	}
	folded := input.FoldName(text)
	if found := slices.Compact(slices.Concat(n.byName[folded], n.byIdentifier[folded])); len(found) > 0 {
		return found
	}
	return n.byShownName[folded]
}

func (n nameIndex) has(text string) bool { return len(n.matches(text)) > 0 }

func (n nameIndex) find(text string) (named, error) {
	switch found, shown := n.matches(text), input.Printable(text, input.MaxName); {
	case len(found) == 1:
		return found[0], nil
	case text == "" && n.field == "role":
		return named{}, fault.Missing(n.field, "This row names no role, and none was chosen for such rows.")
	case text == "":
		return named{}, fault.Missing(n.field, "This row names no team, and none was chosen for such rows.")
	case len(found) == 0:
		return named{}, fault.Invalid(n.field, n.unknown, shown)
	default:
		return named{}, fault.Invalid(n.field, n.ambiguous, shown)
	}
}

// identifiers is find for a list, sorted and without repeats.
func (n nameIndex) identifiers(texts []string) (identifiers []string, err error) {
	for _, text := range texts {
		found, err := n.find(text)
		if err != nil {
			return nil, err
		}
		identifiers = append(identifiers, found.identifier)
	}
	slices.Sort(identifiers)
	return slices.Compact(identifiers), nil
}

// importNames is a hub's roles and teams, as a file may name them.
type importNames struct{ roles, teams nameIndex }

func newImportNames(sc *hubs.Scope, language *i18n.Language) importNames {
	return importNames{roleNames(sc.Roles, language), teamNames(sc.Teams())}
}
