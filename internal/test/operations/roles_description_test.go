package operations_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestARoleSaysWhatItIsFor(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, owner, analyst := t.Context(), hub.Owner.Caller, hub.Role("analyst")
	require.NotEmpty(t, analyst.Description)
	apply := func(more string) string {
		kit.Must(w.RolesAsCode.Apply(ctx, owner, rolesascode.File{Text: []byte("roles: [{identifier: analyst, rank: 1" + more + "}]")}))
		return hub.Role("analyst").Description
	}
	require.Equal(t, analyst.Description, apply(""), "a file without one leaves it")
	require.Empty(t, apply(`, description: ""`))
	require.Equal(t, "Counts things", apply(", description: Counts things"))

	hidden := kit.Must(w.Roles.Get(ctx, hub.NewMember(hub.NewRole(0)).Caller, analyst.ID, false))
	require.True(t, hidden.Hidden)
	require.Equal(t, "Counts things", hidden.Description)
	sent := kit.Must(w.Invites.SendList(ctx, owner, "Lee, Sam <sam@example.com>", invites.Offer{RoleID: analyst.ID}))[0].Sent
	invitation := kit.Must(w.Invites.Open(ctx, kit.TokenOf(sent)))
	require.Equal(t, []string{"Sam Lee", "Counts things"}, []string{invitation.Name, invitation.RoleDescription})

	kit.Refused(t, kit.Err(w.Roles.Update(ctx, owner, analyst.ID, roles.Edit{Description: new(strings.Repeat("x", 501))})), fault.InvalidArgument, "500")
	require.Equal(t, analyst.Description, kit.Must(w.Roles.Reset(ctx, owner, analyst.ID, 0)).Description)
}
