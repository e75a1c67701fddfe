package main

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/client"
)

const eventsPath = "/wiki-events"

// signsOut is the types of event that end a person's sign-in.
var signsOut = []string{"hub.membership.delete", "hub.membership.suspend"}

// subscribe has Hubkeep tell the wiki of every team's removals, and returns the secret that signs them.
// Your product registers once and stores the secret. The wiki stores none, so it takes a new one at each start.
func (wk *wiki) subscribe(ctx context.Context) (secret string, err error) {
	everyTeam, url := wk.hubkeep.AllHubs(), wk.url+eventsPath
	hooks, err := client.Collect(everyTeam.Webhooks(ctx))
	if err != nil {
		return "", err
	}
	i := slices.IndexFunc(hooks, func(hook client.Webhook) bool { return strings.HasSuffix(hook.URL, eventsPath) })
	if i < 0 {
		hook, err := everyTeam.CreateWebhook(ctx, url, signsOut...)
		return hook.Secret, err
	}
	// Keeping the webhook keeps the events that have waited for the wiki.
	if _, err := everyTeam.UpdateWebhook(ctx, hooks[i].ID, client.WebhookChange{URL: &url, Types: &signsOut, Enabled: new(true)}); err != nil {
		return "", err
	}
	hook, err := everyTeam.RotateWebhook(ctx, hooks[i].ID, 0)
	return hook.Secret, err
}

// receiveEvent signs out a member who was removed or suspended. Hubkeep refuses them everything already.
func (wk *wiki) receiveEvent(w http.ResponseWriter, r *http.Request) {
	event, err := wk.verifier.Verify(r)
	if err != nil {
		http.Error(w, err.Error(), http.StatusUnauthorized)
		return
	}
	// In a hub that is not one of the wiki's teams, the admins choose their members' external ids.
	isOurs := len(wk.store.pagesOf(event.Data.Hub.ExternalID)) > 0
	if isOurs && slices.Contains(signsOut, event.Type) {
		// An event may come late or twice, so it ends only the sign-ins from before it happened.
		wk.signIns.endUntil(event.Data.Target.ExternalID, event.Timestamp)
	}
	w.WriteHeader(http.StatusNoContent)
}
