package decisions

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Remedy is some changes that together would overturn a denial.
type Remedy struct {
	Fixes []Fix
	// People names some who could make them all, for an actor who may ask about others.
	People []string
}

const (
	peopleNamed = 5
	// choicesOffered is how many teams, and how many roles, are worth naming.
	choicesOffered = 2
)

// Change has all its fixes in a sentence or a few.
func (r Remedy) Change() string {
	texts := []i18n.Text{r.Lead()}
	for _, fix := range r.Fixes {
		texts = append(texts, fix.Text)
	}
	return i18n.Sentences(texts...).String()
}

// Lead says that it takes more than one fix, if it does.
func (r Remedy) Lead() i18n.Text {
	switch len(r.Fixes) {
	case 1:
		return i18n.Text{}
	case 2:
		return i18n.T("Do both of these.")
	default:
		return i18n.T("Do all of these.")
	}
}

// Who says what its fixes take.
func (r Remedy) Who() i18n.Text {
	var texts []i18n.Text
	for _, fix := range r.Fixes {
		if !slices.ContainsFunc(texts, func(text i18n.Text) bool { return text.String() == fix.Who.String() }) {
			texts = append(texts, fix.Who)
		}
	}
	return i18n.Sentences(texts...)
}

// remedies goes from what concerns only this subject and this resource to what changes a whole role.
func (x *explainer) remedies() (all []Remedy) {
	offer := func(fixes ...Fix) { all = append(all, Remedy{Fixes: slices.Concat(x.first, fixes)}) }
	isCapable := x.subject.Decide(x.action, nil) == access.Allowed
	switch {
	case x.isForKeysOnly():
		return nil
	case isCapable && x.isShared():
		offer()
		return all
	}
	own, role := x.ownShares(), x.subject.InForce().Role
	if isCapable {
		for _, fix := range slices.Concat(own, x.teamsThatHaveIt()) {
			offer(fix)
		}
	}
	ways := x.otherRoles(x.resource.EffectiveACL.ACL)
	for _, fixes := range ways {
		offer(fixes...)
	}
	if !isCapable && len(ways) == 0 && len(own) > 0 {
		for _, fixes := range x.otherRoles(nil) {
			offer(append(fixes, own[0])...)
		}
	}
	switch {
	case isCapable:
		offer(x.shareWithRole(role))
	case x.isShared():
		offer(x.addCapability(role))
	case len(own) > 0:
		offer(x.addCapability(role), own[0])
	default:
		offer(x.addCapability(role), x.shareWithRole(role))
	}
	return all
}

// withinPlan leaves out the remedies that take a feature which the hub lacks.
func (x *explainer) withinPlan(all []Remedy) []Remedy {
	needs := map[FixKind]access.Feature{AddToTeam: access.Teams, AddCapability: access.CustomRoles}
	return slices.DeleteFunc(all, func(remedy Remedy) bool {
		return slices.ContainsFunc(remedy.Fixes, func(fix Fix) bool { return needs[fix.Kind] != "" && !x.subject.Has(needs[fix.Kind]) })
	})
}

// ownShares shares the resource with a member: by itself if it can be, and where its access comes from.
func (x *explainer) ownShares() (fixes []Fix) {
	if x.subject.IsKey || x.resource.EffectiveACL.ACL == nil {
		return nil
	}
	source := x.resource.EffectiveACL.Source()
	if t, _ := x.sc.Catalog.ResourceType(x.resource.Type); t.OwnACL && source.ResourceName != x.resource.ResourceName {
		fixes = append(fixes, x.shareWithMember(x.resource))
	}
	return append(fixes, x.shareWithMember(source))
}

func (x *explainer) teamsThatHaveIt() (fixes []Fix) {
	if x.subject.IsKey || x.ev.refusal != nil {
		return nil
	}
	acl := x.resource.EffectiveACL.ACL
	for _, team := range x.sc.TeamsOf(access.NewTeamIDs(acl.IDs(access.TeamGrantee)...)) {
		if acl[access.TeamKey(team.ID)].Has(x.action.Privilege) && len(fixes) < choicesOffered {
			fixes = append(fixes, x.addToTeam(team))
		}
	}
	return fixes
}

// otherRoles has the ways to put a role in force that would do under an ACL. A temporary role has to end first.
func (x *explainer) otherRoles(acl access.ACL) (ways [][]Fix) {
	var ending []Fix
	if x.subject.Temporary != nil {
		if ending = []Fix{x.endTemporaryRole()}; x.wouldDo(x.subject.Role, acl) {
			return [][]Fix{ending}
		}
	}
	for _, role := range x.lowestRoles(acl) {
		ways = append(ways, append(slices.Clone(ending), x.giveRole(role)))
	}
	return ways
}

// lowestRoles is empty for an asker who may not see what other roles can do.
func (x *explainer) lowestRoles(acl access.ACL) (roles []access.Role) {
	for _, role := range slices.Backward(x.sc.Roles.Access()) {
		if x.ev.refusal == nil && !role.IsOwner() && len(roles) < choicesOffered && x.wouldDo(role, acl) {
			roles = append(roles, role)
		}
	}
	return roles
}

func (x *explainer) wouldDo(role access.Role, acl access.ACL) bool {
	holder := access.Actor{Policy: x.subject.Policy, Role: role, IsKey: x.subject.IsKey, Membership: x.subject.Membership}
	return holder.Decide(x.action, acl) == access.Allowed
}

func (x *explainer) remediesForAStranger() (all []Remedy) {
	for _, role := range x.lowestRoles(x.resource.EffectiveACL.ACL) {
		all = append(all, Remedy{Fixes: []Fix{invite(role)}})
	}
	return all
}

// findWhoCan names a few members for each remedy, the lowest ranks first.
func findWhoCan(sc *hubs.Scope, remedies []Remedy) error {
	for i, remedy := range remedies {
		for j, fix := range remedy.Fixes {
			remedy.Fixes[j].OpenToAsker = fix.may(sc.Actor) == nil
		}
		if sc.Actor.MayAskAboutOthers() != nil {
			continue
		}
		members, err := sc.MembersWho(func(a access.Actor) bool {
			return !slices.ContainsFunc(remedy.Fixes, func(fix Fix) bool { return fix.may(a) != nil })
		}, peopleNamed)
		if err != nil {
			return err
		}
		for _, member := range members {
			remedies[i].People = append(remedies[i].People, member.Label())
		}
	}
	return nil
}
