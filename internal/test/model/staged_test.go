package model

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// staged is the outcomes that need a state which random runs seldom come to. The test below sets it up.
var staged = []string{
	acceptedAgain,
	leftToProduct,
	namelessMemberEntry,
	suspendedBorrower,
	refusedOnlyBy("Suspend", notSuspended),
	refusedOnlyBy("Invite", managesMembers),
	refusedOnlyBy("Resend", teamBelow),
	refusedOnlyBy("DeleteRole", teamBelow),
	refusedOnlyBy("Restore", teamBelow),
	refusedOnlyBy("Restore", coverOfTeams),
	refusedOnlyBy("Restore", coverOfRole),
	refusedOnlyBy("Resend", coverOfTeams),
	voidForTeams,
}

func TestHubkeepAgreesWithTheModelInRareCases(t *testing.T) {
	setChecks(t, "1")

	w, clock := newWorld(t)
	outcomes := map[string]int{}
	rapid.Check(t, func(rt *rapid.T) {
		s := &machine{w: w, ctx: t.Context(), clock: clock, outcomes: outcomes}
		s.start(rt)
		s.playRareCases(rt)
		s.playRareCasesOfResources(rt)
	})
	for _, outcome := range staged {
		require.Positive(t, outcomes[outcome], "never seen: %s", outcome)
	}
}

func (s *machine) stageRole(defined role) models.Role {
	made := kit.Must(s.w.Roles.Create(s.ctx, s.hub.Owner.Caller, roleEdit(defined)))
	s.roles[made.ID] = defined
	return made
}

func (s *machine) stageMember(r models.Role) kit.Person {
	p := s.hub.NewMember(r)
	s.join(p)
	return p
}

// stageTeam makes a team with one suspended member.
func (s *machine) stageTeam(rank int, r models.Role) (team, suspended string) {
	p := s.stageMember(r)
	team = s.hub.NewTeam(rank, p).ID
	s.hub.Suspend(p)
	s.teams[team], s.members[p.AccountID].Teams = rank, []string{team}
	s.suspend(p.AccountID)
	return team, p.AccountID
}

func (s *machine) playRareCases(t *rapid.T) {
	owner, plain, doomed := s.hub.Owner, s.stageRole(role{}), s.stageRole(role{})
	lead := s.stageMember(s.stageRole(role{Rank: 5, All: true})).AccountID
	recruiter := s.stageMember(s.stageRole(role{Rank: 5, Has: []string{"hubs-invites-send"}})).AccountID
	high, inHigh := s.stageTeam(5, plain)
	low, _ := s.stageTeam(0, plain)
	trusted, inTrusted := s.stageTeam(0, plain)
	_, suspendedLead := s.stageTeam(0, s.stageRole(role{Rank: 5, All: true}))
	visitorRole := s.stageRole(role{Has: []string{"site-view"}})
	visitor := s.stageMember(visitorRole)
	unseenRole := s.stageRole(role{})
	_, inUnseenRole := s.stageTeam(0, unseenRole)
	s.resources["site/b"].ACL = acl{teamKey(trusted): {"view"}, visitor.RoleID: {"view"}, unseenRole.ID: {"view"}, memberKey(recruiter): {"view"}}
	s.hub.SetACL("site/b", s.asGiven(s.resources["site/b"].ACL))
	kit.Must(s.w.Settings.Update(s.ctx, owner.Caller, settings.Edit{StrictDelegation: new(false)}))
	toTrusted := kit.Must(s.w.Invites.Send(s.ctx, s.actors[lead], kit.NewEmail(), plain.ID, trusted))
	s.track(lead, []string{trusted}, toTrusted)
	s.hub.MakeStrict()
	s.strict = true
	borrower := s.stageMember(plain)
	s.members[borrower.AccountID].Lent = grant{s.hub.GrantTemporary(borrower, visitorRole).ID, visitorRole.ID, s.now.Add(time.Hour)}
	guest := s.w.NewAccount()
	sent := kit.Must(s.w.Invites.Send(s.ctx, owner.Caller, guest.Email, doomed.ID, high))
	s.track(owner.AccountID, []string{high}, sent)
	s.shot = s.snapshot()
	s.Check(t)
	s.checkSharingOf(t, visitor.AccountID, "site/b")

	refuse := func(name, who string, r rule, verdict func() bool, run func(hubs.Caller) error) {
		s.count(refusedOnlyBy(name, r), s.hangsOn(r, verdict))
		s.do(t, act{name: name, who: who, allowed: verdict(), run: run})
		s.Check(t)
	}
	refuse("Invite", recruiter, managesMembers, func() bool { return s.mayInvite(recruiter, plain.ID, []string{low}) }, func(a hubs.Caller) error {
		return kit.Err(s.w.Invites.Send(s.ctx, a, "newcomer@example.com", plain.ID, low))
	})
	refuse("Resend", lead, teamBelow, func() bool { return s.mayInvite(lead, doomed.ID, []string{high}) }, func(a hubs.Caller) error {
		return kit.Err(s.w.Invites.Resend(s.ctx, a, sent.ID))
	})
	refuse("Resend", lead, coverOfTeams, func() bool { return s.mayInvite(lead, plain.ID, []string{trusted}) }, func(a hubs.Caller) error {
		return kit.Err(s.w.Invites.Resend(s.ctx, a, toTrusted.ID))
	})
	refuse("DeleteRole", lead, teamBelow, func() bool { return s.deleteRole(lead, doomed.ID, plain.ID) != nil }, func(a hubs.Caller) error {
		return kit.Err(s.w.Roles.Delete(s.ctx, a, roles.Deletion{ID: doomed.ID, ReplacementID: plain.ID}))
	})
	refuse("Suspend", suspendedLead, notSuspended, func() bool { return s.maySuspend(suspendedLead, visitor.AccountID) }, func(a hubs.Caller) error {
		return kit.Err(s.w.Members.Suspend(s.ctx, a, s.ref(visitor.AccountID), keys.Choice{}))
	})
	restore := func(target string, r rule) {
		refuse("Restore", lead, r, func() bool { return s.mayRestore(lead, target) }, func(a hubs.Caller) error {
			return kit.Err(s.w.Members.Restore(s.ctx, a, s.ref(target)))
		})
	}
	s.trySuspending(t, owner.AccountID, borrower.AccountID, true, false)
	s.Check(t)
	restore(inHigh, teamBelow)
	restore(inTrusted, coverOfTeams)
	restore(inUnseenRole, coverOfRole)
	for range 2 {
		s.acceptInProduct(t, s.token, sent.ID, externalIDs[4], guest)
		s.Check(t)
	}
}

func (s *machine) playRareCasesOfResources(t *rapid.T) {
	owner := s.hub.Owner.AccountID
	kit.Must(s.w.Resources.Put(s.ctx, s.actAs, resources.Wanted{ResourceName: access.ParseResourceName("site/a")}))
	s.resources["site/a"].Managed = true
	s.resources["room/a"].ACL = acl{}
	s.hub.SetACL("room/a", access.ACL{})
	s.shot = s.snapshot()
	// The way in is drawn, and only a customer's is refused.
	for range tries {
		if !s.tryRenaming(t, owner, "site/a") {
			break
		}
	}

	// The plan keeps a room's ACL from being widened, so a door can't be moved out from under it either.
	s.changePlan(t, s.w, s.token, plans[1])
	require.False(t, s.mayMoveResource(owner, "door/a", "room/b"))
	s.tryMoving(t, owner, "door/a", "room/b")
	s.Check(t)
}
