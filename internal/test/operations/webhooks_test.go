package operations_test

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

var teamCreated = string(models.TeamCreated)

func TestEachOperationTakesItsCapabilities(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	ctx, url, page := t.Context(), kit.NewReceiver(t).URL+"/hunter2", models.Page{}
	holder := func(capabilities ...string) hubs.Caller { return hub.NewMember(hub.NewRole(0, capabilities...)).Caller }
	// Each may do all that the one before may.
	callers := []hubs.Caller{holder(access.AuditLogView), holder(access.WebhooksView, access.AuditLogView), holder(access.WebhooksManage), holder(access.WebhooksManage, access.AuditLogView)}
	const sees, stops, sets = 1, 2, 3
	for name, operation := range map[string]struct {
		least int
		call  func(caller hubs.Caller, id, deliveryID string) error
	}{
		"get": {sees, func(c hubs.Caller, id, _ string) error { return kit.Err(w.Webhooks.Get(ctx, c, id)) }},
		"turn off": {stops, func(c hubs.Caller, id, _ string) error {
			return kit.Err(w.Webhooks.Update(ctx, c, id, webhooks.Edit{Enabled: new(false)}))
		}},
		"delete": {stops, func(c hubs.Caller, id, _ string) error { return kit.Err(w.Webhooks.Delete(ctx, c, id, 0)) }},
		"turn on": {sets, func(c hubs.Caller, id, _ string) error {
			return kit.Err(w.Webhooks.Update(ctx, c, id, webhooks.Edit{Enabled: new(true)}))
		}},
		"turn off and move": {sets, func(c hubs.Caller, id, _ string) error {
			return kit.Err(w.Webhooks.Update(ctx, c, id, webhooks.Edit{Enabled: new(false), URL: &url}))
		}},
		"choose types": {sets, func(c hubs.Caller, id, _ string) error {
			return kit.Err(w.Webhooks.Update(ctx, c, id, webhooks.Edit{Types: &[]string{teamCreated}}))
		}},
		"rotate":     {sets, func(c hubs.Caller, id, _ string) error { return kit.Err(w.Webhooks.Rotate(ctx, c, id, hubs.Overlap{})) }},
		"test":       {sets, func(c hubs.Caller, id, _ string) error { return kit.Err(w.Webhooks.Test(ctx, c, id)) }},
		"deliveries": {sets, func(c hubs.Caller, id, _ string) error { return kit.Err(w.Webhooks.Deliveries(ctx, c, id, nil, page)) }},
		"delivery": {sets, func(c hubs.Caller, id, delivery string) error {
			return kit.Err(w.Webhooks.Delivery(ctx, c, id, delivery))
		}},
		"retry":     {sets, func(c hubs.Caller, id, delivery string) error { return kit.Err(w.Webhooks.Retry(ctx, c, id, delivery)) }},
		"retry all": {sets, func(c hubs.Caller, id, _ string) error { return kit.Err(w.Webhooks.RetryFailed(ctx, c, id)) }},
	} {
		hook := hub.NewWebhook(url)
		delivery := kit.Must(w.Webhooks.Test(ctx, hub.Owner.Caller, hook.ID))
		for _, lesser := range callers[:operation.least] {
			kit.Refused(t, operation.call(lesser, hook.ID, delivery.ID), fault.Permissions)
			kit.Refused(t, operation.call(lesser, models.NewID(), delivery.ID), fault.Permissions)
		}
		kit.Refused(t, operation.call(w.NewHub().Owner.Caller, hook.ID, delivery.ID), fault.NoWebhook)
		kit.Refused(t, operation.call(w.NewTokenCaller("events").InInstallation(), hook.ID, delivery.ID), fault.NoWebhook)
		kit.Refused(t, operation.call(w.NewTokenCaller("provision").InInstallation(), hook.ID, delivery.ID), fault.Permissions, "scope events")
		require.NoError(t, operation.call(callers[operation.least], hook.ID, delivery.ID), name)
	}
	for i, caller := range callers {
		require.Equal(t, i >= sets, kit.Err(w.Webhooks.Create(ctx, caller, webhooks.Edit{URL: &url})) == nil)
		list, err := w.Webhooks.List(ctx, caller, page)
		require.Equal(t, i >= sees, err == nil)
		require.Equal(t, i >= sets, strings.Contains(fmt.Sprint(list), "hunter2"))
		require.Equal(t, i >= sets, strings.Contains(fmt.Sprint(list), teamCreated))
	}

	hook := hub.NewWebhook(url)
	kit.Must(w.Webhooks.Update(ctx, callers[sets], hook.ID, webhooks.Edit{URL: &url}))
	stale := kit.Err(w.Webhooks.Update(ctx, callers[stops], hook.ID, webhooks.Edit{Enabled: new(false), Revision: hook.Revision}))
	kit.Refused(t, stale, fault.Stale)
	require.Empty(t, fault.As(stale).Details)
}

func TestNeitherTheSecretNorTheURLIsStoredReadably(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	hook := hub.NewWebhook(kit.NewReceiver(t).AnswersStatus(http.StatusGone).URL + "/hunter2")
	require.Error(t, kit.Err(w.Webhooks.Create(t.Context(), hub.NewMember(hub.Role("analyst")).Caller, webhooks.Edit{URL: new("https://example.com/hunter2")})))
	w.Deliver()

	stored, key := kit.Dump(t, w.SQL)+w.Log.String(), kit.Must(base64.StdEncoding.DecodeString(strings.TrimPrefix(hook.Secret, "whsec_")))
	require.Contains(t, stored, hook.Host)
	for _, secret := range []string{"hunter2", hex.EncodeToString([]byte("hunter2")), hook.Secret[6:], hex.EncodeToString(key)} {
		require.NotContains(t, stored, secret)
	}
}

func TestAHubsWebhookIsGuardedAndTheInstallationsIsNot(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Limits.Webhooks = 1 })
	ctx, receiver, product := t.Context(), kit.NewReceiver(t), w.NewTokenCaller("events").InInstallation()
	edit := webhooks.Edit{URL: &receiver.URL}
	kit.Refused(t, kit.Err(w.Webhooks.Create(ctx, hub.Owner.Caller, edit)), fault.InvalidArgument, "loopback")
	kit.Refused(t, kit.Err(w.Webhooks.Create(ctx, w.NewTokenCaller("provision").InHub(hub.ID), edit)), fault.InvalidArgument, "loopback")

	// A server that allows loopback stores one, and this one refuses to dial it.
	stored := kit.Must(kit.New(t, kit.Beside(w), kit.AllowLoopback).Webhooks.Create(ctx, hub.Owner.Caller, edit))
	var preview hubs.Preview
	kit.Must(w.Webhooks.Create(ctx, product.DryRun(&preview, hubs.AuditNothing), edit))
	require.Len(t, preview.Entries, 1)
	own := kit.Must(w.Webhooks.Create(ctx, product, edit))
	kit.Refused(t, kit.Err(w.Webhooks.Create(ctx, product, edit)), fault.MaxExceeded, "at most 1 webhook.")
	hub.NewTeam(0)
	w.NewHub()
	w.Deliver()

	require.Len(t, receiver.Received(), 2)
	for _, got := range receiver.Received() {
		require.NoError(t, got.Verify(own.Secret))
	}
	require.Contains(t, kit.Must(w.Webhooks.Deliveries(ctx, hub.Owner.Caller, stored.ID, nil, models.Page{})).Items[0].Problem, "loopback")
	require.Equal(t, 1, w.Count("SELECT count(*) FROM audit_entries WHERE hub_id = $1 AND event = 'hub.webhook.create' AND refusal = ''", models.ZeroID))
	for _, report := range kit.Must(w.Audit.Verify(ctx)) {
		require.Empty(t, report.Broken)
	}
}

func TestAWebhookGetsItsOwnHubsChosenEventsInOrder(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	receiver := kit.NewReceiver(t)
	hub.NewTeam(0)
	hook := hub.NewWebhook(receiver.URL+"/in?token=1", teamCreated)
	want := []string{hub.NewTeam(0).ID, hub.NewTeam(0).ID, hub.NewTeam(0).ID}
	hub.NewRole(1)
	w.NewHub().NewTeam(0)
	w.Deliver()
	w.Deliver()

	var got []string
	for _, request := range receiver.Received() {
		require.NoError(t, request.Verify(hook.Secret))
		require.Equal(t, []string{request.Get("id").Str, "/in?token=1"}, []string{request.Header.Get("Webhook-Id"), request.Path})
		got = append(got, request.Get("data.target.id").Str)
	}
	require.Equal(t, want, got)

	test := kit.Must(w.Webhooks.Test(t.Context(), hub.Owner.Caller, hook.ID))
	w.Deliver()
	require.NoError(t, receiver.Await("hub.webhook.test").Verify(hook.Secret))
	require.Equal(t, models.DeliverySent, kit.Must(w.Webhooks.Delivery(t.Context(), hub.Owner.Caller, hook.ID, test.ID)).State)

	w.Advance(29 * 24 * time.Hour)
	require.NoError(t, w.Courier.Sweep(t.Context()))
	require.Equal(t, 4, w.Count("SELECT count(*) FROM outbox"))
	w.Advance(2 * 24 * time.Hour)
	require.NoError(t, w.Courier.Sweep(t.Context()))
	require.Zero(t, w.Count("SELECT count(*) FROM outbox"))
}

func TestBothSecretsSignDuringARotation(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	receiver := kit.NewReceiver(t)
	first := hub.NewWebhook(receiver.URL, teamCreated)
	rotate := func(overlap time.Duration) string {
		return kit.Must(w.Webhooks.Rotate(t.Context(), hub.Owner.Caller, first.ID, hubs.Overlap{Length: overlap, Ends: hubs.EndsOlder})).Secret
	}
	verifies := func(secrets ...string) (verdicts []bool) {
		hub.NewTeam(0)
		w.Deliver()
		for _, secret := range secrets {
			verdicts = append(verdicts, receiver.Received()[len(receiver.Received())-1].Verify(secret) == nil)
		}
		return verdicts
	}

	second := rotate(time.Hour)
	require.Equal(t, []bool{true, true}, verifies(first.Secret, second))
	w.Advance(time.Hour)
	require.Equal(t, []bool{false, true}, verifies(first.Secret, second))
	require.Equal(t, []bool{false, true}, verifies(second, rotate(0)))
	kit.Refused(t, kit.Err(w.Webhooks.Rotate(t.Context(), hub.Owner.Caller, first.ID, hubs.Overlap{Length: hubs.MaxOverlap + 1})), fault.InvalidArgument, "7 days")
}

func TestAWebhookPausesWhileWhoeverSetItsURLCouldNot(t *testing.T) {
	w := kit.New(t, kit.AllowLoopback)
	ctx := t.Context()
	for reason, lose := range map[string]func(hub *kit.Hub, ada kit.Person, key kit.Key){
		"could no longer do so": func(hub *kit.Hub, ada kit.Person, _ kit.Key) { hub.SetRole(ada, hub.NewRole(1, access.WebhooksManage)) },
		"is suspended":          func(hub *kit.Hub, ada kit.Person, _ kit.Key) { hub.Suspend(ada) },
		"has left": func(hub *kit.Hub, ada kit.Person, _ kit.Key) {
			kit.Must(w.Members.Remove(ctx, hub.Owner.Caller, ada.Ref(), keys.Choice{}))
		},
		"API key that set its URL is revoked": func(hub *kit.Hub, _ kit.Person, key kit.Key) { kit.Must(w.Keys.Revoke(ctx, hub.Owner.Caller, key.ID)) },
		"API key that set its URL could no": func(hub *kit.Hub, _ kit.Person, key kit.Key) {
			hub.SetCapabilities(models.Role{InHub: models.InHub{ID: key.RoleID}})
		},
		"API key that set its URL has been rotated": func(hub *kit.Hub, _ kit.Person, key kit.Key) {
			kit.Must(w.Keys.Rotate(ctx, hub.Owner.Caller, key.ID, keys.Rotation{}))
		},
		"API key that set its URL is revoked or has expired, or a key that issued it": func(hub *kit.Hub, _ kit.Person, key kit.Key) {
			kit.Must(w.Keys.Revoke(ctx, hub.Owner.Caller, key.IssuerKeyIDs[0]))
		},
		"saw the secret of the API key": func(hub *kit.Hub, ada kit.Person, _ kit.Key) { hub.Suspend(ada) },
	} {
		hub, receiver := w.NewHub(), kit.NewReceiver(t)
		ada := hub.NewMember(hub.NewRole(5, "all"))
		issuer := hub.NewKeyBy(ada.Caller, hub.NewRole(4, "all"))
		key, setter := hub.NewKeyBy(issuer.Caller, hub.NewRole(1, access.WebhooksManage, access.AuditLogView)), ada.Caller
		if strings.Contains(reason, "API key") {
			setter = key.Caller
		}
		hook := kit.Must(w.Webhooks.Create(ctx, setter, webhooks.Edit{URL: &receiver.URL}))
		require.Equal(t, models.WebhookActive, hook.State)

		lose(hub, ada, key)
		hub.NewTeam(0)
		w.Deliver()
		require.Empty(t, receiver.Received(), "not even the change that paused it")
		paused := kit.Must(w.Webhooks.Update(ctx, hub.Owner.Caller, hook.ID, webhooks.Edit{Enabled: new(true)}))
		require.Equal(t, models.WebhookPaused, paused.State)
		require.Contains(t, paused.Reason, reason)
		kit.Refused(t, kit.Err(w.Webhooks.Test(ctx, hub.Owner.Caller, hook.ID)), fault.Closed, "paused")

		kit.Must(w.Webhooks.Update(ctx, hub.Owner.Caller, hook.ID, webhooks.Edit{URL: &receiver.URL}))
		w.Deliver()
		require.Len(t, receiver.Received(teamCreated), 1, "what waited is sent once someone has taken it over")
	}
}

func TestWhatWaitsForAPausedWebhookIsGivenUpInTheEnd(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	ctx, receiver, ada := t.Context(), kit.NewReceiver(t), hub.NewMember(hub.Role("admin"))
	hook := kit.Must(w.Webhooks.Create(ctx, ada.Caller, webhooks.Edit{URL: &receiver.URL}))
	hub.Suspend(ada)
	w.Deliver()
	w.Advance(4 * 24 * time.Hour)
	require.NoError(t, w.Courier.Sweep(ctx))
	require.Equal(t, 1, kit.Must(w.Webhooks.Get(ctx, hub.Owner.Caller, hook.ID)).Failed)

	kit.Must(w.Members.Restore(ctx, hub.Owner.Caller, ada.Ref()))
	w.Deliver()
	require.Len(t, receiver.Received(string(models.MemberRestored)), 1, "it goes on by itself")
	require.NoError(t, kit.Err(w.Settings.Delete(ctx, hub.Owner.Caller, nil)))
	require.NoError(t, w.Courier.Sweep(ctx))
	require.Zero(t, w.Count("SELECT count(*) FROM outbox"))
}
