package web_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

const webhookForm = "main form.stack"

func TestAWebhooksSecretIsShownOnce(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback, kit.Under(basePath))
	receiver, owner := kit.NewReceiver(t), w.SignedIn(hub.Owner.Account)
	form := owner.Get(hub.Path()).Follow("Webhooks").Follow("Add a webhook")
	require.Equal(t, len(models.FeedEvents())-2, form.Find("[name=types]").Length(), "all but the hub's own beginning and end")

	refused := form.Submit(webhookForm, kit.Form{"url": {receiver.URL}, "events": {"chosen"}}).Is(http.StatusUnprocessableEntity, "at least one event")
	require.Equal(t, receiver.URL, refused.Fields(webhookForm).Get("url"))
	added := form.Submit(webhookForm, kit.Form{"url": {receiver.URL}}).Is(http.StatusOK, "never shown again")
	require.Equal(t, "no-store", added.Header.Get("Cache-Control"))
	w.Advance(models.ReplayTime)
	require.NotContains(t, form.Submit(webhookForm, kit.Form{"url": {receiver.URL}}).Is(http.StatusConflict, "sent before").Body, "whsec_")
	w.Advance(-models.ReplayTime)
	require.Equal(t, 1, w.Count("SELECT count(*) FROM webhooks"))

	page := added.Follow("I have copied it").Is(http.StatusOK, "Active")
	rotation := page.Follow("Rotate secret")
	rotated := rotation.Submit(".panel form", nil).Is(http.StatusOK, "the old secret too")
	require.Equal(t, rotated.Body, rotation.Submit(".panel form", nil).Body)

	waiting := page.Submit("form[action$=test]", nil).Is(http.StatusOK, "Waiting")
	w.Deliver()
	arrived := waiting.Follow("Reload").Is(http.StatusOK, "Delivered", "200 OK")
	require.Zero(t, arrived.Find("#results [hx-trigger]").Length(), "a final result is not asked for again")
	for _, shown := range []*kit.Page{added, rotated} {
		secret := shown.Words("#secret code")
		require.NoError(t, receiver.Await(string(models.WebhookTested)).Verify(secret))
		require.NotContains(t, owner.Get(page.URL.String()).Body+arrived.Body+owner.Get(hub.Path("audit")).Body+w.Log.String(), secret)
	}
}

func TestOnlyTheHostAndTheHealthAreShownToWhoMayNotSeeMore(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	receiver := kit.NewReceiver(t).Answers(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "private answer", http.StatusInternalServerError)
	})
	hook := hub.NewWebhook(receiver.URL+"/private-path?private-query", string(models.KeyRanOut))
	delivery := hub.NewDelivery(hook.ID)
	w.Deliver()
	at := func(rest string) string { return hub.Path("webhooks", hook.ID, rest) }
	hides := func(page *kit.Page, status int, words ...string) *kit.Page {
		t.Helper()
		require.NotContains(t, page.Is(status, words...).Body, "private")
		require.NotContains(t, page.Body, hub.Owner.Email)
		require.NotContains(t, page.Body, string(models.KeyRanOut))
		return page
	}
	developer, stopper := w.SignedIn(hub.NewMember(hub.Role("developer")).Account), w.SignedIn(hub.NewMember(hub.NewRole(3, access.WebhooksManage)).Account)
	bystander := w.SignedIn(hub.NewMember(hub.NewRole(9, access.AuditLogView)).Account)
	form := kit.Form{"url": {receiver.URL}, "events": {"all"}}

	for _, visitor := range []*kit.Visitor{developer, stopper, bystander} {
		for _, path := range []string{hub.Path("webhooks", "new"), at("edit"), at("take-over"), at("rotate"), at("deliveries/" + delivery.ID)} {
			hides(visitor.Get(path), http.StatusForbidden)
		}
		for _, path := range []string{hub.Path("webhooks", "new"), at("edit"), at("take-over"), at("rotate"), at("on"), at("test"), at("retry"), at("deliveries/" + delivery.ID + "/retry")} {
			hides(visitor.Post(path, form), http.StatusForbidden)
		}
	}
	for _, visitor := range []*kit.Visitor{developer, stopper} {
		hides(visitor.Get(hub.Path("webhooks")), http.StatusOK, hook.Host, "can't add webhooks")
		require.NotContains(t, hides(visitor.Get(at("")), http.StatusOK, hook.Host, "can't see its deliveries").Body, delivery.ID)
	}
	require.Zero(t, developer.Get(at("")).Find(".actions a, .actions button:not([disabled])").Length())
	for _, path := range []string{at("off"), at("delete")} {
		hides(developer.Get(path), http.StatusForbidden)
		hides(developer.Post(path, nil), http.StatusForbidden)
	}

	hides(bystander.Get(hub.Path("webhooks")), http.StatusForbidden)
	hides(bystander.Get(at("")), http.StatusForbidden)
	log := bystander.Get(hub.Path("audit")).Is(http.StatusOK, "tried to rotate the secret of the webhook for "+hook.Host)
	require.NotContains(t, log.Body, "private")
	require.Zero(t, log.Find(`[href*="/webhooks"]`).Length())

	off := hides(hides(stopper.Get(at("off")), http.StatusOK, "can't turn it on again").Confirm(), http.StatusOK, "Someone turned it off")
	hides(hides(off.Follow("Delete"), http.StatusOK).Confirm(), http.StatusOK, "No webhooks yet")
}

func TestAReceiversAnswerStaysText(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	const markup = `</samp><h1 id="theirs">Bad <b>gateway</b></h1>`
	receiver := kit.NewReceiver(t).Answers(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		w.WriteHeader(http.StatusBadGateway)
		_, _ = io.WriteString(w, markup+"\r\n\t"+strings.Repeat("x", 100_000))
	})
	hook := hub.NewWebhook(receiver.URL)
	delivery := hub.NewDelivery(hook.ID)
	w.Deliver()
	page := w.SignedIn(hub.Owner.Account).Get(hub.Path("webhooks", hook.ID, "deliveries", delivery.ID)).Is(http.StatusOK, "502 Bad Gateway", markup+" xxx")
	require.Zero(t, page.Find("#theirs, samp *").Length())
	require.LessOrEqual(t, len(page.Words("samp")), 1024)
}

func TestEditingTheEventsTakesNoWebhookOver(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	receiver, admin, owner := kit.NewReceiver(t), hub.NewMember(hub.Role("admin")), w.SignedIn(hub.Owner.Account)
	hook := kit.Must(w.Webhooks.Create(t.Context(), admin.Caller, webhooks.Edit{URL: &receiver.URL}))
	hub.Suspend(admin)
	form := owner.Get(hub.Path("webhooks", hook.ID)).Is(http.StatusOK, "is paused", "is suspended").Follow("Edit")
	only := func(event models.Event) kit.Form { return kit.Form{"events": {"chosen"}, "types": {string(event)}} }

	form.Submit(webhookForm, only(models.RoleCreated)).Is(http.StatusOK, "is saved", "is paused", "Set by "+admin.Name)
	stale := form.Submit(webhookForm, only(models.TeamCreated)).Is(http.StatusPreconditionFailed)
	paused := stale.Submit(webhookForm, nil).Is(http.StatusOK, "is paused", string(models.RoleCreated), string(models.TeamCreated))
	owner.Post(hub.Path("webhooks", hook.ID, "test"), nil).Is(http.StatusConflict, "paused")
	hub.NewTeam(0)
	w.Deliver()
	require.Empty(t, receiver.Received())

	active := paused.Follow("Take it over").Confirm().Is(http.StatusOK, "Active", "Set by "+hub.Owner.Name)
	owner.Get(hub.Path("audit")).Is(http.StatusOK, "took over the webhook for "+hook.Host, "events: all → hub.role.create")
	w.Deliver()
	require.Len(t, receiver.Received(string(models.TeamCreated)), 1)
	active.Follow("Edit").Submit(webhookForm, kit.Form{"url": {receiver.URL + "/moved"}, "events": {"all"}}).Is(http.StatusOK, "/moved", "All, also")
}

func TestAWebhookThatWasTurnedOffIsPutRight(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	receiver, owner := kit.NewReceiver(t).AnswersStatus(http.StatusGone), w.SignedIn(hub.Owner.Account)
	hook := hub.NewWebhook(receiver.URL, string(models.TeamCreated))
	hub.NewTeam(0)
	hub.NewTeam(0)
	w.Deliver()

	off := owner.Get(hub.Path("audit")).Is(http.StatusOK, "Hubkeep turned off the webhook for "+hook.Host, "410 Gone").Follow(hook.Host)
	off.Is(http.StatusOK, "is off", "2 failed")
	owner.Get(off.URL.Path+"?state=sent").Is(http.StatusOK, "Nothing matches")
	owner.Get(off.URL.Path+"?state=lost").Is(http.StatusOK, "That filter can't be used")
	receiver.Answers(nil)
	off.Submit("form[action$=on]", nil).Is(http.StatusOK, "is turned on").Submit("#health form", nil).Is(http.StatusOK, "Sending 2 events again")
	w.Deliver()
	owner.Get(off.URL.Path+"?state=sent").Is(http.StatusOK, "2 deliveries").Follow("Delete").Confirm().Is(http.StatusOK, "is deleted")
	require.Zero(t, owner.Get(hub.Path("audit")).Is(http.StatusOK, "deleted the webhook for").Find(`main [href*="/webhooks"]`).Length())
}

func TestAWebhookIsAddedFromAPortalLinksSignIn(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback, withProduct)
	receiver := kit.NewReceiver(t)
	acme := customer{API: w.API(w.NewToken("act-as")).With("X-Hub-Id", hub.ID), w: w, id: hub.ID}
	list := w.Visitor().Get(acme.link(hub.Owner.Email, `"page": "webhooks"`)).Is(http.StatusOK, "No webhooks yet")
	page := list.Follow("Add a webhook").Submit(webhookForm, kit.Form{"url": {receiver.URL}}).Follow("I have copied it").Is(http.StatusOK, "Active")
	waiting := page.Submit("form[action$=test]", nil)
	w.Deliver()
	waiting.Follow("Reload").Is(http.StatusOK, "Delivered")
}
