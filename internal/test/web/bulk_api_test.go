package web_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const bulkPath = " " + kit.Current + "/bulk"

func TestEachOfManyMembersGetsItsOwnResult(t *testing.T) {
	_, acme := withCustomer(t)
	for name, role := range map[string]string{"lead": "admin", "peer": "admin", "dev": "developer", "analyst": "analyst"} {
		acme.add(name, role)
	}
	const change = `{"action": "change-role", "role": "analyst", "members": ["dev", "peer", "analyst", "nobody", "dev"]}`
	analysts := func() string { return acme.Call("GET" + membersPath + "?filter[role]=analyst").At("meta.total") }

	require.JSONEq(t, `["developer", "analyst"]`, acme.as("lead").Call("POST"+bulkPath+"/members?dry_run=true", change).At("preview.shifts.0.[from,to]"))
	require.Equal(t, "1", analysts())
	done := acme.as("lead").Call("POST"+bulkPath+"/members", change).Is(http.StatusOK)
	require.Equal(t, []string{"ok", "error", "skipped", "error"}, done.List("data.results.#.status"))
	require.Equal(t, "403.not-allowed", done.At("data.results.1.code"))
	require.Equal(t, "2", analysts())

	acme.as("analyst").Call("POST"+bulkPath+"/members", change).Fails("403.permissions")
	acme.Call("POST"+bulkPath+"/members", `{"action": "remove", "team": "ops", "members": ["dev"]}`).Fails("422.invalid-argument", "add-to-team")
}

func TestTheCommandChangesManyAndFailsIfOneIsRefused(t *testing.T) {
	t.Parallel()
	s := newStage(t, "")
	cli := s.w.CLI(s.key.Secret)
	cli.Run("members", "bulk", "suspend", "low@example.com", "peer@example.com").Exits(1)
	suspended := s.w.API(s.key.Secret).Call("GET" + membersPath + "?filter[state]=suspended")
	require.ElementsMatch(t, []string{"away@example.com", "low@example.com"}, suspended.List("data.#.email"))

	cli.Run("invites", "bulk", "revoke", "to-low@example.com", "--yes").Exits(0)
	cli.Run("invites", "bulk", "revoke", "nobody@example.com", "to-away@example.com", "--yes").Exits(1, "nobody@example.com", "no such invite")
	require.Equal(t, []string{"to-peer@example.com"}, s.w.API(s.key.Secret).Call("GET"+invitesPath).List("data.#.invitation.recipient"))
}

func TestMembersAreFilteredByTheirLastVisit(t *testing.T) {
	w, hub := kit.WithHub(t)
	visitor, absent := hub.NewMember(hub.Role("analyst")), hub.NewMember(hub.Role("analyst"))
	require.NoError(t, w.Usage.Flush(t.Context()))
	w.Advance(48 * time.Hour)
	hub.NewMember(hub.Role("developer")) // They have had no time to be absent.
	w.SignedIn(visitor.Account).Get(hub.Path()).Is(http.StatusOK)
	script, yesterday := automation(w, hub), w.Clock.Now().Add(-24*time.Hour).UTC().Format(time.RFC3339)
	require.NoError(t, w.Usage.Flush(t.Context()))
	require.Equal(t, []string{visitor.Email}, script.Call("GET"+membersPath+"?filter[role]=analyst&filter[seen-since]="+yesterday).List("data.#.email"))
	require.Equal(t, []string{absent.Email}, script.Call("GET"+membersPath+"?filter[not-seen-since]="+yesterday).List("data.#.email"))
	require.Equal(t, absent.Name, w.SignedIn(hub.Owner.Account).Get(hub.Path("members?seen=not-within-1")).Words("tbody a.strong"))
}
