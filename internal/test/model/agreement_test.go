package model

import (
	"maps"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// fact is one thing that one subject may do.
type fact struct{ who, action, resource string }

var everywhere = append([]string{"hub/current"}, resourceNames...)

func (s *machine) theOwner() hubs.Caller {
	return s.actors[s.actorIDs[slices.IndexFunc(s.actorIDs, func(who string) bool { return s.standing(who) == s.owner })]]
}

// decisions asks Hubkeep everything about everyone who ever was in the hub, the way that other services do.
func (s *machine) decisions(asker hubs.Caller) map[fact]bool {
	var facts []fact
	var questions []decisions.Question
	for _, who := range s.actorIDs {
		subject := decisions.SubjectOf(s.actors[who])
		for _, name := range everywhere {
			// People go by their account's id on the hub, and by their address on resources.
			if i := slices.IndexFunc(s.accounts, func(a models.Account) bool { return a.ID == who }); i >= 0 && name != "hub/current" {
				subject.ID = s.accounts[i].Email
			}
			for _, action := range actionsOn(name) {
				facts, questions = append(facts, fact{who, action, name}), append(questions, decisions.Question{Subject: subject, Permission: decisions.PermissionOn(action, name)})
			}
		}
	}
	allowed := map[fact]bool{}
	for i, decision := range s.w.Evaluate(asker, questions...) {
		allowed[facts[i]] = decision.Allowed
	}
	return allowed
}

// Check runs after every step.
func (s *machine) Check(t *rapid.T) {
	owner, page := s.theOwner(), models.Page{Size: models.MaxPageSize}
	allowed := s.decisions(owner)
	for f, decision := range allowed {
		if decision != s.decide(f.who, f.action, f.resource) {
			t.Fatalf("Hubkeep says %v to %s on %s for %s", decision, f.action, f.resource, s.names[f.who])
		}
		s.count(lentWithEntries, decision && s.inForce(f.who) != s.standing(f.who) && f.action == "view" && !s.passes(s.inForce(f.who), s.aclOn(f.resource), "view"))
	}
	for _, p := range s.members {
		delete(s.removed, p.ExternalID)
	}
	if s.refused { // The rest is slow, and was checked in this state already.
		s.refused = false
		return
	}
	for _, k := range kit.Must(s.w.Keys.List(s.ctx, owner, keys.Filter{States: models.KeyStates}, page)).Items {
		want := s.keys[k.ID]
		require.Equal(t, []bool{want.Revoked, s.live(want), s.flagged(want)}, []bool{k.State == models.KeyRevoked, k.State == models.KeyLive, k.Flag != ""}, k.Name)
	}
	s.checkSeats(t)
	s.checkInvites(t, owner)
	s.checkMembers(t)
	s.checkStored(t)
	s.checkSignIns(t)
	s.checkSearches(t, owner, allowed)
	if who := pick(t, s.actorIDs, "viewer"); s.standing(who) != "" {
		pick(t, []func(*rapid.T, string){s.checkTeamList, s.checkSharing}, "page")(t, who)
	}
}

func (s *machine) checkInvites(t *rapid.T, owner hubs.Caller) {
	want, listed := map[string]string{}, map[string]string{}
	for id, i := range s.invites {
		want[id] = s.stateOf(i)
		pending := func() bool { return s.stateOf(i) == "pending" }
		s.count(voidForTeams, want[id] == "void" && s.mayInvite(i.Sender, i.Role, nil))
		s.count(voidForSuspension, s.hangsOn(notSuspended, pending))
	}
	state := pick(t, models.ListedInviteStates, "state")
	maps.DeleteFunc(want, func(_, other string) bool { return other != string(state) })
	for _, i := range kit.Must(s.w.Invites.List(s.ctx, owner, []models.InviteState{state}, models.Page{Size: models.MaxPageSize})).Items {
		require.Equal(t, []string{s.invites[i.ID].Role, s.invites[i.ID].Sender}, []string{i.RoleID, i.Sender.ID})
		require.ElementsMatch(t, s.invites[i.ID].Teams, i.Teams.List())
		listed[i.ID] = string(i.State)
	}
	require.Equal(t, want, listed)
}

// checkStored compares what need not show in any decision yet, such as a suspended member's teams and entries.
func (s *machine) checkStored(t *rapid.T) {
	require.True(t, maps.Equal(s.teams, s.shot.Teams), "the teams and their ranks")
	for who, p := range s.members {
		require.ElementsMatch(t, p.Teams, s.shot.Holders[who].teams(), "the teams of %s", s.names[who])
		require.Equal(t, p.Suspended, s.shot.Holders[who].Suspended, "the suspension of %s", s.names[who])
	}
	for name, r := range s.resources {
		require.Equal(t, s.asGiven(r.ACL), s.shot.Resources[name].Own, "the ACL of %s", name)
	}
}

func (s *machine) seesMembers(who string) bool {
	seen := s.roles[s.inForce(who)]
	return seen.holds("hubs-members-view") || seen.holds("hubs-members-manage")
}

// checkTeamList requires everyone to see all teams and which are theirs, and a count only with the right to see members.
func (s *machine) checkTeamList(t *rapid.T, who string) {
	listed := map[string]int{}
	for _, team := range kit.Must(s.w.Teams.List(s.ctx, s.actors[who], teams.Filter{}, models.Page{})).Items {
		inIt := where(s.people(), func(id string) bool { return slices.Contains(s.entriesOf(id), teamKey(team.ID)) })
		var count *int
		if s.seesMembers(who) {
			count = new(len(inIt))
		}
		require.Equal(t, slices.Contains(inIt, who), team.Mine)
		require.Equal(t, count, team.Members)
		listed[team.ID] = team.Rank
	}
	require.Equal(t, s.teams, listed)
}

// checkSharing requires a member's entry to show their name only to themselves and to those who may see members.
func (s *machine) checkSharing(t *rapid.T, who string) { s.checkSharingOf(t, who, s.aResource(t)) }

func (s *machine) checkSharingOf(t *rapid.T, who, name string) {
	if !s.decide(who, "view", name) {
		return
	}
	shown := access.ACL{}
	for _, entry := range kit.Must(s.w.Resources.Sharing(s.ctx, s.actors[who], access.ParseResourceName(name))).Entries {
		shown[entry.Key()] = entry.Grant
		if entry.Kind == access.MemberGrantee {
			named := s.seesMembers(who) || entry.ID == s.memberIDs[who]
			require.Equal(t, named, entry.Name+entry.Detail != "", "%+v", entry)
			s.count(namelessMemberEntry, !named)
		}
	}
	require.True(t, maps.Equal(s.asGiven(s.aclOn(name)), shown), "the entries shown for %s", name)
}

// checkMembers requires each account to have the membership, the role and the external id that the model says.
func (s *machine) checkMembers(t *rapid.T) {
	want := []string{}
	for who, p := range s.members {
		want = append(want, strings.Join([]string{who, s.memberIDs[who], p.Role, p.ExternalID, p.Locale, s.names[who]}, " "))
	}
	var stored string
	kit.Must(0, s.w.SQL.QueryRowContext(s.ctx, `SELECT string_agg(format('%s %s %s %s %s %s <%s>', account_id, id, role_id, external_id, locale, name, email), ',')
		FROM members WHERE hub_id = $1`, s.hub.ID).Scan(&stored))
	require.ElementsMatch(t, want, strings.Split(stored, ","))
}

func where(all []string, keep func(string) bool) []string {
	return slices.DeleteFunc(slices.Clone(all), func(item string) bool { return !keep(item) })
}

// allPages walks a search two results at a time.
func allPages(search func(models.Cursor) (decisions.Results, error)) (ids []string) {
	for cursor := (models.Cursor{Limit: 2}); ; {
		found := kit.Must(search(cursor))
		if ids, cursor.After = append(ids, found.IDs...), found.Next; found.Next == "" {
			return ids
		}
	}
}

// checkSearches requires each search and list to hold exactly what single evaluations allow.
func (s *machine) checkSearches(t *rapid.T, owner hubs.Caller, allowed map[fact]bool) {
	who, name := pick(t, s.actorIDs, "subject"), s.aResource(t)
	action, subject := pick(t, actionsOn(name), "action"), decisions.SubjectOf(s.actors[who])
	permission := decisions.PermissionOn(action, name)

	subjects := where(s.actorIDs, func(id string) bool {
		return decisions.SubjectOf(s.actors[id]).Type == subject.Type && allowed[fact{id, action, name}]
	})
	for i, id := range subjects {
		if p := s.members[id]; p != nil && p.ExternalID != "" {
			subjects[i] = p.ExternalID
		}
	}
	require.ElementsMatch(t, subjects,
		allPages(func(c models.Cursor) (decisions.Results, error) {
			return s.w.Decisions.SearchSubjects(s.ctx, owner, subject.Type, permission, c)
		}))
	require.ElementsMatch(t, where(actionsOn(name), func(action string) bool { return allowed[fact{who, action, name}] }),
		allPages(func(c models.Cursor) (decisions.Results, error) {
			return s.w.Decisions.SearchActions(s.ctx, owner, subject, permission.Resource, c)
		}))
	require.ElementsMatch(t, where([]string{"a", "b", "c"}, func(id string) bool { return allowed[fact{who, action, typeOf(name) + "/" + id}] }),
		allPages(func(c models.Cursor) (decisions.Results, error) {
			return s.w.Decisions.SearchResources(s.ctx, owner, subject, action, typeOf(name), c)
		}))
	if s.standing(who) == "" {
		return
	}
	var viewed, reached []string
	for _, r := range kit.Must(s.w.Resources.List(s.ctx, s.actors[who], resources.Filter{}, models.Page{})).Items {
		viewed = append(viewed, r.Path.Last().String())
	}
	require.ElementsMatch(t, where(resourceNames, func(name string) bool { return allowed[fact{who, "view", name}] }), viewed)
	for _, r := range kit.Must(s.w.Decisions.ReachOf(s.ctx, owner, subject, "", models.Page{})).Resources.Items {
		require.ElementsMatch(t, where(actionsOn(r.String()), func(action string) bool { return allowed[fact{who, action, r.String()}] }), r.Actions)
		reached = append(reached, r.String())
	}
	require.ElementsMatch(t, where(resourceNames, func(name string) bool {
		return slices.ContainsFunc(actionsOn(name), func(action string) bool { return allowed[fact{who, action, name}] })
	}), reached)
	require.Equal(t, allowed[fact{who, action, name}], kit.Must(s.w.Decisions.Explain(s.ctx, s.actors[who], decisions.Question{Subject: subject, Permission: permission})).Allowed)
}
