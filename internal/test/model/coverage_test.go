package model

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"
)

// deciding is the rules that must each, at some time, be the only reason to refuse an operation.
// If Hubkeep forgets one of them there, the runs notice. The hardest to reach come first, and are sought first.
var deciding = map[string][]rule{
	"CreateTeam":     {managesMembers, newRankBelow},
	"EditTeam":       {managesMembers, teamBelow, newRankBelow},
	"DeleteTeam":     {managesMembers, teamBelow, memberBelow},
	"AddToTeam":      {coverOfTeams, coverToJoin, managesMembers, teamBelow, memberBelow},
	"RemoveFromTeam": {managesMembers, teamBelow, memberBelow},
	"Suspend":        {notSuspended, managesMembers, memberBelow},
	"Restore":        {coverOfEntries, coverOfTeams, teamBelow, coverOfRole, managesMembers, memberBelow},
	"SetExternalID":  {coverOfEntries, coverOfTeams, coverOfRole},
	"SetLocale":      {managesMembers, memberBelow},
	"Invite":         {managesMembers, coverOfTeams, teamBelow},
	"Resend":         {coverOfTeams, teamBelow},
	"DeleteRole":     {teamBelow},
	"SetACL":         {teamKeepsEntry, memberKeepsEntry},
	"SetEntry":       {teamKeepsEntry, memberKeepsEntry, aclInForce, askToDetach},
	"MoveResource":   {mayChangeOldACL},
	"Transfer":       {notSuspended},
	"GrantRole":      {notSuspended},
}

// The cases that the runs must reach besides.
const (
	leftToProduct       = "a customer was kept from the product's resource"
	movedUnderACL       = "a move put another ACL in force"
	acceptedAgain       = "accepted again"
	endedSignIn         = "an ended sign-in"
	invitedWithTeams    = "an invite with teams was sent"
	resentWithTeams     = "an invite with teams was resent"
	movedWithTeams      = "an invite with teams was moved to another role"
	acceptedWithTeams   = "an invite with teams was accepted"
	voidForTeams        = "an invite was void only for its teams"
	voidForSuspension   = "an invite was void only for its sender's suspension"
	joinedTeam          = "someone joined a team"
	leftTeam            = "someone left a team that they can't manage"
	detached            = "an entry detached an ACL"
	restored            = "a suspended member was restored"
	suspendedBorrower   = "a member with a temporary role was suspended"
	suspendedShutOut    = "a suspended member was kept from coming in by the product"
	removedWithEntries  = "a member with entries was removed"
	movedWithEntries    = "a member with entries moved to another account"
	lentWithEntries     = "a team or an own entry let in someone with a temporary role"
	managedByEntries    = "a team or an own entry let someone change an ACL"
	previewedByEntries  = "a preview had a shift by entries"
	previewedRestoring  = "a preview had a restored member"
	previewedPausing    = "a preview had a webhook that pauses"
	previewedInvite     = "a preview had a pending invite"
	previewedInactive   = "a preview had a member who stays suspended"
	namelessMemberEntry = "a member's entry was shown without their name"
)

var cases = []string{
	leftToProduct, movedUnderACL, putConflict, putAdded, putMatched, putRepeated, putMoved, acceptedAgain, endedSignIn,
	"allowed " + byToken, "allowed " + byActingAs, "refused " + byActingAs, "allowed " + byPortalLink, "refused " + byPortalLink,
	invitedWithTeams, resentWithTeams, movedWithTeams, acceptedWithTeams, voidForTeams, voidForSuspension, joinedTeam, leftTeam, detached,
	restored, suspendedBorrower, suspendedShutOut, removedWithEntries, movedWithEntries, lentWithEntries, managedByEntries,
	previewedByEntries, previewedRestoring, previewedPausing, previewedInvite, previewedInactive, namelessMemberEntry,
}

// weighted repeats each operation by how much there is to try in it. Rapid by itself favours the first of the alphabet.
func weighted(operations []string) (names []string) {
	for _, name := range without(operations, "") {
		weight := 2 + len(deciding[name]) + map[string]int{"PutMember": 3, "AnswerRequest": 2, "DeleteRole": 2}[name]
		names = append(names, slices.Repeat([]string{name}, weight)...)
	}
	return names
}

func refusedOnlyBy(operation string, r rule) string {
	return fmt.Sprintf("%s refused only by the rule that %s", operation, r)
}

func requireCoverage(t *testing.T, operations []string, outcomes map[string]int) {
	wanted := slices.Clone(cases)
	for _, name := range operations {
		if name != "" && name != "Wait" && name != "ReplaceToken" {
			wanted = append(wanted, name+" allowed", name+" refused")
		}
		for _, r := range deciding[name] {
			wanted = append(wanted, refusedOnlyBy(name, r))
		}
	}
	for _, outcome := range sortedKeys(outcomes) {
		t.Log(outcomes[outcome], outcome)
	}
	for _, outcome := range where(wanted, func(outcome string) bool { return outcomes[outcome] == 0 && !slices.Contains(staged, outcome) }) {
		t.Errorf("never seen: %s", outcome)
	}
	assert.Greater(t, outcomes["previews with an effect"], 30)
}

func (s *machine) count(outcome string, happened bool) {
	if happened {
		s.outcomes[outcome]++
	}
}

// hangsOn says whether a verdict is a refusal that one rule alone brings about.
func (s *machine) hangsOn(r rule, verdict func() bool) bool {
	refused := !verdict()
	s.waived = r
	defer func() { s.waived = "" }()
	return refused && verdict()
}

// tries is how often seek draws. The model's verdicts cost next to nothing, beside a step in PostgreSQL.
const tries = 40

// seek draws an operation's arguments, and returns the verdict on them. By chance alone, most refusals would have
// several reasons and so prove none. So it draws again, for an allowed case or for one that hangs on a single rule.
func (s *machine) seek(t *rapid.T, operation string, draw func(), verdict func() bool) bool {
	find := func(sought func() bool) bool {
		for range tries {
			if draw(); sought() {
				return true
			}
		}
		return false
	}
	rules := deciding[operation]
	switch kind := upTo(t, 8, "sought"); {
	case kind == 0:
		draw()
	case kind > 4:
		find(verdict)
	default:
		found := slices.ContainsFunc(rules, func(r rule) bool {
			return upTo(t, 4, "this rule") > 0 && find(func() bool { return s.hangsOn(r, verdict) })
		})
		if !found {
			draw()
		}
	}
	for _, r := range rules {
		s.count(refusedOnlyBy(operation, r), s.hangsOn(r, verdict))
	}
	return verdict()
}
