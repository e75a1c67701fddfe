package web_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

const webhooksPath = " " + kit.Current + "/webhooks"

// webhookOwner is a hub or the installation, with a receiver. Its calls may do everything with its webhooks.
type webhookOwner struct {
	kit.API
	w        *kit.World
	hub      *kit.Hub
	path     string
	receiver *kit.Receiver
}

func inHubAndInstallation(t *testing.T, test func(*testing.T, webhookOwner)) {
	t.Run("hub", func(t *testing.T) {
		w, hub := kit.WithHub(t, kit.AllowLoopback)
		test(t, webhookOwner{automation(w, hub), w, hub, webhooksPath, kit.NewReceiver(t)})
	})
	t.Run("installation", func(t *testing.T) {
		w, hub := kit.WithHub(t)
		test(t, webhookOwner{w.API(w.NewToken("events")), w, hub, " /v1/webhooks", kit.NewReceiver(t)})
	})
}

func (o webhookOwner) body() string {
	return fmt.Sprintf(`{"url": %q, "types": ["hub.team.create"]}`, o.receiver.URL+"/in?token=private")
}

func (o webhookOwner) create() (path string, created kit.Answer) {
	created = o.Call("POST"+o.path, o.body()).Is(http.StatusCreated)
	return o.path + "/" + created.At("data.id"), created
}

// nextRequest makes a change, and returns what the receiver gets for it.
func (o webhookOwner) nextRequest() kit.Received {
	o.hub.NewTeam(0)
	o.w.Deliver()
	received := o.receiver.Received()
	return received[len(received)-1]
}

func TestAWebhooksLifeOverTheAPI(t *testing.T) {
	inHubAndInstallation(t, func(t *testing.T, o webhookOwner) {
		hook, created := o.create()
		require.JSONEq(t, `["active", true, "", ["hub.team.create"]]`, created.At("data.[state.current,enabled,reason,types]"))
		require.NoError(t, o.nextRequest().Verify(created.At("data.secret")))
		shown := o.Call("GET" + hook).Is(http.StatusOK)
		require.Equal(t, o.receiver.URL+"/in?token=private", shown.At("data.url"))
		require.NotEmpty(t, shown.At("data.health.last_success"))
		require.NotContains(t, shown.Raw+o.Call("GET"+o.path).Raw+o.w.Log.String(), "whsec_")

		first := created.Header.Get("ETag")
		require.Equal(t, first, shown.Header.Get("ETag"), "a delivery is no change")
		off := o.With("If-Match", first).Call("PATCH"+hook, `{"enabled": false, "types": []}`).Is(http.StatusOK)
		require.JSONEq(t, `["off", false, "by-hand", "Someone turned it off.", []]`, off.At("data.[state.current,enabled,off_reason,reason,types]"))
		o.With("If-Match", first).Call("PATCH"+hook, `{"enabled": true}`).Fails("412.stale")
		o.With("If-Match", first).Call("DELETE" + hook).Fails("412.stale")
		o.Call("POST"+hook+"/test").Fails("409.closed", "off")

		_, second := o.create()
		for query, want := range map[string][]string{
			"filter[state]=off": {created.At("data.id")}, "filter[state]=active,paused": {second.At("data.id")},
			"page[size]=1&page[number]=2": {second.At("data.id")}, "page[size]=1&sort=-created": {second.At("data.id")}, "page[number]=2": {},
		} {
			require.Equal(t, want, o.Call("GET"+o.path+"?"+query).Is(http.StatusOK).List("data.#.id"), query)
		}
		require.Equal(t, "2", o.Call("GET"+o.path+"?page[size]=1").At("meta.total"))
		o.Call("DELETE" + hook).Is(http.StatusAccepted)
		o.Call("GET" + hook).Fails("404.hub.webhook")
	})
}

func TestRotatingAWebhookOverTheAPI(t *testing.T) {
	inHubAndInstallation(t, func(t *testing.T, o webhookOwner) {
		hook, created := o.create()
		secret := created.At("data.secret")
		for _, body := range []string{"", "{}", `{"overlap_seconds": null}`} {
			rotated := o.Call("POST"+hook+"/rotate", body).Is(http.StatusOK)
			require.WithinDuration(t, o.w.Clock.Now().Add(24*time.Hour), rotated.Get("data.old_secret_expires_at").Time(), time.Hour)
			request := o.nextRequest()
			require.NoError(t, request.Verify(secret))
			secret = rotated.At("data.secret")
			require.NoError(t, request.Verify(secret))
			o.Call("POST"+hook+"/rotate", body).Fails("409.overlapping")
			secret = o.Call("POST"+hook+"/rotate", `{"overlap_seconds": 0}`).At("data.secret")
		}
		lost := o.Call("POST" + hook + "/rotate").At("data.secret")
		o.Call("POST"+hook+"/rotate", `{"ends": "newer"}`).Is(http.StatusOK)
		require.NoError(t, o.nextRequest().Verify(secret))
		require.Error(t, o.nextRequest().Verify(lost))
		rotated := o.Call("POST"+hook+"/rotate", `{"overlap_seconds": 0}`).Is(http.StatusOK)
		request := o.nextRequest()
		require.Error(t, request.Verify(secret))
		require.NoError(t, request.Verify(rotated.At("data.secret")))
	})
}

func TestDeliveriesOverTheAPI(t *testing.T) {
	inHubAndInstallation(t, func(t *testing.T, o webhookOwner) {
		hook, _ := o.create()
		for _, body := range []string{"", "{}"} {
			test := o.Call("POST"+hook+"/test", body).Is(http.StatusOK)
			require.JSONEq(t, `["queued", "hub.webhook.test"]`, test.At("data.[state.current,payload.type]"))
		}
		o.w.Deliver()
		require.Len(t, o.receiver.Received("hub.webhook.test"), 2)

		o.receiver.Answers(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "<b>No</b>", http.StatusBadRequest) })
		request := o.nextRequest()
		waiting := o.Call("GET" + hook + "/deliveries?filter[state]=queued").Is(http.StatusOK)
		require.JSONEq(t, `[[1, "The receiver answered 400.", 400]]`, waiting.At("data.#.[attempts,problem,attempt_log.0.status]"))
		require.Contains(t, waiting.At("data.0.attempt_log.0.answer"), "<b>No</b>")
		require.False(t, waiting.Get("data.0.payload").Exists())
		delivery := hook + "/deliveries/" + waiting.At("data.0.id")
		require.Equal(t, request.Raw, o.Call("GET"+delivery).Is(http.StatusOK).Get("data.payload").Raw)

		o.receiver.Answers(nil)
		require.Equal(t, "1", o.Call("POST"+hook+"/retry").Is(http.StatusOK).At("data.deliveries"))
		o.w.Deliver()
		require.JSONEq(t, `["sent", 2, null]`, o.Call("GET"+delivery).At("data.[state.current,attempts,next_attempt_at]"))
		require.Equal(t, "queued", o.Call("POST"+delivery+"/retry").Is(http.StatusOK).At("data.state.current"))
		o.w.Deliver()
		require.Len(t, o.receiver.Received("hub.team.create"), 3)

		other, _ := o.create()
		o.Call("GET" + other + "/deliveries/" + waiting.At("data.0.id")).Fails("404.hub.webhook-delivery")
		o.Call("GET"+hook+"/deliveries?filter[state]=lost").Fails("422.invalid-argument", "lost")

		o.receiver.AnswersStatus(http.StatusGone)
		o.nextRequest()
		require.JSONEq(t, `["off", "gone", 1]`, o.Call("GET"+hook).At("data.[state.current,off_reason,health.failed]"))
	})
}

func TestADryRunOnAWebhookShowsNoSecret(t *testing.T) {
	inHubAndInstallation(t, func(t *testing.T, o webhookOwner) {
		hook, _ := o.create()
		o.w.Deliver()
		before := kit.Dump(t, o.w.SQL)
		for line, body := range map[string]string{"POST" + o.path: o.body(), "POST" + hook + "/rotate": "", "PATCH" + hook: `{"enabled": false}`, "DELETE" + hook: ""} {
			preview := o.Call(line+"?dry_run=true", body).Is(http.StatusOK)
			require.Contains(t, preview.At("preview.changes.0.event"), "hub.webhook.", line)
			require.False(t, preview.Get("data.secret").Exists(), line)
		}
		o.Call("POST"+hook+"/test?dry_run=true").Fails("422.invalid-argument", "no preview")
		require.Equal(t, before, kit.Dump(t, o.w.SQL))
	})
}

func TestWhoSeesAWebhooksURLOverTheAPI(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	setter := hub.NewKey(hub.NewRole(8, "all"))
	hook, _ := webhookOwner{API: w.API(setter.Secret), path: webhooksPath, receiver: kit.NewReceiver(t)}.create()
	viewer, stopper := w.API(hub.NewKey(hub.NewRole(1, access.WebhooksView)).Secret), w.API(hub.NewKey(hub.NewRole(1, access.WebhooksManage)).Secret)
	admin := automation(w, hub)
	admin.Call("DELETE" + keysPath + "/" + setter.ID).Is(http.StatusOK)

	paused := viewer.Call("GET" + hook).Is(http.StatusOK)
	require.Equal(t, "paused", paused.At("data.state.current"))
	require.Contains(t, paused.At("data.reason"), "revoked")
	require.Contains(t, paused.At("data.host"), "127.0.0.1")
	require.Equal(t, "active", admin.Call("PATCH"+hook, admin.Call("GET"+hook).At("data")).Is(http.StatusOK).At("data.state.current"))

	stopper.Call("GET"+hook+"/deliveries").Fails("403.permissions", access.AuditLogView)
	stopper.Call("POST"+hook+"/rotate").Fails("403.permissions", access.AuditLogView)
	for _, answer := range []kit.Answer{paused, viewer.Call("GET" + webhooksPath), stopper.Call("PATCH"+hook, `{"enabled": false}`), stopper.Call("DELETE" + hook + "?dry_run=true")} {
		require.NotRegexp(t, `private|"url"|"set_by"`, answer.Is(http.StatusOK).Raw)
	}
}

func TestAHubAndTheInstallationDontShareWebhooks(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	receiver, token := kit.NewReceiver(t), w.API(w.NewToken(everyScope...)).With("X-Hub-Id", hub.ID)
	_, ofInstallation := webhookOwner{API: token, path: " /v1/webhooks", receiver: receiver}.create()
	ofHub := hub.NewWebhook(receiver.URL)
	require.Equal(t, models.ZeroID, ofInstallation.At("data.hub_id"))
	require.Equal(t, []string{ofHub.ID}, token.Call("GET"+webhooksPath).List("data.#.id"))
	token.Call("GET" + webhooksPath + "/" + ofInstallation.At("data.id")).Fails("404.hub.webhook")
	token.Call("DELETE /v1/webhooks/" + ofHub.ID).Fails("404.hub.webhook")
	token.With("X-Hub-Id", models.ZeroID).Call("GET" + webhooksPath).Is(http.StatusNotFound)
}
