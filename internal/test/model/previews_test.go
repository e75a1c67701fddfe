package model

import (
	"slices"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// preview rehearses an act. What it returns is called after the act, and requires the preview to have
// been exactly the difference in real decisions.
func (s *machine) preview(t *rapid.T, a act, caller hubs.Caller) func() {
	owner, seen := s.theOwner(), s.roles[s.inForce(a.who)]
	before, pending, digest := s.decisions(owner), s.invitesIn(owner, models.InvitePending), s.printOf(s.hub)
	paused, later, void := s.pausedWebhooks(owner), s.laterFacts(owner), s.invitesIn(owner, models.InviteVoid)
	var preview hubs.Preview
	err := a.run(caller.DryRun(&preview, hubs.AuditNothing))
	require.Equal(t, a.allowed, err == nil, "the dry run of %s: the model says %v, and Hubkeep says %v", a.name, a.allowed, err)
	require.Equal(t, digest, s.printOf(s.hub), "a dry run changes nothing")
	s.checkShifts(t, a.who, preview)
	return func() {
		voided := where(s.invitesIn(owner, models.InviteVoid), func(id string) bool { return slices.Contains(pending, id) })
		require.Len(t, voided, preview.VoidInvites.Count)
		require.Len(t, where(s.invitesIn(owner, models.InvitePending), func(id string) bool { return slices.Contains(void, id) }), preview.RevivedInvites.Count)
		pausedNow := s.pausedWebhooks(owner)
		require.Len(t, where(pausedNow, func(id string) bool { return !slices.Contains(paused, id) }), preview.PausedWebhooks.Count, a.name)
		require.Len(t, where(paused, func(id string) bool { return !slices.Contains(pausedNow, id) }), preview.ResumedWebhooks.Count, a.name)
		s.count(previewedPausing, preview.PausedWebhooks.Count > 0)
		seesAll := seen.holds("api-keys-manage") && (seen.holds("hubs-roles-view") || seen.holds("hubs-roles-manage")) &&
			(seen.holds("hubs-members-view") || seen.holds("hubs-members-manage"))
		actual, shown := map[fact]bool{}, s.factsOf(preview)
		for f, now := range s.decisions(owner) {
			if now != before[f] {
				actual[f] = now
			}
		}
		if len(actual) > 0 && seesAll {
			s.outcomes["previews with an effect"]++
		}
		if seesAll {
			require.Equal(t, actual, shown, a.name)
		}
		s.checkLater(t, preview, later, s.laterFacts(owner), seesAll && seen.holds("hubs-invites-manage"))
		require.Subset(t, actual, shown, "a preview may leave out what its actor may not see, but says nothing untrue")
	}
}

// checkShifts requires each member to be in one shift at most, and to be named only to those who may see them.
func (s *machine) checkShifts(t *rapid.T, who string, preview hubs.Preview) {
	require.Zero(t, preview.Others.Count, "a hub this small has room for every shift")
	var named []string
	for _, shift := range preview.Shifts {
		if !s.seesMembers(who) && who != s.token {
			require.Empty(t, without(shift.Members.Names, s.names[who]), "a preview names members to someone who may not see them")
		}
		if shift.Standing {
			continue
		}
		named = append(named, shift.Members.Names...)
		for _, id := range where(s.people(), func(id string) bool { return slices.Contains(shift.Members.Names, s.names[id]) }) {
			require.Equal(t, s.inForce(id), shift.From.ID, "the role in force of %s", s.names[id])
			s.count(previewedRestoring, shift.From.ID == "")
		}
		s.count(previewedByEntries, shift.ByEntries)
	}
	slices.Sort(named)
	require.Equal(t, named, slices.Compact(slices.Clone(named)))
}

func (s *machine) invitesIn(owner hubs.Caller, state models.InviteState) (ids []string) {
	for _, i := range kit.Must(s.w.Invites.List(s.ctx, owner, []models.InviteState{state}, models.Page{Size: models.MaxPageSize})).Items {
		ids = append(ids, i.ID)
	}
	return ids
}

// factsOf spells a preview out: true for what is gained, and false for what is lost.
func (s *machine) factsOf(preview hubs.Preview) map[fact]bool {
	facts := map[fact]bool{}
	for _, shift := range preview.Shifts {
		if shift.Standing { // It changes no decision yet.
			continue
		}
		for _, who := range where(s.actorIDs, func(who string) bool {
			return slices.Contains(slices.Concat(shift.Members.Names, shift.Keys.Names), s.names[who])
		}) {
			s.addFacts(facts, who, shift.Gained, true)
			s.addFacts(facts, who, shift.Lost, false)
		}
	}
	return facts
}

func (s *machine) addFacts(facts map[fact]bool, who string, rights access.Rights, gained bool) {
	onHub := access.ResourceRights{Type: "hub", Actions: rights.Capabilities, Resources: access.Some{Names: []string{"current"}}}
	for _, on := range append(rights.OnResources, onHub) {
		for _, identifier := range on.Resources.Names {
			for _, action := range on.Actions {
				if !action.KeysOnly || s.keys[who] != nil {
					facts[fact{who, action.Name, on.Type + "/" + identifier}] = gained
				}
			}
		}
	}
}
