package portal

import (
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ShowWebhook has its health, and its deliveries for whoever may read them.
func ShowWebhook(r *Request) error {
	hook, err := r.webhook()
	if err != nil {
		return err
	}
	title := r.tr("Webhook for {host}", hook.Host)
	if hook.InspectRefusal != "" {
		return r.page(title, hook.View(views.Listing{}, nil))
	}
	var states []models.DeliveryState
	if state := r.asked("state"); state != "" {
		states = append(states, models.DeliveryState(state))
	}
	listing, deliveries, err := list(r, r.hub.Webhook(hook.ID), "", func(page models.Page) (models.List[models.Delivery], error) {
		page.Roughly = true
		return r.ops.Webhooks.Deliveries(r.ctx, r.caller, hook.ID, states, page)
	})
	if err != nil {
		return err
	}
	return r.page(title, hook.View(listing, deliveries))
}

// ShowDelivery has the payload, and each attempt's answer.
func ShowDelivery(r *Request) error {
	delivery, err := r.ops.Webhooks.Delivery(r.ctx, r.caller, r.id(), r.http.Param("delivery"))
	if err != nil {
		return err
	}
	hook, err := r.webhook()
	if err != nil {
		return err
	}
	return r.page(r.tr("Delivery to {host}", hook.Host), hook.Delivery(delivery))
}

// SendTestEvent leads to the test's delivery, where its result arrives.
func SendTestEvent(r *Request) error {
	delivery, err := r.ops.Webhooks.Test(r.ctx, r.caller, r.id())
	if err != nil {
		return err
	}
	return r.redirect(r.hub.Delivery(delivery.WebhookID, delivery.ID))
}

// RetryDelivery stays on the page that asked: the list, or the delivery's own.
func RetryDelivery(r *Request) error {
	delivery, err := r.ops.Webhooks.Retry(r.ctx, r.caller, r.id(), r.http.Param("delivery"))
	if err != nil {
		return err
	}
	next := r.hub.Webhook(delivery.WebhookID)
	if r.browserURL().Path != next {
		next = r.hub.Delivery(delivery.WebhookID, delivery.ID)
	}
	return r.done(next, "The event is being sent again.")
}

// RetryFailedDeliveries says how many there were.
func RetryFailedDeliveries(r *Request) error {
	count, err := r.ops.Webhooks.RetryFailed(r.ctx, r.caller, r.id())
	if err != nil {
		return err
	}
	if count == 0 {
		return r.done(r.hub.Webhook(r.id()), "There is no failed delivery to retry.")
	}
	return r.doneWithNotice(r.hub.Webhook(r.id()), r.trn("Sending {n} event again.", "Sending {n} events again.", count))
}
