package webhooks

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/outbox"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/webhook"
	"github.com/hubkeep/hubkeep/models"
)

const (
	// A server leases a webhook for up to batch deliveries, and starts none after batchTime. The lease outlasts that and one timeout.
	batch     = 100
	batchTime = 5 * time.Second
	lease     = 30 * time.Second
	// pauseCheck is how often a paused webhook is judged again while its hub keeps changing.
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
				return models.OrElse(err, nil)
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
		hook, due, leaseEnd, err := c.claim(ctx, which)
		if err != nil || len(due) == 0 {
			return err
		}
		attempts := c.send(ctx, hook, due)
		// The outcomes are stored even during shutdown, or what has arrived would be sent again.
		off, err := c.save(context.WithoutCancel(ctx), hook, due, attempts, leaseEnd)
		if err != nil {
			return err
		}
		if off != "" {
			return c.turnOff(context.WithoutCancel(ctx), hook, off)
		}
		if drained := len(attempts) == len(due) && len(due) < batch; drained || ctx.Err() != nil {
			c.core.Worker.Wake() // Rounds have passed the webhook over while it was leased.
			return ctx.Err()
		}
	}
}

// errNotNow also undoes the lease.
var errNotNow = errors.New("the webhook is to be sent nothing now")

// claim leases a webhook if it has something due. It reads the webhook after its deliveries, so that it is judged by the hub as it was after each of their events.
func (c *Courier) claim(ctx context.Context, which models.InHub) (hook models.Webhook, due []models.Delivery, leaseEnd time.Time, err error) {
	paused := false
	err = c.transaction(ctx, func(db models.DB) error {
		now := c.core.Clock.Now()
		leaseEnd = now.Add(lease)
		if leased, err := db.LeaseWebhook(which.ID, now, leaseEnd); err != nil || !leased {
			return err
		}
		if due, err = db.DueDeliveries(which.ID, batch, now); err != nil || len(due) == 0 {
			return cmp.Or(err, errNotNow)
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
		return hook, nil, leaseEnd, c.withWebhook(ctx, hook.ID, func(db models.DB, current models.Webhook) error {
			if current.Revision != hook.Revision {
				return nil // Someone may just have taken it over.
			}
			return db.HoldPaused(hook, c.core.Clock.Now().Add(pauseCheck))
		})
	case errors.Is(err, errNotNow):
		return hook, nil, leaseEnd, nil
	}
	return hook, due, leaseEnd, err
}

// send returns an attempt for each of the first deliveries.
func (c *Courier) send(ctx context.Context, hook models.Webhook, deliveries []models.Delivery) (attempts []attempt) {
	request, err := c.open(hook)
	if err != nil {
		problem := i18n.T("The webhook's URL or secret could not be read. Set the URL again, and rotate the secret.")
		return []attempt{{at: c.core.Clock.Now(), Result: webhook.Result{Problem: problem.String()}}}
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

// save stores the attempts, and ends the lease.
func (c *Courier) save(ctx context.Context, hook models.Webhook, deliveries []models.Delivery, attempts []attempt, leaseEnd time.Time) (off models.OffReason, err error) {
	err = c.withWebhook(ctx, hook.ID, func(db models.DB, current models.Webhook) error {
		// How an earlier URL failed says nothing of the new one, which gets its own attempt at once.
		moved := !bytes.Equal(current.SealedURL, hook.SealedURL)
		var outcomes []models.DeliveryOutcome
		for i, tried := range attempts {
			if !moved || tried.Problem == "" {
				outcomes = append(outcomes, tried.outcome(deliveries[i]))
				off = tried.judge(&current.Health, deliveries[i].TestPayload != nil)
			}
		}
		if err := db.SaveHealth(hook.ID, current.Health); err != nil {
			return err
		}
		if err := db.ReleaseWebhook(hook.ID, leaseEnd); err != nil {
			return err
		}
		return db.SaveOutcomes(outcomes)
	})
	return off, err
}
