package operations_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/decisions/cache"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/expiry"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func mayView(person kit.Person) []decisions.Question {
	return []decisions.Question{{Subject: decisions.SubjectOf(person.Caller), Permission: decisions.PermissionOn("dns-view", "")}}
}

func nameHub(t *testing.T, w *kit.World, hub *kit.Hub, externalID string) {
	require.NoError(t, w.Exec("UPDATE hubs SET external_id = nullif($1, '') WHERE id = $2", externalID, hub.ID))
	hub.NewTeam(0) // A real change of it moves the head too.
}

func TestAMissInASmallHubIsOneStatement(t *testing.T) {
	w, hub := kit.WithHub(t)
	nameHub(t, w, hub, "org-1")
	hub.NewResource("cluster/eu", "", nil)
	hub.NewResource("environment/prod", "eu", nil)
	token := w.NewTokenCaller("decide").In("org-1")
	questions := append(mayView(hub.Owner), decisions.Question{Subject: decisions.SubjectOf(hub.NewKey(hub.Role("admin")).Caller), Permission: decisions.PermissionOn("view", "environment/prod")})
	for range 2 {
		before := w.Store.Queries()
		answers := kit.Must(w.Decisions.Evaluate(token, questions, nil))
		require.True(t, answers[0].Allowed && answers[1].Allowed)
		require.EqualValues(t, 1, w.Store.Queries()-before)
	}
	require.EqualValues(t, 1, w.Decisions.Cache.Loads.Load())
}

func TestAnExternalIDLeadsToTheHubThatHasItNow(t *testing.T) {
	w, first := kit.WithHub(t)
	second, token := w.NewHub(), w.NewTokenCaller("decide")
	isIn := func(name string, hub *kit.Hub) bool {
		return w.Evaluate(token.In(name), mayView(hub.Owner)...)[0].Allowed
	}
	nameHub(t, w, first, "org-1")
	require.True(t, isIn("org-1", first) && isIn(first.ID, first) && isIn(second.ID, second))
	nameHub(t, w, first, "org-2")
	nameHub(t, w, second, "org-1")
	require.False(t, isIn("org-1", first))
	require.True(t, isIn("org-1", second) && isIn("org-2", first))
	nameHub(t, w, first, "")
	for _, name := range []string{"org-2", "a\x00b", "a\xffb", strings.Repeat("x", 5000)} {
		kit.Refused(t, kit.Err(w.Decisions.Evaluate(token.In(name), nil, nil)), fault.NoHub)
	}
}

func TestAHubThatOutgrowsSmallOrHoldsOddDataIsStillRight(t *testing.T) {
	w, hub := kit.WithHub(t)
	w.Decisions.Cache.SmallRows = 12
	for i := range 12 {
		name := fmt.Sprint("cluster/c", i)
		require.False(t, hub.Decide(hub.Owner.Caller, "view", name).Allowed)
		hub.NewResource(name, "", nil)
		require.True(t, hub.Decide(hub.Owner.Caller, "view", name).Allowed)
	}
	odd := w.NewHub()
	key := odd.NewKey(odd.Role("admin"))
	require.NoError(t, w.Exec("UPDATE api_keys SET expires_at = '10000-01-01 00:00Z'"))
	require.True(t, odd.Decide(key.Caller, "dns-view", "").Allowed)
}

func TestTheCacheIsBounded(t *testing.T) {
	for _, smallRows := range []int{400, 0} {
		const capacity = 20_000
		w := kit.New(t)
		w.Decisions.Cache = cache.New(w.Store, capacity)
		w.Decisions.Cache.SmallRows = smallRows
		for range 25 {
			hub := w.NewHub()
			for i := range 4 {
				require.Equal(t, decisions.DeniedResource, denial(hub, hub.Owner.Caller, "view", fmt.Sprint("stack/", i)))
				require.LessOrEqual(t, w.Decisions.Cache.Size(), capacity)
			}
		}
		require.Positive(t, w.Decisions.Cache.Evictions.Load())
	}
}

func TestHubsShareTheirDefaultRolesInMemory(t *testing.T) {
	w := kit.New(t)
	added := func() int {
		before, hub := w.Decisions.Cache.Size(), w.NewHub()
		require.True(t, hub.Decide(hub.Owner.Caller, "dns-view", "").Allowed)
		return w.Decisions.Cache.Size() - before
	}
	require.Greater(t, added(), 3*added())
}

func TestAHubThatAsksTooMuchWaitsByItself(t *testing.T) {
	w, noisy := kit.WithHub(t)
	quiet := w.NewHub()
	ctx, stop := context.WithCancel(t.Context())
	const requests = 40 // That is more than there are connections.
	ended := make(chan error)
	for range requests {
		go func() {
			ended <- kit.Err(hubs.Read(ctx, w.Core, noisy.Owner.Caller, func(*hubs.Scope) (bool, error) {
				<-ctx.Done()
				return false, ctx.Err()
			}))
		}()
	}
	reads := w.Lines()["read"]
	kit.Eventually(t, "all but a few wait", func() bool {
		hubID, waiting := reads.Longest()
		return hubID == noisy.ID && waiting == requests-4
	})
	quiet.NewTeam(0)
	require.Len(t, kit.Must(w.Members.List(t.Context(), quiet.Owner.Caller, members.Filter{}, models.Page{})).Items, 1)
	noisy.Suspend(noisy.NewMember(noisy.Role("analyst"))) // It can still take access away, and decide.
	require.True(t, noisy.Decide(noisy.Owner.Caller, "dns-view", "").Allowed)

	stop()
	for range requests {
		require.Error(t, <-ended)
	}
	_, waiting := reads.Longest()
	require.Zero(t, waiting)
	require.GreaterOrEqual(t, reads.Waits.Load(), int64(requests-4))
}

func TestNobodyKeepsOutTheAdminWhoComesToStopThem(t *testing.T) {
	w, hub := kit.WithHub(t)
	const requests = 20
	key, next, revoked := hub.NewKey(hub.Role("admin")), make(chan bool), make(chan error)
	ended := make(chan error, requests)
	for range requests {
		go func() {
			ended <- kit.Err(hubs.Write(t.Context(), w.Core, key.Caller, models.HubUpdated, func(c *hubs.Change) (bool, error) {
				c.Unchanged = true
				return <-next, nil
			}))
		}()
	}
	waitFor := func(count int) {
		kit.Eventually(t, "they wait", func() bool { _, waiting := w.Lines()["change"].Longest(); return waiting == count })
	}
	waitFor(requests - 1)
	go func() { revoked <- kit.Err(w.Keys.Revoke(t.Context(), hub.Owner.Caller, key.ID)) }()
	waitFor(requests)
	next <- true
	require.NoError(t, <-revoked)
	succeeded := 0
	for range requests {
		if <-ended == nil {
			succeeded++
		}
	}
	require.Equal(t, 1, succeeded)
}

func TestALargeFileHoldsUpNoOtherHub(t *testing.T) {
	w, noisy := kit.WithHub(t)
	quiet, began, release, ended := w.NewHub(), make(chan bool), make(chan bool), make(chan error)
	go func() {
		leave := kit.Must(w.TurnForFile(t.Context(), noisy.Owner.Caller, 1<<20))
		ended <- kit.Err(hubs.ParseFile(t.Context(), 1<<20, func() (bool, error) {
			defer leave()
			began <- true
			return <-release, nil
		}))
	}()
	<-began
	apply := func(caller hubs.Caller, padding int) error {
		return kit.Err(w.RolesAsCode.Apply(t.Context(), caller, rolesascode.File{Text: []byte("roles: []\n#" + strings.Repeat("x", padding))}))
	}
	require.NoError(t, apply(quiet.Owner.Caller, 1000))
	kit.Refused(t, apply(noisy.Owner.Caller, 1<<20), fault.RateLimited, "files for this hub")
	kit.Refused(t, apply(noisy.NewMember(noisy.NewRole(0)).Caller, 1<<20), fault.Permissions)
	require.EqualValues(t, 1, w.Lines()["file"].Refusals.Load())
	close(release)
	require.NoError(t, <-ended)
	require.NoError(t, apply(noisy.Owner.Caller, 1<<20))
}

func TestAFileThatTakesTooLongChangesNothingAndSaysWhy(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Limits.FileTime = 0 })
	before := hub.Version()
	_, err := w.RolesAsCode.Apply(t.Context(), hub.Owner.Caller, rolesascode.File{Text: []byte("roles: [{identifier: new, name: New, rank: 1, capabilities: []}]")})
	kit.Refused(t, err, fault.MaxExceeded, "Split it")
	require.Equal(t, before, hub.Version())
}

func TestAPausedWebhookCostsNothingUntilItMayGoOn(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	receiver, ada := kit.NewReceiver(t), hub.NewMember(hub.Role("admin"))
	statements := func() int64 {
		w.Advance(time.Minute)
		before := w.Store.Queries()
		w.Deliver()
		return w.Store.Queries() - before
	}
	statements()
	without := statements()
	kit.Must(w.Webhooks.Create(t.Context(), ada.Caller, webhooks.Edit{URL: &receiver.URL}))
	hub.Suspend(ada)
	statements()
	require.Equal(t, without, statements())
	require.Empty(t, receiver.Received())
	kit.Must(w.Members.Restore(t.Context(), hub.Owner.Caller, ada.Ref()))
	statements()
	require.NotEmpty(t, receiver.Received())

	// A second factor is no change to the hub.
	require.NoError(t, w.Exec("UPDATE hubs SET force_2fa = true"))
	kit.Must(w.Teams.Create(t.Context(), hubs.Operator(hub.ID), teams.Edit{Name: new("Late")}))
	statements()
	require.NoError(t, w.Exec("UPDATE accounts SET totp_secret = 'any'"))
	statements()
	require.Empty(t, receiver.Received(teamCreated))
	require.NoError(t, w.Courier.FollowPauses(t.Context()))
	statements()
	require.Len(t, receiver.Received(teamCreated), 1)
}

func TestExpiriesThatFailInManyHubsAreOneShortError(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	for range 10 {
		hub := w.NewHub()
		hub.NewInvite(hub.Role("analyst"))
	}
	w.Advance(100 * 24 * time.Hour)
	require.NoError(t, w.Exec("ALTER TABLE invites ADD CONSTRAINT broken CHECK (recorded_expiry IS NULL)"))
	err := expiry.Record(t.Context(), w.Core)
	require.ErrorContains(t, err, "in 10 of 10 hubs")
	require.Less(t, len(err.Error()), 200)
	require.NoError(t, w.Exec("ALTER TABLE invites DROP CONSTRAINT broken"))
	require.NoError(t, expiry.Record(t.Context(), w.Core))
	require.Equal(t, 10, w.Count("SELECT count(*) FROM audit_entries WHERE event = $1", models.InviteRanOut))
}
