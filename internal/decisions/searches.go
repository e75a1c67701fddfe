package decisions

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/models"
)

// Results is part of a search's results. Next is where the following part starts, and empty at the end.
type Results struct {
	IDs  []string
	Next string
}

// pageOf takes up to one row more than the limit, which tells whether another part follows.
func pageOf[T any](rows []T, limit int, identify func(T) (id, position string)) Results {
	found := Results{IDs: []string{}}
	for i, row := range rows[:min(len(rows), limit)] {
		id, position := identify(row)
		found.IDs = append(found.IDs, id)
		if i == limit-1 && len(rows) > limit {
			found.Next = position
		}
	}
	return found
}

func oneMore(cursor models.Cursor) models.Cursor {
	cursor.Limit++
	return cursor
}

func itself(name string) (id, position string) { return name, name }

// whoCan is the filter for the members who may do an action on a resource. Its InForce also serves for keys,
// which have only a role. It needs the right to ask about others.
func whoCan(sc *hubs.Scope, permission Permission, asKey bool) (filter models.MemberFilter, err error) {
	err = withEvaluator(sc, func(ev *evaluator) error {
		resource, exists := ev.resource(permission.Resource)
		rolesAbleUnder := func(acl access.ACL) []string {
			return sc.RolesWhoseHolders(func(holder access.Actor) bool {
				holder.IsKey = asKey
				return exists && holder.Can(permission.Action, resource.Type, acl)
			})
		}
		filter = models.MemberFilter{InForce: new(rolesAbleUnder(resource.EffectiveACL.ACL))}

		action, _ := sc.Catalog.Action(resource.Type, permission.Action)
		giving := maps.Clone(resource.EffectiveACL.ACL)
		maps.DeleteFunc(giving, func(_ string, grant access.Grant) bool { return !grant.Has(action.Privilege) })
		listed := models.Listed{TeamIDs: giving.IDs(access.TeamGrantee), MemberIDs: giving.IDs(access.MemberGrantee)}
		if len(listed.TeamIDs)+len(listed.MemberIDs) > 0 {
			listed.RoleIDs, filter.OrListed = rolesAbleUnder(nil), &listed
		}
		return ev.refusal
	})
	return filter, err
}

// MembersFilter keeps the members who may do something, or all of them without a permission.
func MembersFilter(sc *hubs.Scope, permission *Permission) (models.MemberFilter, error) {
	return checkedWhoCan(sc, permission, false)
}

// KeyRolesFilter lists the roles whose keys may do something. It is nil without a permission.
func KeyRolesFilter(sc *hubs.Scope, permission *Permission) (*[]string, error) {
	filter, err := checkedWhoCan(sc, permission, true)
	return filter.InForce, err
}

// checkedWhoCan is for people, to whom a typing mistake must not read as "nobody".
func checkedWhoCan(sc *hubs.Scope, permission *Permission, asKey bool) (none models.MemberFilter, err error) {
	if permission == nil {
		return none, nil
	}
	filter, err := whoCan(sc, *permission, asKey)
	if err != nil {
		return none, err
	}
	if permission.Resource != TheHub {
		if _, err := resources.Find(sc, permission.Resource); err != nil {
			return none, err
		}
	}
	if _, known := sc.Catalog.Action(permission.Resource.Type, permission.Action); !known {
		return none, fault.Invalid("action", unknownAction)
	}
	return filter, nil
}

// SearchSubjects finds the members or the keys that may do an action on a resource. A member goes by their external
// id, or else their account's. It needs the right to ask about others, or a service token.
func (s *Service) SearchSubjects(ctx context.Context, caller hubs.Caller, subjectType string, permission Permission, cursor models.Cursor) (Results, error) {
	return hubs.Read(ctx, s.Core, caller.TokenNeeds(access.ScopeDecide), func(sc *hubs.Scope) (Results, error) {
		able, err := whoCan(sc, permission, subjectType == KeySubject)
		switch {
		case err != nil:
		case subjectType == UserSubject:
			members, err := sc.DB.MemberIDsAfter(sc.Hub.ID, able, oneMore(cursor), sc.Now)
			return pageOf(members, cursor.Limit, func(m models.Member) (string, string) { return *cmp.Or(m.ExternalID, &m.AccountID), m.ID }), err
		case subjectType == KeySubject:
			keys, err := sc.DB.KeysAfter(sc.Hub.ID, models.KeyFilter{States: []models.KeyState{models.KeyLive}, RoleIDs: able.InForce}, oneMore(cursor), sc.Now)
			return pageOf(keys, cursor.Limit, func(key models.Key) (string, string) { return itself(key.ID) }), err
		}
		return Results{IDs: []string{}}, err
	})
}

// subjectActor finds a subject that the actor may ask about. An unknown one may do nothing.
func subjectActor(sc *hubs.Scope, subject Subject) (actor access.Actor, known bool, err error) {
	err = withEvaluator(sc, func(ev *evaluator) error {
		actor, _, known = ev.subject(subject)
		return ev.mayAskAbout(subject)
	})
	return actor, known, err
}

// SearchResources finds the resources of a type on which a subject may do an action. It is open like Evaluate.
func (s *Service) SearchResources(ctx context.Context, caller hubs.Caller, subject Subject, action, resourceType string, cursor models.Cursor) (Results, error) {
	return hubs.Read(ctx, s.Core, caller.TokenNeeds(access.ScopeDecide), func(sc *hubs.Scope) (Results, error) {
		actor, _, err := subjectActor(sc, subject)
		switch {
		case err != nil || !actor.Can(action, resourceType, nil):
			return Results{IDs: []string{}}, err
		case resourceType == access.HubType:
			return Results{IDs: []string{sc.Hub.ID}}, nil
		}
		identifiers, err := sc.DB.IdentifiersAfter(sc.Hub.ID, models.ResourceFilter{Reach: actor.Reach(resources.OneAction(resourceType, action))}, oneMore(cursor))
		return pageOf(identifiers, cursor.Limit, itself), err
	})
}

// SearchActions finds what a subject may do to a resource. It is open like Evaluate.
func (s *Service) SearchActions(ctx context.Context, caller hubs.Caller, subject Subject, resource access.ResourceName, cursor models.Cursor) (Results, error) {
	return hubs.Read(ctx, s.Core, caller.TokenNeeds(access.ScopeDecide), func(sc *hubs.Scope) (Results, error) {
		var names []string
		err := withEvaluator(sc, func(ev *evaluator) error {
			names = slices.DeleteFunc(slices.Sorted(slices.Values(sc.Catalog.ActionNames(resource.Type))), func(name string) bool {
				return name <= cursor.After || !ev.decide(Question{subject, Permission{name, resource}}).Allowed
			})
			return ev.mayAskAbout(subject)
		})
		return pageOf(names, cursor.Limit, itself), err
	})
}

// Reached is a resource, and what a subject may do to it.
type Reached struct {
	access.ResourceName
	Actions []string
}

// Reach is everything that a subject may do.
type Reach struct {
	// Role is in force, and empty for an unknown subject.
	Role         access.Role
	Capabilities []string
	Resources    models.List[Reached]
}

// ReachOf lists the resources on which a subject may do anything, of one type unless that is empty.
// Anyone may ask about themselves, and sees what they may view; other subjects need the right to ask about others.
func (s *Service) ReachOf(ctx context.Context, caller hubs.Caller, subject Subject, resourceType string, page models.Page) (Reach, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (reach Reach, err error) {
		actor, known, err := subjectActor(sc, subject)
		if err != nil {
			return reach, err
		}
		if !known {
			return reach, fault.New(fault.NoMember, unknownSubject).At("subject")
		}
		pick := resources.OneAction(resourceType, string(access.View))
		if viewed := pick; sc.Actor.MayAskAboutOthers() == nil {
			pick = func(t access.ResourceType) []string {
				if viewed(t) == nil {
					return nil
				}
				return sc.Catalog.ActionNames(t.ID)
			}
		}
		// Names are not searched or sorted by: they are for those who may view the resource.
		page.Sort, page.Search = "tree", ""
		resources, err := sc.DB.ListResources(sc.Hub.ID, models.ResourceFilter{Reach: actor.Reach(pick)}, page)
		reach = Reach{Role: actor.InForce().Role, Capabilities: actor.InForce().InEffect(), Resources: models.List[Reached]{Total: resources.Total, More: resources.More, Next: resources.Next}}
		for _, resource := range resources.Items {
			reach.Resources.Items = append(reach.Resources.Items, Reached{resource.Path.Last(), actor.ActionsOn(resource.Type, resource.SourceACL)})
		}
		return reach, err
	})
}
