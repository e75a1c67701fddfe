package operations_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

var vault = access.ParseResourceName("stack/vault")

func withMember(name string, grant access.Grant) resources.Share {
	return resources.Share{With: access.Grantee{Kind: access.MemberGrantee, ID: name}, Grant: grant}
}

func TestEveryRankAgainstEveryEntry(t *testing.T) {
	kit.Long(t)
	w, hub := kit.WithHub(t)
	var people []kit.Person
	var ranked []models.Team
	for rank := range access.OwnerRank {
		people, ranked = append(people, hub.NewMember(hub.NewRole(rank))), append(ranked, hub.NewTeam(rank))
	}
	people = append(people, hub.Owner)
	hub.NewResource(vault.String(), "", access.ACL{})
	for actorRank := range access.OwnerRank {
		actor := hub.NewMember(hub.NewRole(actorRank, "stacks-manage"))
		try := func(target access.Grantee, allowed bool) {
			hub.SetACL(vault.String(), access.ACL{access.MemberKey(actor.ID): access.Everything, target.Key(): access.View.Grant()})
			err := kit.Err(w.Resources.SetEntry(t.Context(), actor.Caller, vault, resources.Share{With: target, Grant: access.Modify.Grant()}))
			if allowed {
				require.NoError(t, err)
				return
			}
			kit.Refused(t, err, fault.NotAllowed, "must keep view")
			require.NotContains(t, err.Error(), "@")
			require.NoError(t, kit.Err(w.Resources.SetEntry(t.Context(), actor.Caller, vault, resources.Share{With: target, Grant: access.Everything})))
		}
		for rank, team := range ranked {
			try(access.Grantee{Kind: access.TeamGrantee, ID: team.ID}, rank < actorRank)
		}
		for rank, person := range people {
			try(access.Grantee{Kind: access.MemberGrantee, ID: person.ID}, rank <= actorRank)
		}
	}
}

func TestOneEntryNeedsAnACLOfItsOwnOrLeaveToCopyOne(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, owner, ada, bo := t.Context(), hub.Owner.Caller, hub.NewMember(hub.Role("admin")), hub.NewMember(hub.Role("admin"))
	hub.NewResource("cluster/eu", "", nil)
	inner := hub.NewResource("environment/live", "eu", nil).Path.Last()
	share := withMember(bo.Email, access.View.Grant())
	share.Detach = true
	kit.Refused(t, kit.Err(w.Resources.SetEntry(ctx, owner, inner, share)), fault.NoOwnACL, "No ACL is in force")

	hub.SetACL("cluster/eu", access.ACL{access.MemberKey(ada.ID): access.View.Grant()})
	kit.Refused(t, kit.Err(w.Resources.SetEntry(ctx, owner, inner, withMember(bo.Email, access.View.Grant()))), fault.NoOwnACL, "cluster/eu", "detach=true")
	kit.Refused(t, kit.Err(w.Resources.SetEntry(ctx, ada.Caller, inner, share)), fault.Permissions, "manage")
	kit.Refused(t, kit.Err(w.Resources.SetEntry(ctx, bo.Caller, inner, share)), fault.NoResource)
	require.Len(t, kit.Must(w.Resources.SetEntry(ctx, owner, inner, share)).ACL, 2)
	require.False(t, hub.Decide(bo.Caller, "view", "cluster/eu").Allowed)

	hub.SetACL("cluster/eu", access.ACL{})
	require.True(t, hub.Decide(ada.Caller, "view", inner.String()).Allowed, "the copy no longer follows")
	kit.Refused(t, kit.Err(w.Resources.SetEntry(ctx, owner, inner, withMember(w.NewHub().Owner.ID, access.Everything))), fault.NoMember)
	kit.Refused(t, kit.Err(w.Resources.SetACL(ctx, owner, inner, access.ACL{access.MemberKey(bo.ID): 1, access.MemberKey(bo.Email): 2}, 0)), fault.InvalidArgument, "twice")
}

func TestManyWhoShareAtOnceAllSucceed(t *testing.T) {
	w, hub := kit.WithHub(t)
	hub.NewResource(vault.String(), "", access.ACL{})
	var calls []func() error
	for range 8 {
		share := withMember(hub.NewMember(hub.Role("analyst")).Email, access.View.Grant())
		calls = append(calls, func() error { return kit.Err(w.Resources.SetEntry(t.Context(), hub.Owner.Caller, vault, share)) })
	}
	require.NoError(t, errors.Join(kit.Together(calls...)...))
	require.Len(t, kit.Must(w.Resources.Get(t.Context(), hub.Owner.Caller, vault)).ACL, 8)
}

func TestNothingComesBackWithALaterInvite(t *testing.T) {
	w, hub := kit.WithHub(t)
	ada := hub.NewMember(hub.Role("admin"))
	hub.NewResource(vault.String(), "", access.ACL{access.MemberKey(ada.Email): access.View.Grant(), access.TeamKey(hub.NewTeam(0, ada).ID): access.View.Grant()})
	require.True(t, hub.Decide(ada.Caller, "view", vault.String()).Allowed)

	kit.Must(w.Members.Remove(t.Context(), hub.Owner.Caller, ada.Ref(), keys.Choice{}))
	require.Contains(t, hub.Entries()[0].Changes, models.Change{Field: "privileges on stack/vault", Before: "view"})
	require.Empty(t, kit.Must(w.Resources.Get(t.Context(), hub.Owner.Caller, vault)).ACL.IDs(access.MemberGrantee))
	require.False(t, hub.Decide(hub.Add(ada.Account, hub.Role("admin")).Caller, "view", vault.String()).Allowed)
}

func TestMembersInAnACLAreNamedOnlyToWhoeverMaySeeMembers(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, editor := t.Context(), hub.NewRole(3, "stacks-view", "stacks-manage")
	ada, bo, cy := hub.NewMember(editor), hub.NewMember(hub.NewRole(1)), hub.NewMember(editor)
	team := hub.NewTeam(0, bo, cy)
	first := hub.NewResource(vault.String(), "", access.ACL{access.MemberKey(ada.ID): access.Everything, access.TeamKey(team.ID): access.View.Grant()})
	kit.Must(w.Resources.SetEntry(ctx, hub.Owner.Caller, vault, withMember(bo.ID, access.View.Grant())))

	var preview hubs.Preview
	kit.Must(w.Resources.SetEntry(ctx, ada.Caller.DryRun(&preview, hubs.AuditNothing), vault, withMember(bo.ID, 0)))
	stale := fault.As(kit.Err(w.Resources.SetACL(ctx, ada.Caller, vault, access.ACL{}, first.Revision)))
	require.Equal(t, []string{"privileges of a member: view"}, stale.DetailsInEnglish())
	seen := fmt.Sprint(preview, kit.Must(w.Resources.Sharing(ctx, ada.Caller, vault)).Entries, kit.Must(w.Resources.Candidates(ctx, ada.Caller, vault, "person")))
	require.NotContains(t, seen, bo.Email)
	require.NotContains(t, seen, cy.Email)
	require.Contains(t, seen, ada.Email)

	exact := kit.Must(w.Resources.Candidates(ctx, ada.Caller, vault, cy.Email))
	require.Equal(t, []access.Entry{{Grantee: access.Grantee{Kind: access.MemberGrantee, ID: cy.ID}, Detail: cy.Email}}, exact)
	kit.Refused(t, kit.Err(w.Resources.Candidates(ctx, cy.Caller, vault, ada.Email)), fault.Permissions)

	for _, entry := range kit.Must(w.Resources.Sharing(ctx, hub.Owner.Caller, vault)).Entries {
		switch entry.ID {
		case team.ID:
			require.Equal(t, []int{2, 1}, []int{entry.Members, entry.Unable})
		case bo.ID:
			require.True(t, entry.Useless.Has(access.View))
		default:
			require.Zero(t, entry.Useless)
		}
	}
	useless := kit.Must(w.Reviews.Get(ctx, hub.Owner.Caller, 30)).UselessEntries
	require.Equal(t, 1, useless.Total)
	require.Equal(t, bo.Email, useless.Items[0].Member.Email)
}
