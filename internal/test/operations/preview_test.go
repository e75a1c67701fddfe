package operations_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAPreviewShowsOnlyWhatItsActorMaySee(t *testing.T) {
	w := kit.New(t)
	hub := w.NewHub()
	target := hub.NewMember(hub.Role("analyst"))
	hub.NewKey(hub.Role("analyst"))
	hub.NewResource("stack/secret", "", nil)

	var preview hubs.Preview
	people := hub.NewMember(hub.NewRole(8, access.MembersManage)).Caller.DryRun(&preview, hubs.AuditNothing)
	kit.Must(w.Members.Update(t.Context(), people, target.Ref(), members.Edit{RoleID: new(hub.Role("admin").ID)}))
	require.Equal(t, access.Effect{Hidden: true}, preview.Effect)

	editor := hub.NewMember(hub.NewRole(8, access.RolesManage)).Caller.DryRun(&preview, hubs.AuditNothing)
	kit.Must(w.Reviews.DropCapabilities(t.Context(), editor, target.RoleID, []string{"stacks-view"}, 0))
	shift := preview.Shifts[0]
	require.Equal(t, []access.Some{{Count: 1}, {Count: 1}}, []access.Some{shift.Members, shift.Keys})
	require.Equal(t, access.Rights{Capabilities: []access.Right{{Name: "stacks-view"}}}, shift.Lost)
}

func TestAPreviewOfSharingKeepsAMembersRoleFromWhoMayNotSeeMembers(t *testing.T) {
	w := kit.New(t)
	hub := w.NewHub()
	target := hub.NewMember(hub.Role("analyst"))
	sharer := hub.NewRole(8, access.RolesView, "stacks-view", "stacks-manage")
	hub.NewResource("stack/secret", "", access.ACL{sharer.ID: access.Everything})

	share := func(as hubs.Caller) access.Effect {
		var preview hubs.Preview
		kit.Must(w.Resources.SetEntry(t.Context(), as.DryRun(&preview, hubs.AuditNothing), access.ParseResourceName("stack/secret"),
			resources.Share{With: access.Grantee{Kind: access.MemberGrantee, ID: target.Email}, Grant: access.View.Grant()}))
		return preview.Effect
	}
	require.Equal(t, target.RoleID, share(hub.Owner.Caller).Shifts[0].From.ID)
	require.Equal(t, access.Effect{Hidden: true}, share(hub.NewMember(sharer).Caller))
}

func TestAPreviewShowsTheStandingRoleBehindATemporaryOne(t *testing.T) {
	w := kit.New(t)
	hub := w.NewHub()
	person, admin := hub.NewMember(hub.Role("analyst")), hub.Role("admin")
	hub.GrantTemporary(person, hub.Role("developer"))
	var promotion, edit hubs.Preview
	kit.Must(w.Members.Update(t.Context(), hub.Owner.Caller.DryRun(&promotion, hubs.AuditNothing), person.Ref(), members.Edit{RoleID: &admin.ID}))
	kit.Must(w.Roles.Update(t.Context(), hub.Owner.Caller.DryRun(&edit, hubs.AuditNothing), person.RoleID, roles.Edit{Capabilities: &access.Capabilities{All: true}}))
	for _, preview := range []hubs.Preview{promotion, edit} {
		require.Len(t, preview.Shifts, 1)
		require.True(t, preview.Shifts[0].Standing)
		require.Equal(t, []string{person.Label()}, preview.Shifts[0].Members.Names)
		require.Contains(t, preview.Shifts[0].Gained.Capabilities, access.Right{Name: access.MembersManage})
	}
}

func TestAPreviewSetsApartWhoeverATeamKeepsIn(t *testing.T) {
	w, hub := kit.WithHub(t)
	reader, view := hub.NewRole(1, "stacks-view"), access.View.Grant()
	ada, bo := hub.NewMember(reader), hub.NewMember(reader)
	ops := access.TeamKey(hub.NewTeam(0, ada).ID)
	hub.NewResource("stack/vault", "", access.ACL{reader.ID: view, ops: view})

	var preview hubs.Preview
	kit.Must(w.Resources.SetACL(t.Context(), hub.Owner.Caller.DryRun(&preview, hubs.AuditNothing), access.ParseResourceName("stack/vault"), access.ACL{ops: view}, 0))
	require.Len(t, preview.Shifts, 1)
	require.Equal(t, access.Some{Count: 1, Names: []string{bo.Label()}}, preview.Shifts[0].Members)
}

func TestAPreviewCountsThoseWhomItHasNoRoomToList(t *testing.T) {
	w, hub := kit.WithHub(t)
	reader := hub.NewRole(1, "stacks-view")
	for i := range 53 {
		hub.NewResource(fmt.Sprint("stack/s", i), "", access.ACL{access.MemberKey(hub.NewMember(reader).ID): access.View.Grant()})
	}
	var preview hubs.Preview
	kit.Must(w.Roles.Update(t.Context(), hub.Owner.Caller.DryRun(&preview, hubs.AuditNothing), reader.ID, roles.Edit{Capabilities: &access.Capabilities{}}))
	require.Len(t, preview.Shifts, 50)
	require.Equal(t, 3, preview.Others.Count)
}
