package webhooks

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/outbox"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/webhook"
	"github.com/hubkeep/hubkeep/models"
)

const (
	// A server claims up to batch deliveries of a webhook, and starts none after batchTime. The lease outlasts that and one timeout.
	batch     = 100
	batchTime = 5 * time.Second
	lease     = 30 * time.Second
	// pauseCheck is how soon a paused webhook notices that it may go on.
	pauseCheck = 10 * time.Second
	busyWait   = 50 * time.Millisecond
	// databaseSlots leaves most connections to requests, however many receivers there are.
	databaseSlots = 3
)

// Courier delivers events to webhooks.
type Courier struct {
	// Sent and Failures count attempts.
	Sent, Failures atomic.Int64

	core  *hubs.Core
	log   *slog.Logger
	slots chan struct{}
}

// NewCourier is for an outbox.Worker.
func NewCourier(core *hubs.Core, log *slog.Logger) *Courier {
	return &Courier{core: core, log: log, slots: make(chan struct{}, databaseSlots)}
}

// Lanes is an outbox.Channel. It publishes new events, and gives each webhook with something due a lane.
func (c *Courier) Lanes(ctx context.Context) ([]outbox.Lane, error) {
	more, publishErr := c.core.Publisher().Step(ctx)
	if more {
		c.core.Worker.Wake()
	}
	due, err := c.core.Store.DB(ctx).DueWebhooks(c.core.Clock.Now())
	lanes := make([]outbox.Lane, len(due))
	for i, hook := range due {
		lanes[i] = outbox.Lane{Name: hook.ID, Reserved: hook.HubID == models.ZeroID, Deliver: func(ctx context.Context) error { return c.deliver(ctx, hook) }}
	}
	return lanes, errors.Join(publishErr, err)
}

func (c *Courier) transaction(ctx context.Context, fn func(models.DB) error) error {
	c.slots <- struct{}{}
	defer func() { <-c.slots }()
	return c.core.Store.Transaction(ctx, fn)
}

// withWebhook runs fn with the webhook locked. While a change has it, it waits without keeping a slot from other webhooks.
func (c *Courier) withWebhook(ctx context.Context, id string, fn func(models.DB, models.Webhook) error) error {
	for deadline := time.Now().Add(lease); ; time.Sleep(busyWait) {
		err := c.transaction(ctx, func(db models.DB) error {
			hook, err := db.LockWebhook(id)
			if err != nil {
				return hubs.OrElse(err, nil)
			}
			return fn(db, hook)
		})
		if !errors.Is(err, models.ErrBusy) || time.Now().After(deadline) {
			return err
		}
	}
}

// deliver tries what is due for one webhook, one event after another, until the receiver fails as a whole.
func (c *Courier) deliver(ctx context.Context, which models.InHub) error {
	for {
		hook, claimed, err := c.claim(ctx, which)
		if err != nil || len(claimed) == 0 {
			return err
		}
		attempts := c.send(ctx, hook, claimed)
		// The outcomes are stored even during shutdown, or what has arrived would be sent again.
		off, err := c.save(context.WithoutCancel(ctx), hook, claimed, attempts)
		if err != nil {
			return err
		}
		if off != "" {
			return c.turnOff(context.WithoutCancel(ctx), hook, off)
		}
		if drained := len(attempts) == len(claimed) && len(claimed) < batch; drained || ctx.Err() != nil {
			return ctx.Err()
		}
	}
}

var errNotNow = errors.New("the webhook is to be sent nothing now")

// claim reads the webhook after its deliveries, so that it is judged by the hub as it was after each of their events.
func (c *Courier) claim(ctx context.Context, which models.InHub) (hook models.Webhook, claimed []models.Delivery, err error) {
	paused := false
	err = c.transaction(ctx, func(db models.DB) error {
		now := c.core.Clock.Now()
		if claimed, err = db.ClaimDeliveries(which.ID, batch, now, now.Add(lease)); err != nil || len(claimed) == 0 {
			return err
		}
		if hook, err = db.Webhook(which.HubID, which.ID, now); err != nil {
			return err
		}
		if hook.OffReason != "" || hook.HeldUntil != nil && hook.HeldUntil.After(now) {
			return errNotNow
		}
		if paused, err = c.core.IsPaused(db, hook); paused {
			return errNotNow
		}
		return err
	})
	switch {
	case paused:
		return hook, nil, c.withWebhook(ctx, hook.ID, func(db models.DB, current models.Webhook) error {
			if current.Revision != hook.Revision {
				return nil // Someone may just have taken it over.
			}
			return db.HoldWebhook(hook.ID, new(c.core.Clock.Now().Add(pauseCheck)))
		})
	case errors.Is(err, errNotNow):
		return hook, nil, nil
	}
	return hook, claimed, hubs.OrElse(err, nil)
}

// send returns an attempt for each of the first deliveries.
func (c *Courier) send(ctx context.Context, hook models.Webhook, deliveries []models.Delivery) (attempts []attempt) {
	request, err := c.open(hook)
	if err != nil {
		return []attempt{{at: c.core.Clock.Now(), Result: webhook.Result{Problem: "The webhook's URL or secret could not be read. Set the URL again, and rotate the secret."}}}
	}
	for i, began := 0, time.Now(); i < len(deliveries) && time.Since(began) < batchTime; i++ {
		request.ID, request.Body, request.Time = deliveries[i].EventID, []byte(deliveries[i].Payload), c.core.Clock.Now()
		result := c.core.Sender.Send(ctx, request)
		if ctx.Err() != nil && result.Status == 0 { // This server is stopping, which is no fault of the receiver.
			break
		}
		now := c.core.Clock.Now()
		attempts = append(attempts, attempt{result, now, now.Sub(request.Time)})
		if result.Problem == "" {
			c.Sent.Add(1)
			continue
		}
		c.Failures.Add(1)
		c.log.Debug("an event could not be delivered", "webhook", hook.ID, "delivery", deliveries[i].ID, "problem", result.Problem)
		if attempts[i].blamesReceiver() {
			break
		}
	}
	return attempts
}

func (c *Courier) open(hook models.Webhook) (webhook.Request, error) {
	url, urlErr := c.core.Keyring.Open(secrets.WebhookURL, hook.SealedURL)
	key, keyErr := c.core.Keyring.Open(secrets.WebhookSecret, hook.SealedSecret)
	request := webhook.Request{URL: string(url), Keys: [][]byte{key}, Unguarded: hook.HubID == models.ZeroID}
	if hook.OldSecretEndsAt == nil || !hook.OldSecretEndsAt.After(c.core.Clock.Now()) {
		return request, errors.Join(urlErr, keyErr)
	}
	old, oldErr := c.core.Keyring.Open(secrets.WebhookSecret, hook.SealedOldSecret)
	request.Keys = append(request.Keys, old)
	return request, errors.Join(urlErr, keyErr, oldErr)
}

// save stores the attempts, and gives back the deliveries that had none.
func (c *Courier) save(ctx context.Context, hook models.Webhook, deliveries []models.Delivery, attempts []attempt) (off models.OffReason, err error) {
	leaseEnd := deliveries[0].NextAttemptAt
	err = c.withWebhook(ctx, hook.ID, func(db models.DB, current models.Webhook) error {
		// How an earlier URL failed says nothing of the new one, which gets its own attempt at once.
		moved := !bytes.Equal(current.SealedURL, hook.SealedURL)
		for i := range deliveries {
			if delivery := &deliveries[i]; i < len(attempts) && (!moved || attempts[i].Problem == "") {
				attempts[i].settle(delivery)
				off = attempts[i].judge(&current.Health, delivery.TestPayload != nil)
			} else {
				delivery.Attempts, delivery.NextAttemptAt = delivery.Attempts-1, delivery.CreatedAt
			}
		}
		if err := db.SaveHealth(hook.ID, current.Health); err != nil {
			return err
		}
		return db.SaveDeliveries(deliveries, leaseEnd)
	})
	return off, err
}
