package web_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestAMembersPageShowsOnlyWhatTheViewerMaySee(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin := hub.NewMember(hub.Role("admin"))
	hub.NewResource("cluster/hidden-one", "", nil)
	secrets := map[string][]string{
		hub.NewKeyBy(admin.Caller, hub.Role("analyst")).Name:                                                     {access.KeysManage},
		kit.Must(w.Invites.Send(t.Context(), admin.Caller, "invited@example.com", hub.Role("analyst").ID)).Email: {access.InvitesManage},
		"cluster/hidden-one": {access.RolesView},
		"Recent activity":    {access.AuditLogView},
	}
	page := hub.Path("members", admin.ID)
	plain := w.SignedIn(hub.NewMember(hub.NewRole(1, access.MembersView)).Account).Get(page).Is(http.StatusOK, admin.Email)
	for secret, needed := range secrets {
		require.NotContains(t, plain.Body, secret)
		w.SignedIn(hub.NewMember(hub.NewRole(1, append(needed, access.MembersView)...)).Account).Get(page).Is(http.StatusOK, secret)
	}

	kit.Must(w.Members.Remove(t.Context(), hub.Owner.Caller, hubs.MemberRef{ID: admin.ID}, keys.Choice{}))
	w.SignedIn(hub.Owner.Account).Get(hub.Path("members", admin.AccountID)).Is(http.StatusOK, "Not a member now", "invited invited@example.com")

	blind := hub.NewMember(hub.NewRole(1))
	visitor := w.SignedIn(blind.Account)
	visitor.Get(page).Is(http.StatusForbidden)
	visitor.Get(hub.Path("members", admin.AccountID)).Is(http.StatusForbidden)
	visitor.Get(hub.Path("members", blind.AccountID)).Is(http.StatusOK, blind.Email)
}

func TestTheViewerWasSeenJustNow(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	other := hub.NewMember(hub.Role("analyst"))
	owner := w.SignedIn(hub.Owner.Account)
	owner.Get(hub.Path("members", hub.Owner.ID)).Is(http.StatusOK, "Last seen just now")
	owner.Get(hub.Path("members", other.ID)).Is(http.StatusOK, "Last seenNever")
}

func TestAnEmailAddressIsNeverTakenForAKey(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin := hub.NewMember(hub.Role("admin"))
	require.NoError(t, w.Exec("UPDATE accounts SET email = 'api-key/x@example.com' WHERE id = $1", admin.AccountID))
	page := w.SignedIn(hub.Owner.Account).Get(hub.Path("members", admin.ID)).Is(http.StatusOK, "api-key/x@example.com", "See environments")
	require.NotContains(t, page.Body, "can do nothing")
}

func TestOnlySomeoneWhoIsGoneIsAFormerMember(t *testing.T) {
	w, hub := kit.WithHub(t)
	owner, before := w.SignedIn(hub.Owner.Account), hub.NewMember(hub.Role("analyst"))
	kit.Must(w.Members.Remove(t.Context(), hub.Owner.Caller, hubs.MemberRef{ID: before.ID}, keys.Choice{}))
	owner.Get(hub.Path("audit?event="+string(models.MemberRemoved))).Follow(before.Name).Is(http.StatusOK, "Not a member now")

	again := hub.Add(before.Account, hub.Role("developer"))
	require.Equal(t, hub.Path("members", again.ID), owner.Get(hub.Path("members", before.ID)).Is(http.StatusOK, "What they can do").URL.Path)
	owner.Get(hub.Path("members", hub.NewKey(hub.Role("analyst")).ID)).Is(http.StatusNotFound)
}

func TestSeeingAllOfAMembersKeysOrInvitesKeepsToTheirs(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin, analyst := hub.NewMember(hub.Role("admin")), hub.Role("analyst")
	owner := w.SignedIn(hub.Owner.Account)
	othersKey, othersInvite := hub.NewKey(analyst), hub.NewInvite(analyst)
	for range 9 {
		kit.Must(w.Invites.Send(t.Context(), admin.Caller, kit.NewEmail(), analyst.ID))
	}
	invites := owner.Get(hub.Path("members", admin.ID)).Follow("See all").Is(http.StatusOK, "Only those from "+admin.Name, "9 invites")
	require.NotContains(t, invites.Body, othersInvite.Email)

	for range 9 {
		hub.NewKeyBy(admin.Caller, analyst)
	}
	seen := owner.Get(hub.Path("members", admin.ID)).Follow("See all").Is(http.StatusOK, "Only those that "+admin.Name+" saw", "9 keys")
	require.NotContains(t, seen.Body, othersKey.ID)
	owner.Get(hub.Path("api-keys?seen_by=nonsense")).Is(http.StatusOK, "That filter can't be used")
	owner.Get(hub.Path("invites?from=nonsense")).Is(http.StatusOK, "That filter can't be used")

	sender := w.SignedIn(hub.NewMember(hub.NewRole(3, access.InvitesSend)).Account)
	sender.Get(hub.Path("invites?from=" + admin.AccountID)).Is(http.StatusForbidden)
}

func TestAKeysPageShowsThatTheKeysItMadeAreFlagged(t *testing.T) {
	w, hub := kit.WithHub(t)
	issuer := hub.NewKey(hub.NewRole(5, access.KeysManage))
	made := hub.NewKeyBy(issuer.Caller, hub.NewRole(1))
	kit.Must(w.Keys.Revoke(t.Context(), hub.Owner.Caller, issuer.ID))
	flag := kit.Must(w.Keys.Get(t.Context(), hub.Owner.Caller, made.ID)).Flag
	require.NotEmpty(t, flag)
	w.SignedIn(hub.Owner.Account).Get(hub.Path("api-keys", issuer.ID)).Is(http.StatusOK, made.Name, flag)
}
