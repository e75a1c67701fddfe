package operations_test

import (
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func deliveriesOf(t *testing.T, w *kit.World, hub *kit.Hub, hook webhooks.Issued) []models.Delivery {
	return kit.Must(w.Webhooks.Deliveries(t.Context(), hub.Owner.Caller, hook.ID, nil, models.Page{})).Items
}

func TestBadReceiversAreEachHandledAndDelayNoOther(t *testing.T) {
	// The one that hangs outlasts the test, so whatever arrives did not wait for it.
	w, hub := kit.WithHub(t, kit.AllowLoopback, func(c *kit.Config) { c.App.Webhooks.Timeout = time.Hour })
	good, elsewhere := kit.NewReceiver(t), kit.NewReceiver(t)
	answers := map[string]http.HandlerFunc{
		"hangs": func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		"redirects": func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, elsewhere.URL, http.StatusTemporaryRedirect)
		},
		"gone": func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusGone) },
		"busy": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(http.StatusTooManyRequests)
		},
		"endless": func(w http.ResponseWriter, _ *http.Request) {
			for kit.Err(io.WriteString(w, "<b>more</b>")) == nil {
			}
		},
		"stalls": func(w http.ResponseWriter, r *http.Request) {
			w.(http.Flusher).Flush()
			<-r.Context().Done()
		},
	}
	receivers, hooks := map[string]*kit.Receiver{}, map[string]webhooks.Issued{}
	for name, answer := range answers {
		receivers[name] = kit.NewReceiver(t).Answers(answer)
		hooks[name] = hub.NewWebhook(receivers[name].URL, teamCreated)
	}
	hub.NewWebhook(good.URL, teamCreated)
	w.RunJobs()
	hub.NewTeam(0)
	first := func(name string) (delivery models.Delivery) {
		kit.Eventually(t, name+" was tried", func() bool {
			all := deliveriesOf(t, w, hub, hooks[name])
			if len(all) > 0 {
				delivery = all[len(all)-1]
			}
			return len(delivery.AttemptLog) > 0
		})
		return delivery
	}

	receivers["hangs"].Await(teamCreated)
	require.Contains(t, first("redirects").Problem, "redirect")
	require.Equal(t, models.DeliveryQueued, first("redirects").State)
	require.Equal(t, models.DeliveryFailed, first("gone").State)
	require.Greater(t, first("busy").NextAttemptAt.Sub(first("busy").AttemptLog[0].Time), 59*time.Minute)
	require.Equal(t, models.DeliverySent, first("stalls").State)
	require.Equal(t, models.DeliverySent, first("endless").State)
	require.Len(t, first("endless").AttemptLog[0].Answer, 1024)
	kit.Eventually(t, "the one that is gone is off", func() bool {
		return kit.Must(w.Webhooks.Get(t.Context(), hub.Owner.Caller, hooks["gone"].ID)).OffReason == models.OffGone
	})

	for range 5 {
		hub.NewTeam(0)
	}
	kit.Eventually(t, "the good receiver has all", func() bool { return len(good.Received()) == 6 })
	for _, name := range []string{"hangs", "gone", "busy"} {
		require.Len(t, receivers[name].Received(), 1, name)
	}
	require.Empty(t, elsewhere.Received())

	receivers["busy"].Answers(nil)
	w.Advance(61 * time.Minute)
	kit.Eventually(t, "the busy receiver has all", func() bool { return len(receivers["busy"].Received()) == 7 })
}

func TestThreeDaysOfFailureTurnAWebhookOffAndPeopleAreTold(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t, kit.AllowLoopback)
	ctx, hub, receiver := t.Context(), w.NewHub(), kit.NewReceiver(t).AnswersStatus(http.StatusInternalServerError)
	admin, developer := hub.NewMember(hub.Role("admin")), hub.NewMember(hub.Role("developer"))
	hook := hub.NewWebhook(receiver.URL+"/hunter2", teamCreated)
	hub.NewTeam(0)
	status := func() webhooks.Visible { return kit.Must(w.Webhooks.Get(ctx, hub.Owner.Caller, hook.ID)) }

	began := w.Clock.Now()
	for w.Deliver(); status().State == models.WebhookActive; w.Deliver() {
		w.Advance(deliveriesOf(t, w, hub, hook)[0].NextAttemptAt.Sub(w.Clock.Now()))
		require.Less(t, len(receiver.Received()), 15)
	}
	require.InDelta(t, 72.5, w.Clock.Now().Sub(began).Hours(), 0.6)
	require.GreaterOrEqual(t, len(receiver.Received()), 10)
	require.Equal(t, len(receiver.Received()), deliveriesOf(t, w, hub, hook)[0].Attempts)
	require.Equal(t, "Every attempt failed for three days.", status().Reason)
	require.Equal(t, "Hubkeep", hub.Entries()[0].ActorName)
	w.SendMail()
	require.Contains(t, mailbox.Await(admin.Email).Text, hook.Host)
	require.NotContains(t, mailbox.Await(hub.Owner.Email).Text, "hunter2")
	require.Empty(t, mailbox.Letters(developer.Email))

	hub.NewTeam(0)
	kit.Refused(t, kit.Err(w.Webhooks.RetryFailed(ctx, hub.Owner.Caller, hook.ID)), fault.Closed, "Turn it on")
	receiver.Answers(nil)
	kit.Must(w.Webhooks.Update(ctx, hub.Owner.Caller, hook.ID, webhooks.Edit{Enabled: new(true)}))
	require.Equal(t, 1, kit.Must(w.Webhooks.RetryFailed(ctx, hub.Owner.Caller, hook.ID)), "nothing was queued while it was off")
	w.Deliver()
	require.Equal(t, models.DeliverySent, deliveriesOf(t, w, hub, hook)[0].State)
	require.Nil(t, status().FailingSince)
	for _, got := range receiver.Received() {
		require.Equal(t, receiver.Received()[0].Raw, got.Raw)
	}
}

func TestOneEventThatTheReceiverChokesOnStopsNoOther(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	receiver := kit.NewReceiver(t)
	hook := hub.NewWebhook(receiver.URL)
	hub.NewRole(1)
	bad := hub.Entries()[0].ID
	receiver.Answers(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Webhook-Id") == bad {
			http.Error(w, "no roles, please", http.StatusUnprocessableEntity)
		}
	})
	for range 4 {
		hub.NewTeam(0)
		w.Deliver()
		w.Advance(25 * time.Hour)
	}
	require.Len(t, receiver.Received(teamCreated), 4)
	status, last := kit.Must(w.Webhooks.Get(t.Context(), hub.Owner.Caller, hook.ID)), deliveriesOf(t, w, hub, hook)[4]
	require.Equal(t, []int{0, 1}, []int{status.Queued, status.Failed})
	require.Equal(t, models.WebhookActive, status.State)
	require.Contains(t, last.AttemptLog[0].Answer, "no roles, please")

	receiver.Answers(nil)
	kit.Must(w.Webhooks.Retry(t.Context(), hub.Owner.Caller, hook.ID, last.ID))
	w.Deliver()
	require.Equal(t, models.DeliverySent, deliveriesOf(t, w, hub, hook)[4].State)
}

func TestServersShareTheWorkAndSendNothingTwice(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	receivers := []*kit.Receiver{kit.NewReceiver(t), kit.NewReceiver(t)}
	var wanted []resources.Wanted
	for i := range 350 {
		wanted = append(wanted, resources.Wanted{ResourceName: access.ResourceName{Type: "stack", Identifier: fmt.Sprint("s", i)}})
	}
	for _, receiver := range receivers {
		hub.NewWebhook(receiver.URL, string(models.ResourceCreated))
	}
	w.RunJobs()
	kit.New(t, kit.Beside(w), kit.AllowLoopback).RunJobs()
	kit.Must(w.Resources.PutAll(t.Context(), hub.Owner.Caller, wanted))
	kit.Eventually(t, "all are sent", func() bool { return w.Count("SELECT count(*) FROM outbox WHERE state = 'sent'") == 700 })
	for _, receiver := range receivers {
		require.Len(t, receiver.Received(), 350)
	}
}

func TestAnOldURLsAnswerDoesNotCountAgainstTheNewOne(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	old, moved := kit.NewReceiver(t), kit.NewReceiver(t)
	hook := hub.NewWebhook(old.URL, teamCreated)
	old.Answers(func(answer http.ResponseWriter, _ *http.Request) {
		kit.Must(w.Webhooks.Update(t.Context(), hub.Owner.Caller, hook.ID, webhooks.Edit{URL: &moved.URL}))
		answer.WriteHeader(http.StatusGone)
	})
	hub.NewTeam(0)
	w.Deliver()
	w.Deliver()
	require.Len(t, moved.Received(), 1)
}

func TestARetryDuringAnAttemptIsNotLost(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	receiver := kit.NewReceiver(t)
	hook := hub.NewWebhook(receiver.URL, teamCreated)
	receiver.Answers(func(answer http.ResponseWriter, _ *http.Request) {
		receiver.Answers(nil)
		kit.Must(w.Webhooks.Retry(t.Context(), hub.Owner.Caller, hook.ID, deliveriesOf(t, w, hub, hook)[0].ID))
		answer.WriteHeader(http.StatusInternalServerError)
	})
	hub.NewTeam(0)
	w.Deliver()
	w.Deliver()
	require.Equal(t, models.DeliverySent, deliveriesOf(t, w, hub, hook)[0].State)
}

func TestAHubThatIsSlowToDeleteItsWebhooksHoldsNoOtherUp(t *testing.T) {
	w, slow := kit.WithHub(t, kit.AllowLoopback)
	hub, receiver, stuck := w.NewHub(), kit.NewReceiver(t), kit.NewReceiver(t)
	hub.NewWebhook(receiver.URL, teamCreated)
	for range 5 {
		slow.NewWebhook(stuck.URL, teamCreated)
	}
	slow.NewTeam(0)
	deleting := make(chan struct{})
	stuck.Answers(func(_ http.ResponseWriter, r *http.Request) {
		select {
		case <-deleting:
		case <-r.Context().Done():
		}
	})
	w.RunJobs()
	kit.Eventually(t, "each of the slow hub's lanes has a request open", func() bool { return len(stuck.Received()) == 5 })
	deletion := kit.Must(w.SQL.BeginTx(t.Context(), nil))
	defer deletion.Rollback()
	kit.Must(deletion.ExecContext(t.Context(), "DELETE FROM webhooks WHERE hub_id = $1", slow.ID))
	close(deleting) // Now they wait to store their outcomes.

	hub.NewTeam(0)
	kit.Eventually(t, "the other hub's delivery is done", func() bool { return w.Count("SELECT count(*) FROM outbox WHERE state = 'sent'") == 1 })
	require.Len(t, stuck.Received(), 5)
}
