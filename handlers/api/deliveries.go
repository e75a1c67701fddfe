package api

import (
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

type deliveryAnswer = answer[wire.One[wire.WebhookDelivery]]

func (c call) deliveryShape(delivery models.Delivery, _ *references) wire.WebhookDelivery {
	stamps := models.Stamps{CreatedAt: delivery.CreatedAt, UpdatedAt: delivery.CreatedAt}
	if log := delivery.AttemptLog; len(log) > 0 {
		stamps.UpdatedAt = log[len(log)-1].Time
	}
	shaped := wire.WebhookDelivery{
		Object:    object(models.InHub{HubID: c.caller.HubID(), ID: delivery.ID}, stamps, string(delivery.State)),
		WebhookID: delivery.WebhookID, EventID: delivery.EventID, EventType: string(delivery.EventType), Attempts: delivery.Attempts, Problem: delivery.Problem,
		AttemptLog: shapes(delivery.AttemptLog, func(attempt models.Attempt) wire.DeliveryAttempt { return wire.DeliveryAttempt(attempt) }),
	}
	if delivery.State == models.DeliveryQueued {
		shaped.NextAttemptAt = &delivery.NextAttemptAt
	} else {
		shaped.State.Changed = stamps.UpdatedAt
	}
	if delivery.Payload != "" {
		shaped.Payload.RawMessage = []byte(delivery.Payload)
	}
	return shaped
}

type deliveriesQuery struct {
	Listing
	ID string `path:"id"`
}

func listDeliveries(c call, in *deliveriesQuery) (*answer[wire.Many[wire.WebhookDelivery]], error) {
	wanted, err := states(in.Filtering, models.DeliveryStates)
	if err != nil {
		return nil, err
	}
	list, err := c.Webhooks.Deliveries(c.ctx, c.caller, in.ID, wanted, in.page())
	return many(c, in.Including, list, err, c.deliveryShape)
}

type byDelivery struct {
	ByID
	Delivery string `path:"delivery"`
}

func showDelivery(c call, in *byDelivery) (*deliveryAnswer, error) {
	delivery, err := c.Webhooks.Delivery(c.ctx, c.caller, in.ID, in.Delivery)
	return one(c, Including{}, delivery, err, c.deliveryShape)
}

func testWebhook(c call, in *ByID) (*deliveryAnswer, error) {
	delivery, err := c.Webhooks.Test(c.ctx, c.caller, in.ID)
	return one(c, Including{}, delivery, err, c.deliveryShape)
}

func retryDelivery(c call, in *byDelivery) (*deliveryAnswer, error) {
	delivery, err := c.Webhooks.Retry(c.ctx, c.caller, in.ID, in.Delivery)
	return one(c, Including{}, delivery, err, c.deliveryShape)
}

func retryFailedDeliveries(c call, in *ByID) (*answer[wire.One[wire.Retried]], error) {
	count, err := c.Webhooks.RetryFailed(c.ctx, c.caller, in.ID)
	return one(c, Including{}, count, err, func(count int, _ *references) wire.Retried { return wire.Retried{Deliveries: count} })
}
