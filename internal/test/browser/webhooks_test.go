package browser

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/hubs/expiry"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

var longPath = "/services/collector/identity-and-access/production/europe-west/" + strings.Repeat("0123456789abcdef", 6) + "?token=" + strings.Repeat("Zx9", 30)

func answersWithAPage(w http.ResponseWriter, _ *http.Request) {
	http.Error(w, "<html>\n<body><h1>Internal Server Error</h1>\n"+strings.Repeat("<p>at handler.go:42</p>\n", 100), http.StatusInternalServerError)
}

func TestAWebhookFromStartToEnd(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback, kit.Under("/team"))
	receiver := kit.NewReceiver(t)
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).press("Webhooks").sees("No webhooks yet").inspect("webhooks-empty")
	b.press("Add a webhook").sees("Events to send").inspect("webhook-new").fill("url", receiver.URL+longPath).click("[value=chosen]").press("Add webhook").sees("at least one event")
	b.click(`[aria-label=Teams] [data-check-all]`).click(`[value="hub.membership.delete"]`).inspect("webhook-new-events")
	b.press("Add webhook").sees("Copy the secret now").inspect("webhook-secret")
	secret := b.text("#secret code")
	b.keys("\x1b").press("I have copied it").sees("No deliveries").inspect("webhook-empty")
	require.Equal(t, 6, b.count(".event-types li"))

	b.press("Send a test").sees("due any moment")
	w.Deliver()
	b.sees("200 OK").inspect("delivery-test")
	require.NoError(t, receiver.Await(string(models.WebhookTested)).Verify(secret))

	receiver.Answers(answersWithAPage)
	hub.NewTeam(0, hub.Owner)
	w.Deliver()
	b.click(".back").sees("This webhook is failing").inspect("webhook-failing")
	b.press("Team created").sees("<h1>Internal Server Error</h1>").inspect("delivery-failed").click(".back")
	receiver.Answers(nil)
	b.choose("[name=state]", "Waiting").sees("2 deliveries").press("Retry Team created").sees("being sent again").press("Retry all").sees("Sending 2 events again")
	w.Deliver()
	b.sees("Nothing matches").until(`!document.querySelector("#health .callout")`)

	b.press("Edit").click("[value=all]").inspect("webhook-edit").press("Save webhook").sees("All, also")
	b.press("Rotate secret").sees("stops signing").inspect("webhook-rotate").press("Rotate secret").press("I have copied it").sees("The old secret signs too")
	b.press("Rotate secret").sees("stops signing").inspect("webhook-rotate-again").press("Cancel")
	b.press("Turn off").sees("never sent to it").inspect("webhook-turn-off").press("Turn off").sees("Someone turned it off").press("Turn on").sees("is turned on")
	b.press("Delete").sees("can't be undone").inspect("webhook-delete").press("Delete webhook").sees("No webhooks yet")
}

func TestWebhooksInTrouble(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	admin, developer := namedMember(w, hub, longPerson, "admin"), namedMember(w, hub, "Ada Okafor", "developer")
	developers := newBrowser(t, w.URL).signIn(developer.Email).press("Webhooks").sees("can't add webhooks").inspect("webhooks-empty-developer")
	hub.NewWebhook(kit.NewReceiver(t).URL + "/events")
	hub.NewWebhook(kit.NewReceiver(t).AnswersStatus(http.StatusServiceUnavailable).URL+longPath, string(models.TeamCreated))
	gone := hub.NewWebhook(kit.NewReceiver(t).AnswersStatus(http.StatusGone).URL+"/old", string(models.TeamCreated))
	paused := kit.Must(w.Webhooks.Create(t.Context(), admin.Caller, webhooks.Edit{URL: new(kit.NewReceiver(t).URL + longPath)}))
	hub.Suspend(admin)
	hub.NewTeam(0)
	w.Deliver()

	developers.open(hub.Path("webhooks")).sees("Failing").inspect("webhooks-developer").press(paused.Host).sees("is paused").inspect("webhook-developer")
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).press("Webhooks").sees("4 webhooks").inspect("webhooks")
	b.press(paused.Host).sees("is paused").inspect("webhook-paused").press("Take it over").sees("runs on your rights").inspect("webhook-take-over")
	b.press("Take it over").sees("You have taken the webhook over")

	hub.GrantTemporary(developer, hub.Role("admin"))
	w.Advance(2 * time.Hour)
	require.NoError(t, expiry.Record(t.Context(), w.Core))
	b.press("Audit log").sees("Hubkeep turned off the webhook").sees("Hubkeep noted the end").inspect("webhooks-audit").press(gone.Host).sees("410 Gone").inspect("webhook-off")
}

func TestAWebhookWithoutJavaScript(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	b := newBrowser(t, w.URL).withoutJavaScript().signIn(hub.Owner.Email).press("Webhooks").press("Add a webhook").fill("url", kit.NewReceiver(t).URL)
	b.click("[value=chosen]").click(`[value="hub.role.create"]`).press("Add webhook").press("I have copied it").sees("hub.role.create").press("Send a test").sees("Waiting")
	w.Deliver()
	b.press("Reload").sees("200 OK")
}

func TestFilteringMembersAmongManyTeams(t *testing.T) {
	w, hub := kit.WithHub(t)
	for i := range 30 {
		namedTeam(t, w, hub, fmt.Sprint("Chapter ", i), 0)
	}
	ada := namedMember(w, hub, "Ada Okafor", "developer")
	team := namedTeam(t, w, hub, longTeam, 0, ada)
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).press("Members").pick("team", "platf").sees("1 member")
	require.Contains(t, b.location(), "team="+team.Identifier)
	b.fill("team", "chap").sees("Type to find others").inspect("members-team-filter").sees("1 member").fill("team", "x").keys("\b").sees("2 members")

	plain := newBrowser(t, w.URL).withoutJavaScript().signIn(hub.Owner.Email).press("Members")
	plain.fill("team", longTeam).keys("\r").sees("1 member")
}
