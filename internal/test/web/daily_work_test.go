package web_test

import (
	"net/http"
	"path"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/auditlog"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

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
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	analyst := hub.NewMember(hub.Role("analyst"))
	capability, _ := w.Catalog.Capability(access.MembersManage)
	w.SignedIn(analyst.Account).Get(hub.Path("members")).Is(http.StatusOK, "“"+capability.Description+"” "+access.MembersManage)
}

func TestTheParentPickerOffersOnlyTheTypeThatFits(t *testing.T) {
	w, hub := kit.WithHub(t)
	hub.NewResource("cluster/prod", "", nil)
	hub.NewResource("environment/prod", "prod", nil)
	owner, picker := w.SignedIn(hub.Owner.Account), hub.Path("search?only=options&kinds=parents&field=parent&parent=prod&type=")
	require.NotContains(t, owner.Get(picker+"container").Is(http.StatusOK, "environment/prod").Body, "cluster/prod")
	require.NotContains(t, owner.Get(picker+"environment").Is(http.StatusOK, "cluster/prod").Body, "environment/prod")
	owner.Get(picker+"cluster").Is(http.StatusOK, "no parent")
	owner.Get(picker).Is(http.StatusOK, "Choose a type")

	creator := w.SignedIn(hub.NewMember(hub.NewRole(1, "environments-manage")).Account)
	require.NotContains(t, creator.Get(picker+"environment").Is(http.StatusOK).Body, "cluster/prod")
}

func TestTheAuditLogKeepsAnActorWhomItsListLacks(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin := hub.NewMember(hub.Role("admin"))
	// The list takes the highest ids, which these have.
	require.NoError(t, w.Exec(`INSERT INTO audit_entries (hub_id, seq, id, version, time, event, actor_type, actor_id, actor_name, ip, target_type, target_id, target_name, changes, refusal, mac)
		SELECT hub_id, -n, id, version, time, event, actor_type, 'ffffffffffffffffffff' || (1000 + n), 'Actor ' || n, ip, target_type, target_id, target_name, changes, refusal, mac
		FROM audit_entries, generate_series(1, $2::int) n WHERE hub_id = $1 AND seq = 1`, hub.ID, auditlog.MaxActors))
	owner := w.SignedIn(hub.Owner.Account)
	require.NotContains(t, owner.Get(hub.Path("audit")).Is(http.StatusOK, "too many actors").Words("[name=actor]"), admin.Email)
	require.Contains(t, owner.Get(hub.Path("audit?actor="+admin.AccountID)).Words("[name=actor] [selected]"), admin.Email)
}
