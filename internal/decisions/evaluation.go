package decisions

import (
	"cmp"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions/cache"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/usage"
	"github.com/hubkeep/hubkeep/models"
)

// Evaluate answers questions in order, from one version of the hub, up to the first answer for
// which stop is true. Anyone may ask about themselves; other subjects need the right to see
// members and roles, or a service token.
func (s *Service) Evaluate(caller hubs.Caller, questions []Question, stop func(Decision) bool) ([]Decision, error) {
	if caller.IsService() {
		if err := s.admitToken(caller); err != nil {
			return nil, err
		}
	}
	decisions := make([]Decision, 0, len(questions))
	var ev evaluator
	err := s.readNamedHub(caller, func(view *cache.View) (err error) {
		decisions = decisions[:0]
		if ev, err = s.newEvaluator(view, caller.InHub(view.Hub().ID), s.Clock()); err != nil {
			return err
		}
		for _, question := range questions {
			if err := ev.mayAskAbout(question.Subject); err != nil {
				return err
			}
			decisions = append(decisions, ev.decide(question))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if stop != nil {
		if i := slices.IndexFunc(decisions, stop); i >= 0 {
			decisions = decisions[:i+1]
		}
	}
	s.noteDecisions(&ev, decisions)
	return decisions, nil
}

// evaluator is where one asker's questions are decided.
type evaluator struct {
	*cache.View
	policy access.Policy
	now    time.Time

	caller hubs.Caller
	asker  access.Actor
	// memberID is the asker's own membership, if they are a person.
	memberID string
	// refusal is why the asker may not ask about others, or nil.
	refusal          error
	askedAboutOthers bool
}

// newEvaluator checks the asker against the same view that the answers come from.
func (s *Service) newEvaluator(view *cache.View, caller hubs.Caller, now time.Time) (evaluator, error) {
	ev := evaluator{View: view, policy: access.Policy{Catalog: s.Catalog, Plan: s.Catalog.PlanInForce(view.Hub().Plan)}, now: now, caller: caller}
	if caller.Party().Type == models.ByKey {
		if _, err := hubs.CheckKey(*cmp.Or(view.Key(caller.Party().ID), &models.Key{}), caller, now); err != nil {
			return ev, err
		}
	}
	if err := caller.CheckHub(view.Hub()); err != nil || caller.IsService() {
		return ev, err
	}
	var known bool
	ev.asker, ev.memberID, known = ev.subject(SubjectOf(caller))
	if !known {
		return ev, caller.NotInHub()
	}
	ev.refusal = ev.asker.MayAskAboutOthers()
	return ev, nil
}

func (ev *evaluator) mayAskAbout(subject Subject) error {
	if subject == SubjectOf(ev.caller) {
		return nil
	}
	if ev.refusal == nil {
		ev.askedAboutOthers = true
		return nil
	}
	if subject.Type == UserSubject && ev.memberID != "" {
		if member := ev.Member(subject.ID); member != nil && member.ID == ev.memberID {
			return nil
		}
	}
	refusal := *fault.As(ev.refusal)
	refusal.Explain(i18n.T("You may ask only about yourself."))
	return &refusal
}

// subject knows active members and live keys.
func (ev *evaluator) subject(subject Subject) (actor access.Actor, memberID string, known bool) {
	actor.Policy = ev.policy
	switch subject.Type {
	case UserSubject:
		if member := ev.Member(subject.ID); member != nil {
			actor.Role, actor.Membership = ev.Role(member.RoleID), access.Membership{ID: member.ID, Teams: member.Teams}
			if id, active := member.TemporaryAt(ev.now); active {
				actor.Temporary = new(ev.Role(id))
			}
			return actor, member.ID, true
		}
	case KeySubject:
		if key := ev.Key(subject.ID); key != nil && key.StateAt(ev.now) == models.KeyLive {
			actor.Role, actor.IsKey = ev.Role(key.RoleID), true
			return actor, "", true
		}
	}
	return actor, "", false
}

// resource knows the hub itself, which has no ACL, and resources of the catalog's types.
func (ev *evaluator) resource(name access.ResourceName) (access.Resource, bool) {
	if name.Type == access.HubType {
		return access.Resource{ResourceName: name}, name == TheHub || ev.Hub().IsCalled(name.Identifier)
	}
	if _, known := ev.policy.Catalog.ResourceType(name.Type); !known {
		return access.Resource{}, false
	}
	return ev.Resource(name)
}

// discloses reports whether a reason may tell the asker of a resource.
func (ev *evaluator) discloses(resource access.Resource) bool {
	return ev.refusal == nil || resource.Type == access.HubType || ev.asker.Views(resource)
}

// asTold leaves out what people call a resource and its source, unless the asker may view them.
// namesSource says whether a reason may tell of the source at all.
func (ev *evaluator) asTold(resource access.Resource) (_ access.Resource, namesSource bool) {
	if ev.caller.IsService() {
		return resource, true
	}
	viewsSource := ev.asker.ViewsSource(resource.EffectiveACL)
	resource.Title = hubs.OnlyIf(ev.asker.Views(resource), resource.Title)
	resource.EffectiveACL.FromTitle = hubs.OnlyIf(viewsSource, resource.EffectiveACL.FromTitle)
	return resource, viewsSource || ev.refusal == nil
}

const (
	unknownSubject  i18n.Message = "The subject is neither a member of this hub nor one of its live API keys."
	unknownAction   i18n.Message = "The catalog has no such action on that type of resource."
	unknownResource i18n.Message = "There is no such resource, or you may not view it."
)

// decide asks for the capability before it looks at the resource, so that a lack of it tells
// nothing about which resources exist.
func (ev *evaluator) decide(q Question) Decision {
	subject, memberID, isSubject := ev.subject(q.Subject)
	resource, isResource := ev.resource(q.Resource)
	action, isAction := ev.policy.Catalog.Action(q.Resource.Type, q.Action)
	verdict := subject.Decide(action, resource.EffectiveACL.ACL)
	decision := Decision{Role: subject.InForce().Role, capability: action.Capability, memberID: memberID, holderID: cmp.Or(memberID, q.Subject.ID)}
	switch {
	case !isSubject:
		decision.Denial, decision.Reason = DeniedSubject, i18n.T(unknownSubject).String()
	case !isAction:
		decision.Denial, decision.Reason = DeniedAction, i18n.T(unknownAction).String()
	case verdict == access.NotInPlan:
		decision.Denial, decision.Reason = DeniedPlan, subject.WhyNot(verdict, action, access.Resource{}, false).String()
	case verdict == access.LacksCapability || verdict == access.ForKeysOnly:
		decision.Denial, decision.Reason = DeniedCapability, subject.WhyNot(verdict, action, access.Resource{}, false).String()
	case isResource && verdict == access.Allowed:
		decision.Allowed = true
	case !isResource || !ev.discloses(resource):
		decision.Denial, decision.Reason = DeniedResource, i18n.T(unknownResource).String()
	default:
		told, namesSource := ev.asTold(resource)
		decision.Denial, decision.Reason = DeniedACL, subject.WhyNot(verdict, action, told, namesSource).String()
	}
	return decision
}

// withEvaluator runs fn with an evaluator inside this transaction. As with the cache, only its last run counts.
func withEvaluator(sc *hubs.Scope, fn func(*evaluator) error) error {
	var refusal error
	err := cache.Within(sc.DB, sc.Hub, sc.Roles, func(view *cache.View) {
		ev := evaluator{View: view, policy: sc.Actor.Policy, now: sc.Now, caller: sc.Caller, asker: sc.Actor, memberID: sc.Member.ID}
		if !sc.Caller.IsService() {
			ev.refusal = sc.Actor.MayAskAboutOthers()
		}
		refusal = fn(&ev)
	})
	return cmp.Or(err, refusal)
}

func (s *Service) noteDecisions(ev *evaluator, decisions []Decision) {
	if ev.caller.Party().Type == models.ByKey {
		s.Usage.NoteKey(models.InHub{HubID: ev.caller.HubID(), ID: ev.caller.Party().ID}, ev.now, ev.caller.Addr())
	}
	s.Usage.Note(ev.caller.HubID(), ev.now, func(uses usage.Notes) {
		for _, decision := range decisions {
			if decision.Allowed {
				uses.Use(decision.Role.ID, decision.holderID, decision.capability)
				uses.Visit(decision.memberID)
			}
		}
		// A key that asks about others depends on these, so a review must not call them unused.
		for _, anyOf := range [][]string{{access.MembersView, access.MembersManage}, {access.RolesView, access.RolesManage}} {
			if ev.askedAboutOthers && !ev.caller.IsService() {
				uses.Use(ev.asker.Role.ID, cmp.Or(ev.memberID, ev.caller.ID()), anyOf[max(0, slices.IndexFunc(anyOf, ev.asker.Allows))])
			}
		}
	})
}
