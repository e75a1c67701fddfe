package model

import (
	"fmt"
	"slices"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// startWebhooks has everyone who may set one do so. Nothing is ever sent to them.
func (s *machine) startWebhooks() {
	for i, who := range s.actorIDs {
		if s.roles[s.standing(who)].All {
			kit.Must(s.w.Webhooks.Create(s.ctx, s.actors[who], webhooks.Edit{URL: new(fmt.Sprint("http://127.0.0.1:9/", i)), Types: &[]string{"hub.person.erase"}}))
		}
	}
}

func (s *machine) pausedWebhooks(owner hubs.Caller) (ids []string) {
	for _, hook := range kit.Must(s.w.Webhooks.List(s.ctx, owner, models.Page{}, models.WebhookPaused)).Items {
		ids = append(ids, hook.ID)
	}
	return ids
}

// laterFacts is what each pending invite and each inactive member could do once they were in, by their names.
func (s *machine) laterFacts(owner hubs.Caller) map[fact]bool {
	db, page, facts := s.w.Store.DB(s.ctx), models.Page{Size: models.MaxPageSize}, map[fact]bool{}
	roles, acls := kit.Must(db.Roles(s.hub.ID)), map[string]access.ACL{"hub/current": nil}
	for _, name := range resourceNames {
		if resource, err := db.Resource(s.hub.ID, access.ParseResourceName(name)); err == nil {
			acls[name] = resource.SourceACL
		}
	}
	plan := s.w.Catalog.PlanInForce(kit.Must(s.w.Plans.Get(s.ctx, owner)).ID)
	add := func(who, roleID string, membership access.Membership) {
		actor := access.Actor{Policy: access.Policy{Catalog: s.w.Catalog, Plan: plan}, Role: roles.Of(roleID), Membership: membership}
		for name, acl := range acls {
			for _, action := range s.w.Catalog.ActionNames(access.ParseResourceName(name).Type) {
				facts[fact{who, action, name}] = actor.Can(action, access.ParseResourceName(name).Type, acl)
			}
		}
	}
	for _, invite := range kit.Must(s.w.Invites.List(s.ctx, owner, []models.InviteState{models.InvitePending}, page)).Items {
		add(invite.Email, invite.RoleID, access.Membership{Teams: invite.Teams})
	}
	for _, member := range kit.Must(s.w.Members.List(s.ctx, owner, members.Filter{}, page)).Items {
		if !member.IsActive() {
			add(member.Label(), member.RoleID, member.Membership())
		}
	}
	return facts
}

// checkLater requires a preview to have told the difference for all who were, and still are, not in yet.
func (s *machine) checkLater(t *rapid.T, preview hubs.Preview, before, after map[fact]bool, seesAll bool) {
	actual, shown := map[fact]bool{}, map[fact]bool{}
	for f, could := range before {
		if can, stays := after[f]; stays && can != could {
			actual[f] = can
		}
	}
	for _, shift := range preview.Later {
		for _, who := range slices.Concat(shift.Members.Names, shift.Invites.Names) {
			s.addFacts(shown, who, shift.Gained, true)
			s.addFacts(shown, who, shift.Lost, false)
		}
		s.count(previewedInvite, len(shift.Invites.Names) > 0)
		s.count(previewedInactive, len(shift.Members.Names) > 0)
	}
	for f, gained := range shown {
		if _, wasOut := before[f]; wasOut { // An invite that the change revives had no rights to compare.
			require.Equal(t, gained, after[f], f)
			require.Contains(t, actual, f)
		}
	}
	if seesAll {
		require.Subset(t, shown, actual)
	}
}
