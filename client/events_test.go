package client_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestEventsOfOneHubAndOfAll(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	start := kit.Must(p.hubkeep.AllHubs().Events(ctx, client.Feed{After: client.Now}))
	require.Empty(t, start.Events)
	require.NoError(t, p.acme.As("user-1").RemoveMember(ctx, "user-2"))
	kit.Must(p.hubkeep.CreateHub(ctx, client.NewHub{Name: "Globex", ExternalID: "team-2", Owner: olive}))

	page := kit.Must(p.acme.AllHubs().Events(ctx, client.Feed{After: start.Next, Limit: 1}))
	removal := page.Events[0].Data
	require.True(t, page.More)
	require.Equal(t, []string{"team-1", "user-1", "user-2", "reader"}, []string{removal.Hub.ExternalID, removal.Actor.ExternalID, removal.Target.ExternalID, removal.Target.Role})
	require.Contains(t, removal.Changes, client.EventChange{Field: "role", Before: "reader"})
	require.Equal(t, p.api.Call("GET /v1/events?after="+start.Next).Get("data.0").Raw, string(page.Events[0].Raw))

	creations := client.Feed{Types: []string{"hub.create", "hub.delete"}}
	require.Len(t, kit.Must(p.hubkeep.AllHubs().Events(ctx, creations)).Events, 2)
	require.Len(t, kit.Must(p.hubkeep.AllHubs().InHub("team-2").Events(ctx, creations)).Events, 1)
	require.Equal(t, "400.invalid-syntax", client.ErrorCode(kit.Err(p.hubkeep.Events(ctx, creations))), "a forgotten hub never means all")
}

func TestFollowingWaitsOutAnOutageAndGoesOnFromAStoredCursor(t *testing.T) {
	p := newProduct(t)
	var away atomic.Bool
	upstream := httputil.NewSingleHostReverseProxy(kit.Must(url.Parse(p.world.URL)))
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if away.Load() {
			http.Error(w, "Bad gateway", http.StatusBadGateway)
			return
		}
		upstream.ServeHTTP(w, r)
	}))
	defer proxy.Close()
	reader := kit.Must(client.New(client.Config{URL: proxy.URL, Secret: p.world.NewToken("events"), Timeout: patience, Attempts: 1})).AllHubs()
	ctx, stop := context.WithTimeout(t.Context(), patience)
	defer stop()

	var teams []string
	feed := client.Feed{After: client.Now, Limit: 1, Interval: time.Millisecond, Outage: func(err error) {
		require.ErrorIs(t, err, client.ErrNotHubkeep)
		kit.Must(p.acme.CreateTeam(ctx, client.Team{Name: "First"}))
		kit.Must(p.acme.CreateTeam(ctx, client.Team{Name: "Second"}))
		away.Store(false)
	}}
	for page, err := range reader.FollowEvents(ctx, feed) {
		require.NoError(t, err)
		if feed.After = page.Next; len(page.Events) > 0 {
			teams = append(teams, page.Events[0].Data.Target.Name)
			break
		}
		away.Store(true)
	}
	var last error
	for page, err := range reader.FollowEvents(ctx, feed) {
		for _, event := range page.Events {
			teams = append(teams, event.Data.Target.Name)
		}
		last = err
		stop()
	}
	require.Equal(t, []string{"First", "Second"}, teams)
	require.ErrorIs(t, last, context.Canceled)
}

func TestFollowingEndsAtARefusal(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	_, err := client.Collect(p.acme.FollowEvents(ctx, client.Feed{After: "999-" + p.hub.ID}))
	require.Equal(t, "410.cursor-gone", client.ErrorCode(err))
	_, err = client.Collect(p.acme.As("user-2").FollowEvents(ctx, client.Feed{}))
	require.Equal(t, "403.permissions", client.ErrorCode(err))
	_, err = client.Collect(p.hubkeep.InHub("").AllHubs().FollowEvents(ctx, client.Feed{}))
	require.ErrorContains(t, err, "no hub is named")
}
