package preview

import (
	"slices"
	"strconv"

	"github.com/hubkeep/hubkeep/internal/access"
)

// comparison works out what is gained and lost between two roles, with the function that makes decisions.
type comparison struct {
	viewer   *Viewer
	from, to access.Actor
	known    map[situation]difference
}

// situation is all that a decision takes from a resource: its type, and the privileges before and after.
type situation struct {
	resourceType string
	had, has     access.Grant
}

// difference is the actions that are gained and lost. Its id is the same for the same actions.
type difference struct {
	gained, lost []access.Right
	id           string
}

func (f *shiftFinder) compare(from, to access.Role, withKeys bool) *comparison {
	holder := func(role access.Role, plan *access.Plan) access.Actor {
		actor := access.Actor{Policy: f.Actor.Policy, Role: role, IsKey: withKeys}
		actor.Plan = plan
		return actor
	}
	return &comparison{viewer: f.Viewer, from: holder(from, f.before.Plan), to: holder(to, f.after.Plan), known: map[situation]difference{}}
}

// on is the difference on a group of resources, for someone with these teams and entries before and after.
func (c *comparison) on(group resourceGroup, was, is access.Membership) difference {
	from, to := c.from, c.to
	from.Membership, to.Membership = was, is
	key := situation{group.resourceType, from.Under(group.had), to.Under(group.has)}
	if found, known := c.known[key]; known {
		return found
	}
	var found difference
	for _, name := range c.viewer.Actor.Catalog.ActionNames(group.resourceType) {
		action, _ := c.viewer.Actor.Catalog.Action(group.resourceType, name)
		capability, _ := c.viewer.Actor.Catalog.Capability(action.Capability)
		right := access.Right{Name: name, KeysOnly: capability.KeysOnly}
		switch could, can := from.Can(name, group.resourceType, group.had), to.Can(name, group.resourceType, group.has); {
		case can && !could:
			found.gained, found.id = append(found.gained, right), found.id+"+"+name
		case could && !can:
			found.lost, found.id = append(found.lost, right), found.id+" "+name
		}
	}
	c.known[key] = found
	return found
}

// departure says how someone fares otherwise than the roles alone would. It is empty if they don't, and the same for all who fare alike.
func (c *comparison) departure(groups *resourceGroups, was, is access.Membership) string {
	var text []byte
	for _, place := range groups.listingAny(was, is) {
		group := groups.all[place]
		if own := c.on(group, was, is); own.id != c.on(group, access.Membership{}, access.Membership{}).id {
			text = append(append(strconv.AppendInt(text, int64(place), 10), own.id...), '\n')
		}
	}
	return string(text)
}

// fill sets a shift's rights.
func (c *comparison) fill(shift *access.Shift, groups *resourceGroups, was, is access.Membership) {
	onHub := c.on(resourceGroup{resourceType: access.HubType}, was, is)
	shift.Gained.Capabilities, shift.Lost.Capabilities = onHub.gained, onHub.lost
	differences := make([]difference, len(groups.all))
	for i, group := range groups.all {
		if group.visible {
			differences[i] = c.on(group, was, is)
		}
	}
	for i, resource := range groups.resources {
		addResource(&shift.Gained, resource.ResourceName, differences[groups.groupOf[i]].gained)
		addResource(&shift.Lost, resource.ResourceName, differences[groups.groupOf[i]].lost)
	}
}

func addResource(rights *access.Rights, resource access.ResourceName, actions []access.Right) {
	if len(actions) == 0 {
		return
	}
	i := slices.IndexFunc(rights.OnResources, func(r access.ResourceRights) bool { return r.Type == resource.Type && slices.Equal(r.Actions, actions) })
	if i < 0 {
		i, rights.OnResources = len(rights.OnResources), append(rights.OnResources, access.ResourceRights{Type: resource.Type, Actions: actions})
	}
	rights.OnResources[i].Resources.Add(resource.Identifier)
}
