package portal

import (
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// This file turns a name that was typed into a picker, and not picked, into what picking would have put there.

// fit says how much of a name must be typed.
type fit bool

const (
	// byAnyPart is for a question, or a change whose preview names whom it is about.
	byAnyPart   fit = true
	byWholeName fit = false
)

// sought is what to say when a name fits several things of a kind, or none. Both messages take the name, and may take typeName.
type sought struct {
	several, none i18n.Message
	typeName      string
}

var (
	aMember = sought{
		several: "More than one member fits “{name}”. Pick one from the list.",
		none:    "No member is called “{name}”. Type a few letters, and pick from the list.",
	}
	aMemberOrKey = sought{
		several: "More than one member or key fits “{name}”. Pick one from the list.",
		none:    "No member or key is called “{name}”. Type a few letters, and pick from the list.",
	}
	aResource = sought{
		several: "More than one resource fits “{name}”. Pick one from the list.",
		none:    "No resource is called “{name}”. Type a few letters, and pick from the list.",
	}
	aResourceAction = sought{
		several: "More than one action on this resource fits “{name}”. Pick one from the list.",
		none:    "No action on this resource is called “{name}”. Type a few letters, and pick from the list.",
	}
	aHubAction = sought{
		several: "More than one action on the hub itself fits “{name}”. Pick one from the list.",
		none:    "No action on the hub itself is called “{name}”. Type a few letters, and pick from the list.",
	}
)

func aResourceOf(resourceType access.ResourceType) sought {
	return sought{
		several:  "“{name}” fits more than one resource of the type {type}. Pick one from the list.",
		none:     "“{name}” fits no resource of the type {type}. Type a few letters, and pick from the list.",
		typeName: resourceType.Name,
	}
}

// theOne is the value of the only match that a name fits. Otherwise the error, at the field, says what to do.
func theOne(field, typed string, what sought, how fit, groups ...views.MatchGroup) (string, error) {
	var whole, partly []views.Match
	var more bool
	for _, group := range groups {
		more = more || group.AllPath != ""
		for _, match := range group.Matches {
			if input.SameWords(typed, match.Label) || strings.HasSuffix("/"+match.Value, "/"+typed) {
				whole = append(whole, match)
			} else if input.StartsWords(typed, match.Label) {
				partly = append(partly, match)
			}
		}
	}
	if len(whole) == 0 && how == byAnyPart {
		whole = partly
	}
	switch shown := input.Printable(typed, input.MaxName); {
	case len(whole) == 1 && !more:
		return whole[0].Value, nil
	case len(whole) > 1 || more:
		return typed, fault.Invalid(field, what.several, shown, what.typeName)
	case len(partly) > 0:
		return typed, fault.Invalid(field, "Type the whole name, or pick it from the list.")
	default:
		return typed, fault.Invalid(field, what.none, shown, what.typeName)
	}
}

func (r *Request) searchForOne(field, typed string, what sought, how fit, kinds ...lookup.Kind) (string, error) {
	found, err := r.ops.Lookup.Search(r.ctx, r.caller, typed, models.MaxPageSize, kinds...)
	if failure := fault.As(err); failure != nil {
		return typed, failure.At(field)
	} else if err != nil {
		return typed, err
	}
	return theOne(field, typed, what, how, r.matchGroups(found, typed)...)
}

// exactMember is the email address of someone who is named by that or by an id. An address that is no member's
// is exact too, and so is anything from a viewer who may not look members up: the operation answers those.
func (r *Request) exactMember(typed string) (email string, isExact bool) {
	if _, err := input.Email("", typed); err == nil || typed == "" || r.viewer.MaySeeMembers() != nil {
		return typed, true
	}
	member, err := r.ops.Members.Get(r.ctx, r.caller.Unasked(), hubs.MemberRef{Name: typed})
	return member.Email, err == nil
}

// typedMember gives an email address.
func (r *Request) typedMember(field, typed string, how fit) (string, error) {
	typed = strings.TrimSpace(typed)
	if email, isExact := r.exactMember(typed); isExact {
		return email, nil
	}
	return r.searchForOne(field, typed, aMember, how, lookup.Members)
}

// typedSubject gives an email address, or a key as a question names it.
func (r *Request) typedSubject(typed string) (string, error) {
	if decisions.SubjectNamed(r.caller, typed).Type == decisions.KeySubject {
		return typed, nil
	}
	if email, isExact := r.exactMember(typed); isExact {
		return email, nil
	}
	return r.searchForOne("subject", typed, aMemberOrKey, byAnyPart, lookup.Members, lookup.Keys)
}

// typedResource gives type/identifier.
func (r *Request) typedResource(typed string) (string, error) {
	name := access.ParseResourceName(typed)
	if _, isType := r.viewer.Catalog.ResourceType(name.Type); typed == "" || name.Identifier != "" && (isType || name.Type == access.HubType) {
		return typed, nil
	}
	return r.searchForOne("resource", typed, aResource, byAnyPart, lookup.Resources)
}

// typedAction gives the id of an action on a type of resource.
func (r *Request) typedAction(typed, resourceType string) (string, error) {
	if typed == "" || slices.Contains(r.viewer.Catalog.ActionNames(resourceType), typed) {
		return typed, nil
	}
	what := aResourceAction
	if resourceType == access.HubType {
		what = aHubAction
	}
	return theOne("action", typed, what, byAnyPart, r.actionsOn(resourceType, ""))
}

// typedParent gives the identifier of the resource that a new one is to lie in.
func (r *Request) typedParent(childType, typed string) (string, error) {
	child, _ := r.viewer.Catalog.ResourceType(childType)
	if typed == "" || child.Parent == "" {
		return typed, nil
	}
	typed = strings.TrimPrefix(typed, child.Parent+"/")
	if _, err := r.ops.Resources.Get(r.ctx, r.caller.Unasked(), access.ResourceName{Type: child.Parent, Identifier: typed}); err == nil {
		return typed, nil
	}
	parents, err := r.matchingParents(child, typed, models.MaxPageSize)
	if err != nil {
		return typed, err
	}
	parentType, _ := r.viewer.Catalog.ResourceType(child.Parent)
	identifier, err := theOne("parent", typed, aResourceOf(parentType), byWholeName, parents...)
	// One may create inside a resource that one can't view, and so can't find.
	if err != nil && input.IsIdentifier(typed) && (len(parents) == 0 || !hasMatch(parents, typed)) {
		return typed, nil
	}
	return identifier, err
}

func hasMatch(groups []views.MatchGroup, typed string) bool {
	return slices.ContainsFunc(groups[0].Matches, func(match views.Match) bool { return input.SameWords(typed, match.Label) })
}

// matchingParents has one group, or none. A parent goes by its identifier, which other types may share.
func (r *Request) matchingParents(child access.ResourceType, text string, limit int) ([]views.MatchGroup, error) {
	page := models.Page{Size: limit, Search: text, Sort: "tree", Uncounted: true}
	parents, err := r.ops.Resources.List(r.ctx, r.caller.Unasked(), resources.Filter{Type: child.Parent}, page)
	if err != nil && fault.As(err) == nil {
		return nil, err
	}
	groups := withoutEmpty(r.matchGroups(lookup.Found{Resources: parents}, text))
	for i, parent := range parents.Items {
		groups[0].Matches[i].Value = parent.Identifier
	}
	return groups, nil
}

// typedTeam takes a team's id, identifier or whole name. For any other text, the operation says that there is no such team.
func (r *Request) typedTeam(typed string) (team models.Team, found bool) {
	if team, found := r.viewer.Teams.Find(typed); found {
		return team, true
	}
	if team, found := r.viewer.Teams.Identified(typed); found {
		return team, true
	}
	var named []models.Team
	for _, team := range r.viewer.Teams.All() {
		if typed != "" && slices.Equal(input.Words(team.Name), input.Words(typed)) {
			named = append(named, team)
		}
	}
	if len(named) == 1 {
		return named[0], true
	}
	return models.Team{InHub: models.InHub{ID: typed}, Name: typed}, false
}
