package operations_test

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/expiry"
	"github.com/hubkeep/hubkeep/internal/hubs/feed"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// reader follows a feed.
type reader struct {
	t      *testing.T
	w      *kit.World
	caller hubs.Caller
	cursor string
}

func everyHub(t *testing.T, w *kit.World) *reader {
	return &reader{t: t, w: w, caller: w.NewTokenCaller("events").InInstallation()}
}

// news reads to the end, in small pages.
func (r *reader) news(types ...string) (events []gjson.Result) {
	for {
		page := kit.Must(r.w.Feed.Read(r.t.Context(), r.caller, feed.Request{After: r.cursor, Limit: 7, Types: types}))
		for _, event := range page.Events {
			events = append(events, gjson.ParseBytes(event))
		}
		r.cursor = page.Next
		if !page.More {
			return events
		}
	}
}

func (r *reader) only() gjson.Result {
	events := r.news()
	require.Len(r.t, events, 1)
	return events[0]
}

func TestAReaderGetsEveryEventOnceHoweverTransactionsCommit(t *testing.T) {
	w, slow := kit.WithHub(t)
	servers, ctx := []*kit.World{w, kit.New(t, kit.Beside(w))}, t.Context()
	readers := []*reader{everyHub(t, servers[0]), everyHub(t, servers[1])}
	servers[1].RunJobs()
	var busy []*kit.Hub
	for range 6 {
		busy = append(busy, w.NewHub())
	}

	// This change is written before all the others, and commits after them.
	written, release, committed := make(chan struct{}), make(chan struct{}), make(chan error, 1)
	go func() {
		committed <- w.Store.Transaction(ctx, func(db models.DB) error {
			err := w.WriteIn(db, slow.Owner.Caller, models.TeamCreated, func(c *hubs.Change) error { return kit.Err(teams.CreateIn(c, teams.Edit{Name: new("Late")})) })
			close(written)
			<-release
			return cmp.Or(err, kit.Err(db.Hub(slow.ID)))
		})
	}()
	<-written

	var writing sync.WaitGroup
	var done atomic.Bool
	seen := make([][]gjson.Result, len(readers))
	var reading sync.WaitGroup
	for i, r := range readers {
		reading.Go(func() {
			for !done.Load() {
				seen[i] = append(seen[i], r.news()...)
			}
		})
	}
	for i := range 2 * len(busy) {
		writing.Go(func() {
			for n := range 10 {
				kit.Must(servers[i%2].Teams.Create(ctx, busy[i/2].Owner.Caller, teams.Edit{Name: new(fmt.Sprint("T", i, " ", n))}))
			}
		})
	}
	writing.Wait()
	done.Store(true)
	reading.Wait()

	for i, r := range readers {
		seen[i] = append(seen[i], r.news()...)
		require.Len(t, seen[i], 1+len(busy)*21, "an open transaction holds no other hub's events up")
	}
	close(release)
	require.NoError(t, <-committed)
	var orders [2][]string
	for i, r := range readers {
		last := map[string]int64{}
		for _, event := range append(seen[i], r.only()) {
			hub := event.Get("data.hub.id").Str
			require.Equal(t, last[hub]+1, event.Get("data.seq").Int())
			last[hub], orders[i] = last[hub]+1, append(orders[i], event.Get("id").Str)
		}
		require.EqualValues(t, 2, last[slow.ID])
	}
	require.Equal(t, orders[0], orders[1])
}

func TestThereIsNoEventWithoutItsChangeNorAChangeWithoutItsEvent(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, r, analyst := t.Context(), everyHub(t, w), hub.NewMember(hub.Role("analyst"))
	r.news()
	create := func(caller hubs.Caller) error {
		return kit.Err(w.Teams.Create(ctx, caller, teams.Edit{Name: new("Ops")}))
	}

	require.Error(t, create(analyst.Caller))
	require.NoError(t, create(hub.Owner.Caller.DryRun(new(hubs.Preview), hubs.AuditRefusal)))
	require.NoError(t, w.Exec("ALTER TABLE events ADD CONSTRAINT broken CHECK (type <> 'hub.team.create')"))
	require.Error(t, create(hub.Owner.Caller))
	require.Zero(t, w.Count("SELECT count(*) FROM teams"))
	require.Empty(t, r.news())

	require.NoError(t, w.Exec("ALTER TABLE events DROP CONSTRAINT broken"))
	require.NoError(t, create(hub.Owner.Caller))
	require.Equal(t, hub.Entries()[0].ID, r.only().Get("id").Str)
}

func TestAnEventTellsEnoughToActOn(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, owner, r := t.Context(), hub.Owner.Caller, everyHub(t, w)
	ada, role := hub.NewMember(hub.Role("devops-engineer")), kit.Must(w.Roles.Create(ctx, owner, roles.Edit{Name: new("Help desk"), Identifier: new("support"), Rank: new(1)}))
	team := hub.NewTeam(0, ada)
	hub.SetExternalID(ada, "user-7")
	kit.Must(w.Settings.Update(ctx, w.NewTokenCaller("provision").InHub(hub.ID), settings.Edit{ExternalID: new("org-1")}))
	joined := r.news(string(models.MemberJoined))[0]
	require.Equal(t, ada.Email, joined.Get("data.actor.email").Str)

	hub.SetRole(ada, role)
	event := r.only()
	require.JSONEq(t, `[{"field":"role","before":"devops-engineer","after":"support"}]`, event.Get("data.changes").Raw)
	require.JSONEq(t, fmt.Sprintf(`{"id":%q,"external_id":"org-1"}`, hub.ID), event.Get("data.hub").Raw)
	require.Equal(t, hub.Owner.Email, event.Get("data.actor.email").Str)

	hub.NewResource("stack/vault", "", access.ACL{role.ID: access.View.Grant(), access.MemberKey(ada.ID): access.Everything})
	event = r.only()
	require.Equal(t, `["hub.resource","stack","vault"]`, event.Get("data.target.[type,resource_type,identifier]").Raw)
	require.Equal(t, `["role:support","member:`+ada.ID+`"]`, event.Get(`data.changes.#(field=="privileges")#.of`).Raw)

	kit.Must(w.Members.Remove(ctx, owner, ada.Ref(), keys.Choice{}))
	require.JSONEq(t, fmt.Sprintf(`{"type":"hub.membership","id":%q,"name":%q,"email":%q,"external_id":"user-7","account_id":%q,"role":"support","teams":[%q],"state":"accepted"}`,
		ada.ID, ada.Name, ada.Email, ada.AccountID, team.Identifier), r.only().Get("data.target").Raw)

	kit.Must(w.Roles.Update(ctx, owner, role.ID, roles.Edit{Identifier: new("help")}))
	require.Equal(t, "help", r.only().Get("data.target.identifier").Str)

	key, invite := hub.NewKey(role), hub.NewInvite(role)
	kit.Must(w.Settings.Delete(ctx, owner, nil))
	rest := r.news()
	require.Equal(t, "org-1", rest[2].Get("data.hub.external_id").Str, "a deleted hub's events are still read")
	require.NotContains(t, fmt.Sprint(rest), key.Secret[3:40])
	require.NotContains(t, fmt.Sprint(rest), kit.TokenOf(invite))
}

func TestWhatRunsOutByTheClockIsAnEventOnce(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, other, role, r := t.Context(), kit.New(t, kit.Beside(w)), hub.Role("analyst"), everyHub(t, w)
	ada, invite := hub.NewMember(hub.Role("developer")), hub.NewInvite(role)
	hub.GrantTemporary(ada, role)
	expiring := keys.Edit{Name: new("k"), RoleID: &role.ID, Expiry: &keys.Expiry{At: new(time.Now().Add(48 * time.Hour))}}
	key := kit.Must(w.Keys.Create(ctx, hub.Owner.Caller, expiring))
	kit.Must(w.Keys.Revoke(ctx, hub.Owner.Caller, kit.Must(w.Keys.Create(ctx, hub.Owner.Caller, expiring)).ID))
	kit.Must(w.Invites.Revoke(ctx, hub.Owner.Caller, hub.NewInvite(role).ID))
	r.news()
	after := func(wait time.Duration) {
		w.Advance(wait)
		require.NoError(t, errors.Join(kit.Together(func() error { return expiry.Record(ctx, w.Core) }, func() error { return expiry.Record(ctx, other.Core) })...))
	}

	after(time.Minute)
	require.Empty(t, r.news())
	after(time.Hour)
	require.Equal(t, `["hub.membership.temporary-role.expire","Hubkeep","`+ada.Email+`","analyst"]`, r.only().Get("[type,data.actor.name,data.target.email,data.changes.0.before]").Raw)
	after(48 * time.Hour)
	require.Equal(t, `["hub.apikey.expire","`+key.ID+`","`+key.ExpiresAt.Format(time.RFC3339)+`"]`, r.only().Get("[type,data.target.id,data.changes.0.after]").Raw)
	after(7 * 24 * time.Hour)
	require.Equal(t, `["hub.invite.expire","`+invite.Email+`"]`, r.only().Get("[type,data.target.email]").Raw)

	kit.Must(w.Invites.Resend(ctx, hub.Owner.Caller, invite.ID))
	r.news()
	after(8 * 24 * time.Hour)
	require.Equal(t, "hub.invite.expire", r.only().Get("type").Str, "what was renewed runs out again")
	for _, report := range kit.Must(w.Audit.Verify(ctx)) {
		require.Empty(t, report.Broken)
	}
}

func TestACursorThatCantBeContinuedIsRefused(t *testing.T) {
	w, hub := kit.WithHub(t)
	read := func(r *reader, request feed.Request) error {
		return kit.Err(w.Feed.Read(t.Context(), r.caller, request))
	}
	own, all := &reader{t: t, w: w, caller: hub.Owner.Caller}, everyHub(t, w)
	for _, r := range []*reader{own, all} {
		r.cursor = feed.Now
		require.Empty(t, r.news())
		earlier := r.cursor
		hub.NewTeam(0)
		r.only()

		// As after a restore: the last event is gone, and then another takes its place.
		require.NoError(t, w.Exec("DELETE FROM events WHERE seq = (SELECT max(seq) FROM events WHERE hub_id = $1) AND hub_id = $1", hub.ID))
		kit.Refused(t, read(r, feed.Request{After: r.cursor}), fault.CursorGone)
		hub.NewTeam(0)
		kit.Refused(t, read(r, feed.Request{After: r.cursor}), fault.CursorGone)
		r.cursor = earlier
		r.only()

		for _, bad := range []feed.Request{{After: "7"}, {After: "x-" + hub.ID}, {After: "1-\x00"}, {Limit: -1}, {Limit: feed.MaxLimit + 1}, {Types: []string{"hub.webhook.test"}}} {
			kit.Refused(t, read(r, bad), fault.InvalidArgument)
		}
	}
	kit.Refused(t, kit.Err(w.Feed.Read(t.Context(), w.NewHub().Owner.Caller, feed.Request{After: own.cursor})), fault.CursorGone)
}

func TestWhoMayReadWhichFeed(t *testing.T) {
	w, hub := kit.WithHub(t)
	w.NewHub()
	read := func(caller hubs.Caller) (feed.Page, error) {
		return w.Feed.Read(t.Context(), caller, feed.Request{Types: []string{"hub.create"}})
	}
	auditor := hub.NewMember(hub.NewRole(0, access.AuditLogView))

	require.Len(t, kit.Must(read(auditor.Caller)).Events, 1)
	require.Len(t, kit.Must(read(w.NewTokenCaller("events").InHub(hub.ID))).Events, 1)
	require.Len(t, kit.Must(read(w.NewTokenCaller("events").InInstallation())).Events, 2)
	kit.Refused(t, kit.Err(read(hub.NewMember(hub.Role("developer")).Caller)), fault.Permissions, access.AuditLogView)
	actingAs := kit.Must(w.ActAs(t.Context(), w.NewTokenCaller("events", "act-as").InHub(hub.ID), hub.Owner.ID))
	for _, caller := range []hubs.Caller{hub.Owner.Caller, hub.NewKey(hub.NewRole(9, "all")).Caller, w.NewTokenCaller("provision"), actingAs} {
		kit.Refused(t, kit.Err(read(caller.InInstallation())), fault.Permissions, "scope events")
	}
	kit.Refused(t, kit.Err(read(w.NewTokenCaller("provision").InHub(models.ZeroID))), fault.NoHub)
}

func TestOneHubsFloodHoldsNoOtherBack(t *testing.T) {
	w, hub := kit.WithHub(t)
	both := []*kit.Hub{hub, w.NewHub()}
	slices.SortFunc(both, func(a, b *kit.Hub) int { return cmp.Compare(a.ID, b.ID) })
	require.NoError(t, w.Exec("INSERT INTO events SELECT hub_id, n, left(md5(n::text), 24), type, time, payload FROM events, generate_series(2, 2500) n WHERE hub_id = $1", both[0].ID))

	require.True(t, kit.Must(w.Publisher().Step(t.Context())))
	require.Zero(t, w.Count("SELECT count(*) FROM events WHERE hub_id = $1 AND position IS NULL", both[1].ID))
	require.False(t, kit.Must(w.Publisher().CatchUp(t.Context())))
	require.Equal(t, 2501, w.Count("SELECT max(position) FROM events"))
}

func TestTheEndOfATemporaryRoleIsNeverTakenForAGrantNorToldLate(t *testing.T) {
	w, hub := kit.WithHub(t)
	r, ada, role := everyHub(t, w), hub.NewMember(hub.Role("developer")), hub.Role("analyst")
	r.news()
	hub.GrantTemporary(ada, role)
	w.Advance(2 * time.Hour)
	kit.Must(w.Temporary.End(t.Context(), ada.Caller, hub.GrantTemporary(ada, role).ID))
	require.NoError(t, expiry.Record(t.Context(), w.Core))

	var story []string
	for _, event := range r.news() {
		story = append(story, path.Ext(event.Get("type").Str)+event.Get(`data.changes.#(field=="temporary_role").[before,after]`).Raw)
	}
	require.Equal(t, []string{`.grant["","analyst"]`, `.expire["analyst",""]`, `.grant["","analyst"]`, `.end["analyst",""]`}, story)
}

func TestAVoidInviteThatIsReplacedEndsWithAnEvent(t *testing.T) {
	w, hub := kit.WithHub(t)
	r, admin, role := everyHub(t, w), hub.NewMember(hub.Role("admin")), hub.Role("analyst")
	void := kit.Must(w.Invites.Send(t.Context(), admin.Caller, kit.NewEmail(), role.ID))
	hub.Suspend(admin)
	kit.Must(w.Invites.Send(t.Context(), hub.Owner.Caller, void.Email, role.ID))
	require.Equal(t, void.ID, r.news(string(models.InviteWithdrawn))[0].Get("data.target.id").Str)
}
