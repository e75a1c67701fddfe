package operations_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAFileHasTeamsButUndoesNobodysSharing(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, owner, ada := t.Context(), hub.Owner.Caller, hub.NewMember(hub.Role("admin"))
	apply := func(text string) (rolesascode.Applied, error) {
		return w.RolesAsCode.Apply(ctx, owner, rolesascode.File{Text: []byte(text), Prune: true})
	}
	export := func() string { return string(kit.Must(w.RolesAsCode.Export(ctx, owner))) }
	own := access.ACL{access.MemberKey(ada.ID): access.View.Grant()}
	hub.NewResource("stack/vault", "", own)
	hub.NewResource("stack/diary", "", own)
	require.NotContains(t, export(), "teams:")

	const file = "teams: [{identifier: ops, name: Operations, description: On call, rank: 2}]\nacls: [{resource: stack/vault, teams: {ops: [view, modify]}}]"
	require.Equal(t, []string{"stack/diary"}, kit.Must(apply(file)).Shared)
	require.True(t, hub.Decide(ada.Caller, "view", "stack/vault").Allowed)
	require.False(t, hub.Decide(ada.Caller, "modify", "stack/diary").Allowed, "pruning leaves a shared ACL in force")
	require.Contains(t, export(), "ops: [view, modify]")
	require.NotContains(t, export(), ada.ID)
	require.Empty(t, kit.Must(apply(file)).Entries)
	require.Empty(t, kit.Must(apply(export())).Entries)

	kit.Refused(t, kit.Err(apply("acls: [{resource: stack/vault, teams: {qa: [view]}}]")), fault.InvalidArgument, "line 1", "no team “qa”")
	kit.Refused(t, kit.Err(apply("teams: [{identifier: a}, {identifier: a}]")), fault.InvalidArgument, "twice")
	kit.Refused(t, kit.Err(apply("teams: [{identifier: a, members: [ada]}]")), fault.InvalidArgument, "members")
	kit.Refused(t, kit.Err(apply("acls: [{resource: stack/vault, roles: {}}]")), fault.InvalidArgument, "line 1", "leaves teams out")
	kit.Refused(t, kit.Err(apply("acls: [{resource: stack/vault, roles: {}, teams: }]")), fault.InvalidArgument, "teams: {}")
	for _, section := range []string{"roles", "teams", "acls"} {
		kit.Refused(t, kit.Err(apply(section+":\n")), fault.InvalidArgument, section+": []")
	}
	require.Empty(t, kit.Must(apply("teams: [{identifier: ops, name: Operations, description: On call}]")).Entries, "a rank that is left out stays")
	kit.Refused(t, kit.Err(apply("teams: [{identifier: ops, name: Operations}, {identifier: qa, name: operations}]")), fault.Duplicate, "already a team")
	kit.Must(apply("acls: [{resource: stack/vault, roles: {}, teams: {}}]"))
	require.Contains(t, export(), "identifier: ops", "a file without the section leaves teams alone")
	require.Equal(t, []string{"team ops"}, kit.Must(apply("teams: []")).Unlisted)
	require.NotContains(t, export(), "teams:")
}
