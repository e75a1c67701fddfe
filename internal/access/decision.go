package access

import (
	"maps"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// ResourceName names a resource within its hub.
type ResourceName struct{ Type, Identifier string }

// ParseResourceName reads "type/identifier". It checks nothing: a name that is wrong names no resource.
func ParseResourceName(text string) ResourceName {
	resourceType, identifier, _ := strings.Cut(text, "/")
	return ResourceName{resourceType, identifier}
}

func (n ResourceName) String() string { return n.Type + "/" + n.Identifier }

// Resource is what the rules need to know of a resource.
type Resource struct {
	ResourceName
	// Title is what people call it. It is empty where that is not at hand, or not to be told.
	Title        string
	EffectiveACL EffectiveACL
	// Managed marks the product's own.
	Managed bool
}

// Label reads like "Budget (page/budget)".
func (r Resource) Label() string {
	if r.Title == "" || r.Title == r.Identifier {
		return r.String()
	}
	return r.Title + " (" + r.String() + ")"
}

// Source is the resource whose own ACL this is.
func (effective EffectiveACL) Source() Resource {
	return Resource{ResourceName: effective.From, Title: effective.FromTitle, EffectiveACL: effective}
}

// Verdict is the outcome of a decision. Its zero value denies.
type Verdict uint8

// The outcomes, in the order in which a decision reaches them.
const (
	LacksCapability Verdict = iota
	ForKeysOnly
	LacksPrivilege
	Allowed
	// NotInPlan comes before all the others.
	NotInPlan
)

// Decide is the decision. The role in force must have the capability, which an ACL never
// gives; then, if there is an ACL, the role, a team or the member's own entry must have the privilege.
func (a Actor) Decide(action Action, acl ACL) Verdict {
	a = a.InForce()
	switch {
	case a.Plan.Denies(action.Capability):
		return NotInPlan
	case !a.Holds(action.Capability):
		return LacksCapability
	case !a.Allows(action.Capability):
		return ForKeysOnly
	case acl != nil && !a.Under(acl).Has(action.Privilege):
		return LacksPrivilege
	default:
		return Allowed
	}
}

// Can is Decide for an action's name. An unknown type or action is denied.
func (a Actor) Can(name, resourceType string, acl ACL) bool {
	action, known := a.Catalog.Action(resourceType, name)
	return known && a.Decide(action, acl) == Allowed
}

// Views reports whether the actor may know of a resource.
func (a Actor) Views(r Resource) bool { return a.Can(string(View), r.Type, r.EffectiveACL.ACL) }

// ActionsOn lists what the actor can do to a resource of a type, under an ACL.
func (a Actor) ActionsOn(resourceType string, acl ACL) []string {
	return slices.DeleteFunc(a.Catalog.ActionNames(resourceType), func(name string) bool { return !a.Can(name, resourceType, acl) })
}

// lacksPrivilege has one denial for someone who is in no team, and one for someone who is.
var lacksPrivilege = map[Privilege]struct{ role, roleAndTeams i18n.Message }{
	View:   {"The role {role} has no access to view {resource}.", "Neither the role {role} nor any of the member's teams has access to view {resource}."},
	Modify: {"The role {role} has no access to modify {resource}.", "Neither the role {role} nor any of the member's teams has access to modify {resource}."},
	Manage: {"The role {role} has no access to manage {resource}.", "Neither the role {role} nor any of the member's teams has access to manage {resource}."},
}

// WhyNot words a denial. It names the ancestor that a resource's ACL comes from only if namesSource is true.
func (a Actor) WhyNot(verdict Verdict, action Action, r Resource, namesSource bool) i18n.Text {
	switch role := a.InForce().Role.Name; verdict {
	case NotInPlan:
		return fault.As(a.NeedsInPlan(action.Capability)).Message
	case LacksCapability:
		return i18n.T("The role {role} lacks the capability {capability}.", role, action.Capability)
	case ForKeysOnly:
		return i18n.T("The capability {capability} takes effect for API keys only.", action.Capability)
	default:
		denial := lacksPrivilege[action.Privilege].role
		if a.Membership.Teams != "" {
			denial = lacksPrivilege[action.Privilege].roleAndTeams
		}
		return i18n.Sentences(i18n.T(denial, role, r.Label()), r.SourceWords(namesSource))
	}
}

// SourceWords follows a sentence about a resource, and says where its access is set. It is empty if that is on the resource itself.
func (r Resource) SourceWords(named bool) i18n.Text {
	switch {
	case r.EffectiveACL.From == r.ResourceName:
		return i18n.Text{}
	case named:
		return i18n.T("Its access comes from {resource}.", r.EffectiveACL.Source().Label())
	default:
		return i18n.T("Its access comes from a resource above it.")
	}
}

// ViewsSource reports whether the actor may know of the resource that an ACL belongs to.
func (a Actor) ViewsSource(effective EffectiveACL) bool {
	return a.Views(effective.Source())
}

// Reach is the resources of some types that have no ACL, or an open one. Lists and
// searches filter by it, so that no rule is written again in SQL.
type Reach struct {
	Types []string
	// Open and Shut are the resources whose ACL does and doesn't let the actor through.
	// A query takes the shorter list. For the Owner, both are empty.
	Open, Shut []string
}

// Reach is where the actor can do one of the actions that are picked for each type.
func (a Actor) Reach(pick func(ResourceType) []string) []Reach {
	typesOpenedBy := map[Grant][]string{}
	for _, t := range a.Catalog.ResourceTypes {
		var enough Grant
		for _, name := range pick(t) {
			if a.Can(name, t.ID, nil) {
				enough |= t.Actions[name].Privilege.Grant()
			}
		}
		typesOpenedBy[enough] = append(typesOpenedBy[enough], t.ID)
	}
	delete(typesOpenedBy, 0)
	var reaches []Reach
	var acls []EffectiveACL
	var grants []Grant
	a = a.InForce()
	if !a.Role.IsOwner() {
		acls, grants = a.ACLs().All, a.ACLs().under(a.Role, a.Membership)
	}
	for _, enough := range slices.Sorted(maps.Keys(typesOpenedBy)) {
		reach := Reach{Types: typesOpenedBy[enough]}
		for i, effective := range acls {
			if grants[i]&enough != 0 {
				reach.Open = append(reach.Open, effective.FromID)
			} else {
				reach.Shut = append(reach.Shut, effective.FromID)
			}
		}
		reaches = append(reaches, reach)
	}
	return reaches
}
