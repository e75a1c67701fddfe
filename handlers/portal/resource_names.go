package portal

import (
	"maps"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// resourceNames finds those of some resources that the viewer may view. It has no error: a page calls the others by their identifiers.
func (r *Request) resourceNames(wanted ...access.ResourceName) views.ResourceNames {
	names := views.ResourceNames{}
	if len(wanted) > 0 {
		found, _ := r.ops.Resources.Named(r.ctx, r.caller, wanted)
		for _, resource := range found {
			names[resource.Path.Last()] = resource
		}
	}
	return names
}

// namesAbove has the parents of some resources, and those that they inherit an ACL from. It reads only those that are not among them.
func (r *Request) namesAbove(resources []models.Resource) views.ResourceNames {
	names := views.ResourceNames{}
	for _, resource := range resources {
		names[resource.Path.Last()] = resource
	}
	var wanted []access.ResourceName
	for _, resource := range resources {
		for _, above := range []access.ResourceName{resource.Path.Parent().Last(), resource.Access().EffectiveACL.From} {
			if _, known := names[above]; !known && above.Identifier != "" && !slices.Contains(wanted, above) {
				wanted = append(wanted, above)
			}
		}
	}
	maps.Copy(names, r.resourceNames(wanted...))
	return names
}

func (r *Request) reachedRows(reached []decisions.Reached) []views.Reached {
	wanted := make([]access.ResourceName, len(reached))
	for i, row := range reached {
		wanted[i] = row.ResourceName
	}
	names, rows := r.resourceNames(wanted...), make([]views.Reached, len(reached))
	for i, row := range reached {
		rows[i] = views.Reached{ResourceName: row.ResourceName, Actions: row.Actions, Name: names[row.ResourceName].Name}
	}
	return rows
}

// namedPreview is a preview with the names of its resources.
func (r *Request) namedPreview(preview hubs.Preview) views.Preview {
	shown := views.Preview{Entries: preview.Entries, Effect: preview.Effect}
	shown.Resources = r.resourceNames(shown.Mentions()...)
	return shown
}

// namedLog is some audit entries with the names of their resources.
func (r *Request) namedLog(entries []models.AuditEntry) *views.Audit {
	return &views.Audit{Hub: r.hub, Teams: r.viewer.Teams, Entries: entries, Resources: r.resourceNames(views.ResourcesIn(entries)...)}
}
