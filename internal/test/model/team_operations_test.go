package model

import (
	"fmt"
	"maps"
	"slices"

	"github.com/hubkeep/hubkeep/internal/hubs/bulk"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"

	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/hubs/teams"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// startTeams gives a run something to lose from its first step: teams with people in them, entries, and maybe a suspended member.
func (s *machine) startTeams(t *rapid.T) {
	owner, people := s.hub.Owner.Caller, s.people()[:5]
	list := acl{}
	for _, rank := range []int{7, 2, 0} {
		id := s.hub.NewTeam(rank).ID
		s.teams[id], s.teamIDs, list[teamKey(id)] = rank, append(s.teamIDs, id), somePrivileges(t)
		for range 2 {
			who := pick(t, people, "in the team")
			kit.Must(s.w.Teams.AddMember(s.ctx, owner, id, s.ref(who)))
			s.members[who].Teams = append(without(s.members[who].Teams, id), id)
		}
	}
	for i, who := range people {
		if i < 3 {
			list[s.roleIDs[i]] = somePrivileges(t)
		}
		if upTo(t, 3, "own entry") > 0 {
			list[memberKey(who)] = somePrivileges(t)
		}
	}
	maps.DeleteFunc(list, func(_ string, given []string) bool { return len(given) == 0 })
	name := pick(t, []string{"site/a", "room/a"}, "guarded")
	s.hub.SetACL(name, s.asGiven(list))
	s.resources[name].ACL = list

	if s.strict = upTo(t, 3, "strict") > 0; s.strict {
		s.hub.MakeStrict()
	}
	if upTo(t, 4, "suspension") > 0 {
		who := pick(t, people[3:], "suspended")
		kit.Must(s.w.Members.Suspend(s.ctx, owner, s.ref(who), keys.Choice{}))
		s.suspend(who)
	}
}

func (s *machine) ref(who string) hubs.MemberRef { return hubs.MemberRef{ID: s.memberIDs[who]} }

func (s *machine) CreateTeam(t *rapid.T) {
	var who string
	var rank int
	allowed := s.seek(t, "CreateTeam", func() { who, rank = s.anActor(t), upTo(t, 10, "rank") }, func() bool { return s.mayRankTeam(who, rank) })
	allowed = s.paid("CreateTeam", allowed, s.plan.includes("teams"))
	edit := teams.Edit{Name: new(fmt.Sprint("Drawn ", serial.Add(1))), Rank: &rank}
	var made teams.Visible
	if s.do(t, act{name: "CreateTeam", who: who, allowed: allowed, run: func(a hubs.Caller) (err error) {
		made, err = s.w.Teams.Create(s.ctx, a, edit)
		return err
	}}) {
		s.teams[made.ID], s.teamIDs = rank, append(s.teamIDs, made.ID)
	}
}

func (s *machine) EditTeam(t *rapid.T) {
	var who, team string
	var rank int
	allowed := s.seek(t, "EditTeam", func() { who, team, rank = s.anActor(t), s.aTeam(t), upTo(t, 10, "rank") },
		func() bool { return s.mayManageTeam(who, team) && s.mayRankTeam(who, rank) })
	allowed = s.paid("EditTeam", allowed, s.plan.includes("teams"))
	if s.do(t, act{name: "EditTeam", who: who, previews: true, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Teams.Update(s.ctx, a, team, teams.Edit{Rank: &rank}))
	}}) {
		s.teams[team] = rank
	}
}

func (s *machine) DeleteTeam(t *rapid.T) {
	var who, team string
	allowed := s.seek(t, "DeleteTeam", func() { who, team = s.anActor(t), s.aTeam(t) }, func() bool { return s.mayDeleteTeam(who, team) })
	if s.do(t, act{name: "DeleteTeam", who: who, previews: true, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Teams.Delete(s.ctx, a, team, 0))
	}}) {
		s.deleteTeam(team)
	}
}

// aPersonOrSelf has someone act on themselves one time in three.
func (s *machine) aPersonOrSelf(t *rapid.T) (who, target string) {
	if target = s.aPerson(t); upTo(t, 3, "self") == 0 {
		return target, target
	}
	return s.anActor(t), target
}

func (s *machine) AddToTeam(t *rapid.T) {
	var who, team, target string
	allowed := s.seek(t, "AddToTeam", func() {
		who, target = s.aPersonOrSelf(t)
		team = s.aTeam(t)
	}, func() bool { return s.mayAddToTeam(who, team, target) })
	allowed = s.paid("AddToTeam", allowed, s.plan.includes("teams"))
	if s.do(t, act{name: "AddToTeam", who: who, previews: true, allowed: allowed, run: s.orInBulk(allowed, target, bulk.MembersChange{Action: bulk.AddToTeam, Team: team}, func(a hubs.Caller) error {
		return kit.Err(s.w.Teams.AddMember(s.ctx, a, team, s.ref(target)))
	})}) {
		p := s.members[target]
		s.count(joinedTeam, who == target && !slices.Contains(p.Teams, team))
		p.Teams = append(without(p.Teams, team), team)
	}
}

func (s *machine) RemoveFromTeam(t *rapid.T) {
	var who, team, target string
	allowed := s.seek(t, "RemoveFromTeam", func() {
		who, target = s.aPersonOrSelf(t)
		team = mostly(t, s.teamIDs, "team", func(id string) bool { return slices.Contains(s.entriesOf(target), teamKey(id)) })
	}, func() bool { return s.mayRemoveFromTeam(who, team, target) })
	if s.do(t, act{name: "RemoveFromTeam", who: who, previews: true, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Teams.RemoveMember(s.ctx, a, team, s.ref(target)))
	}}) {
		p := s.members[target]
		s.count(leftTeam, slices.Contains(p.Teams, team) && !s.mayManageTeam(who, team))
		p.Teams = without(p.Teams, team)
	}
}

func (s *machine) Suspend(t *rapid.T) {
	var who, target string
	allowed := s.seek(t, "Suspend", func() { who, target = s.anActor(t), pick(t, s.people(), "person") }, func() bool { return s.maySuspend(who, target) })
	s.trySuspending(t, who, target, allowed, rapid.Bool().Draw(t, "revoke"))
}

func (s *machine) trySuspending(t *rapid.T, who, target string, allowed, revoke bool) {
	if s.do(t, act{name: "Suspend", who: who, previews: true, allowed: allowed, run: s.orInBulk(allowed, target, bulk.MembersChange{Action: bulk.Suspend, RevokeKeys: revoke}, func(a hubs.Caller) error {
		return kit.Err(s.w.Members.Suspend(s.ctx, a, s.ref(target), keys.Choice{All: revoke}))
	})}) {
		for _, k := range s.revocable(who, target) {
			k.Revoked = revoke
		}
		s.count(suspendedBorrower, s.members[target].Lent.Until.After(s.now))
		s.suspend(target)
	}
}

func (s *machine) Restore(t *rapid.T) {
	var who, target string
	allowed := s.seek(t, "Restore", func() {
		who, target = s.anActor(t), mostly(t, s.people(), "person", func(id string) bool { return s.members[id] != nil && !s.active(id) })
	}, func() bool { return s.mayRestore(who, target) })
	allowed = s.paid("Restore", allowed, allowed && (!s.members[target].Suspended || s.hasSeatFor("")))
	if s.do(t, act{name: "Restore", who: who, previews: true, allowed: allowed, run: s.orInBulk(allowed, target, bulk.MembersChange{Action: bulk.Restore}, func(a hubs.Caller) error {
		return kit.Err(s.w.Members.Restore(s.ctx, a, s.ref(target)))
	})}) {
		s.count(restored, s.members[target].Suspended)
		s.members[target].Suspended = false
	}
}

// Disable shuts an account out, compares everything, and lets it back in. Only the operator can, so the refusal is of an email address without an account.
func (s *machine) Disable(t *rapid.T) {
	target := pick(t, s.people(), "person")
	p, email := s.members[target], "nobody@example.com"
	allowed := p != nil && p.Role != s.owner && target != s.other.Owner.AccountID
	if allowed {
		email = kit.Must(s.w.Store.DB(s.ctx).Account(target)).Email
	}
	set := func(disabled bool) bool {
		return s.do(t, act{name: "Disable", who: s.hub.Owner.AccountID, allowed: allowed, exempt: true, visits: true, run: func(hubs.Caller) error {
			return kit.Err(s.w.Operator.SetDisabled(s.ctx, email, disabled))
		}})
	}
	if set(true) {
		p.Disabled, p.SignedIn, s.refused = true, false, false
		s.Check(t)
		set(false)
		p.Disabled = false
	}
}

// SetExternalID never gives a member the id that they have, which would be no change.
func (s *machine) SetExternalID(t *rapid.T) {
	var who, target, externalID string
	allowed := s.seek(t, "SetExternalID", func() {
		who, target = s.anActor(t), s.aPerson(t)
		externalID = pick(t, where(externalIDs, func(id string) bool { return s.named(id) != target }), "external id")
	}, func() bool { return s.maySetExternalID(who, target, externalID) })
	if s.do(t, act{name: "SetExternalID", who: who, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Members.Update(s.ctx, a, s.ref(target), members.Edit{ExternalID: &externalID}))
	}}) {
		s.members[target].ExternalID = externalID
	}
}
