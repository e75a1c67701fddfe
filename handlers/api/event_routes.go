package api

import (
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
)

func (a *API) eventRoutes() {
	const tag = "Events"
	const following = "The oldest comes first. Send meta.next as after to get each event once. A cursor that can't be continued is a 410."
	route(a, Operation{
		ID: "getHubEvents", Method: get, Path: current + "/events", Tag: tag, Summary: "Read the hub's events",
		Needs: needs(access.AuditLogView), Scopes: []access.Scope{access.ScopeEvents, access.ScopeProvision}, Rules: following,
	}, readFeed)
	route(a, ofInstallation(Operation{
		ID: "getEvents", Method: get, Path: "/v1/events", Tag: tag, Summary: "Read the events of every hub", Rules: "It has those of deleted hubs too. " + following,
	}), readFeed)

	a.webhookRoutes(func(op Operation, rights string) Operation {
		op.ID, op.Path, op.Tag = strings.Replace(op.ID, "Webhook", "HubWebhook", 1), current+op.Path, "Webhooks"
		op.Rules = strings.TrimSpace(rights + " " + op.Rules)
		return op
	})
	a.webhookRoutes(func(op Operation, _ string) Operation {
		op.Path, op.Tag = "/v1"+op.Path, "Installation webhooks"
		return ofInstallation(op)
	})
	describeEvents(a.huma.OpenAPI())
}

func ofInstallation(op Operation) Operation {
	op.Needs, op.Scopes = nil, []access.Scope{access.ScopeEvents}
	op.TokensOnly, op.NoHub, op.inInstallation = true, true, true
	return op
}

// webhookRoutes serves a hub and the installation alike. place puts an operation into one of them; rights holds only in a hub.
func (a *API) webhookRoutes(place func(op Operation, rights string) Operation) {
	const path, hook = "/webhooks", "/webhooks/{id}"
	const delivery = hook + "/deliveries/{delivery}"
	const whole = "The URL needs hubs-integrations-manage and hubs-auditlog-view."
	const auditToo = "It needs hubs-auditlog-view too."
	const stale = "With If-Match, it is refused if the webhook has changed since that ETag."
	const active = " It is a 409 while the webhook is off or paused."
	see, manage := needs(access.WebhooksView, access.WebhooksManage), needs(access.WebhooksManage)
	route(a, place(Operation{
		ID: "getWebhooks", Method: get, Path: path, Summary: "List webhooks", Needs: see,
		Rules: "filter[state] takes active, paused or off. Sorts by created, updated, host or id.",
	}, whole), listWebhooks)
	route(a, place(Operation{ID: "getWebhook", Method: get, Path: hook, Summary: "Show a webhook", Needs: see}, whole), showWebhook)
	route(a, place(Operation{
		ID: "createWebhook", Method: post, Previews: true, Path: path, Summary: "Add a webhook", Status: created, Needs: manage,
		Rules: "Only this answer has the secret.", Example: `{"url": "WEBHOOK_URL", "types": ["hub.membership.delete"]}`,
	}, auditToo+" The URL must be https, at a public IP address, unless the operator allows its range."), createWebhook)
	route(a, place(Operation{
		ID: "updateWebhook", Method: patch, Previews: true, Path: hook, Summary: "Change a webhook", Needs: manage, Rules: stale, Example: `{"enabled": false}`,
	}, "Anything but turning it off needs hubs-auditlog-view too."), updateWebhook)
	route(a, place(Operation{
		ID: "deleteWebhook", Method: del, Previews: true, Path: hook, Summary: "Delete a webhook", Status: accepted, Needs: manage,
		Rules: "Its deliveries go with it. " + stale,
	}, ""), deleteWebhook)
	route(a, place(Operation{
		ID: "rotateWebhook", Method: post, Previews: true, Path: hook + "/rotate", Summary: "Rotate a webhook's secret", Needs: manage,
		Rules: "Only this answer has the new secret. During the overlap, each request has a signature by both. " + secondOverlap, Example: `{"overlap_seconds": 3600}`,
	}, auditToo), rotateWebhook)
	route(a, place(Operation{
		ID: "testWebhook", Method: post, Path: hook + "/test", Summary: "Send a test", Needs: manage,
		Rules: "It queues an event of the type hub.webhook.test, which is tried once. Read its delivery for the outcome." + active,
	}, auditToo), testWebhook)
	route(a, place(Operation{
		ID: "getWebhookDeliveries", Method: get, Path: hook + "/deliveries", Summary: "List a webhook's deliveries", Needs: manage,
		Rules: "Those of the last 30 days, the newest first. filter[state] takes queued, sent or failed. Sorts by created or event.",
	}, auditToo), listDeliveries)
	route(a, place(Operation{ID: "getWebhookDelivery", Method: get, Path: delivery, Summary: "Show a delivery, with its payload", Needs: manage}, auditToo), showDelivery)
	route(a, place(Operation{
		ID: "retryWebhookDelivery", Method: post, Path: delivery + "/retry", Summary: "Send a delivery again", Needs: manage,
		Rules: "It is queued whatever became of it." + active,
	}, auditToo), retryDelivery)
	route(a, place(Operation{
		ID: "retryWebhook", Method: post, Path: hook + "/retry", Summary: "Send again all that failed", Needs: manage,
		Rules: "Those that were given up, and those that wait after a failed attempt, but no tests." + active,
	}, auditToo), retryFailedDeliveries)
}
