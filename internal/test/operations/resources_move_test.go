package operations_test

import (
	"fmt"
	"maps"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/hubs/provisioning"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/operator"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func move(w *kit.World, t *testing.T, caller hubs.Caller, name, parent string) error {
	return kit.Err(w.Resources.Move(t.Context(), caller, access.ParseResourceName(name), parent, 0))
}

func TestAMoveOfEveryRankAgainstEveryRank(t *testing.T) {
	kit.Long(t)
	w, hub := kit.WithHub(t)
	var ranked []models.Role
	everyone := access.ACL{}
	for rank := range access.OwnerRank {
		ranked = append(ranked, hub.NewRole(rank, "all"))
		everyone[ranked[rank].ID] = access.Everything
	}
	for targetRank := range access.OwnerRank {
		target, before := hub.NewRole(targetRank), maps.Clone(everyone)
		before[target.ID] = access.View.Grant()
		from, to, name := fmt.Sprint("from-", targetRank), fmt.Sprint("to-", targetRank), fmt.Sprint("environment/e-", targetRank)
		hub.NewResource("cluster/"+from, "", before)
		hub.NewResource("cluster/"+to, "", everyone)
		hub.NewResource(name, from, nil)
		for rank, role := range ranked {
			a := &attempt{World: w, ctx: t.Context(), hub: hub}
			actor := hub.NewMember(role).Caller
			a.expect(t, func() error { return move(w, t, actor, name, to) }, targetRank < rank, fmt.Sprintf("rank %d on rank %d", rank, targetRank))
			require.NoError(t, move(w, t, hub.Owner.Caller, name, from))
		}
	}
}

func TestAMoveTakesAllInsideAlong(t *testing.T) {
	w, hub := kit.WithHub(t)
	developer := hub.NewMember(hub.Role("developer"))
	hub.NewResource("cluster/open", "", nil)
	hub.NewResource("cluster/shut", "", access.ACL{})
	for _, name := range []string{"prod", "prod-2"} {
		hub.NewResource("environment/"+name, "open", nil)
		hub.NewResource("container/"+name, name, nil)
	}
	require.True(t, hub.Decide(developer.Caller, "view", "container/prod").Allowed)

	var preview hubs.Preview
	require.NoError(t, move(w, t, hub.Owner.Caller.DryRun(&preview, hubs.AuditNothing), "environment/prod", "shut"))
	require.Len(t, preview.Shifts[0].Lost.OnResources, 2)
	require.NoError(t, move(w, t, hub.Owner.Caller, "environment/prod", "shut"))
	require.False(t, hub.Decide(developer.Caller, "view", "container/prod").Allowed)
	require.True(t, hub.Decide(developer.Caller, "view", "container/prod-2").Allowed)
	inside := kit.Must(w.Resources.List(t.Context(), hub.Owner.Caller, resources.Filter{Inside: access.ParseResourceName("cluster/shut")}, models.Page{Sort: "tree"})).Items
	require.Equal(t, models.Path("cluster/shut environment/prod container/prod"), inside[1].Path)
	require.Equal(t, "cluster/shut", inside[1].ACLSourcePath.Last().String())

	version := hub.Version()
	require.NoError(t, move(w, t, hub.Owner.Caller, "environment/prod", "shut"))
	require.Equal(t, version, hub.Version())
	kit.Refused(t, move(w, t, developer.Caller, "environment/prod-2", "shut"), fault.NoResource)
	kit.Refused(t, move(w, t, hub.Owner.Caller, "cluster/open", "shut"), fault.InvalidArgument, "has no parent")

	registers := w.NewTokenCaller("resources").In(hub.ID)
	kit.Refused(t, move(w, t, registers, "environment/prod", "open"), fault.Permissions, "would change who has access")
	hub.SetACL("environment/prod", access.ACL{})
	require.NoError(t, move(w, t, registers, "environment/prod", "open"))
}

func TestATemporaryRoleMovesNothingOutFromUnderAnACL(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin, analyst := hub.Role("admin"), hub.NewMember(hub.Role("analyst"))
	hub.NewResource("cluster/open", "", nil)
	hub.NewResource("cluster/shut", "", access.ACL{admin.ID: access.Everything})
	hub.NewResource("environment/prod", "shut", nil)
	hub.GrantTemporary(analyst, admin)
	kit.Refused(t, move(w, t, analyst.Caller, "environment/prod", "open"), fault.Permissions, "would change who has access")
}

func TestCustomersOnlyShareWhatIsTheProducts(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, api := t.Context(), access.ParseResourceName("container/api")
	token := w.NewTokenCaller("resources", "act-as").In(hub.ID)
	for _, name := range []string{"a", "b"} {
		hub.NewResource("cluster/"+name, "", nil)
		hub.NewResource("environment/"+name, name, nil)
	}
	kit.Must(w.Resources.Put(ctx, token, resources.Wanted{ResourceName: api, Parent: "a"}))
	link := kit.Must(w.PortalLinks.Create(ctx, token, portallinks.Request{Member: hub.Owner.Email}))
	byLink := kit.Must(w.PortalLinks.Resume(ctx, hub.ID, kit.Must(w.PortalLinks.Open(ctx, path.Base(link.URL))).Cookie, kit.Loopback))
	for _, customer := range []hubs.Caller{hub.Owner.Caller, byLink, hub.NewKey(hub.NewRole(9, "all")).Caller} {
		kit.Refused(t, kit.Err(w.Resources.Rename(ctx, customer, api, new("Mine"), 0)), fault.NotAllowed, "belongs to the application")
		kit.Refused(t, kit.Err(w.Resources.Put(ctx, customer, resources.Wanted{ResourceName: api, Name: "Mine"})), fault.NotAllowed)
		kit.Refused(t, kit.Err(w.Resources.Delete(ctx, customer, api, 0)), fault.NotAllowed)
		kit.Refused(t, move(w, t, customer, "container/api", "b"), fault.NotAllowed)
		kit.Refused(t, move(w, t, customer, "environment/a", "b"), fault.NotAllowed, "holds resources")
	}
	require.NoError(t, move(w, t, kit.Must(w.ActAs(ctx, token, hub.Owner.Email)), "environment/a", "b"))

	claimed := kit.Must(w.Resources.Put(ctx, token, resources.Wanted{ResourceName: access.ParseResourceName("cluster/a")}))
	require.True(t, claimed.Managed)
	hub.SetACL("cluster/a", access.ACL{})
}

func TestTheCatalogKeepsCustomersFromBreakingTheProduct(t *testing.T) {
	catalog := kit.ExampleText("moving-in/catalog.yaml")
	before, hub := kit.WithHub(t, kit.OnCatalog(strings.ReplaceAll(catalog, "required: true,", "")))
	ctx, owner, token := t.Context(), hub.Owner.Caller, before.NewTokenCaller("provision").In(hub.ID)
	kit.Refused(t, kit.Err(before.Resources.Create(ctx, owner, resources.New{ResourceName: access.ParseResourceName("project/1")})), fault.NotAllowed, "created in the application")
	kit.Must(before.Roles.Delete(ctx, owner, roles.Deletion{ID: "viewer"}))
	person := provisioning.Person{ExternalID: "u-1", Email: kit.NewEmail(), Name: "Kim"}
	kit.Refused(t, kit.Err(before.Provisioning.PutMember(ctx, token, person, hubs.RoleRef{Identifier: "viewer"})), fault.RoleDeleted, "has deleted the default role viewer")
	kit.Refused(t, kit.Err(before.Provisioning.PutMember(ctx, token, person, hubs.RoleRef{Identifier: "veiwer"})), fault.NoRole)
	kit.Refused(t, kit.Err(before.Resources.Put(ctx, token, resources.Wanted{ResourceName: access.ParseResourceName("project/1"), ACL: access.ACL{"viewer": access.Everything}})), fault.RoleDeleted)

	w := kit.New(t, kit.Beside(before), kit.OnCatalog(catalog))
	kit.Must(w.Operator.SyncRoles(ctx, operator.RoleSync{}))
	kit.Must(w.Provisioning.PutMember(ctx, token, person, hubs.RoleRef{Identifier: "viewer"}))
	kit.Must(w.Roles.Update(ctx, owner, "member", roles.Edit{Name: new("Writer"), Rank: new(3)}))
	kit.Refused(t, kit.Err(w.Roles.Update(ctx, owner, "member", roles.Edit{Identifier: new("writer")})), fault.NotAllowed, "its identifier stays member")
	kit.Refused(t, kit.Err(w.Roles.Delete(ctx, token, roles.Deletion{ID: "member"})), fault.NotAllowed, "not deleted")
}
