package operations_test

import (
	"slices"
	"testing"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// race runs two calls together, many times and in both orders. It requires that exactly one
// of them wins, and that the other is refused with one of the codes.
func race(t *testing.T, prepare func(*kit.World, *kit.Hub) (first, second func() error), codes ...fault.Code) {
	w, _ := kit.WithHub(t)
	for round := range 16 {
		hub := w.NewHub()
		first, second := prepare(w, hub)
		if round%2 == 1 {
			first, second = second, first
		}
		failed := slices.DeleteFunc(kit.Together(first, second), func(err error) bool { return err == nil })
		require.Len(t, failed, 1)
		require.NotNil(t, fault.As(failed[0]), failed[0])
		require.Contains(t, codes, fault.As(failed[0]).Code)
		require.Equal(t, 1, w.Count("SELECT count(*) FROM members WHERE hub_id = $1 AND root", hub.ID))
	}
	for _, report := range kit.Must(w.Audit.Verify(t.Context())) {
		require.Empty(t, report.Broken)
	}
}

func TestOneInviteAcceptedTwice(t *testing.T) {
	race(t, func(w *kit.World, hub *kit.Hub) (first, second func() error) {
		account := w.NewAccount()
		invite := kit.Must(w.Invites.Send(t.Context(), hub.Owner.Caller, account.Email, hub.Role("analyst").ID))
		accept := func() error {
			return kit.Err(w.Invites.Accept(t.Context(), kit.TokenOf(invite), accounts.SignIn{Account: account}, kit.Loopback))
		}
		return accept, accept
	}, fault.Closed)
}

func TestARoleDeletedWhileItIsGiven(t *testing.T) {
	race(t, func(w *kit.World, hub *kit.Hub) (first, second func() error) {
		role, member := hub.NewRole(2), hub.NewMember(hub.Role("analyst"))
		return func() error {
				return kit.Err(w.Roles.Delete(t.Context(), hub.Owner.Caller, roles.Deletion{ID: role.ID}))
			},
			func() error {
				return kit.Err(w.Members.Update(t.Context(), hub.Owner.Caller, member.Ref(), members.Edit{RoleID: &role.ID}))
			}
	}, fault.InUse, fault.NoRole)
}

func TestTwoOwnershipTransfers(t *testing.T) {
	kit.Long(t)
	race(t, func(w *kit.World, hub *kit.Hub) (first, second func() error) {
		to := func() func() error {
			transfer := settings.Transfer{Email: hub.NewMember(hub.Role("admin")).Email, KeepRoleID: hub.Role("admin").ID}
			return func() error {
				return kit.Err(w.Settings.TransferOwnership(t.Context(), hub.Owner.Caller, transfer, kit.Password))
			}
		}
		return to(), to()
	}, fault.NotAllowed)
}

func TestAnActorDemotedWhileActing(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin, analyst := hub.NewMember(hub.Role("admin")), hub.Role("analyst")

	// The demotion is written but not committed when the admin's request arrives and starts to wait.
	demotion := kit.Must(w.SQL.BeginTx(t.Context(), nil))
	kit.Must(demotion.ExecContext(t.Context(), "UPDATE hubs SET version = version + 1 WHERE id = $1", hub.ID))
	kit.Must(demotion.ExecContext(t.Context(), "UPDATE members SET role_id = $1 WHERE id = $2", analyst.ID, admin.ID))
	errs := kit.Together(
		func() error {
			return kit.Err(w.Keys.Create(t.Context(), admin.Caller, keys.Edit{Name: new("parting gift"), RoleID: &analyst.ID}))
		},
		func() error {
			kit.Eventually(t, "the request waits for the hub", func() bool {
				return w.Count("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'") == 1
			})
			return demotion.Commit()
		})
	require.NoError(t, errs[1])
	kit.Refused(t, errs[0], fault.Permissions)
	require.Equal(t, models.KeyCreated, hub.Entries()[0].Event)
	require.Zero(t, w.Count("SELECT count(*) FROM api_keys"))
}

func TestTheDatabaseHoldsTheInvariantsToo(t *testing.T) {
	w, hub := kit.WithHub(t)
	other, member := w.NewHub(), hub.NewMember(hub.Role("analyst"))
	key, invite, second := hub.NewKey(hub.Role("analyst")), hub.NewInvite(hub.Role("analyst")), hub.NewInvite(hub.Role("analyst"))
	for what, err := range map[string]error{
		"no Owner":            w.Exec("DELETE FROM members WHERE id = $1", hub.Owner.ID),
		"two Owners":          w.Exec("UPDATE members SET role_id = $1, root = true WHERE id = $2", hub.Owner.RoleID, member.ID),
		"another hub's role":  w.Exec("UPDATE members SET role_id = $1 WHERE id = $2", other.Role("analyst").ID, member.ID),
		"an Owner's key":      w.Exec("UPDATE api_keys SET role_id = $1 WHERE id = $2", hub.Owner.RoleID, key.ID),
		"an Owner's invite":   w.Exec("UPDATE invites SET role_id = $1 WHERE id = $2", hub.Owner.RoleID, invite.ID),
		"two pending invites": w.Exec("UPDATE invites SET email = $1 WHERE id = $2", invite.Email, second.ID),
		"rank 11":             w.Exec("UPDATE roles SET rank = 11 WHERE id = $1", member.RoleID),
	} {
		require.ErrorContains(t, err, "SQLSTATE 23", what)
	}
}
