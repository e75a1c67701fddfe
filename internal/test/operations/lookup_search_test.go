package operations_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestASearchFindsOnlyWhatTheActorMaySee(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, reader := t.Context(), hub.NewRole(1, "stacks-view")
	ada := hub.NewMember(reader)
	hub.NewTeam(0)
	hub.NewKey(reader)
	hub.NewResource("stack/open", "", nil)
	hub.NewResource("stack/vault", "", access.ACL{})
	counts := func(caller hubs.Caller, text string, kinds ...lookup.Kind) []int {
		found := kit.Must(w.Lookup.Search(ctx, caller, text, 5, kinds...))
		for _, role := range found.Roles.Items {
			require.Zero(t, role.Capabilities)
		}
		return []int{len(found.Members.Items), len(found.Teams.Items), len(found.Roles.Items), len(found.Keys.Items), len(found.Resources.Items)}
	}

	require.Equal(t, []int{2, 1, 5, 1, 2}, counts(hub.Owner.Caller, ""))
	require.Equal(t, []int{0, 1, 5, 0, 1}, counts(ada.Caller, ""))
	require.Equal(t, []int{0, 0, 0, 0, 1}, counts(hub.Owner.Caller, "VAULT"))
	require.Equal(t, []int{0, 0, 0, 0, 0}, counts(ada.Caller, "vault"))
	require.Equal(t, []int{2, 0, 0, 1, 0}, counts(hub.Owner.Caller, "", lookup.Members, lookup.Keys))
	require.True(t, kit.Must(w.Lookup.Search(ctx, ada.Caller, "", 5)).Roles.More)
	kit.Refused(t, kit.Err(w.Lookup.Search(ctx, ada.Caller, "\x00", 5)), fault.InvalidArgument)
}
