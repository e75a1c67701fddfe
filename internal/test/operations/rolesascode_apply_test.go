package operations_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAFileOfTooManyRolesIsRefusedBeforeAnyWork(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Limits.Roles = 40 })
	file := func(count int, prune bool) rolesascode.File {
		text := "roles:\n"
		for i := range count {
			text += fmt.Sprintf("  - {identifier: new-%[1]d, name: New %[1]d, rank: 1}\n", i)
		}
		return rolesascode.File{Text: []byte(text), Prune: prune}
	}
	before := w.Store.Queries()
	kit.Refused(t, kit.Err(w.RolesAsCode.Apply(t.Context(), hub.Owner.Caller, file(35, false))), fault.MaxExceeded, "at most 40 roles", "41")
	require.Less(t, w.Store.Queries()-before, int64(20))
	kit.Must(w.RolesAsCode.Apply(t.Context(), hub.Owner.Caller, file(39, true)))
	require.Equal(t, 40, kit.Must(w.Settings.Counts(t.Context(), hub.Owner.Caller)).Roles, "what is pruned makes room")
}

func TestApplyingAFileIsAllOrNothing(t *testing.T) {
	w := kit.New(t)
	hub, ctx := w.NewHub(), t.Context()
	admin := hub.NewMember(hub.Role("admin"))
	hub.NewMember(hub.Role("consultant"))
	hub.NewResource("cluster/eu", "", access.ACL{admin.RoleID: access.Everything})
	hub.NewResource("stack/hidden", "", access.ACL{})
	whole, exported := string(kit.Must(w.RolesAsCode.Export(ctx, hub.Owner.Caller))), string(kit.Must(w.RolesAsCode.Export(ctx, admin.Caller)))
	require.Contains(t, whole, "stack/hidden\n    roles: {}")
	require.NotContains(t, exported, "hidden")
	apply := func(text string, prune bool) (rolesascode.Applied, error) {
		return w.RolesAsCode.Apply(ctx, admin.Caller, rolesascode.File{Text: []byte(text), Prune: prune})
	}

	version := hub.Version()
	require.Empty(t, kit.Must(apply(whole, true)).Entries, "unchanged entries need no permission, the actor's own role included")
	edited := strings.Replace(exported, "roles:\n", "roles:\n  - {identifier: desk, name: Desk, rank: 2, capabilities: [dns-view]}\n", 1)
	edited = strings.Replace(edited, "      admin: [", "      desk: [view]\n      admin: [", 1)
	kit.Refused(t, kit.Err(apply(strings.Replace(edited, "rank: 4", "rank: 7", 1), false)), fault.NotAllowed, "line ", "the role developer", "Rank 7")
	kit.Refused(t, kit.Err(apply(strings.Replace(edited, "desk: [view]", "dsek: [view]", 1), false)), fault.InvalidArgument, "cluster/eu", "dsek")
	kit.Refused(t, kit.Err(apply("roles:\n  - {identifier: owner, name: Mine, rank: 10}", false)), fault.NotAllowed, "Owner")
	kit.Refused(t, kit.Err(apply("roles: []", true)), fault.NotAllowed, "pruning the role admin")
	kit.Refused(t, kit.Err(w.RolesAsCode.Apply(ctx, hub.Owner.Caller, rolesascode.File{Text: []byte("roles: []"), Prune: true})), fault.InUse, "pruning the role admin")
	require.Equal(t, version, hub.Version())

	require.Len(t, kit.Must(apply(edited, false)).Entries, 2)
	require.Equal(t, []string{"role desk"}, kit.Must(apply(strings.Split(exported, "acls:")[0], false)).Unlisted)
	require.Equal(t, []string{"ACL of cluster/eu"}, kit.Must(apply("acls: []", false)).Unlisted)
	kit.Must(apply(exported, true))
	require.Equal(t, whole, string(kit.Must(w.RolesAsCode.Export(ctx, hub.Owner.Caller))), "what the actor can't see is not pruned")
}

func TestAMistakeInAFileNamesItsLine(t *testing.T) {
	w := kit.New(t)
	hub := w.NewHub()
	hub.NewResource("stack/s", "", nil)
	for text, want := range map[string]string{
		"":                                   "line 1: the file is empty",
		"{}":                                 "neither roles nor acls",
		"roles:\n- title: x":                 `line 2: unknown field "title"`,
		"roles:\n- name: Desk":               "line 2: a role needs an identifier",
		"roles:\n- {identifier: a, name: A}": "line 2: the role a needs a rank",
		"roles:\n- {identifier: a, name: A, rank: 1}\n- {identifier: a}":        "line 3: the role a is listed twice",
		"roles:\n- {identifier: a, name: A, rank: 1, capabilities: [dns-veiw]}": "line 2, the role a: There is no capability “dns-veiw”. Did you mean dns-view?",
		"acls:\n- resource: stack/s":                                            "line 2: the ACL of stack/s needs roles",
		"acls:\n- resource: stack/s\n  roles:\n    admin: [write]":              `line 4: a privilege is view, modify or manage, not "write"`,
		"acls:\n- {resource: stack/t, roles: {}}":                               "line 2, the ACL of stack/t: There is no such resource",
	} {
		require.ErrorContains(t, kit.Err(w.RolesAsCode.Apply(t.Context(), hub.Owner.Caller, rolesascode.File{Text: []byte(text), Prune: true})), want)
	}
}

func TestAPlanIsNotAppliedOverANewerChange(t *testing.T) {
	w, ctx := kit.New(t), t.Context()
	hub := w.NewHub()
	kit.Must(w.Roles.Update(ctx, hub.Owner.Caller, hub.Role("analyst").ID, roles.Edit{Extra: &map[string]string{"note": "\tx\ny", "1": "true"}}))
	file := rolesascode.File{Text: kit.Must(w.RolesAsCode.Export(ctx, hub.Owner.Caller)), Prune: true}
	for _, meanwhile := range []func(){
		func() { hub.SetCapabilities(hub.Role("developer"), "dns-view") },
		func() { hub.NewResource("cluster/secret", "", access.ACL{}) },
	} {
		file.Basis = ""
		plan := kit.Must(w.RolesAsCode.Apply(ctx, hub.Owner.Caller.DryRun(new(hubs.Preview), hubs.AuditNothing), file))
		require.Empty(t, plan.Entries)
		file.Basis = plan.Basis
		kit.Must(w.RolesAsCode.Apply(ctx, hub.Owner.Caller, file))
		meanwhile()
		kit.Refused(t, kit.Err(w.RolesAsCode.Apply(ctx, hub.Owner.Caller, file)), fault.Stale)
		file.Text = kit.Must(w.RolesAsCode.Export(ctx, hub.Owner.Caller))
	}
}
