package process

import (
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const (
	allowLoopback = "HUBKEEP_WEBHOOK_ALLOW=127.0.0.1"
	hubWebhooks   = " " + kit.Current + "/webhooks"
	teamCreated   = "hub.team.create"
)

// eventIDs is those of the requests that a receiver has had, with repeats.
func eventIDs(receiver *kit.Receiver) (ids []string) {
	for _, got := range receiver.Received(teamCreated) {
		ids = append(ids, got.Header.Get("Webhook-Id"))
	}
	return ids
}

func distinct(ids []string) []string { return slices.Compact(slices.Sorted(slices.Values(ids))) }

func TestAReaderGetsEachEventOnceWhileWritersRaceOnTwoServers(t *testing.T) {
	t.Parallel()
	const hubCount, writers, writes = 4, 8, 40
	w, receiver := kit.New(t), kit.NewReceiver(t)
	var keys []string
	for range hubCount {
		hub := w.NewHub()
		keys = append(keys, hub.NewKey(hub.NewRole(9, "all")).Secret)
	}
	slow, token := w.NewHub(), w.NewToken("events")
	slowKey := slow.NewKey(slow.NewRole(9, "all")).Secret
	servers := []string{w.Admin().Serve().URL, kit.OnDatabase(t, kit.Bouncer(t, w.DatabaseURL, 6)).Serve().URL}
	readers := []kit.API{kit.NewAPI(t, servers[0], token), kit.NewAPI(t, servers[1], token)}
	readers[1].Call("POST /v1/webhooks", `{"url": "`+receiver.URL+`"}`).Is(http.StatusCreated)
	cursor := readers[0].Call("GET /v1/events?after=now").At("meta.next")

	// One change writes its event first of all, and commits last: a trigger makes it wait for a lock that the test holds.
	holder := kit.Must(w.SQL.BeginTx(t.Context(), nil))
	defer holder.Rollback()
	kit.Must(holder.ExecContext(t.Context(), "SELECT pg_advisory_xact_lock(14)"))
	require.NoError(t, w.Exec(`CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			PERFORM set_config('lock_timeout', '0', true), pg_advisory_xact_lock(14); RETURN NULL; END $$;
		CREATE TRIGGER hold AFTER INSERT ON events FOR EACH ROW WHEN (NEW.hub_id = '`+slow.ID+`') EXECUTE FUNCTION hold()`))
	made := make(chan string, writers*writes+1)
	write := func(server, key, name string) {
		_, answer := send(server, key, "POST "+kit.Current+"/teams", `{"name": "`+name+`"}`)
		made <- answer.Get("data.id").Str + answer.Get("error.detail").Str
	}
	go write(servers[0], slowKey, "Held")
	kit.Eventually(t, "the change is held open", func() bool {
		return w.Count("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND objid = 14 AND NOT granted") == 1
	})
	for writer := range writers {
		go func() {
			for i := range writes {
				write(servers[(writer+i)%2], keys[writer%hubCount], fmt.Sprint("Team ", writer, " ", i))
			}
		}()
	}

	var targets, ids []string
	seqs, turn := map[string]int64{}, 0
	readUntil := func(count int) {
		kit.Eventually(t, "the reader has every event", func() bool {
			turn++
			page := readers[turn%2].Call("GET /v1/events?limit=25&after=" + cursor).Is(http.StatusOK)
			for _, event := range page.Get("data").Array() {
				hub, seq := event.Get("data.hub.id").Str, event.Get("data.seq").Int()
				require.Greater(t, seq, seqs[hub])
				seqs[hub], targets, ids = seq, append(targets, event.Get("data.target.id").Str), append(ids, event.Get("id").Str)
			}
			cursor = page.At("meta.next")
			return len(made) == count && len(page.List("data")) == 0 && len(targets) >= count
		})
	}
	readUntil(writers * writes)
	require.NotContains(t, seqs, slow.ID)
	require.NoError(t, holder.Commit())
	readUntil(writers*writes + 1)

	var acknowledged []string
	for range len(made) {
		acknowledged = append(acknowledged, <-made)
	}
	require.ElementsMatch(t, acknowledged, targets)
	kit.Eventually(t, "every delivery is done", func() bool { return w.Count("SELECT count(*) FROM outbox WHERE state = 'sent'") == len(ids) })
	require.ElementsMatch(t, ids, eventIDs(receiver), "while no server dies, each is sent once")
}

func TestEachEventArrivesAlthoughItsServerIsKilledWhileDelivering(t *testing.T) {
	t.Parallel()
	const events, heldRequest = 10, 4
	w := kit.New(t, kit.AllowLoopback)
	hub, receiver := w.NewHub(), kit.NewReceiver(t)
	var requests atomic.Int64
	receiver.Answers(func(_ http.ResponseWriter, r *http.Request) {
		if requests.Add(1) == heldRequest {
			<-r.Context().Done()
		}
	})
	hook := hub.NewWebhook(receiver.URL, teamCreated)
	for range events {
		hub.NewTeam(0)
	}
	doomed := w.Admin().With(allowLoopback).Serve()
	kit.Eventually(t, "the receiver holds a request", func() bool { return requests.Load() >= heldRequest })
	doomed.Stop(syscall.SIGKILL)

	require.Equal(t, events, w.Count("SELECT count(*) FROM outbox WHERE webhook_id IS NOT NULL AND state = 'queued'"), "no outcome was stored")
	require.Equal(t, 1, w.Count("SELECT count(*) FROM webhooks WHERE leased_until > now()"), "the dead server's lease")
	require.Len(t, eventIDs(receiver), heldRequest)
	kit.OnDatabase(t, kit.Bouncer(t, w.DatabaseURL, 3)).With(allowLoopback).Serve()
	require.NoError(t, w.Exec("UPDATE webhooks SET leased_until = now()")) // This only spares the wait for the lease.

	kit.Eventually(t, "every delivery is done", func() bool { return w.Count("SELECT count(*) FROM outbox WHERE state = 'sent'") == events })
	feed := w.API(w.NewToken("events")).Call("GET /v1/events?types=" + teamCreated).List("data.#.id")
	require.Len(t, feed, events)
	require.ElementsMatch(t, feed, distinct(eventIDs(receiver)))
	require.Contains(t, eventIDs(receiver)[heldRequest:], feed[heldRequest-1], "the one that was held comes again, under the same id")
	for _, got := range receiver.Received() {
		require.NoError(t, got.Verify(hook.Secret))
	}
}

func TestOnlyTheOperatorOpensLoopbackToHubsWebhooks(t *testing.T) {
	t.Parallel()
	shell, receiver := kit.OnDatabase(t, kit.Database(t)), kit.NewReceiver(t)
	shell.Run("serve", "--webhook-allow", "127.0.0.1/33").Exits(2, "--webhook-allow", "127.0.0.1/33")
	shell.With("HUBKEEP_WEBHOOK_ALLOW=127.0.0.1,localhost").Run("serve").Exits(2, "--webhook-allow", "localhost")

	_, key := bootstrap(shell)
	body := `{"url": "` + receiver.URL + `"}`
	open := shell.Serve("--webhook-allow", "127.0.0.1/32")
	hook := hubWebhooks + "/" + kit.NewAPI(t, open.URL, key).Call("POST"+hubWebhooks, body).Is(http.StatusCreated).At("data.id")
	open.Stop(syscall.SIGTERM)

	closed := kit.NewAPI(t, shell.Serve().URL, key)
	closed.Call("POST"+hubWebhooks, body).Fails("422.invalid-argument", "loopback")
	closed.Call("POST" + hook + "/test").Is(http.StatusOK)
	kit.Eventually(t, "the test has failed", func() bool { return closed.Call("GET"+hook+"/deliveries").At("data.0.state.current") == "failed" })
	require.Contains(t, closed.Call("GET"+hook+"/deliveries").At("data.0.problem"), "loopback")
	require.Empty(t, receiver.Received())
}

func TestABackupRestoresEventsWebhooksAndDeliveries(t *testing.T) {
	t.Parallel()
	w := kit.New(t, kit.AllowLoopback)
	bootstrap(w.Admin())
	hub, token := w.NewHub(), w.NewToken("events", "provision")
	ofHub, ofInstallation := kit.NewReceiver(t), kit.NewReceiver(t)
	hook, original := hub.NewWebhook(ofHub.URL, teamCreated), w.API(token).With("X-Hub-Id", hub.ID)
	secret := original.Call("POST /v1/webhooks", `{"url": "`+ofInstallation.URL+`"}`).Is(http.StatusCreated).At("data.secret")
	hub.NewTeam(0)
	w.Deliver()
	waiting := hub.NewTeam(0)
	feeds := []string{"GET /v1/events", "GET " + kit.Current + "/events"}
	before := []kit.Answer{original.Call(feeds[0]), original.Call(feeds[1])}
	file := filepath.Join(t.TempDir(), "backup")
	w.Admin().Run("admin", "backup", file).Exits(0)
	hub.NewTeam(0)

	target := kit.OnDatabase(t, kit.EmptyDatabase(t)).With(allowLoopback)
	target.Run("admin", "restore", file).Exits(0)
	restored := kit.NewAPI(t, target.Serve().URL, token).With("X-Hub-Id", hub.ID)
	for i, feed := range feeds {
		require.Equal(t, before[i].Raw, restored.Call(feed).Raw)
		restored.Call(feed + "?after=" + original.Call(feed).At("meta.next")).Fails("410.cursor-gone")
	}
	fresh := restored.Call("POST "+kit.Current+"/teams", `{"name": "Since"}`).Is(http.StatusCreated).At("data.id")
	for i, feed := range feeds {
		require.Equal(t, []string{fresh}, restored.Call(feed+"?after="+before[i].At("meta.next")).List("data.#.data.target.id"))
		restored.Call(feed + "?after=" + original.Call(feed).At("meta.next")).Fails("410.cursor-gone") // Its place is another event's now.
	}

	for receiver, secret := range map[*kit.Receiver]string{ofHub: hook.Secret, ofInstallation: secret} {
		kit.Eventually(t, "the receiver has three teams", func() bool { return len(eventIDs(receiver)) == 3 })
		for i, team := range []string{waiting.ID, fresh} {
			got := receiver.Received(teamCreated)[i+1]
			require.Equal(t, team, got.Get("data.target.id").Str)
			require.NoError(t, got.Verify(secret))
		}
	}
	require.Equal(t, "3", restored.Call("GET"+hubWebhooks+"/"+hook.ID+"/deliveries").At("meta.total"))
}

func TestTheBacklogsMetricsRiseAndFall(t *testing.T) {
	t.Parallel()
	w := kit.New(t, kit.AllowLoopback)
	hub, receiver := w.NewHub(), kit.NewReceiver(t).AnswersStatus(http.StatusInternalServerError)
	hook := hub.NewWebhook(receiver.URL, teamCreated)
	server := w.Admin().With(allowLoopback).Serve("--metrics-listen", "127.0.0.1:0")
	metrics := kit.NewVisitor(t, "http://"+regexp.MustCompile(`"serving metrics","address":"([^"]+)"`).FindStringSubmatch(server.Err.String())[1])
	gauge := func(name string) float64 {
		return kit.Must(strconv.ParseFloat(regexp.MustCompile(`(?m)^` + name + ` (\S+)$`).FindStringSubmatch(metrics.Get("/metrics").Body)[1], 64))
	}
	const backlog, age = "hubkeep_webhook_backlog", "hubkeep_webhook_backlog_age_seconds"
	kit.Eventually(t, "there is no backlog", func() bool { return gauge(backlog) == 0 })
	require.Zero(t, gauge(age))

	for range 3 {
		hub.NewTeam(0)
	}
	kit.Eventually(t, "each has failed", func() bool { return w.Count("SELECT count(*) FROM outbox WHERE problem <> ''") == 3 })
	require.Equal(t, 3, int(gauge(backlog)))
	first := gauge(age)
	require.Positive(t, first)
	kit.Eventually(t, "the backlog has aged", func() bool { return gauge(age) > first })

	receiver.Answers(nil)
	kit.Must(w.Webhooks.RetryFailed(t.Context(), hub.Owner.Caller, hook.ID))
	kit.Eventually(t, "the backlog has gone", func() bool { return gauge(backlog) == 0 })
	require.Zero(t, gauge(age))
}
