package preview

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// resourceGroup is the resources of one type that have the same ACL in force before a change, and the same after it. They all fare alike.
type resourceGroup struct {
	resourceType string
	had, has     access.ACL
	changed      bool
	// visible means that a preview may tell the actor of them.
	visible bool
}

// resourceGroups is all of a hub's resources, grouped.
type resourceGroups struct {
	all       []resourceGroup
	resources []models.ResourceWithSource
	// groupOf has each resource's place in all.
	groupOf []int
	// listing has, for each team and member, the visible groups in whose ACL it is, before or after.
	listing map[access.Grantee][]int
}

func groupResources(viewer *Viewer, before, after Snapshot) *resourceGroups {
	groups := &resourceGroups{resources: before.Resources, groupOf: make([]int, len(before.Resources)), listing: map[access.Grantee][]int{}}
	places, seesAll := map[[3]string]int{}, viewer.Actor.MayAskAboutOthers() == nil
	for i, resource := range before.Resources {
		key := [3]string{resource.Type, resource.ACLSourceID, after.Resources[i].ACLSourceID}
		if _, known := places[key]; !known {
			had, has := before.ACLs[key[1]].ACL, after.ACLs[key[2]].ACL
			places[key] = len(groups.all)
			groups.add(resourceGroup{
				resourceType: resource.Type, had: had, has: has, changed: !had.Equal(has),
				visible: seesAll || viewer.Actor.Can(string(access.View), resource.Type, had),
			})
		}
		groups.groupOf[i] = places[key]
	}
	return groups
}

func (g *resourceGroups) add(group resourceGroup) {
	place := len(g.all)
	g.all = append(g.all, group)
	if !group.visible {
		return
	}
	for _, acl := range []access.ACL{group.had, group.has} {
		for key := range acl {
			grantee := access.ParseGrantee(key)
			if listed := g.listing[grantee]; grantee.Kind != access.RoleGrantee && (len(listed) == 0 || listed[len(listed)-1] != place) {
				g.listing[grantee] = append(listed, place)
			}
		}
	}
}

// listed is the teams and members with an entry on a group that passes a test, for holders of some roles.
func (g *resourceGroups) listed(roleIDs []string, test func(resourceGroup) bool) models.Listed {
	listed := models.Listed{RoleIDs: roleIDs}
	for grantee, places := range g.listing {
		switch {
		case !slices.ContainsFunc(places, func(place int) bool { return test(g.all[place]) }):
		case grantee.Kind == access.TeamGrantee:
			listed.TeamIDs = append(listed.TeamIDs, grantee.ID)
		default:
			listed.MemberIDs = append(listed.MemberIDs, grantee.ID)
		}
	}
	return listed
}

// listingAny is the places of the groups on which any of the memberships has an entry, in order.
func (g *resourceGroups) listingAny(memberships ...access.Membership) (places []int) {
	for _, membership := range slices.Compact(memberships) {
		for _, grantee := range membership.Grantees() {
			places = append(places, g.listing[grantee]...)
		}
	}
	slices.Sort(places)
	return slices.Compact(places)
}

// changeEntryOfAnother reports whether any member but one gets another entry in an ACL in force.
func (g *resourceGroups) changeEntryOfAnother(memberID string) bool {
	return slices.ContainsFunc(g.all, func(group resourceGroup) bool {
		if !group.changed {
			return false
		}
		return slices.ContainsFunc(slices.Concat(group.had.IDs(access.MemberGrantee), group.has.IDs(access.MemberGrantee)), func(id string) bool {
			return id != memberID && group.had[access.MemberKey(id)] != group.has[access.MemberKey(id)]
		})
	})
}

// keptInside finds the resources whose own ACL still gives an entry what it loses on a resource around them.
func (g *resourceGroups) keptInside(after Snapshot) (kept access.Some) {
	// lost is by the path of each resource whose own ACL changes.
	lost := map[models.Path]access.ACL{}
	for i, resource := range after.Resources {
		group, own := g.all[g.groupOf[i]], after.ACLs[resource.ACLSourceID]
		if group.changed && own.From == resource.ResourceName {
			lost[models.Path(own.Path)] = access.ACL{}
			for key, grant := range group.had {
				lost[models.Path(own.Path)][key] = grant &^ group.has[key]
			}
		}
	}
	for i, resource := range after.Resources {
		own := after.ACLs[resource.ACLSourceID]
		if len(lost) > 0 && own.From == resource.ResourceName && g.all[g.groupOf[i]].visible && keepsAny(own, lost) {
			kept.Add(resource.String())
		}
	}
	return kept
}

func keepsAny(own access.EffectiveACL, lost map[models.Path]access.ACL) bool {
	for around := models.Path(own.Path).Parent(); around != ""; around = around.Parent() {
		for key, grant := range lost[around] {
			if own.ACL[key]&grant != 0 {
				return true
			}
		}
	}
	return false
}
