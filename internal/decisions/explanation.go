package decisions

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
)

// Explanation is a decision, how it came about, and what would overturn a denial.
type Explanation struct {
	Decision
	Steps    []Step
	Remedies []Remedy
}

// Step is one check on the way to a verdict.
type Step struct {
	Name, Text string
	Passed     bool
}

// Remedy is something that would have to change.
type Remedy struct {
	Change string
	// Who says what it takes. People names some who have that, for an actor who may ask about others.
	Who    string
	People []string
	// RoleID or Resource is where to make the change, if in one place.
	RoleID   string
	Resource access.ResourceName
	// OpenToAsker says that the actor could make the change.
	OpenToAsker bool

	may func(access.Actor) bool
}

const peopleNamed = 5

// Explain is open like Evaluate, but not to service tokens. It doesn't count as a use of anything.
func (s *Service) Explain(ctx context.Context, caller hubs.Caller, q Question) (Explanation, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (e Explanation, err error) {
		err = withEvaluator(sc, func(ev *evaluator) error {
			e = explain(sc, ev, q)
			return ev.mayAskAbout(q.Subject)
		})
		if err != nil || sc.Actor.MayAskAboutOthers() != nil {
			return e, err
		}
		if e.Denial == DeniedSubject && q.Subject.Type == UserSubject {
			if err := e.explainSuspension(sc, q.Subject.ID); err != nil {
				return e, err
			}
		}
		for i, remedy := range e.Remedies {
			e.Remedies[i].OpenToAsker = remedy.may(sc.Actor)
			if e.Remedies[i].People, err = peopleWho(sc, remedy.may); err != nil {
				return e, err
			}
		}
		return e, nil
	})
}

func explain(sc *hubs.Scope, ev *evaluator, q Question) Explanation {
	e := Explanation{Decision: ev.decide(q)}
	subject, _, _ := ev.subject(q.Subject)
	if e.Denial == DeniedSubject {
		e.Steps = []Step{{"Subject", e.Reason, false}}
		if q.Subject.Type == UserSubject {
			e.Remedies = []Remedy{{
				Change: "Invite them, with a role that may do it.", Who: "Someone with " + access.InvitesSend + ".",
				may: func(a access.Actor) bool { return a.MayInvite(access.Role{}) == nil },
			}}
		}
		return e
	}
	e.Steps = subjectSteps(subject)
	action, known := sc.Catalog.Action(q.Resource.Type, q.Action)
	if !known {
		e.Steps = append(e.Steps, Step{"Action", e.Reason, false})
		return e
	}
	e.explainCapability(subject, action)
	resource, exists := ev.resource(q.Resource)
	if !exists || !e.Allowed && !ev.discloses(resource) {
		e.Steps = append(e.Steps, Step{"Resource", unknownResource, false})
		return e
	}
	e.explainACL(sc, ev, subject, action, resource)
	if !e.Allowed && ev.refusal == nil {
		e.Remedies = append(e.Remedies, otherRoleRemedy(sc, subject, action, resource)...)
	}
	return e
}

// explainSuspension tells a member who is not active from a stranger, which a decision doesn't.
func (e *Explanation) explainSuspension(sc *hubs.Scope, name string) error {
	found, err := sc.MembersNamed([]string{name})
	if member := found[name]; member.Disabled {
		e.Steps = []Step{{"Subject", "A member whose account the operator has disabled, and who so may do nothing in any hub.", false}}
		e.Remedies = []Remedy{{Change: "Have their account enabled.", Who: "Only the operator of this site.", may: func(access.Actor) bool { return false }}}
	} else if member.IsSuspended() {
		e.Steps = []Step{{"Subject", "A member who is suspended, and so may do nothing.", false}}
		e.Remedies = []Remedy{{
			Change: "Restore them.", Who: "Someone with " + access.MembersManage + " who is above their role and their teams.",
			may: func(a access.Actor) bool {
				return a.MayRestore(sc.Roles.Of(member.RoleID), sc.TeamsOf(member.Teams), member.ID) == nil
			},
		}}
	}
	return err
}

// entryWords names the entries that give a subject a privilege, as the start of a sentence.
func entryWords(sc *hubs.Scope, subject access.Actor, acl access.ACL, privilege access.Privilege) string {
	var names []string
	if role := subject.InForce().Role; acl.Of(role).Has(privilege) {
		names = append(names, "the role "+role.Name)
	}
	for _, team := range sc.TeamsOf(subject.Membership.Teams) {
		if acl[access.TeamKey(team.ID)].Has(privilege) {
			names = append(names, "the team "+team.Name)
		}
	}
	if acl[access.MemberKey(subject.Membership.ID)].Has(privilege) {
		names = append(names, "the member's own entry")
	}
	words := "T" + strings.Join(names, " and ")[1:]
	if len(names) > 1 {
		return words + " are"
	}
	return words + " is"
}

func subjectSteps(subject access.Actor) []Step {
	who, role := "A member of this hub.", fmt.Sprintf("%s, of rank %d.", subject.Role.Name, subject.Role.Rank)
	if subject.IsKey {
		who = "A live API key of this hub."
	}
	if subject.Temporary != nil {
		role = fmt.Sprintf("%s, a temporary role in the place of %s.", subject.Temporary.Name, subject.Role.Name)
	}
	return []Step{{"Subject", who, true}, {"Role", role, true}}
}

func (e *Explanation) explainCapability(subject access.Actor, action access.Action) {
	role, verdict := e.Role, subject.Decide(action, nil)
	step := Step{"Capability", "The role " + role.Name + " has the capability " + action.Capability + ".", verdict == access.Allowed}
	if !step.Passed {
		step.Text = subject.WhyNot(verdict, action, "")
	}
	e.Steps = append(e.Steps, step)
	switch capability, _ := subject.Catalog.Capability(action.Capability); {
	case step.Passed:
	case capability.KeysOnly && !subject.IsKey:
		e.Remedies = append(e.Remedies, Remedy{
			Change: "No role gives this to a person. Use an API key instead.", Who: "Someone with " + access.KeysManage + " and " + action.Capability + ".",
			may: func(a access.Actor) bool { return a.Allows(access.KeysManage) && a.Holds(action.Capability) },
		})
	default:
		extended := role
		extended.Capabilities = access.NewCapabilities(false, append(slices.Clone(role.Capabilities.Specific), action.Capability))
		e.Remedies = append(e.Remedies, Remedy{
			Change: "Add " + action.Capability + " to the role " + role.Name + ".", RoleID: role.ID,
			Who: fmt.Sprintf("Someone above rank %d with %s and %s.", role.Rank, access.RolesManage, action.Capability),
			may: func(a access.Actor) bool { return a.MayEditRole(role, extended) == nil },
		})
	}
}

func (e *Explanation) explainACL(sc *hubs.Scope, ev *evaluator, subject access.Actor, action access.Action, resource access.Resource) {
	role, effective, step := e.Role, resource.EffectiveACL, Step{Name: "ACL", Passed: true}
	switch {
	case resource.Type == access.HubType:
		step.Text = "The hub itself has no ACL, so the role decides."
	case effective.ACL == nil:
		step.Text = "No ACL applies to " + resource.String() + ", so the capability is enough."
	case role.IsOwner():
		step.Text = "The Owner passes every ACL."
	case subject.InForce().Under(effective.ACL).Has(action.Privilege):
		step.Text = entryWords(sc, subject, effective.ACL, action.Privilege) + " given " + string(action.Privilege) + " by " + ev.aclWords(resource) + "."
	default:
		step.Text, step.Passed = subject.WhyNot(access.LacksPrivilege, action, ev.aclWords(resource)), false
		remedy := Remedy{
			Change: "Give the role " + role.Name + " " + string(action.Privilege) + " in " + ev.aclWords(resource) + ".",
			Who:    "Someone who may manage the resource that has this ACL.",
			may: func(a access.Actor) bool {
				return a.MayManageACL(access.Resource{ResourceName: effective.From, EffectiveACL: effective}) == nil
			},
		}
		if ev.asker.ViewsSource(effective) {
			remedy.Resource = effective.From
		}
		e.Remedies = append(e.Remedies, remedy)
		if !subject.IsKey {
			e.Remedies = append(e.Remedies, teamRemedy(sc, subject, effective.ACL, action.Privilege)...)
		}
	}
	e.Steps = append(e.Steps, step)
}

// teamRemedy offers the teams that have the privilege, if there are any.
func teamRemedy(sc *hubs.Scope, subject access.Actor, acl access.ACL, privilege access.Privilege) []Remedy {
	ids := slices.DeleteFunc(acl.IDs(access.TeamGrantee), func(id string) bool { return !acl[access.TeamKey(id)].Has(privilege) })
	teams := sc.TeamsOf(access.NewTeamIDs(ids...))
	if len(teams) == 0 || sc.Actor.MayAskAboutOthers() != nil {
		return nil
	}
	teams = teams[:min(len(teams), 3)]
	names := make([]string, len(teams))
	for i, team := range teams {
		names[i] = team.Name
	}
	return []Remedy{{
		Change: "Or add them to a team that has it: " + strings.Join(names, ", ") + ".",
		Who:    "Someone with " + access.MembersManage + " who is above both the member and the team.",
		may: func(a access.Actor) bool {
			return slices.ContainsFunc(teams, func(team access.Team) bool { return a.MayAddToTeam(team, subject.Role) == nil })
		},
	}}
}

// otherRoleRemedy offers the lowest roles that would do, if there are any.
func otherRoleRemedy(sc *hubs.Scope, subject access.Actor, action access.Action, resource access.Resource) []Remedy {
	var roles []access.Role
	var names []string
	for _, role := range slices.Backward(sc.Roles.Access()) {
		other := access.Actor{Policy: subject.Policy, Role: role, IsKey: subject.IsKey, Membership: subject.Membership}
		if !role.IsOwner() && len(roles) < 3 && other.Decide(action, resource.EffectiveACL.ACL) == access.Allowed {
			roles, names = append(roles, role), append(names, role.Name)
		}
	}
	if len(roles) == 0 || subject.Role.IsOwner() {
		return nil
	}
	capability, move := access.MembersManage, access.Actor.MayChangeMemberRole
	if subject.IsKey {
		capability, move = access.KeysManage, access.Actor.MayChangeKey
	}
	return []Remedy{{
		Change: "Or give them a role that may do it: " + strings.Join(names, ", ") + ".", Who: "Someone with " + capability + " who is above both the old role and the one that they give.",
		may: func(a access.Actor) bool {
			return slices.ContainsFunc(roles, func(role access.Role) bool { return move(a, subject.Role, role) == nil })
		},
	}}
}

// peopleWho names a few members whose standing role passes a test, the lowest ranks first.
func peopleWho(sc *hubs.Scope, may func(access.Actor) bool) (labels []string, err error) {
	members, err := sc.MembersWho(may, peopleNamed)
	for _, member := range members {
		labels = append(labels, member.Label())
	}
	return labels, err
}
