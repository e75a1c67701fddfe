package decisions

import (
	"context"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Explanation is a decision, how it came about, and what would overturn a denial.
type Explanation struct {
	Decision
	Steps []Step
	// Remedies has the narrowest first. Each of them is enough.
	Remedies []Remedy
	// MemberID is the subject's membership, if there is one.
	MemberID string
}

// Step is one check on the way to a verdict.
type Step struct {
	// Name is part of the API.
	Name   string
	Text   i18n.Text
	Passed bool
}

// Explain is open like Evaluate, but not to service tokens. It doesn't count as a use of anything.
func (s *Service) Explain(ctx context.Context, caller hubs.Caller, q Question) (Explanation, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (e Explanation, err error) {
		// A decision takes a member who is not active for a stranger. An explanation must know better.
		var members map[string]models.Member
		if q.Subject.Type == UserSubject && sc.Actor.MayAskAboutOthers() == nil {
			if members, err = sc.MembersNamed([]string{q.Subject.ID}); err != nil {
				return e, err
			}
		}
		err = withEvaluator(sc, func(ev *evaluator) error {
			e = (&explainer{sc: sc, ev: ev, question: q, member: members[q.Subject.ID]}).explain()
			return ev.mayAskAbout(q.Subject)
		})
		if err != nil {
			return e, err
		}
		return e, findWhoCan(sc, e.Remedies)
	})
}

// explainer works on one question.
type explainer struct {
	Explanation
	sc       *hubs.Scope
	ev       *evaluator
	question Question
	member   models.Member
	// subject is who is asked about, as they would be once the fixes in first are made.
	subject access.Actor
	first   []Fix
	action  access.Action
	// resource is as the asker may be told of it.
	resource    access.Resource
	namesSource bool
}

func (x *explainer) step(name string, text i18n.Text, passed bool) {
	x.Steps = append(x.Steps, Step{name, text, passed})
}

func (x *explainer) explain() Explanation {
	x.Decision = x.ev.decide(x.question)
	isKnown := x.explainSubject()
	var isAction bool
	x.action, isAction = x.sc.Catalog.Action(x.question.Resource.Type, x.question.Action)
	resource, exists := x.ev.resource(x.question.Resource)
	isTold := exists && (x.Allowed || x.ev.discloses(resource))
	x.resource, x.namesSource = x.ev.asTold(resource)
	isInPlan := !x.ev.policy.Plan.Denies(x.action.Capability)
	if !isKnown {
		if _, err := input.Email("", x.question.Subject.ID); err == nil && isAction && isTold && isInPlan {
			x.Remedies = x.remediesForAStranger()
		}
		return x.Explanation
	}
	x.explainRole()
	if !isAction {
		x.step("Action", i18n.T(unknownAction), false)
		return x.Explanation
	}
	canUpgrade := isInPlan || x.explainPlan()
	x.explainCapability()
	if !isTold {
		x.step("Resource", i18n.T(unknownResource), false)
		return x.Explanation
	}
	x.explainSharing()
	if !x.Allowed && canUpgrade {
		x.Remedies = x.withinPlan(x.remedies())
	}
	return x.Explanation
}

// explainSubject reports false for someone of whom the hub knows nothing, or who can't come back.
func (x *explainer) explainSubject() bool {
	if x.question.Subject.Type == KeySubject {
		return x.explainKey(x.ev.Key(x.question.Subject.ID))
	}
	var isActive bool
	if x.subject, x.MemberID, isActive = x.ev.subject(x.question.Subject); isActive {
		x.step("Subject", i18n.T("A member of this hub."), true)
		return true
	}
	switch {
	case x.member.Disabled:
		x.step("Subject", i18n.T("A member whose account the operator has disabled, and who so may do nothing in any hub."), false)
		x.first = append(x.first, enableAccount())
	case x.member.IsSuspended():
		x.step("Subject", i18n.T("A member who is suspended, and so may do nothing."), false)
	default:
		x.step("Subject", i18n.T(unknownSubject), false)
		return false
	}
	if x.member.IsSuspended() {
		x.first = append(x.first, x.restore())
	}
	active := x.member
	active.Disabled, active.SuspendedAt = false, nil
	x.subject, x.MemberID = x.sc.MemberActor(active), active.ID
	return true
}

func (x *explainer) explainKey(key *models.Key) bool {
	switch {
	case key == nil:
		x.step("Subject", i18n.T(unknownSubject), false)
		return false
	case key.StateAt(x.sc.Now) == models.KeyRevoked:
		x.step("Subject", i18n.T("An API key that is revoked, and never works again."), false)
		return false
	}
	x.subject = x.sc.HolderOf(key.RoleID)
	x.subject.IsKey = true
	var limit i18n.Text
	if len(key.Networks) > 0 {
		limit = i18n.T("It works only from certain IP addresses, and is refused from any other.")
		if x.sc.Actor.MaySeeKeys() == nil {
			limit = i18n.T("It works only from {ip_addresses}, and is refused from anywhere else.", i18n.Commas(key.Networks.Strings()))
		}
	}
	if key.StateAt(x.sc.Now) == models.KeyExpired {
		x.step("Subject", i18n.Sentences(i18n.T("An API key that has expired, and so may do nothing."), limit), false)
		x.first = append(x.first, x.renewKey())
	} else {
		x.step("Subject", i18n.Sentences(i18n.T("A live API key of this hub."), limit), true)
	}
	return true
}

func (x *explainer) explainRole() {
	if role := x.subject.Role; x.subject.Temporary != nil {
		x.step("Role", i18n.T("{role}, a temporary role in the place of {standing_role}.", x.subject.Temporary.Name, role.Name), true)
	} else {
		x.step("Role", i18n.T("{role}, of rank {rank}.", role.Name, role.Rank), true)
	}
}

// explainPlan goes on as if the hub had the first plan with the capability, and reports whether there is one.
func (x *explainer) explainPlan() bool {
	x.step("Plan", x.subject.WhyNot(access.NotInPlan, x.action, x.resource, false), false)
	x.subject.Plan = x.sc.Catalog.FirstPlanWith(func(plan *access.Plan) bool { return !plan.Denies(x.action.Capability) })
	if x.subject.Plan != nil {
		x.first = append(x.first, changePlan(x.subject.Plan))
	}
	return x.subject.Plan != nil
}

func (x *explainer) explainCapability() {
	switch verdict := x.subject.Decide(x.action, nil); {
	case verdict == access.Allowed:
		x.step("Capability", i18n.T("The role {role} has the capability {capability}.", x.subject.InForce().Role.Name, x.action.Capability), true)
	case x.isForKeysOnly():
		x.step("Capability", i18n.Sentences(x.subject.WhyNot(access.ForKeysOnly, x.action, x.resource, false), i18n.T("No role gives it to a person.")), false)
	default:
		x.step("Capability", x.subject.WhyNot(verdict, x.action, x.resource, false), false)
	}
}

func (x *explainer) isForKeysOnly() bool {
	capability, _ := x.sc.Catalog.Capability(x.action.Capability)
	return capability.KeysOnly && !x.subject.IsKey
}

var sharedWith = map[access.Privilege]i18n.Message{
	access.View:   "Access to view {resource} is shared with {whom}.",
	access.Modify: "Access to modify {resource} is shared with {whom}.",
	access.Manage: "Access to manage {resource} is shared with {whom}.",
}

func (x *explainer) explainSharing() {
	switch {
	case x.resource.Type == access.HubType:
		x.step("ACL", i18n.T("This is about the hub itself, so the role decides."), true)
	case x.resource.EffectiveACL.ACL == nil:
		x.step("ACL", i18n.T("Access to {resource} is not restricted, so the capability is enough.", x.resource.Label()), true)
	case x.subject.InForce().Role.IsOwner():
		x.step("ACL", i18n.T("The Owner has access to everything."), true)
	case x.isShared():
		shared := i18n.T(sharedWith[x.action.Privilege], x.resource.Label(), x.entryWords())
		x.step("ACL", i18n.Sentences(shared, x.resource.SourceWords(x.namesSource)), true)
	default:
		x.step("ACL", x.subject.WhyNot(access.LacksPrivilege, x.action, x.resource, x.namesSource), false)
	}
}

func (x *explainer) isShared() bool {
	acl := x.resource.EffectiveACL.ACL
	return acl == nil || x.subject.InForce().Under(acl).Has(x.action.Privilege)
}

// entryWords names the entries that give the subject the privilege, with "and" between each two.
func (x *explainer) entryWords() (all i18n.Text) {
	add := func(entry i18n.Text) {
		if !all.IsZero() {
			entry = i18n.And([]i18n.Text{all, entry})
		}
		all = entry
	}
	acl, privilege := x.resource.EffectiveACL.ACL, x.action.Privilege
	if role := x.subject.InForce().Role; acl.Of(role).Has(privilege) {
		add(i18n.T("is shared with|the role {role}", role.Name))
	}
	for _, team := range x.sc.TeamsOf(x.subject.Membership.Teams) {
		if acl[access.TeamKey(team.ID)].Has(privilege) {
			add(i18n.T("is shared with|the team {team}", team.Name))
		}
	}
	if acl[access.MemberKey(x.MemberID)].Has(privilege) {
		add(i18n.T("is shared with|this member"))
	}
	return all
}
