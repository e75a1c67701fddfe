package main

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/client"
)

const eventsPath = "/wiki-events"

// teamDeleted is the one event that the wiki needs. Removing or suspending someone needs none, since each request asks Hubkeep.
const teamDeleted = "hub.delete"

// subscribe has Hubkeep tell the wiki of every team that is deleted, and returns the secret that signs them.
// Your product registers once and stores the secret. The wiki stores none, so it takes a new one at each start.
func (wk *wiki) subscribe(ctx context.Context) (secret string, err error) {
	everyTeam, url := wk.hubkeep.AllHubs(), wk.url+eventsPath
	hooks, err := client.Collect(everyTeam.Webhooks(ctx))
	if err != nil {
		return "", err
	}
	i := slices.IndexFunc(hooks, func(hook client.Webhook) bool { return strings.HasSuffix(hook.URL, eventsPath) })
	if i < 0 {
		hook, err := everyTeam.CreateWebhook(ctx, url, teamDeleted)
		return hook.Secret, err
	}
	// Keeping the webhook keeps the events that have waited for the wiki.
	if _, err := everyTeam.UpdateWebhook(ctx, hooks[i].ID, client.WebhookChange{URL: &url, Types: &[]string{teamDeleted}, Enabled: new(true)}); err != nil {
		return "", err
	}
	hook, err := everyTeam.RotateWebhook(ctx, hooks[i].ID, 0)
	return hook.Secret, err
}

// receiveEvent deletes the pages of a team that was deleted in Team settings. An event may come twice, which does no harm here.
func (wk *wiki) receiveEvent(w http.ResponseWriter, r *http.Request) {
	event, err := wk.verifier.Verify(r)
	if err != nil {
		http.Error(w, err.Error(), http.StatusUnauthorized)
		return
	}
	if event.Type == teamDeleted && wk.pages.delete(event.Data.Hub.ExternalID) != nil {
		w.WriteHeader(http.StatusServiceUnavailable) // Hubkeep tries again.
		return
	}
	w.WriteHeader(http.StatusNoContent)
}
