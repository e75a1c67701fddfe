package operations_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestOnlyHeldCapabilitiesCanBeAdded(t *testing.T) {
	w, hub := kit.WithHub(t)
	lead := hub.NewMember(hub.NewRole(6, access.RolesManage, "dns-view", "apionly-jobs-view"))
	role := hub.NewRole(2, "containers-ssh", "billing-invoices-pay")
	set := func(all bool, ids ...string) error {
		return kit.Err(w.Roles.Update(t.Context(), lead.Caller, role.ID, roles.Edit{Capabilities: &access.Capabilities{All: all, Specific: ids}}))
	}
	require.NoError(t, set(false, "containers-ssh", "dns-view", "apionly-jobs-view"), "others may stay or go, and keys-only ones count as held")
	kit.Refused(t, set(false, "billing-invoices-pay"), fault.NotAllowed, "billing-invoices-pay")
	kit.Refused(t, set(true), fault.NotAllowed, "all capabilities")
	kit.Refused(t, set(false, "dns-veiw"), fault.InvalidArgument, "dns-veiw", "dns-view")

	lead = hub.NewMember(hub.NewRole(6, w.Catalog.Expand(access.Capabilities{All: true})...))
	kit.Refused(t, set(true), fault.NotAllowed, "all capabilities")
}

func TestZeroValuesAreSaved(t *testing.T) {
	w, hub := kit.WithHub(t)
	role := hub.NewRole(5, "all")
	kit.Must(w.Roles.Update(t.Context(), hub.Owner.Caller, role.ID, roles.Edit{Rank: new(0), Capabilities: &access.Capabilities{}}))
	saved := hub.Role(role.Identifier)
	require.Zero(t, saved.Rank)
	require.False(t, saved.AllCapabilities)
	require.Empty(t, saved.Capabilities)
}

func TestIdentifiersAreMadeFromNamesAndUnique(t *testing.T) {
	w, hub := kit.WithHub(t)
	create := func(name string) (models.Role, error) {
		return w.Roles.Create(t.Context(), hub.Owner.Caller, roles.Edit{Name: &name, Rank: new(1)})
	}
	require.Equal(t, "equipe-qa", kit.Must(create(" Équipe / QA ")).Identifier)
	require.Equal(t, "role-1", kit.Must(create("管理者")).Identifier)
	require.Equal(t, "role-2", kit.Must(create("編集者")).Identifier)
	kit.Refused(t, kit.Err(create("OWNER")), fault.Duplicate)
}

func TestAStaleEditIsRefusedWithWhatChanged(t *testing.T) {
	w, hub := kit.WithHub(t)
	role := hub.NewRole(2)
	hub.SetCapabilities(role, "containers-ssh")
	_, err := w.Roles.Update(t.Context(), hub.Owner.Caller, role.ID, roles.Edit{Rank: new(3), Revision: role.Revision})
	kit.Refused(t, err, fault.Stale)
	require.Equal(t, []string{"capabilities: added containers-ssh"}, fault.As(err).DetailsInEnglish())
}

func TestADefaultRoleResetsUnderTheUsualRules(t *testing.T) {
	w, hub := kit.WithHub(t)
	original := hub.Role("developer")
	hub.SetCapabilities(original)
	lead := hub.NewMember(hub.NewRole(6, access.RolesManage))
	kit.Refused(t, kit.Err(w.Roles.Reset(t.Context(), lead.Caller, original.ID, 0)), fault.NotAllowed, "lacks it")
	require.Equal(t, original.Capabilities, kit.Must(w.Roles.Reset(t.Context(), hub.Owner.Caller, original.ID, 0)).Capabilities)
}

func TestDeletingARoleMovesItsHolders(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, doomed, heir := t.Context(), hub.NewRole(3), hub.NewRole(2, "dns-view")
	expired := kit.Must(w.Keys.Create(ctx, hub.Owner.Caller, keys.Edit{Name: new("old"), RoleID: &doomed.ID, Expiry: &keys.Expiry{At: new(w.Clock().Add(time.Hour))}}))
	w.Advance(2 * time.Hour)
	member, key, invite := hub.NewMember(doomed), hub.NewKey(doomed), hub.NewInvite(doomed)
	role := hub.NewRole(6)
	lead := hub.NewMember(role)
	deletion := roles.Deletion{ID: doomed.ID, ReplacementID: heir.ID}

	kit.Refused(t, kit.Err(w.Roles.Delete(ctx, hub.Owner.Caller, roles.Deletion{ID: doomed.ID})), fault.InUse)
	held := []string{access.RolesManage}
	for _, next := range []string{access.MembersManage, access.KeysManage, "dns-view", access.InvitesSend} {
		hub.SetCapabilities(role, held...)
		require.ErrorContains(t, kit.Err(w.Roles.Delete(ctx, lead.Caller, deletion)), next)
		held = append(held, next)
	}
	hub.SetCapabilities(role, held...)
	kit.Must(w.Roles.Delete(ctx, lead.Caller, deletion))

	require.Equal(t, heir.ID, kit.Must(w.Lookup.Viewer(ctx, member.Caller)).Role.ID)
	require.Equal(t, heir.ID, kit.Must(w.Lookup.Viewer(ctx, key.Caller)).Role.ID)
	require.Equal(t, models.KeyRevoked, kit.Must(w.Keys.Get(ctx, lead.Caller, expired.ID)).State)
	require.Equal(t, lead.AccountID, kit.Must(w.Invites.Get(ctx, lead.Caller, invite.ID)).Sender.ID)
	_, joined, err := w.Invites.AcceptWithNewAccount(ctx, kit.TokenOf(invite), "New", kit.Password, kit.Loopback)
	require.NoError(t, err, "the link stays")
	require.Equal(t, heir.ID, joined.RoleID)
}

func TestOtherRolesShowOnlyNameAndRank(t *testing.T) {
	w, hub := kit.WithHub(t)
	own := hub.NewRole(1, "dns-view")
	for _, role := range kit.Must(w.Roles.List(t.Context(), hub.NewMember(own).Caller, models.Page{}, true)).Items {
		require.NotEmpty(t, role.Name)
		require.Equal(t, role.ID == own.ID, len(role.Capabilities) > 0 || role.AllCapabilities || role.Holders != nil, role.Name)
	}
}

func TestKeysOnlyCapabilitiesNeverServeAMember(t *testing.T) {
	w, hub := kit.WithHub(t)
	require.False(t, kit.Must(w.Lookup.Viewer(t.Context(), hub.Owner.Caller)).Allows("apionly-jobs-view"))
	require.True(t, kit.Must(w.Lookup.Viewer(t.Context(), hub.NewKey(hub.NewRole(1, "apionly-jobs-view")).Caller)).Allows("apionly-jobs-view"))
}

func TestLimitsPerHub(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Limits = hubs.Limits{Roles: 7, Members: 2, LiveKeys: 1} })
	ctx, role := t.Context(), hub.NewRole(1)
	kit.Refused(t, kit.Err(w.Roles.Create(ctx, hub.Owner.Caller, roles.Edit{Name: new("x"), Rank: new(1)})), fault.MaxExceeded, "7 roles")
	late := hub.NewInvite(role)
	hub.NewMember(role)
	kit.Refused(t, kit.Err(w.Invites.Send(ctx, hub.Owner.Caller, kit.NewEmail(), role.ID)), fault.MaxExceeded, "2 members")
	_, _, err := w.Invites.AcceptWithNewAccount(ctx, kit.TokenOf(late), "Late", kit.Password, kit.Loopback)
	kit.Refused(t, err, fault.MaxExceeded)
	key := hub.NewKey(role)
	kit.Refused(t, kit.Err(w.Keys.Create(ctx, hub.Owner.Caller, keys.Edit{Name: new("x"), RoleID: &role.ID})), fault.MaxExceeded)
	kit.Must(w.Keys.Revoke(ctx, hub.Owner.Caller, key.ID))
	hub.NewKey(role)
}

func TestNamesThatAnIdentifierCannotSpellGetAFreeOne(t *testing.T) {
	w, hub := kit.WithHub(t)
	for _, want := range [][2]string{
		{"Бухгалтер 1", "role-1"}, {"Менеджер 1", "role-2"}, {"Бухгалтер QA", "qa"}, {"Менеджер QA", "qa-2"}, {"C++", "c"}, {"C#", "c-2"}, {"Админ admin", "admin-2"}, {"2024", "2024"},
	} {
		require.Equal(t, want[1], kit.Must(w.Roles.Create(t.Context(), hub.Owner.Caller, roles.Edit{Name: &want[0], Rank: new(1)})).Identifier)
	}
	kit.Refused(t, kit.Err(w.Roles.Create(t.Context(), hub.Owner.Caller, roles.Edit{Name: new("C++"), Rank: new(1)})), fault.Duplicate)
	require.Equal(t, "nameless", kit.Must(w.Roles.Create(t.Context(), hub.Owner.Caller, roles.Edit{Identifier: new("nameless"), Rank: new(1)})).Name)

	file := rolesascode.File{Text: []byte("roles: [{identifier: listed, rank: 1}]")}
	require.Len(t, kit.Must(w.RolesAsCode.Apply(t.Context(), hub.Owner.Caller, file)).Entries, 1)
	require.Equal(t, "listed", hub.Role("listed").Name)
	require.Empty(t, kit.Must(w.RolesAsCode.Apply(t.Context(), hub.Owner.Caller, file)).Entries)
}

func TestDeletingARoleIsJudgedAsEndingItsTemporaryHolds(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, doomed, role := t.Context(), hub.NewRole(3), hub.NewRole(4, access.RolesManage)
	lead, senior := hub.NewMember(role), hub.NewMember(hub.NewRole(5))
	hub.GrantTemporary(senior, doomed)
	deletion := roles.Deletion{ID: doomed.ID}

	require.Equal(t, &roles.Holders{Temporary: 1}, kit.Must(w.Roles.Get(ctx, lead.Caller, doomed.ID, true)).Holders)
	kit.Refused(t, kit.Err(w.Roles.Delete(ctx, lead.Caller, deletion)), fault.Permissions, "temporary role", access.MembersManage)
	hub.SetCapabilities(role, access.RolesManage, access.MembersManage)
	kit.Refused(t, kit.Err(w.Roles.Delete(ctx, lead.Caller, deletion)), fault.NotAllowed, "rank 5")

	without := strings.Replace(string(kit.Must(w.RolesAsCode.Export(ctx, hub.Owner.Caller))), "identifier: "+doomed.Identifier+"\n", "identifier: another\n", 1)
	kit.Refused(t, kit.Err(w.RolesAsCode.Apply(ctx, hub.Owner.Caller, rolesascode.File{Text: []byte(without), Prune: true})), fault.InUse, "temporary role")
	kit.Must(w.Roles.Delete(ctx, hub.Owner.Caller, deletion))
	require.Nil(t, kit.Must(w.Lookup.Viewer(ctx, senior.Caller)).Temporary)
}
