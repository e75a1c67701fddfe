package invites

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// nameIndex finds roles or teams by identifier or name, in any letter case. Only an exact identifier wins over another's name.
type nameIndex struct {
	kind, field          string
	byIdentifier, byName map[string][]named
}

type named struct{ id, identifier string }

func roleNames(roles models.Roles) nameIndex {
	index := nameIndex{"role", "role", map[string][]named{}, map[string][]named{}}
	for _, role := range roles {
		index.add(named{role.ID, role.Identifier}, role.Name)
	}
	return index
}

func teamNames(teams *models.Teams) nameIndex {
	index := nameIndex{"team", "teams", map[string][]named{}, map[string][]named{}}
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
	return slices.Compact(slices.Concat(n.byName[input.FoldName(text)], n.byIdentifier[input.FoldName(text)]))
}

func (n nameIndex) has(text string) bool { return len(n.matches(text)) > 0 }

func (n nameIndex) find(text string) (named, error) {
	switch found, shown := n.matches(text), input.Printable(text, input.MaxName); {
	case len(found) == 1:
		return found[0], nil
	case text == "":
		return named{}, fault.Missing(n.field, "This row names no {kind}, and none was chosen for such rows.", n.kind)
	case len(found) == 0:
		return named{}, fault.Invalid(n.field, "There is no {kind} “{shown}”.", n.kind, shown)
	default:
		return named{}, fault.Invalid(n.field, "Several {kind}s are called “{shown}”. Use an identifier.", n.kind, shown)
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

func newImportNames(sc *hubs.Scope) importNames {
	return importNames{roleNames(sc.Roles), teamNames(sc.Teams())}
}
