package web_test

import (
	"net/http"
	"path"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/test/kit"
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

	kit.Must(w.Members.Remove(t.Context(), hub.Owner.Caller, members.Ref{ID: admin.ID}, keys.Choice{}))
	w.SignedIn(hub.Owner.Account).Get(hub.Path("members", admin.AccountID)).Is(http.StatusOK, "Not a member now", "invited invited@example.com")

	blind := hub.NewMember(hub.NewRole(1))
	visitor := w.SignedIn(blind.Account)
	visitor.Get(page).Is(http.StatusForbidden)
	visitor.Get(hub.Path("members", admin.AccountID)).Is(http.StatusForbidden)
	visitor.Get(hub.Path("members", blind.AccountID)).Is(http.StatusOK, blind.Email)
}

func TestTheSearchAndItsPickersFindOnlyWhatTheViewerMaySee(t *testing.T) {
	w, hub := kit.WithHub(t)
	other := hub.NewMember(hub.Role("admin"))
	key := hub.NewKey(hub.Role("analyst"))
	hub.NewResource("cluster/vault", "", access.ACL{})
	owner, blind := w.SignedIn(hub.Owner.Account), w.SignedIn(hub.NewMember(hub.NewRole(1, "clusters-view")).Account)
	for query, trace := range map[string]string{
		"q=" + other.Email: other.ID, "q=vault": "cluster/vault", "q=consult": hub.Role("consultant").ID, "q=audit": "/audit",
		"only=options&kinds=members,keys&field=subject": other.Email, "only=options&kinds=keys": key.ID, "only=options&kinds=resources": "vault",
	} {
		require.Contains(t, owner.Get(hub.Path("search?"+query)).Is(http.StatusOK).Body, trace, query)
		require.NotContains(t, blind.Get(hub.Path("search?"+query)).Is(http.StatusOK).Body, trace, query)
	}
}

func TestManyAreSuspendedAfterOnePreviewAndEachGetsAResult(t *testing.T) {
	w, hub := kit.WithHub(t)
	lead, low, peer := hub.NewMember(hub.NewRole(8, "all")), hub.NewMember(hub.Role("admin")), hub.NewMember(hub.NewRole(8))
	key := hub.NewKeyBy(low.Caller, hub.Role("analyst"))
	before := len(hub.Entries())
	preview := w.SignedIn(lead.Account).Post(hub.Path("members", "bulk"), kit.Form{"action": {"suspend"}, "members": {low.ID, peer.ID}, "preview": {"on"}})
	preview.Is(http.StatusOK, "Suspend 1 member?", "not below your rank", "Revoke 1 API key")
	require.Len(t, hub.Entries(), before)

	preview.Submit(".panel form", nil).Is(http.StatusOK, "Changed 1 of 2 members. Revoked: 1 API key.", "not below your rank")
	require.Equal(t, 1, w.Count("SELECT count(*) FROM members WHERE hub_id = $1 AND suspended_at IS NOT NULL", hub.ID))
	w.API(key.Secret).Call("GET /v1/whoami").Fails("401.auth-invalid")
}

func TestAnInviteShowsWhatItsRoleIsForAndFillsInTheName(t *testing.T) {
	w, hub := kit.WithHub(t)
	owner, analyst := w.SignedIn(hub.Owner.Account), hub.Role("analyst")
	owner.Get(hub.Path("roles", analyst.ID)).Submit("#role-editor", kit.Form{"description": {"Reads <b>reports</b>."}}).Confirm().Is(http.StatusOK, "Reads <b>reports</b>.")

	sent := kit.Must(w.Invites.SendOffer(t.Context(), hub.Owner.Caller, invites.Offer{Email: "sam@example.com", Name: "Sam Lee", RoleID: analyst.ID}))
	invitation := w.Visitor().Get("/invites/"+path.Base(sent.Link)).Is(http.StatusOK, "Reads <b>reports</b>.")
	require.Equal(t, "Sam Lee", invitation.Find("[name=name]").AttrOr("value", ""))
}

func TestTheEditorAndTheReviewShowWhatARoleHasUsed(t *testing.T) {
	w, hub := kit.WithHub(t)
	role := hub.NewRole(1, "dns-view", access.AuditLogView, access.MembersView)
	holder, owner := w.SignedIn(hub.NewMember(role).Account), w.SignedIn(hub.Owner.Account)
	require.NotContains(t, owner.Get(hub.Path("roles", role.ID)).Body, "Never used")

	holder.Get(hub.Path()).Is(http.StatusOK, "Recent activity")
	holder.Get(hub.Path("members", hub.Owner.ID)).Is(http.StatusOK, "Recent activity")
	require.NoError(t, w.Usage.Flush(t.Context()))
	marked := owner.Get(hub.Path("roles", role.ID)).Words(".box:contains('Never used') code")
	require.Contains(t, marked, access.AuditLogView, "what a page shows unasked is no use")
	require.NotContains(t, marked, access.MembersView)
	owner.Get(hub.Path("review")).Is(http.StatusOK, "1 of 3 used", "Too early to say")
}

func TestALockSaysWhatTheMissingCapabilityIs(t *testing.T) {
	w := kit.New(t)
	hub := w.NewHub()
	analyst := hub.NewMember(hub.Role("analyst"))
	capability, _ := w.Catalog.Capability(access.MembersManage)
	w.SignedIn(analyst.Account).Get(hub.Path("members")).Is(http.StatusOK, "“"+capability.Description+"” "+access.MembersManage)
}

func TestTheViewerWasSeenJustNow(t *testing.T) {
	w := kit.New(t)
	hub := w.NewHub()
	other := hub.NewMember(hub.Role("analyst"))
	owner := w.SignedIn(hub.Owner.Account)
	owner.Get(hub.Path("members", hub.Owner.ID)).Is(http.StatusOK, "Last seen just now")
	owner.Get(hub.Path("members", other.ID)).Is(http.StatusOK, "Last seenNever")
}
