package web_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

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

func TestABulkPreviewWithNothingToConfirmRecordsItsRefusals(t *testing.T) {
	w, hub := kit.WithHub(t)
	lead, peer := hub.NewMember(hub.Role("admin")), hub.NewMember(hub.Role("admin"))
	visitor, before, version := w.SignedIn(lead.Account), len(hub.Entries()), hub.Version()
	attempt := kit.Form{"action": {"suspend"}, "members": {peer.ID, hub.Owner.ID}, "preview": {"on"}}
	visitor.Post(hub.Path("members", "bulk"), attempt).Is(http.StatusOK, "Nothing would change")
	require.Len(t, hub.Entries(), before+2)
	require.Equal(t, version, hub.Version())

	for range 51 {
		visitor.Post(hub.Path("members", "bulk"), attempt).Is(http.StatusOK)
	}
	require.Equal(t, 100, w.Count("SELECT count(*) FROM audit_entries WHERE hub_id = $1 AND refusal <> ''", hub.ID), "an actor's share holds")
}

func TestABulkPreviewSaysWhatBecomesOfKeysThatWereFlaggedBefore(t *testing.T) {
	w, hub := kit.WithHub(t)
	leaver := hub.NewMember(hub.Role("admin"))
	hub.NewKeyBy(leaver.Caller, hub.Role("analyst"))
	hub.Suspend(leaver)
	lead := w.SignedIn(hub.NewMember(hub.NewRole(8, access.MembersManage)).Account)
	lead.Post(hub.Path("members", "bulk"), kit.Form{"action": {"remove"}, "members": {leaver.ID}, "preview": {"on"}}).Is(http.StatusOK, "1 API key that you can't revoke")
	w.SignedIn(hub.Owner.Account).Post(hub.Path("members", "bulk"), kit.Form{"action": {"suspend"}, "members": {leaver.ID}, "preview": {"on"}}).
		Is(http.StatusOK, "Already suspended", "Revoke 1 API key")
}

func TestManyJoinATeamThatIsTypedByItsName(t *testing.T) {
	w, hub := kit.WithHub(t)
	team, member := hub.NewTeam(1), hub.NewMember(hub.Role("analyst"))
	w.SignedIn(hub.Owner.Account).Post(hub.Path("members", "bulk"), kit.Form{"action": {"add-to-team"}, "members": {member.ID}, "team": {team.Name}, "preview": {"on"}}).
		Is(http.StatusOK, "shared with the team "+team.Name).Submit(".panel form", nil).Is(http.StatusOK, "Changed 1 of 1")
}
