package look

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Viewer lets any part of a hub's page put words to an id, and link a name to a page that the viewer may open.
type Viewer struct {
	HubID                            string
	Catalog                          *access.Catalog
	Roles                            models.Roles
	SeesMembers, SeesKeys, SeesRoles bool
	// Lacks is the features that the hub can't use. UpgradeURL is empty if there is nowhere to get more.
	Lacks      []access.Feature
	UpgradeURL string
	// OnlyLooks is set for a support visit.
	OnlyLooks bool
	// Language is what it describes things in.
	Language *i18n.Language
}

// Has reports whether the hub can use a feature.
func (v Viewer) Has(feature access.Feature) bool { return !slices.Contains(v.Lacks, feature) }

// Describe is a capability's description, or empty if it has none beyond its id.
func (v Viewer) Describe(id string) string {
	if v.Catalog == nil {
		return ""
	}
	capability, _ := v.Catalog.Capability(id)
	if capability.Description == id {
		return ""
	}
	return v.Language.Word(i18n.Capability, capability.Description)
}

// DescribeAction is Describe for an action on a type of resource. View, modify and manage speak for themselves.
func (v Viewer) DescribeAction(resourceType, name string) string {
	if resourceType != access.HubType && access.Privilege(name).Grant() != 0 {
		return ""
	}
	return v.Describe(v.CapabilityOf(resourceType, name))
}

// CapabilityOf is the id of the capability that an action takes.
func (v Viewer) CapabilityOf(resourceType, name string) string {
	if v.Catalog == nil {
		return ""
	}
	action, _ := v.Catalog.Action(resourceType, name)
	return action.Capability
}

type viewerKey struct{}

// WithViewer is for rendering a page of a hub.
func WithViewer(ctx context.Context, v Viewer) context.Context {
	return context.WithValue(ctx, viewerKey{}, v)
}

// ViewerOf sees nothing outside a hub.
func ViewerOf(ctx context.Context) Viewer {
	v, _ := ctx.Value(viewerKey{}).(Viewer)
	return v
}

type zoneKey struct{}

// WithZone is for rendering a page in its reader's time zone.
func WithZone(ctx context.Context, zone *time.Location) context.Context {
	return context.WithValue(ctx, zoneKey{}, zone)
}

// ZoneOf is UTC for a context that has none.
func ZoneOf(ctx context.Context) *time.Location {
	zone, _ := ctx.Value(zoneKey{}).(*time.Location)
	return cmp.Or(zone, time.UTC)
}
