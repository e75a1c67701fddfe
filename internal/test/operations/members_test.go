package operations_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestRemovalRevokesOnlyTheKeysThatTheActorMay(t *testing.T) {
	w, hub := kit.WithHub(t)
	leaver := hub.NewMember(hub.NewRole(8, "all"))
	high, low := hub.NewKeyBy(leaver.Caller, hub.NewRole(7)), hub.NewKeyBy(leaver.Caller, hub.NewRole(1))
	hub.SetRole(leaver, hub.NewRole(2))
	lead := hub.NewMember(hub.NewRole(6, access.MembersManage, access.KeysManage)).Caller
	kit.Refused(t, kit.Err(w.Members.Remove(t.Context(), lead, leaver.Ref(), keys.Choice{IDs: []string{low.ID, high.ID}})), fault.NotAllowed)
	require.NoError(t, w.TrySecret(low.Secret), "a refused change leaves nothing behind")
	kit.Must(w.Members.Remove(t.Context(), lead, leaver.Ref(), keys.Choice{All: true}))
	require.NoError(t, w.TrySecret(high.Secret))
	kit.Refused(t, w.TrySecret(low.Secret), fault.AuthInvalid)
}
