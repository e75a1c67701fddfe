package webhooks

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/events"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

// Each test and retry makes Hubkeep call someone's server.
var requestsByHand = throttle.Limit{What: "tests and retries of webhooks", Refusal: "Too many tests and retries of webhooks.", Max: 300, Window: time.Hour}

// inspect finds a webhook for whoever may read payloads and receivers' answers.
func inspect(sc *hubs.Scope, id string) (models.Webhook, error) {
	if err := cmp.Or(sc.Actor.MayInspectWebhooks(), maySee(sc)); err != nil {
		return models.Webhook{}, err
	}
	sc.UsesToRead(access.AuditLogView)
	return find(sc, id)
}

// Deliveries lists those of the last 30 days, the newest first. It needs hubs-integrations-manage and hubs-auditlog-view.
func (s *Service) Deliveries(ctx context.Context, caller hubs.Caller, id string, states []models.DeliveryState, page models.Page) (models.List[models.Delivery], error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (none models.List[models.Delivery], err error) {
		hook, err := inspect(sc, id)
		if err != nil {
			return none, err
		}
		if slices.ContainsFunc(states, func(state models.DeliveryState) bool { return !slices.Contains(models.DeliveryStates, state) }) {
			return none, fault.Invalid("state", "A delivery's state is {states}.", i18n.Or(models.DeliveryStates))
		}
		return sc.DB.ListDeliveries(hook.ID, states, page)
	})
}

// Delivery is one with its payload. It is open like the list.
func (s *Service) Delivery(ctx context.Context, caller hubs.Caller, id, deliveryID string) (models.Delivery, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (models.Delivery, error) {
		hook, err := inspect(sc, id)
		if err != nil {
			return models.Delivery{}, err
		}
		return findDelivery(sc, hook, deliveryID)
	})
}

func findDelivery(sc *hubs.Scope, hook models.Webhook, id string) (models.Delivery, error) {
	delivery, err := sc.DB.Delivery(hook.ID, id)
	return delivery, models.OrElse(err, fault.New(fault.NoDelivery, "This webhook has no such delivery. They are kept for 30 days."))
}

// sendByHand finds a webhook that is to be sent something now, and ends any wait after its receiver's failures.
func sendByHand(c *hubs.Change, id string) (models.Webhook, error) {
	hook, err := findTarget(c, id, maySet(c))
	if err != nil {
		return hook, err
	}
	switch state, reason := stateOf(c.Scope, hook); state {
	case models.WebhookOff:
		return hook, fault.New(fault.Closed, "This webhook is off. {cause} Turn it on first.", i18n.FromEnglish(reason))
	case models.WebhookPaused:
		return hook, fault.New(fault.Closed, "This webhook is paused. {cause} Set its URL again first.", i18n.FromEnglish(reason))
	}
	if err := requestsByHand.For(c.Keyring, c.Hub.ID).Spend(c.DB, c.Now); err != nil {
		return hook, err
	}
	return hook, c.DB.HoldWebhook(hook.ID, nil)
}

// aheadOfAll is a due time that puts a delivery before any backlog.
func aheadOfAll(hook models.Webhook) time.Time { return hook.CreatedAt }

// Test queues a made-up event of the type hub.webhook.test, for this webhook alone. It is tried once, and is judged like Create.
func (s *Service) Test(ctx context.Context, caller hubs.Caller, id string) (models.Delivery, error) {
	return hubs.Write(ctx, s.Core, caller, models.WebhookTested, func(c *hubs.Change) (models.Delivery, error) {
		hook, err := sendByHand(c, id)
		if err != nil {
			return models.Delivery{}, err
		}
		eventID := models.NewID()
		payload, err := c.TestEvent(eventID)
		if err != nil {
			return models.Delivery{}, err
		}
		delivery := models.Delivery{
			ID: models.NewID(), WebhookID: hook.ID, EventID: eventID, EventType: models.WebhookTested, TestPayload: &payload, Payload: payload,
			State: models.DeliveryQueued, CreatedAt: c.Now, NextAttemptAt: aheadOfAll(hook), GiveUpAt: c.Now,
		}
		return delivery, c.DB.Insert(&delivery)
	})
}

// Retry sends one delivery again, whatever became of it. It is judged like Create.
func (s *Service) Retry(ctx context.Context, caller hubs.Caller, id, deliveryID string) (models.Delivery, error) {
	return hubs.Write(ctx, s.Core, caller, models.WebhookRetried, func(c *hubs.Change) (models.Delivery, error) {
		hook, err := sendByHand(c, id)
		if err != nil {
			return models.Delivery{}, err
		}
		delivery, err := findDelivery(c.Scope, hook, deliveryID)
		if err != nil {
			return delivery, err
		}
		c.SetChanges(models.Changes{}.Value("event", "", delivery.EventID))
		if _, err := c.DB.RequeueDeliveries(hook.ID, delivery.ID, aheadOfAll(hook), c.Now.Add(events.RetryTime)); err != nil {
			return delivery, err
		}
		return findDelivery(c.Scope, hook, deliveryID)
	})
}

// RetryFailed sends again all that were given up or wait after a failed attempt, and counts them. It is judged like Create.
func (s *Service) RetryFailed(ctx context.Context, caller hubs.Caller, id string) (int, error) {
	return hubs.Write(ctx, s.Core, caller, models.WebhookRetried, func(c *hubs.Change) (int, error) {
		hook, err := sendByHand(c, id)
		if err != nil {
			return 0, err
		}
		count, err := c.DB.RequeueDeliveries(hook.ID, "", c.Now, c.Now.Add(events.RetryTime))
		c.SetChanges(models.Changes{}.Value("deliveries", "", strconv.Itoa(count)))
		c.Unchanged = count == 0
		return count, err
	})
}
