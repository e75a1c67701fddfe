package views

import (
	"cmp"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// ResourceNames has the resources that a page may call by their names. A name is only for those who may view its resource.
type ResourceNames map[access.ResourceName]models.Resource

// Of is the resource's name, or else its type/identifier.
func (names ResourceNames) Of(resource access.ResourceName) string {
	return cmp.Or(names[resource].Name, resource.String())
}

// ResourcesIn lists the resources that some entries are about, and the parents of new ones.
func ResourcesIn(entries []models.AuditEntry) (found []access.ResourceName) {
	for _, entry := range entries {
		if entry.Target.Type == models.ResourceTarget {
			found = append(found, access.ParseResourceName(entry.Target.Name))
			if i := parentChange(entry); i >= 0 {
				found = append(found, access.ParseResourceName(entry.Changes[i].After))
			}
		}
	}
	return found
}

// Mentions lists the resources that the preview shows.
func (p Preview) Mentions() []access.ResourceName {
	found := ResourcesIn(p.Entries)
	for _, name := range p.KeptInside.Names {
		found = append(found, access.ParseResourceName(name))
	}
	for _, shift := range slices.Concat(p.Shifts, p.Later) {
		for _, on := range slices.Concat(shift.Gained.OnResources, shift.Lost.OnResources) {
			found = append(found, firstResources(on, longList)...)
		}
	}
	return found
}

func (p Preview) keptInside() access.Some {
	kept := access.Some{Count: p.KeptInside.Count}
	for _, name := range p.KeptInside.Names {
		kept.Names = append(kept.Names, p.Resources.Of(access.ParseResourceName(name)))
	}
	return kept
}

func firstResources(on access.ResourceRights, most int) (first []access.ResourceName) {
	for _, identifier := range on.Resources.Names[:min(len(on.Resources.Names), most)] {
		first = append(first, access.ResourceName{Type: on.Type, Identifier: identifier})
	}
	return first
}

// briefly reads like "API, Database, Web and 3 more".
func (names ResourceNames) briefly(on access.ResourceRights) i18n.Text {
	var words []string
	for _, resource := range firstResources(on, 3) {
		words = append(words, cmp.Or(names[resource].Name, resource.Identifier))
	}
	return andMore(words, on.Resources.Count)
}

// resourceOf is the resource that an entry is about, while it exists. A later one may have taken its identifier over.
func (v Audit) resourceOf(entry models.AuditEntry) (models.Resource, bool) {
	resource, found := v.Resources[access.ParseResourceName(entry.Target.Name)]
	return resource, found && entry.Target.Type == models.ResourceTarget && resource.ID == entry.Target.ID
}

// parentChange is the place of the change that gave a new resource its parent, or -1.
func parentChange(entry models.AuditEntry) int {
	return slices.IndexFunc(entry.Changes, func(change models.Change) bool { return change.Field == "parent" && change.After != "" })
}

// withParentsName is an entry's changes. Only while its resource exists is the parent sure to be the same.
func (v Audit) withParentsName(entry models.AuditEntry) models.Changes {
	changes, i := slices.Clone(entry.Changes), parentChange(entry)
	if _, exists := v.resourceOf(entry); !exists || i < 0 {
		return changes
	}
	if parent, known := v.Resources[access.ParseResourceName(changes[i].After)]; known {
		changes[i].After = parent.Name + " (" + changes[i].After + ")"
	}
	return changes
}
